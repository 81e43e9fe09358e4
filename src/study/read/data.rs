//! The section `[data]`, and the inputs that are inferred from it.

use std::collections::HashSet;
use std::sync::Arc;

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup};
use crate::probability::{Inputs, PBox};
use crate::study::definition::Data;
use crate::study::index_table::METHODS;
use crate::surrogate::AnyOptions;
use crate::table::{LawOptions, Table, TableLaws};

const KEYS: &[&str] = &["file", "outputs", "inputs", "ignore", "failed", "missing"];

/// `[data]`, with the names of the outputs to analyse.
pub(super) fn read(root: &Section, chosen: Option<Node>) -> Result<(Data, Vec<String>)> {
    let section = root.section("data", KEYS)?;
    let listed = section.require("outputs")?;
    let file = section.require("file")?;
    let files = file.list(Node::path)?;
    if files.is_empty() {
        return Err(file.locate(Error::missing("a file")));
    }
    let node = chosen.unwrap_or(listed);
    let mut all = listed.names()?;
    let mut outputs = node.names()?;
    // A table that cannot be read is an error once its runs are needed; a design needs none.
    let has_pattern = all.iter().chain(&outputs).any(|name| name.contains('*'));
    if let Some(table) = has_pattern.then(|| file.table().ok()).flatten() {
        all = listed.check(table.expanded(&all))?;
        outputs = node.check(table.expanded(&outputs))?;
    }
    let known: HashSet<&String> = all.iter().collect();
    let mut chosen = HashSet::new();
    for name in &outputs {
        if !known.contains(name) {
            return Err(node.locate(Error::unknown("output", name, &all)));
        } else if !chosen.insert(name) {
            return Err(node.locate(Error::Duplicate { kind: "name", name: name.clone() }));
        }
    }
    if outputs.is_empty() {
        return Err(node.locate(Error::missing("an output")));
    }
    let options = Table::options()
        .outputs(&outputs)
        .ignore(section.read("ignore", Node::names)?.unwrap_or_default())
        .failed(section.read("failed", |node| node.list(failure_code))?.unwrap_or_default())
        .drop_missing(section.read("missing", drops_missing)?.unwrap_or(false));
    let other_outputs = all.iter().filter(|name| !chosen.contains(name)).cloned().collect();
    Ok((Data { files, options, other_outputs, runs: None, laws: None }, outputs))
}

/// The key `missing`.
pub(super) fn drops_missing(node: Node) -> Result<bool> {
    node.check(lookup("choice for `missing`", node.text()?, &[("error", false), ("drop", true)]))
}

/// A number, or the text of one.
fn failure_code(node: Node) -> Result<f64> {
    node.number().or_else(|error| node.text().ok().and_then(|text| text.trim().parse().ok()).ok_or(error))
}

/// An output may not have an input's name.
pub(super) fn check_outputs(root: &Section, inputs: &Inputs, outputs: &[String]) -> Result<()> {
    let Some(name) = outputs.iter().find(|name| inputs.position(name).is_ok()) else { return Ok(()) };
    Err(root
        .require("data")?
        .section()?
        .require("outputs")?
        .locate(Error::Duplicate { kind: "name", name: name.clone() }))
}

/// Finds the inputs that `[data]` lists, or that its table shows if the study declares none. It keeps those of
/// `declared` that are among them, and infers the others' laws.
///
/// `stored` are the inputs of a surrogate that was saved when every column got its best family.
pub(super) fn infer(
    root: &Section,
    data: &mut Data,
    declared: &mut Vec<(String, PBox)>,
    stored: Option<&Inputs>,
) -> Result<Option<TableLaws>> {
    let section = root.section("data", KEYS)?;
    let listed = section.read("inputs", Node::names)?;
    if listed.is_none() && !declared.is_empty() {
        return Ok(None);
    }
    let listed = listed.or(stored.map(|inputs| inputs.names().map(String::from).collect()));
    let table = section.require("file")?.table()?;
    let is_declared = |name: &String| declared.iter().any(|(own, _)| own == name);
    let needs_no_column = |name: &String| {
        let is_constant = declared.iter().any(|(own, law)| own == name && law.centre().is_constant());
        is_constant && table.names().all(|own| own != name)
    };
    let (without_column, columns): (Vec<String>, Vec<String>) =
        listed.iter().flatten().cloned().partition(needs_no_column);
    let mut options = data.options.clone();
    let unlisted = |name: &&String| !columns.contains(name);
    options.ignored.extend(data.other_outputs.iter().filter(unlisted).cloned());
    options.inputs = listed.is_some().then(|| columns.clone());
    let runs = options.runs(&table)?;

    let spellings: Vec<String> = columns.into_iter().chain(declared.iter().map(|(name, _)| name.clone())).collect();
    let wanted: Vec<String> = runs.inputs().into_iter().map(|name| runs.table().respelt(name, &spellings)).collect();
    let names: Vec<String> = wanted.iter().filter(|name| !is_declared(name)).cloned().collect();
    declared.retain(|(name, _)| wanted.contains(name) || without_column.contains(name));
    let mut options = law_options(root, names, declared)?;
    if let Some(stored) = stored {
        options.fitted = options.names.clone();
        options.needs_densities = true;
        options.stay_apart = root.get("copula").is_some() || stored.copulas().len() == 0;
    }
    let laws = (!options.names.is_empty()).then(|| runs.laws_by(&options)).transpose()?;
    data.runs = Some(Arc::new(runs));
    data.laws = laws.is_some().then_some(options);
    Ok(laws)
}

/// What the rest of the study asks of the laws.
fn law_options(root: &Section, names: Vec<String>, declared: &[(String, PBox)]) -> Result<LawOptions> {
    let key = |section: &str, key: &str| root.get(section)?.section().ok()?.get(key);
    let text = |section: &str, own: &str| key(section, own).and_then(|node| node.text().ok());
    let methods = key("analysis", "indices").map(Node::names).transpose()?.unwrap_or_default();
    let copulas = root.read("copula", |node| node.list(Node::section))?.unwrap_or_default();
    let members = copulas.iter().filter_map(|copula| copula.get("inputs")?.names_among(&names).ok()).flatten();
    let has_intervals = declared.iter().any(|(_, law)| law.intervals().next().is_some());
    let has_components = AnyOptions::type_has_components(text("surrogate", "type"));
    let needs_densities =
        |name: &String| lookup("index", name, METHODS).ok().is_none_or(|method| method.needs_densities());
    Ok(LawOptions {
        fitted: members.collect(),
        stay_apart: !copulas.is_empty() || has_intervals || methods.iter().any(|name| name == "sobol"),
        needs_densities: !has_components
            || text("surrogate", "variables") == Some("decorrelated")
            || methods.iter().any(needs_densities),
        names,
        ..LawOptions::default()
    })
}
