//! Reads a study file. Each section has a file of its own.

mod analysis;
mod copulas;
mod inputs;
mod node;
mod source;
mod surrogate;

use std::path::Path;

use toml::de::DeTable;

use super::{Inference, Places, Study};
use crate::error::{Error, Result};
use node::{Node, Origin, Section};

const KEYS: &[&str] =
    &["title", "seed", "inputs", "copula", "model", "data", "design", "surrogate", "validation", "analysis"];

pub(super) fn study(path: &Path, text: &str) -> Result<Study> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let origin = Origin::new(path, &text);
    let table = DeTable::parse(&text).map_err(|error| {
        let line = error.span().map(|span| origin.line(span.start));
        Error::syntax(format!("this is not valid TOML: {}", error.message())).in_file(path, line)
    })?;
    let root = Section::root(&origin, table.get_ref()).allow(KEYS)?;
    let places = Places { path: path.to_owned(), lines: root.lines() };
    let analysis = root.section("analysis", analysis::KEYS)?;
    let mut inference = Inference::default();
    let inputs = copulas::read(&root, inputs::read(&root, &mut inference)?, &mut inference)?;
    let (source, outputs) = source::read(&root, &inputs, analysis.get("outputs"), &places)?;
    let (kind, surrogate) = surrogate::read(&root, &inputs)?;
    Ok(Study {
        title: root.read("title", Node::text)?.map(String::from),
        design: source::read_design(&root, &inputs)?,
        validation: source::read_validation(&root)?,
        sampling: analysis::read_sampling(&analysis)?.seed(root.read("seed", Node::count)?.unwrap_or(0)),
        analysis: analysis::read(&analysis, &inputs, &surrogate)?,
        surrogate,
        kind,
        inference,
        places,
        inputs,
        source,
        outputs,
    })
}
