//! The section `[measurements]`.

use std::collections::HashSet;
use std::path::Path;

use ndarray::Array2;

use super::node::{Node, Section};
use crate::calibration::Measurement;
use crate::error::{Error, Result, shape};
use crate::study::definition::SeriesColumns;
use crate::study::inputs::Inference;
use crate::table::Table;
use crate::text::{list, matches};

const KEYS: &[&str] = &["values", "file", "column", "missing", "std", "cv"];

/// What a measurement can name.
pub(super) struct Measurable<'a> {
    /// With the points of the series.
    pub results: Vec<String>,
    pub series: &'a [SeriesColumns],
}

impl Measurable<'_> {
    /// The outputs of a result, a series or a pattern.
    fn outputs(&self, key: &str) -> Result<Vec<String>> {
        if self.results.iter().any(|name| name == key) {
            return Ok(vec![key.to_owned()]);
        } else if let Some(series) = self.series.iter().find(|own| own.name == key) {
            return Ok(series.outputs.clone());
        }
        let fitting: Vec<String> = self.results.iter().filter(|name| matches(key, name)).cloned().collect();
        let known = self.series.iter().map(|own| &own.name).chain(&self.results);
        if fitting.is_empty() { Err(Error::unknown("output", key, known)) } else { Ok(fitting) }
    }
}

pub(super) fn read(root: &Section, measurable: &Measurable, inference: &mut Inference) -> Result<Vec<Measurement>> {
    let Some(section) = root.read("measurements", Node::section)? else { return Ok(Vec::new()) };
    if section.entries.is_empty() {
        return Err(section.locate(Error::missing("a measurement, such as `y = { values = [1.2], std = 0.1 }`,")));
    }
    let mut measured = HashSet::new();
    let mut all = Vec::new();
    for entry in section.entries {
        let own = measurement(entry, entry.check(measurable.outputs(entry.key))?, inference)?;
        entry.check(own.check())?;
        if let Some(name) = own.outputs.iter().find(|name| !measured.insert(name.to_string())) {
            return Err(entry.locate(Error::Duplicate { kind: "measured output", name: name.clone() }));
        }
        all.push(own);
    }
    Ok(all)
}

fn measurement(entry: Node, outputs: Vec<String>, inference: &mut Inference) -> Result<Measurement> {
    if !entry.is_section() {
        return Ok(Measurement::of_several(entry.key, &outputs, listed(entry, outputs.len())?.view()));
    }
    let section = entry.section()?.allow(KEYS)?;
    let (outputs, values) =
        match (section.get("values"), section.get("file").or(section.get("column")).or(section.get("missing"))) {
            (Some(node), None) => listed(node, outputs.len()).map(|values| (outputs, values))?,
            (None, Some(_)) => tabled(&section, outputs, inference)?,
            (Some(_), Some(node)) => {
                return Err(node.locate(Error::conflict("`values` and a file both give the values; keep one")));
            }
            (None, None) => {
                return Err(entry.locate(Error::missing("`values` or `file`").about("measurement", entry.key)));
            }
        };
    let measurement = Measurement::of_several(entry.key, outputs, values.view());
    match (section.get("std"), section.get("cv")) {
        (None, None) => Ok(measurement),
        (None, Some(cv)) => Ok(measurement.cv(cv.number()?)),
        (Some(std), None) if std.is_section() => {
            let law = std.check(super::inputs::marginal(std, &mut Inference::default()))?;
            if law.intervals().next().is_some() {
                return Err(std.locate(Error::conflict("the law of `std` cannot have an interval")));
            }
            Ok(measurement.std_prior(law.centre().clone()))
        }
        (Some(std), None) => Ok(measurement.stds(std.list(Node::number)?)),
        (Some(_), Some(cv)) => Err(cv.locate(Error::conflict("`std` and `cv` both give the error; keep one"))),
    }
}

/// A row for each repetition. Several outputs have one list with a value for each, or a list of such lists.
fn listed(node: Node, outputs: usize) -> Result<Array2<f64>> {
    let mut rows = node.list(|row| row.list(Node::number))?;
    if outputs > 1 && rows.iter().all(|row| row.len() == 1) {
        rows = vec![rows.concat()];
    }
    rows.iter().try_for_each(|row| node.check(shape("values, one for each output", outputs, row.len())))?;
    Ok(Array2::from_shape_fn((rows.len(), outputs), |(row, column)| rows[row][column]))
}

/// The outputs that a table has, and their values. `column` holds one output's repetitions, or one value for each of several.
fn tabled(
    section: &Section,
    mut outputs: Vec<String>,
    inference: &mut Inference,
) -> Result<(Vec<String>, Array2<f64>)> {
    let file = section.require("file")?;
    let path = file.path()?;
    let mut table = file.table()?;
    let missing = section.get("missing");
    let drops_missing = missing.map(super::data::drops_missing).transpose()?.unwrap_or(false);
    let column = section.read("column", Node::text)?;
    let wanted = match column {
        Some(name) => vec![name.to_owned()],
        None => {
            keep_tabled(&table, &mut outputs, &path, inference);
            outputs.clone()
        }
    };
    let is_by_output = column.is_some() && outputs.len() > 1;
    if let Some(node) = missing.filter(|_| drops_missing && is_by_output) {
        return Err(
            node.locate(Error::conflict("each row of this `column` is another output's, so none can be dropped"))
        );
    } else if drops_missing {
        table.drop_incomplete(&wanted)?;
    }
    inference.note_table(&table);
    let values = table.columns(&wanted)?;
    if !is_by_output {
        return Ok((outputs, values));
    }
    section.require("column")?.check(shape("rows, one for each output in order", outputs.len(), values.nrows()))?;
    Ok((outputs, values.reversed_axes()))
}

/// Keeps the outputs that a table has, if it has only some.
fn keep_tabled(table: &Table, outputs: &mut Vec<String>, path: &Path, inference: &mut Inference) {
    let columns: HashSet<&str> = table.names().collect();
    if table.spelt(outputs).is_err() && outputs.iter().any(|name| columns.contains(name.as_str())) {
        outputs.retain(|name| columns.contains(name.as_str()));
        let taken: HashSet<&str> = outputs.iter().map(String::as_str).collect();
        let others: Vec<&str> = table.names().filter(|name| !taken.contains(name)).collect();
        inference.warnings.extend((!others.is_empty()).then(|| {
            format!("{} has only some of the measured outputs, and {} is not among them", path.display(), list(&others))
        }));
    }
}
