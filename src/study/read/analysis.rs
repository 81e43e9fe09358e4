//! The section `[analysis]`.

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup, probability};
use crate::math::scrambles::MOST_DIMENSIONS;
use crate::model::Graph;
use crate::probability::Inputs;
use crate::sensitivity::{Groups, Nested, NestedOptions};
use crate::statistics::{Bandwidth, Kde, Sampling};
use crate::study::definition::{Analysis, DesignOptions};
use crate::study::index_table::{AllOptions, METHODS, OPTION_KEYS};
use crate::study::indices::NESTED_METHODS;
use crate::surrogate::PceOptions;

/// A message lists these keys first. The indices' own keys follow, unless they stand here.
const FIRST_KEYS: &[&str] = &[
    "outputs",
    "series",
    "samples",
    "points",
    "precision",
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
    "confidence",
];

/// The default size of the sample where a program is sampled itself.
const COSTLY_SAMPLES: u64 = 256;

/// Whether they are scrambled.
const POINTS: [(&str, bool); 2] = [("sobol", true), ("random", false)];

/// All keys of the section.
pub(super) fn keys() -> Vec<&'static str> {
    let of_indices = OPTION_KEYS.concat().into_iter().filter(|key| !FIRST_KEYS.contains(key));
    FIRST_KEYS.iter().copied().chain(of_indices).chain(["with_respect_to", "law_of"]).collect()
}

/// What the rest of the study says.
pub(super) struct Context<'a> {
    pub inputs: &'a Inputs,
    /// The outputs that are in no series.
    pub outputs: &'a [String],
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
    let inputs = names.as_ref().unwrap_or(context.inputs);
    let surrogate = context.surrogate;
    let method = |node: Node| {
        let method = node.check(lookup("index", node.text()?, METHODS))?;
        if nested.is_some() && !NESTED_METHODS.contains(&method) {
            let reason = "`with_respect_to` knows the joint law only by a sample, which gives `ancova`, `delta` and \
                          `regression`";
            return Err(node.locate(Error::conflict(reason)));
        }
        Ok(method)
    };
    let resamples = |node: Node| match node.count()? {
        0 => Ok(0),
        resamples => node.check(surrogate.check_bootstrap(resamples)).map(|()| resamples),
    };
    let groups = section.read("groups", |node| read_groups(node, inputs))?.unwrap_or_default();
    Ok(Analysis {
        options: AllOptions::read(&section.entries, context.inputs, context.runs_programs)?,
        quantiles: read_quantiles(section)?,
        kde: read_kde(section)?,
        groups,
        bootstrap: section.read("bootstrap", resamples)?.filter(|resamples| *resamples > 0),
        methods: section.read("indices", |node| node.list(method))?,
        law_of: section.read("law_of", |node| read_law_of(node, context))?.unwrap_or_default(),
        nested,
    })
}

fn read_quantiles(section: &Section) -> Result<Vec<f64>> {
    let quantile = |node: Node| node.check(probability("a quantile's probability", node.number()?));
    Ok(section.read("quantiles", |node| node.list(quantile))?.unwrap_or_else(|| vec![0.05, 0.5, 0.95]))
}

fn read_law_of(node: Node, context: &Context) -> Result<Vec<String>> {
    let results = if context.graph.is_some() { context.steps } else { context.outputs };
    let known = || context.inputs.names().chain(results.iter().map(String::as_str));
    let names = node.names_among(known())?;
    for (place, name) in names.iter().enumerate() {
        if known().all(|own| own != name) {
            return Err(node.locate(Error::unknown("name", name, known())));
        } else if names[..place].contains(name) {
            return Err(node.locate(Error::Duplicate { kind: "name", name: name.clone() }));
        }
    }
    Ok(names)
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
    // A record of runs is found by its points, so a program keeps the random ones.
    let mut sampling = match context.runs_programs {
        true => Sampling::new(COSTLY_SAMPLES),
        false => Sampling::default().scrambled_points(context.inputs.dimension() < MOST_DIMENSIONS),
    };
    for node in &section.entries {
        match node.key {
            "samples" => sampling.samples = node.count()?,
            "points" => sampling.is_scrambled = node.check(lookup("kind of points", node.text()?, &POINTS))?,
            "precision" if context.runs_programs => {
                let reason =
                    "`precision` could ask for any number of runs of the program; give `samples`, or a surrogate";
                return Err(node.locate(Error::conflict(reason)));
            }
            "precision" => sampling = sampling.precision(node.number()?, read_quantiles(section)?),
            "confidence" => sampling = sampling.confidence(node.number()?),
            "thresholds" => sampling.thresholds = node.list(Node::number)?,
            _ => continue,
        }
        node.check(sampling.check())?;
    }
    Ok(sampling)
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
