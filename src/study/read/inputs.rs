//! The section `[inputs]`.

use super::node::{Node, Section};
use crate::error::{Error, Result};
use crate::probability::{Family, Inputs, Marginal, Parameters};

pub(super) fn read(root: &Section) -> Result<Inputs> {
    let node = root.require("inputs")?;
    let mut named = Vec::new();
    for entry in node.section()?.entries {
        named.push((entry.key, entry.check(marginal(entry).map_err(|error| error.about("input", entry.key)))?));
    }
    if let Some(listed) = root.read("data", Node::section)?.and_then(|data| data.get("inputs")) {
        let (wanted, known) = (listed.names()?, named.iter().map(|(name, _)| *name));
        if let Some(unknown) = wanted.iter().find(|wanted| !known.clone().any(|name| name == *wanted)) {
            return Err(listed.locate(Error::unknown("input", unknown, known)));
        }
        named.retain(|(name, _)| wanted.iter().any(|wanted| wanted == name));
    }
    node.check(Inputs::independent(named))
}

fn marginal(entry: Node) -> Result<Marginal> {
    if !entry.is_section() {
        return Marginal::constant(entry.number()?);
    }
    let section = entry.section()?;
    let Some(distribution) = section.get("distribution") else {
        // A misspelt key is the likelier cause, and gets a suggestion.
        section.clone().allow(&["distribution"].into_iter().chain(Family::all_keys()).collect::<Vec<_>>())?;
        return Err(Error::missing("the key `distribution`"));
    };
    let family = distribution.check(Family::named(distribution.text()?))?;
    let mut parameters = Parameters::default();
    for node in section.entries.iter().filter(|node| node.key != "distribution") {
        node.check(family.check_key(node.key))?;
        parameters.insert(node.key, node.number()?);
    }
    family.member(&parameters)
}
