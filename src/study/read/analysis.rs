//! The section `[analysis]`.

use super::node::{Node, Section};
use crate::error::{Error, Result, lookup, probability};
use crate::probability::Inputs;
use crate::sensitivity::{Groups, Morris, MorrisOptions, Sobol, SobolOptions};
use crate::statistics::{Bandwidth, Kde, Sampling};
use crate::study::{Analysis, METHODS};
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
];

pub(super) fn read(section: &Section, inputs: &Inputs, surrogate: &PceOptions) -> Result<Analysis> {
    let quantile = |node: Node| node.check(probability("a quantile's probability", node.number()?));
    let method = |node: Node| node.check(lookup("index", node.text()?, METHODS));
    let resamples = |node: Node| match node.count()? {
        0 => Ok(0),
        resamples => node.check(surrogate.check_bootstrap(resamples)).map(|()| resamples),
    };
    let groups = section.read("groups", |node| read_groups(node, inputs))?.unwrap_or_default();
    Ok(Analysis {
        sobol: read_sobol(section, inputs)?.groups(groups.clone()),
        morris: read_morris(section, inputs)?.groups(groups.clone()),
        quantiles: section.read("quantiles", |node| node.list(quantile))?.unwrap_or_else(|| vec![0.05, 0.5, 0.95]),
        kde: read_kde(section)?,
        groups,
        bootstrap: section.read("bootstrap", resamples)?.filter(|resamples| *resamples > 0),
        methods: section.read("indices", |node| node.list(method))?,
        delta_scheme: section.read("delta_scheme", Node::choice)?.unwrap_or_default(),
    })
}

pub(super) fn read_sampling(section: &Section) -> Result<Sampling> {
    let mut sampling = Sampling::default();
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

fn read_sobol(section: &Section, inputs: &Inputs) -> Result<SobolOptions> {
    let mut options = Sobol::options().second_order(inputs.random().len() <= FEW_INPUTS);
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

fn read_morris(section: &Section, inputs: &Inputs) -> Result<MorrisOptions> {
    let mut options = Morris::options();
    for node in &section.entries {
        options = match node.key {
            "trajectories" => options.trajectories(node.count()?),
            "levels" => options.levels(node.count()?),
            _ => continue,
        };
        node.check(options.runs(inputs))?;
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
        groups.push((entry.key, entry.names()?));
        entry.check(Groups::new(inputs, groups[groups.len() - 1..].to_vec()))?;
    }
    node.check(Groups::new(inputs, groups))
}
