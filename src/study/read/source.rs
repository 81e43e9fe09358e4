//! The sections that say where runs come from: `[model]`, `[design]` and `[validation]`.

use std::path::Path;

use super::node::{Node, Section};
use crate::error::{Error, Result, finite};
use crate::key::Key;
use crate::model::{ConditionalLaws, Graph, Step};
use crate::probability::Inputs;
use crate::study::definition::{DesignOptions, Source, Validation};
use crate::study::places::Places;
use crate::text::Number;

/// The model, and the names of the outputs to analyse. `chosen` is `analysis.outputs`.
pub(super) fn read_model(
    root: &Section,
    inputs: &Inputs,
    laws: &ConditionalLaws,
    chosen: Option<Node>,
    places: &mut Places,
) -> Result<(Source, Vec<String>)> {
    let mut steps = root.attachments().steps.clone();
    for node in root.read("command", |node| node.list(Ok))?.unwrap_or_default() {
        steps.push(Step::from(super::command::read(node.section()?, places.path.parent().unwrap_or(Path::new("")))?));
        let names = super::series::names_with_ranges(node.section()?.require("outputs")?)?;
        let run = node.section()?.require("run")?;
        places.lines.extend(names.into_iter().map(|name| (format!("model.{name}"), run.place())));
    }
    for node in root.read("model", Node::section)?.map(|section| section.entries).unwrap_or_default() {
        let as_number = |not_text| node.check(finite(node.key, node.number().map_err(|_| not_text)?));
        steps.push(Step::formula(
            node.key,
            node.text().map(String::from).or_else(|error| as_number(error).map(|n| Number(n).to_string()))?,
        ));
    }
    let mut graph =
        Graph::new(inputs, steps).and_then(|graph| graph.with_laws(laws)).map_err(|error| places.at_step(error))?;
    if let Some(chosen) = chosen {
        graph = chosen.check(graph.with_outputs(chosen.names_among(step_names(root)?)?))?;
    }
    let outputs = graph.outputs().map(String::from).collect();
    Ok((Source::Model { graph: Box::new(graph) }, outputs))
}

/// The names that the attached steps, the programs and the formulas give.
pub(super) fn step_names(root: &Section) -> Result<Vec<String>> {
    let mut names: Vec<String> = root.attachments().steps.iter().flat_map(Step::results).cloned().collect();
    for command in root.read("command", |node| node.list(Node::section))?.unwrap_or_default() {
        names.extend(super::series::names_with_ranges(command.require("outputs")?)?);
    }
    let formulas = root.read("model", Node::section)?.map(|section| section.entries).unwrap_or_default();
    Ok(names.into_iter().chain(formulas.iter().map(|node| node.key.to_owned())).collect())
}

pub(super) fn read_design(root: &Section, inputs: &Inputs) -> Result<DesignOptions> {
    let design = root.section("design", &["method", "size", "law", "max_runs"])?;
    let size = |node: Node| node.count().and_then(|size| node.check(inputs.check_design_size(size)).map(|()| size));
    Ok(DesignOptions {
        method: design.read("method", Node::choice)?.unwrap_or_default(),
        size: design.read("size", size)?,
        max_runs: design.read("max_runs", size)?,
        is_joint: design
            .read("law", |node| node.one_of("law of a design", &[("joint", true), ("marginals", false)]))?,
    })
}

pub(super) fn read_validation(root: &Section) -> Result<Option<Validation>> {
    let section = root.section("validation", &["size", "file"])?;
    match (section.get("size"), section.get("file")) {
        (Some(node), None) => match node.count()? {
            size @ 0..2 => Err(node.locate(Error::out_of_range("size", size as f64, "at least 2"))),
            size => Ok(Some(Validation::Size(size))),
        },
        (None, Some(file)) => Ok(Some(Validation::File(file.path()?))),
        (Some(_), Some(file)) => {
            Err(file.locate(Error::conflict("`size` and `file` both give the runs kept apart; keep one")))
        }
        (None, None) if root.get("validation").is_some() => Err(section.locate(Error::missing("`size` or `file`"))),
        (None, None) => Ok(None),
    }
}
