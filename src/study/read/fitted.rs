//! A study of attached surrogates, which takes its outputs and series from them.

use super::node::Section;
use crate::error::{Error, Result};
use crate::probability::Inputs;
use crate::study::definition::SeriesColumns;
use crate::surrogate::Surrogates;

/// The keys that would change what the surrogates have settled.
const SETTLED: [&str; 5] = ["model", "command", "design", "surrogate", "validation"];
const SETTLED_IN_ANALYSIS: [&str; 2] = ["outputs", "series"];

/// The single outputs and the series.
pub(super) fn read(
    root: &Section,
    analysis: &Section,
    inputs: &Inputs,
    surrogates: &Surrogates,
) -> Result<(Vec<String>, Vec<SeriesColumns>)> {
    let of_root = SETTLED.iter().find_map(|key| root.get(key));
    if let Some(node) = of_root.or(SETTLED_IN_ANALYSIS.iter().find_map(|key| analysis.get(key))) {
        return Err(
            node.locate(Error::conflict(format!("`{}` does not apply to surrogates that are fitted", node.key)))
        );
    } else if inputs != surrogates.inputs() || !root.attachments().steps.is_empty() {
        return Err(root.locate(Error::conflict("fitted surrogates take neither other inputs nor a model")));
    }
    let series = surrogates
        .series()
        .map(|(name, own)| SeriesColumns { name: name.to_owned(), outputs: own.outputs().map(String::from).collect() });
    Ok((surrogates.iter().map(|(name, _)| name.to_owned()).collect(), series.collect()))
}
