//! Tables of numbers, as people and programs save them.

mod binary;
mod cell;
mod column;
mod decimal;
mod layout;
mod parts;
mod read;
mod roles;
mod write;

use std::path::PathBuf;

use ndarray::Array2;
use rayon::prelude::*;

pub use write::TableWriter;
pub(crate) use write::{as_text, record};

use crate::error::{Error, Result};
use crate::probability::Inputs;
use crate::text::list;
use column::Column;

/// A table of runs or points. The delimiter, encoding, decimal mark and header are found from the text.
///
/// A fault in a column, such as text or an ambiguous number, is an error only once that column is asked for.
///
/// ```
/// let table = askey::Table::from_bytes("runs.csv", "Load;Span\n1,5;4\n2,25;5\n")?;
/// assert_eq!(table.columns(&["span", "load"])?, askey::ndarray::array![[4.0, 1.5], [5.0, 2.25]]);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Table {
    path: PathBuf,
    names: Vec<String>,
    columns: Vec<Column>,
    /// Each row's line in the file.
    lines: Vec<usize>,
    has_header: bool,
}

impl Table {
    /// The columns' names. A column without one is `column 1`, `column 2` and so on.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.names.iter().map(String::as_str)
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// These columns, in this order. Names match regardless of case and spaces where that is unambiguous.
    pub fn columns<S: AsRef<str>>(&self, names: &[S]) -> Result<Array2<f64>> {
        let places = self.places(names)?;
        self.check_complete(&places)?;
        let (mut all, columns): (_, Vec<&[f64]>) = (
            Array2::zeros((self.rows(), places.len())),
            places.iter().map(|place| &self.columns[*place].values[..]).collect(),
        );
        let rows = all.as_slice_mut().unwrap_or_default().par_chunks_mut(places.len().max(1)).with_min_len(1 << 12);
        rows.enumerate()
            .for_each(|(row, cells)| cells.iter_mut().zip(&columns).for_each(|(cell, column)| *cell = column[row]));
        Ok(all)
    }

    /// One such column.
    pub fn column(&self, name: &str) -> Result<ndarray::Array1<f64>> {
        Ok(self.columns(&[name])?.remove_axis(ndarray::Axis(1)))
    }

    /// A column for each input, matched by name. A constant input needs none.
    pub fn points(&self, inputs: &Inputs) -> Result<Array2<f64>> {
        let names = self.names_of(inputs);
        let mut points =
            Array2::from_shape_fn((self.rows(), inputs.dimension()), |(_, input)| inputs.marginal(input).mean());
        for (name, column) in names.iter().zip(self.columns(&names)?.columns()) {
            points.column_mut(inputs.position(name)?).assign(&column);
        }
        Ok(points)
    }

    /// The inputs that need a column, or have one.
    pub(crate) fn names_of<'a>(&self, inputs: &'a Inputs) -> Vec<&'a str> {
        let is_read = |(name, marginal): &(&str, &crate::Marginal)| {
            !marginal.is_constant() || self.names().any(|own| own == *name)
        };
        inputs.names().zip(inputs.marginals()).filter(is_read).map(|(name, _)| name).collect()
    }

    /// These columns' names as the table spells them.
    pub(crate) fn spelt<S: AsRef<str>>(&self, names: &[S]) -> Result<Vec<String>> {
        Ok(self.places(names)?.into_iter().map(|place| self.names[place].clone()).collect())
    }

    /// Drops the rows that lack a value in one of these columns, and gives their lines.
    pub(crate) fn drop_incomplete<S: AsRef<str>>(&mut self, names: &[S]) -> Result<Vec<usize>> {
        let places = self.places(names)?;
        let is_complete = |row: &usize| places.iter().all(|place| !self.columns[*place].values[*row].is_nan());
        let (kept, dropped): (Vec<usize>, Vec<usize>) = (0..self.rows()).partition(is_complete);
        let dropped = dropped.into_iter().map(|row| self.lines[row]).collect();
        self.columns.iter_mut().for_each(|column| column.values = kept.iter().map(|row| column.values[*row]).collect());
        self.lines = kept.into_iter().map(|row| self.lines[row]).collect();
        Ok(dropped)
    }

    /// Adds the file, and the line of the row that an error concerns.
    pub fn locate(&self, error: Error) -> Error {
        let line = error.row().and_then(|row| self.lines.get(row).copied());
        error.in_file(&self.path, line)
    }

    /// The places of distinct columns that hold only numbers and missing values.
    fn places<S: AsRef<str>>(&self, names: &[S]) -> Result<Vec<usize>> {
        let mut places: Vec<usize> = Vec::with_capacity(names.len());
        for name in names.iter().map(S::as_ref) {
            let place = self.place(name).map_err(|error| error.in_file(&self.path, None))?;
            if let Some(earlier) = places.iter().position(|other| *other == place) {
                let reason =
                    format!("`{}` and `{name}` both match the column `{}`", names[earlier].as_ref(), self.names[place]);
                return Err(Error::conflict(reason).in_file(&self.path, None));
            }
            if let Some((line, problem)) = &self.columns[place].fault {
                return Err(Error::syntax(problem)
                    .about("column", &self.names[place])
                    .in_file(&self.path, Some(*line)));
            }
            places.push(place);
        }
        Ok(places)
    }

    fn place(&self, name: &str) -> Result<usize> {
        let plain = |name: &str| name.trim_start_matches('\'').to_lowercase().split_whitespace().collect::<String>();
        let matching =
            |same: &dyn Fn(&str) -> bool| (0..self.names.len()).filter(|k| same(&self.names[*k])).collect::<Vec<_>>();
        let exact = matching(&|own| own == name);
        let found = if exact.is_empty() { matching(&|own| plain(own) == plain(name)) } else { exact };
        match (found.as_slice(), name.parse::<usize>()) {
            ([place], _) => Ok(*place),
            ([], Ok(number)) if (1..=self.names.len()).contains(&number) => Ok(number - 1),
            ([], _) if !self.has_header => Err(Error::missing(format!("a header line that names the column `{name}`"))),
            ([], _) => Err(Error::unknown("column", name, self.names())),
            _ => {
                let names: Vec<_> = found.iter().map(|place| &self.names[*place]).collect();
                Err(Error::conflict(format!("`{name}` matches several columns: {}; rename one", list(&names))))
            }
        }
    }

    fn check_complete(&self, places: &[usize]) -> Result<()> {
        let gaps = |place: &usize| {
            self.columns[*place]
                .values
                .iter()
                .enumerate()
                .filter(|(_, value)| !value.is_finite())
                .map(|(row, _)| (row, *place))
                .collect::<Vec<_>>()
        };
        let mut gaps: Vec<(usize, usize)> = places.par_iter().flat_map_iter(gaps).collect();
        gaps.sort_unstable();
        let describe = |&(row, place): &(usize, usize)| {
            let (name, value) = (&self.names[place], self.columns[place].values[row]);
            format!(
                "`{name}`{} in line {}",
                if value.is_nan() { String::new() } else { format!(" ({value})") },
                self.lines[row]
            )
        };
        let incomplete = |(row, _): &(usize, usize)| {
            Error::Incomplete { places: gaps.iter().map(describe).collect() }
                .in_file(&self.path, Some(self.lines[*row]))
        };
        gaps.first().map(incomplete).map_or(Ok(()), Err)
    }
}
