//! The section `[surrogate]`.

use super::node::{Node, Section};
use crate::error::{Result, lookup};
use crate::probability::Inputs;
use crate::surrogate::{PceOptions, Weights};

const KEYS: &[&str] = &["type", "solver", "degree", "max_degree", "q_norm", "max_interaction", "weights", "folds"];

pub(super) fn read(root: &Section, inputs: &Inputs) -> Result<PceOptions> {
    let mut options = PceOptions::default();
    for node in root.section("surrogate", KEYS)?.entries {
        options = match node.key {
            "solver" => options.solver(node.choice()?),
            "degree" => options.degree(node.count()?),
            "max_degree" => options.max_degree(node.count()?),
            "q_norm" => options.q_norm(node.number()?),
            "max_interaction" => options.max_interaction(node.count()?),
            "weights" => options.weights(weights(node, inputs)?),
            "folds" => options.folds(node.count()?),
            _ => node.check(lookup("surrogate type", node.text()?, &[("pce", ())])).map(|()| options)?,
        };
        node.check(options.check_values(inputs))?;
    }
    Ok(options)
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
