//! Reads a study file. Each section has a file of its own.

mod analysis;
mod command;
mod copulas;
mod inputs;
mod node;
mod source;
mod surrogate;

use std::path::Path;

use toml::de::DeTable;

use super::{Fitting, Inference, Places, Source, Study};
use crate::engine::Model;
use crate::error::{Error, Result};
use node::{Node, Origin, Section};

const KEYS: &[&str] =
    &["title", "seed", "inputs", "copula", "model", "command", "data", "design", "surrogate", "validation", "analysis"];

pub(super) fn study(path: &Path, text: &str) -> Result<Study> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    let origin = Origin::new(path, &text);
    let table = DeTable::parse(&text).map_err(|error| {
        let place = error.span().map(|span| origin.place(span.start));
        Error::syntax(format!("this is not valid TOML: {}", error.message())).in_file_at(path, place)
    })?;
    let root = Section::root(&origin, table.get_ref()).allow(KEYS)?;
    let mut places = Places { path: path.to_owned(), lines: root.lines() };
    let analysis = root.section("analysis", analysis::KEYS)?;
    let mut inference = Inference::default();
    let all = inputs::read(&root, &mut inference)?;
    let inputs = copulas::read(&root, &all, &mut inference)?;
    let (source, outputs) = source::read(&root, &inputs, analysis.get("outputs"), &mut places)?;
    let (fitting, expansion) = surrogate::read(&root, &inputs, Some(all).filter(|all| all.intervals().len() > 0))?;
    let design = source::read_design(&root, &inputs)?;
    let graph = if let Source::Model { graph } = &source { Some(graph.as_ref()) } else { None };
    let context = analysis::Context {
        inputs: &inputs,
        graph,
        design,
        surrogate: &expansion,
        runs_programs: matches!(fitting, Fitting::None) && graph.is_some_and(Model::is_costly),
    };
    Ok(Study {
        text: text.as_str().into(),
        record: path.with_extension("runs"),
        loaded: None,
        title: root.read("title", Node::text)?.map(String::from),
        design,
        validation: source::read_validation(&root)?,
        sampling: analysis::read_sampling(&analysis, &context)?.seed(root.read("seed", Node::count)?.unwrap_or(0)),
        analysis: analysis::read(&analysis, &context)?,
        fitting,
        expansion,
        inference,
        places,
        inputs,
        source,
        outputs,
    })
}
