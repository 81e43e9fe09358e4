//! The section `[surrogate]`.

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup};
use crate::probability::{ImpreciseInputs, Inputs};
use crate::study::Fitting;
use crate::surrogate::{
    AnyOptions, AugmentedPce, Criterion, Hdmr, Kriging, Noise, PceOptions, Svr, Trend, Variables, Weights,
};
use crate::text::list;

/// Each type, and the keys that it takes.
const TYPES: &[(&str, &[&str])] = &[
    (
        "pce",
        &["solver", "degree", "max_degree", "q_norm", "max_interaction", "weights", "folds", "variables", "phantoms"],
    ),
    ("kriging", &["kernel", "trend", "criterion", "noise", "folds"]),
    (
        "pc-kriging",
        &["kernel", "criterion", "noise", "folds", "solver", "degree", "max_degree", "q_norm", "max_interaction"],
    ),
    ("svr", &["kernel", "cost", "epsilon", "width"]),
    ("hdmr", &["components", "solver", "max_degree", "max_interaction", "folds"]),
    ("auto", &["kernel", "solver", "degree", "max_degree", "q_norm", "max_interaction"]),
    ("none", &[]),
];

const VARIABLES: &[(&str, Variables)] = &[("physical", Variables::Physical), ("decorrelated", Variables::Decorrelated)];

/// Options are checked as each key is read, for a design of this size.
const ANY_RUNS: usize = 1000;

/// How to fit, and the options of an expansion, which also serve the design and a nested model's levels.
/// Where the runs show no interaction, an expansion `is_additive` unless the study says otherwise.
pub(super) fn read(
    root: &Section,
    inputs: &Inputs,
    imprecise: Option<ImpreciseInputs>,
    is_additive: bool,
) -> Result<(Fitting, PceOptions)> {
    let all: indexmap::IndexSet<&str> =
        TYPES.iter().flat_map(|(_, keys)| keys.iter().copied()).chain(["type"]).collect();
    let section = root.section("surrogate", &Vec::from_iter(all))?;
    let kind = section.read("type", Node::text)?.unwrap_or("pce");
    let keys = section.read("type", |node| node.check(lookup("surrogate type", kind, TYPES)))?.unwrap_or(TYPES[0].1);
    check_applicable(root, &section, kind, keys, imprecise.is_some())?;
    let expansion = if kind == "hdmr" { PceOptions::default() } else { expansion(&section, inputs, is_additive)? };
    if let Some(inputs) = imprecise {
        let options = section
            .read("phantoms", Node::count)?
            .into_iter()
            .fold(AugmentedPce::options().expansion(expansion.clone()), |options, count| options.phantoms(count));
        return options
            .check()
            .map(|()| (Fitting::Imprecise(Box::new((inputs, options))), expansion))
            .map_err(|error| section.locate(error));
    }
    let sparse = || AnyOptions::Kriging(Kriging::options().trend(Trend::Sparse(expansion.clone())));
    let mut options = match kind {
        "none" => return Ok((Fitting::None, expansion)),
        "pce" => return Ok((Fitting::Runs(AnyOptions::Pce(expansion.clone())), expansion)),
        "kriging" => AnyOptions::Kriging(Kriging::options()),
        "pc-kriging" => sparse(),
        "svr" => AnyOptions::Svr(Svr::options()),
        "hdmr" if is_additive => AnyOptions::Hdmr(Hdmr::options().max_interaction(1)),
        "hdmr" => AnyOptions::Hdmr(Hdmr::options()),
        _ => AnyOptions::Best(vec![
            AnyOptions::Pce(expansion.clone()),
            AnyOptions::Kriging(Kriging::options()),
            sparse(),
            AnyOptions::Svr(Svr::options()),
            AnyOptions::Hdmr(Hdmr::options()),
        ]),
    };
    for node in section.entries.iter().filter(|node| kind != "auto" || node.key == "kernel") {
        options = with_key(options, *node)?;
        node.check(options.check(inputs, ANY_RUNS))?;
    }
    Ok((Fitting::Runs(options), expansion))
}

