//! The sections `[events]` and `[reliability]`.

use super::node::{Node, Section};
use crate::error::{Error, Result};
use crate::model::Graph;
use crate::probability::Inputs;
use crate::reliability::{self, Method, ReliabilityOptions};
use crate::study::definition::Events;

/// `outputs` are those of a table, if the study has no `graph`.
pub(super) fn read<'a>(
    root: &Section,
    inputs: &Inputs,
    graph: Option<&Graph>,
    outputs: impl Iterator<Item = &'a String>,
) -> Result<Events> {
    let results: Vec<String> =
        graph.map_or_else(|| outputs.cloned().collect(), |graph| graph.results().map(String::from).collect());
    let mut conditions = Vec::new();
    for node in root.read("events", Node::section)?.map(|section| section.entries).unwrap_or_default() {
        let text = node.text()?;
        node.check(
            reliability::check_condition(text, inputs, &results).map_err(|error| error.about("event", node.key)),
        )?;
        conditions.push((node.key.to_owned(), text.to_owned()));
    }

    let section = root.section("reliability", &["method", "precision", "max_runs", "batch"])?;
    if conditions.is_empty() && root.get("reliability").is_some() {
        return Err(section.locate(Error::missing("an event under `[events]`, such as `failure = \"g < 0\"`,")));
    }
    let mut options = ReliabilityOptions::default();
    for node in &section.entries {
        options = match node.key {
            "method" => options.method(node.choice()?),
            "precision" => options.precision(node.number()?),
            "max_runs" => options.max_runs(node.count()?),
            _ => options.batch(node.count()?),
        };
        node.check(options.check())?;
        let asks_for_runs = node.key == "max_runs" || node.key == "batch" || node.choice() == Ok(Method::Active);
        if asks_for_runs && graph.is_none() {
            let reason = format!("this `{}` needs a `[model]` or a `[[command]]` that askey can run", node.key);
            return Err(node.locate(Error::conflict(reason)));
        }
    }
    Ok(Events { conditions, options })
}

/// Whether the study is about its events alone. Where runs are counted, the outputs are analysed only on request.
pub(super) fn stand_alone(root: &Section, analysis: &Section, events: &Events, graph: Option<&Graph>) -> bool {
    let Some(graph) = graph.filter(|_| !events.conditions.is_empty()) else { return false };
    let has_section = ["design", "surrogate", "validation", "measurements"].iter().any(|key| root.get(key).is_some());
    let is_requested = has_section || analysis.entries.iter().any(|node| node.key != "confidence");
    !is_requested && events.options.counts_runs(&graph.into())
}

/// Whether it has `outputs = []`, and events, measurements or `law_of`.
pub(super) fn wants_no_output(root: &Section, analysis: &Section) -> Result<bool> {
    let has_other_aim = root.get("events").or(root.get("measurements")).or(analysis.get("law_of")).is_some();
    Ok(has_other_aim && analysis.read("outputs", Node::names)?.is_some_and(|names| names.is_empty()))
}
