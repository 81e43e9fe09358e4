//! The section `[analysis]`.

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup, probability};
use crate::model::Graph;
use crate::probability::Inputs;
use crate::sensitivity::{Groups, Morris, MorrisOptions, Nested, NestedOptions, Sobol, SobolOptions};
use crate::statistics::{Bandwidth, Kde, Sampling};
use crate::study::{Analysis, DesignOptions, METHODS, Method};
use crate::surrogate::PceOptions;

pub(super) const KEYS: &[&str] = &[
    "outputs",
    "samples",
    "quantiles",
    "thresholds",
    "density_at",
    "density_bounds",
    "kernel",
    "bandwidth",
    "indices",
    "delta_scheme",
    "groups",
    "bootstrap",
    "sobol_estimator",
    "sobol_points",
    "second_order",
    "trajectories",
    "levels",
    "with_respect_to",
];

/// Where a program is sampled itself, these are the default samples and trajectories.
const DEAR_SAMPLES: u64 = 256;
const DEAR_TRAJECTORIES: usize = 20;

/// What the rest of the study says.
pub(super) struct Context<'a> {
    pub inputs: &'a Inputs,
    /// The names that the model's formulas and programs give.
    pub steps: &'a [String],
    pub graph: Option<&'a Graph>,
    pub design: DesignOptions,
    pub surrogate: &'a PceOptions,
    /// Whether every evaluation is a run of a program.
    pub runs_programs: bool,
}

pub(super) fn read(section: &Section, context: &Context) -> Result<Analysis> {
    let (nested, names) = section.read("with_respect_to", |node| node.check(read_nested(node, context)))?.unzip();
    let (inputs, surrogate) = (names.as_ref().unwrap_or(context.inputs), context.surrogate);
    let quantile = |node: Node| node.check(probability("a quantile's probability", node.number()?));
    let method = |node: Node| {
        match node.check(lookup("index", node.text()?, METHODS))? {
 Method::Sobol | Method::Kucherenko | Method::Shapley | Method::XuGertner | Method::MaraTarantola | Method::ChunHanTak | Method::Morris | Method::Taylor if nested.is_some() => {
  Err(node.locate(Error::conflict("`with_respect_to` knows the joint law only by a sample, which gives `ancova`, `delta` and `regression`")))
 }
 method => Ok(method),
}
    };
    let resamples = |node: Node| match node.count()? {
        0 => Ok(0),
        resamples => node.check(surrogate.check_bootstrap(resamples)).map(|()| resamples),
    };
    let groups = section.read("groups", |node| read_groups(node, inputs))?.unwrap_or_default();
    Ok(Analysis {
        sobol: read_sobol(section, context)?.groups(groups.clone()),
        morris: read_morris(section, context)?.groups(groups.clone()),
        quantiles: section.read("quantiles", |node| node.list(quantile))?.unwrap_or_else(|| vec![0.05, 0.5, 0.95]),
        kde: read_kde(section)?,
        groups,
        bootstrap: section.read("bootstrap", resamples)?.filter(|resamples| *resamples > 0),
        methods: section.read("indices", |node| node.list(method))?,
        delta_scheme: section.read("delta_scheme", Node::choice)?.unwrap_or_default(),
        nested,
    })
}

/// The options, and the names as inputs.
fn read_nested(node: Node, context: &Context) -> Result<(NestedOptions, Inputs)> {
    let graph = context.graph.ok_or_else(|| Error::missing("the `[model]` that `with_respect_to` needs"))?;
    let known = context.inputs.names().chain(context.steps.iter().map(String::as_str));
    let options = Nested::options(node.names_among(known)?)
        .design(context.design.method, context.design.size)
        .expansion(context.surrogate.of_levels());
    options.check(graph).map(|names| (options, names)).map_err(|error| error.about("key", node.key))
}

pub(super) fn read_sampling(section: &Section, context: &Context) -> Result<Sampling> {
    let mut sampling = if context.runs_programs { Sampling::new(DEAR_SAMPLES) } else { Sampling::default() };
    for node in &section.entries {
        match node.key {
            "samples" => sampling.samples = node.count()?,
            "thresholds" => sampling.thresholds = node.list(Node::number)?,
            _ => continue,
        }
        node.check(sampling.check())?;
    }
    Ok(sampling)
}

/// Up to this many inputs, sampled Sobol' indices include the pairs unless the study says otherwise.
const FEW_INPUTS: usize = 20;

fn read_sobol(section: &Section, context: &Context) -> Result<SobolOptions> {
    let mut options =
        Sobol::options().second_order(context.inputs.random().len() <= FEW_INPUTS && !context.runs_programs);
    for node in &section.entries {
        options = match node.key {
            "sobol_estimator" => options.estimator(node.choice()?),
            "sobol_points" => options.scrambled_points(node.check(lookup(
                "kind of points",
                node.text()?,
                &[("random", false), ("sobol", true)],
            ))?),
            "second_order" => options.second_order(node.flag()?),
            "bootstrap" if node.count::<usize>()? > 0 => options.bootstrap(node.count()?),
            _ => continue,
        };
        node.check(options.check())?;
    }
    Ok(options)
}

fn read_morris(section: &Section, context: &Context) -> Result<MorrisOptions> {
    let mut options =
        if context.runs_programs { Morris::options().trajectories(DEAR_TRAJECTORIES) } else { Morris::options() };
    for node in &section.entries {
        options = match node.key {
            "trajectories" => options.trajectories(node.count()?),
            "levels" => options.levels(node.count()?),
            _ => continue,
        };
        node.check(options.runs(context.inputs))?;
    }
    Ok(options)
}

fn read_kde(section: &Section) -> Result<Kde> {
    let mut kde = Kde::default();
    for node in &section.entries {
        kde = match node.key {
            "kernel" => kde.kernel(node.choice()?),
            "bandwidth" => kde.bandwidth(node.number().map(Bandwidth::Given).or_else(|_| node.choice())?),
            "density_bounds" => match node.list(Node::number)?[..] {
                [lower, upper] => kde.bounds(lower, upper),
                ref other => return Err(node.locate(Error::Shape { what: "bounds", expected: 2, found: other.len() })),
            },
            "density_at" => kde.at(node.list(Node::number)?),
            _ => continue,
        };
        node.check(kde.check())?;
    }
    Ok(kde)
}

fn read_groups(node: Node, inputs: &Inputs) -> Result<Groups> {
    let mut groups = Vec::new();
    for entry in node.section()?.entries {
        groups.push((entry.key, entry.names_among(inputs.names())?));
        entry.check(Groups::new(inputs, groups[groups.len() - 1..].to_vec()))?;
    }
    node.check(Groups::new(inputs, groups))
}
