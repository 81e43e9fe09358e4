//! The section `[surrogate]`.

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup};
use crate::probability::Inputs;
use crate::study::SurrogateKind;
use crate::surrogate::{PceOptions, Variables, Weights};

const KEYS: &[&str] =
    &["type", "solver", "degree", "max_degree", "q_norm", "max_interaction", "weights", "folds", "variables"];

const KINDS: &[(&str, SurrogateKind)] = &[("pce", SurrogateKind::Pce), ("none", SurrogateKind::None)];
const VARIABLES: &[(&str, Variables)] = &[("physical", Variables::Physical), ("decorrelated", Variables::Decorrelated)];

pub(super) fn read(root: &Section, inputs: &Inputs) -> Result<(SurrogateKind, PceOptions)> {
    let (mut kind, mut options) = (SurrogateKind::Pce, PceOptions::default());
    for node in root.section("surrogate", KEYS)?.entries {
        options = match node.key {
            "solver" => options.solver(node.choice()?),
            "degree" => options.degree(node.count()?),
            "max_degree" => options.max_degree(node.count()?),
            "q_norm" => options.q_norm(node.number()?),
            "max_interaction" => options.max_interaction(node.count()?),
            "weights" => options.weights(weights(node, inputs)?),
            "folds" => options.folds(node.count()?),
            "variables" => options.variables(node.check(lookup("choice of variables", node.text()?, VARIABLES))?),
            _ => {
                kind = node.check(lookup("surrogate type", node.text()?, KINDS))?;
                continue;
            }
        };
        node.check(options.check_values(inputs))?;
    }
    if kind == SurrogateKind::None {
        check_nothing_to_fit(root)?;
    }
    Ok((kind, options))
}

/// Refuses what has a meaning only for a fit.
fn check_nothing_to_fit(root: &Section) -> Result<()> {
    let inner = |outer: &str, is_idle: &dyn Fn(&str) -> bool| {
        root.get(outer)?.section().ok()?.entries.into_iter().find(|node| is_idle(node.key))
    };
    let idle = root.get("data").or(root.get("validation")).or(inner("surrogate", &|key| key != "type"));
    idle.map_or(Ok(()), |node| {
        Err(node.locate(Error::conflict(format!(
            "`{}` needs a surrogate, and `type = \"none\"` samples the model itself",
            node.key
        ))))
    })
}

/// A list in the inputs' order, a table by name in which 1 is the default, or `auto`.
fn weights(node: Node, inputs: &Inputs) -> Result<Weights> {
    if let Ok(text) = node.text() {
        return node.check(lookup("choice of weights", text, &[("auto", ())])).map(|()| Weights::FromFirstFit);
    }
    let Ok(section) = node.section() else { return node.list(Node::number).map(Weights::Given) };
    let mut weights = vec![1.0; inputs.dimension()];
    for entry in section.entries {
        weights[entry.check(inputs.position(entry.key))?] = entry.number()?;
    }
    Ok(Weights::Given(weights))
}
