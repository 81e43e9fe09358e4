//! Reads a study file. Each section has a file of its own.

mod analysis;
mod command;
mod copulas;
mod data;
mod earlier;
mod events;
mod fitted;
mod inputs;
mod measurements;
mod node;
mod series;
mod source;
mod surrogate;

use std::path::Path;

use toml::de::DeTable;

use super::attachments::Attachments;
use super::definition::{Fitting, Source, Study};
use super::inputs::Inference;
use super::places::Places;
use crate::engine::Model;
use crate::error::{Error, Result};
use crate::probability::{ImpreciseInputs, Inputs};
use measurements::Measurable;
use node::{Node, Origin, Section};

const KEYS: &[&str] = &[
    "title",
    "seed",
    "inputs",
    "inputs_from",
    "copula",
    "model",
    "command",
    "data",
    "design",
    "surrogate",
    "validation",
    "analysis",
    "events",
    "reliability",
    "measurements",
];

/// `stored` is as for [`data::infer`].
pub(super) fn study(path: &Path, text: &str, attachments: &Attachments, stored: Option<&Inputs>) -> Result<Study> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let origin = Origin::new(path, &text, attachments);
    let table = DeTable::parse(&text).map_err(|error| {
        let place = error.span().map(|span| origin.place(span.start));
        Error::syntax(format!("this is not valid TOML: {}", error.message())).in_file_at(path, place)
    })?;
    let root = Section::root(&origin, table.get_ref()).allow(KEYS)?;
    let mut places = Places { path: path.to_owned(), lines: root.lines() };
    let analysis = root.section("analysis", &analysis::keys())?;
    let mut inference = Inference::default();
    let has_model = root.get("model").or(root.get("command")).is_some() || !attachments.steps.is_empty();
    if let Some(data) = root.get("data").filter(|_| has_model) {
        return Err(data.locate(Error::conflict("the model and `[data]` both give the runs; keep one")));
    }
    let (mut named, mut conditional) = inputs::read(&root, &mut inference)?;
    let earlier = earlier::read(&root, &mut named, &mut conditional, &mut inference)?;
    let mut data = root.read("data", |_| data::read(&root, analysis.get("outputs")))?;
    let laws = data.as_mut().map(|(data, _)| data::infer(&root, data, &mut named, stored)).transpose()?.flatten();
    if let Some(laws) = &laws {
        inference.note_laws(laws, root.get("copula").is_none());
        named.extend(
            laws.inputs.names().zip(laws.inputs.marginals()).map(|(name, law)| (name.into(), law.clone().into())),
        );
    }
    let declaration = root.get("inputs").or(root.get("inputs_from")).or(root.get("data"));
    if declaration.is_none() && earlier.is_none() {
        root.require("inputs")?;
    }
    let at_inputs = |error| root.locate(declaration.into_iter().fold(error, |error, node| node.locate(error)));
    let all = ImpreciseInputs::new(named).map_err(at_inputs)?;
    let mut inputs = copulas::read(&root, &all, &conditional, data.as_ref().map(|(data, _)| data), &mut inference)?;
    for (names, copula) in laws.iter().map(|laws| &laws.inputs).chain(&earlier).flat_map(Inputs::copulas) {
        inputs = inputs.with_copula(&names, copula.clone()).map_err(at_inputs)?;
    }
    let conditional = inputs::conditional_laws(&root, &inputs, conditional)?;
    let (mut source, mut outputs) = match data {
        Some((data, outputs)) => {
            data::check_outputs(&root, &inputs, &outputs).map(|()| (Source::Data(Box::new(data)), outputs))?
        }
        None if has_model => {
            let chosen = if events::wants_no_output(&root, &analysis)? { None } else { analysis.get("outputs") };
            source::read_model(&root, &inputs, &conditional, chosen, &mut places)?
        }
        None => (Source::Absent, Vec::new()),
    };
    let is_additive = laws.is_some_and(|laws| laws.is_one_at_a_time);
    let imprecise = Some(all).filter(|all| all.intervals().len() > 0);
    let (fitting, mut expansion) = surrogate::read(&root, &inputs, imprecise, is_additive)?;
    let design = source::read_design(&root, &inputs)?;
    let mut series = series::read(&root, &analysis, &mut outputs)?;
    if events::wants_no_output(&root, &analysis)? {
        outputs.clear();
    }
    if let Some(surrogates) = &attachments.surrogates {
        (outputs, series) = fitted::read(&root, &analysis, &inputs, surrogates)?;
        expansion = expansion.variables(surrogates.variables());
    }
    if let Some(node) = analysis.get("series").filter(|_| !series.is_empty()) {
        if !matches!(fitting, Fitting::Runs(_)) {
            return Err(node.locate(Error::conflict("a series cannot have inputs with intervals")));
        } else if let Source::Model { graph } = &mut source {
            **graph = graph.clone().with_outputs(outputs.iter().chain(series.iter().flat_map(|own| &own.outputs)))?;
        }
    }
    let graph = if let Source::Model { graph } = &source { Some(graph.as_ref()) } else { None };
    let events = events::read(&root, &inputs, graph, outputs.iter().chain(series.iter().flat_map(|own| &own.outputs)))?;
    if events::stand_alone(&root, &analysis, &events, graph) {
        outputs.clear();
    }
    let steps = source::step_names(&root)?;
    let of_table = outputs.iter().chain(series.iter().flat_map(|own| &own.outputs));
    let results = if graph.is_some() { steps.clone() } else { of_table.cloned().collect() };
    let measurements = measurements::read(&root, &Measurable { results, series: &series }, &mut inference)?;
    let context = analysis::Context {
        inputs: &inputs,
        outputs: &outputs,
        steps: &steps,
        graph,
        design,
        surrogate: &expansion,
        runs_programs: matches!(fitting, Fitting::None) && graph.is_some_and(Model::is_costly),
    };
    let asks_for_surrogate = root.get("design").or(root.get("surrogate")).or(analysis.get("bootstrap")).is_some();
    let is_formula = graph.is_some_and(|graph| !graph.is_costly());
    let study = Study {
        prefers_formula: is_formula && !asks_for_surrogate && matches!(fitting, Fitting::Runs(_)),
        text: text.as_str().into(),
        record: path.with_extension("runs"),
        attachments: attachments.clone(),
        loaded: attachments.surrogates.clone(),
        title: root.read("title", Node::text)?.map(String::from),
        design,
        validation: source::read_validation(&root)?,
        sampling: analysis::read_sampling(&analysis, &context)?.seed(root.read("seed", Node::count)?.unwrap_or(0)),
        analysis: analysis::read(&analysis, &context)?,
        fitting,
        expansion,
        laws: conditional,
        inference,
        places,
        inputs,
        source,
        outputs,
        series,
        events,
        measurements,
    };
    analysis.read("law_of", |node| node.check(study.check_cheap(&study.analysis.law_of)))?;
    study.check_measurements().map(|()| study)
}
