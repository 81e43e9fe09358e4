//! The section `[inputs]`.

use super::node::{Node, Section};
use crate::error::{Error, Result};
use crate::formula::{self, ConditionalLaw, ConditionalLaws, ParameterFormula};
use crate::probability::{Family, Inputs, Marginal, PBox, Parameters};
use crate::statistics::MarginalFit;
use crate::study::inputs::Inference;

/// Under any other key a list is an interval.
const LIST_KEYS: &[&str] = &["values", "weights", "scores", "truncate"];

const FITTED_KEYS: &[&str] = &["distribution", "file", "column", "family", "truncate"];

/// Each input's name and law.
type Declared = Vec<(String, PBox)>;

/// An input with a conditional law has its draw among the others.
pub(super) fn read(root: &Section, inference: &mut Inference) -> Result<(Declared, Vec<ConditionalLaw>)> {
    let mut named = Vec::new();
    let mut conditional = Vec::new();
    for entry in root.read("inputs", Node::section)?.map(|section| section.entries).unwrap_or_default() {
        let about = |error: Error| error.about("input", entry.key);
        let law = entry.check(conditional_law(entry).map_err(about))?;
        let own = law.as_ref().map_or_else(|| marginal(entry, inference), |law| law.draw().map(Into::into));
        named.push((entry.key.to_owned(), entry.check(own.map_err(about))?));
        conditional.extend(law);
    }
    Ok((named, conditional))
}

/// A fault is shown at its own input.
pub(super) fn conditional_laws(root: &Section, inputs: &Inputs, laws: Vec<ConditionalLaw>) -> Result<ConditionalLaws> {
    let fault = match ConditionalLaws::new(inputs, laws) {
        Ok(laws) => return Ok(laws),
        Err(fault) => fault,
    };
    let section = root.require("inputs")?;
    let own = if let Error::About { name, .. } = &fault { section.section()?.get(name) } else { None };
    Err(own.unwrap_or(section).locate(fault))
}

/// The law of an input that has a parameter in which a name is not a constant's; else none.
fn conditional_law(entry: Node) -> Result<Option<ConditionalLaw>> {
    let Ok(section) = entry.section() else { return Ok(None) };
    let Some(family) = section.get("distribution").and_then(|node| Family::named(node.text().ok()?, &[]).ok()) else {
        return Ok(None);
    };
    let is_formula = |node: &Node| {
        let outcome = node.text().ok().map(formula::constant);
        matches!(outcome, Some(Err(fault)) if matches!(fault.cause(), Error::Unknown { kind: "name", .. }))
    };
    let has_formula = |node: &Node| node.list(Ok).is_ok_and(|items| items.iter().any(is_formula));
    let is_texts = |node: &Node| family.name == "categorical" && node.key == "values";
    let parameters: Vec<&Node> = section.entries.iter().filter(|node| node.key != "distribution").collect();
    if !parameters.iter().any(|node| !is_texts(node) && has_formula(node)) {
        return Ok(None);
    }
    let mut law = ConditionalLaw::new(entry.key, family.name);
    for node in parameters {
        node.check(family.check_key(node.key))?;
        if family.name == "categorical" || (node.is_list() && !LIST_KEYS.contains(&node.key)) {
            let reason = "a law with a formula for a parameter can have no interval, and cannot be categorical";
            return Err(node.locate(Error::conflict(reason)));
        }
        let items = node.list(Ok)?;
        let numbers = items.iter().map(|item| if is_formula(item) { Ok(0.0) } else { item.number() });
        let numbers = numbers.collect::<Result<Vec<f64>>>()?;
        for (place, item) in items.iter().enumerate().filter(|(_, item)| is_formula(item)) {
            let entry = node.is_list().then_some(place);
            law.formulas.push(ParameterFormula { key: node.key.to_owned(), entry, text: item.text()?.to_owned() });
        }
        if node.is_list() {
            law.constants = law.constants.with_list(node.key, numbers);
        } else if !has_formula(node) {
            law.constants = law.constants.with(node.key, numbers[0]);
        }
    }
    Ok(Some(law))
}

pub(super) fn marginal(entry: Node, inference: &mut Inference) -> Result<PBox> {
    if !entry.is_section() {
        return Marginal::constant(entry.number()?).map(Into::into);
    }
    let section = entry.section()?;
    let Some(distribution) = section.get("distribution") else {
        // A misspelt key is the likelier cause, and gets a suggestion.
        section.clone().allow(&FITTED_KEYS.iter().copied().chain(Family::all_keys()).collect::<Vec<_>>())?;
        return Err(Error::missing("the key `distribution`"));
    };
    if distribution.text()? == "fitted" {
        return fitted(entry.key, &section.allow(FITTED_KEYS)?, inference).map(Into::into);
    }
    let family = distribution.check(Family::named(distribution.text()?, &["fitted"]))?;
    let mut parameters = Parameters::default();
    let mut intervals = Vec::new();
    for node in section.entries.iter().filter(|node| node.key != "distribution") {
        node.check(family.check_key(node.key))?;
        if family.name == "categorical" && node.key == "values" {
            parameters = parameters.with_texts(node.key, node.list(Node::label)?);
            continue;
        }
        match node.list(Node::number)?[..] {
            ref values if node.is_list() && LIST_KEYS.contains(&node.key) => {
                parameters = parameters.with_list(node.key, values.to_vec())
            }
            [number] if !node.is_list() => parameters = parameters.with(node.key, number),
            [lower, upper] => intervals.push((node.key.to_owned(), [lower, upper])),
            _ => {
                return Err(
                    node.locate(Error::syntax(format!("`{}` must be a number, or an interval of two", node.key)))
                );
            }
        }
    }
    let keys: Vec<String> = intervals.iter().map(|(key, _)| key.clone()).collect();
    PBox::new(intervals, move |values| {
        family.member(&keys.iter().zip(values).fold(parameters.clone(), |all, (key, value)| all.with(key, *value)))
    })
}

/// The column is by default the one with the input's name.
fn fitted(name: &str, section: &Section, inference: &mut Inference) -> Result<Marginal> {
    let file = section.require("file")?;
    let column = section.read("column", Node::text)?.unwrap_or(name);
    let table = file.table()?;
    let values = table.column(column)?.to_vec();
    inference.note_table(&table);
    let fit = section
        .read("family", Node::choice)?
        .map_or_else(|| MarginalFit::best(&values), |family| MarginalFit::of_family(&values, family))?;
    let marginal = inference.note_input(name, fit, ndarray::aview1(&values));
    match section.read("truncate", |node| node.list(Node::number))? {
        Some(cut) => marginal.truncated_to(&cut),
        None => Ok(marginal),
    }
}