/// Refuses what has no meaning for this type.
fn check_applicable(root: &Section, section: &Section, kind: &str, keys: &[&str], has_boxes: bool) -> Result<()> {
    let refuse = |node: Option<Node>, reason: &str| {
        node.map_or(Ok(()), |node| Err(node.locate(Error::conflict(format!("`{}` {reason}", node.key)))))
    };
    let (own, of_analysis) = (if keys.is_empty() { "no other key".to_owned() } else { list(keys) }, |key: &str| {
        root.get("analysis")?.section().ok()?.get(key)
    });
    refuse(
        section.entries.iter().copied().find(|node| node.key != "type" && !keys.contains(&node.key)),
        &format!("does not apply to the type `{kind}`, which takes {own}"),
    )?;
    refuse(
        root.get("data").or(root.get("validation")).filter(|_| kind == "none"),
        "needs a surrogate, and `type = \"none\"` samples the model itself",
    )?;
    refuse(section.get("phantoms").filter(|_| !has_boxes), "needs an input with an interval for a parameter")?;
    let with_boxes = [
        section.get("type").filter(|_| kind != "pce"),
        section.get("weights"),
        of_analysis("bootstrap"),
        of_analysis("with_respect_to"),
    ];
    refuse(
        with_boxes.into_iter().flatten().next().filter(|_| has_boxes),
        "cannot be used so with intervals, whose bounds come from one augmented sparse `pce`",
    )
}

fn expansion(section: &Section, inputs: &Inputs, is_additive: bool) -> Result<PceOptions> {
    let mut options = if is_additive { PceOptions::default().max_interaction(1) } else { PceOptions::default() };
    for node in section.entries.iter().copied() {
        options = match node.key {
            "solver" => options.solver(node.choice()?),
            "degree" => options.degree(node.count()?),
            "max_degree" => options.max_degree(node.count()?),
            "q_norm" => options.q_norm(node.number()?),
            "max_interaction" => options.max_interaction(node.count()?),
            "weights" => options.weights(weights(node, inputs)?),
            "folds" => options.folds(node.count()?),
            "variables" => options.variables(node.check(lookup("choice of variables", node.text()?, VARIABLES))?),
            _ => continue,
        };
        node.check(options.check_values(inputs))?;
    }
    Ok(options)
}

fn with_key(options: AnyOptions, node: Node) -> Result<AnyOptions> {
    fn named<T: Copy>(node: Node, table: &[(&str, T)]) -> Result<T> {
        node.check(lookup("value", node.text()?, table))
    }
    let noise = || match (node.flag(), node.text()) {
        (Ok(is_noisy), _) => Ok(if is_noisy { Noise::Estimated } else { Noise::Absent }),
        (_, Ok(_)) => named(node, &[("auto", Noise::Auto)]),
        _ => node.number().map(Noise::Nugget),
    };
    let trend = || {
        node.text().map_or_else(|_| node.count(), |_| named(node, &[("constant", 0), ("linear", 1), ("quadratic", 2)]))
    };
    Ok(match (options, node.key) {
        (AnyOptions::Best(all), _) => {
            AnyOptions::Best(all.into_iter().map(|one| with_key(one, node)).collect::<Result<_>>()?)
        }
        (AnyOptions::Kriging(options), "kernel") => AnyOptions::Kriging(options.kernel(node.choice()?)),
        (AnyOptions::Kriging(options), "trend") => AnyOptions::Kriging(options.trend(Trend::Polynomial(trend()?))),
        (AnyOptions::Kriging(options), "criterion") => AnyOptions::Kriging(options.criterion(named(
            node,
            &[("likelihood", Criterion::Likelihood), ("leave-one-out", Criterion::LeaveOneOut)],
        )?)),
        (AnyOptions::Kriging(options), "noise") => AnyOptions::Kriging(options.noise(noise()?)),
        (AnyOptions::Kriging(options), "folds") => AnyOptions::Kriging(options.folds(node.count()?)),
        (AnyOptions::Svr(options), "kernel") => AnyOptions::Svr(options.kernel(node.choice()?)),
        (AnyOptions::Svr(options), "cost") => AnyOptions::Svr(options.cost(node.number()?)),
        (AnyOptions::Svr(options), "epsilon") => AnyOptions::Svr(options.epsilon(node.number()?)),
        (AnyOptions::Svr(options), "width") => AnyOptions::Svr(options.width(node.number()?)),
        (AnyOptions::Hdmr(options), "components") => {
            AnyOptions::Hdmr(options.splines(named(node, &[("polynomial", false), ("spline", true)])?))
        }
        (AnyOptions::Hdmr(options), "solver") => AnyOptions::Hdmr(options.solver(node.choice()?)),
        (AnyOptions::Hdmr(options), "max_degree") => AnyOptions::Hdmr(options.max_degree(node.count()?)),
        (AnyOptions::Hdmr(options), "max_interaction") => AnyOptions::Hdmr(options.max_interaction(node.count()?)),
        (AnyOptions::Hdmr(options), "folds") => AnyOptions::Hdmr(options.folds(node.count()?)),
        (options, _) => options,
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
