//! The posterior's particles as a law that can be propagated.
//!
//! A mixture of normal laws is fitted to the particles' normal scores under the prior marginals. Its margins update those
//! marginals, and its copula joins them. If that law gives the inputs or the measured outputs another mean or spread than the
//! particles do, as on a thin curved ridge, the particles themselves are the law.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, concatenate, s};

use super::likelihood::Likelihood;
use super::moves::Particles;
use super::problem::Problem;
use crate::error::{Error, Result};
use crate::math::mixture::NormalMixture;
use crate::math::threefry::Stream;
use crate::math::{Tails, normal, sums};
use crate::model::noise::Noise;
use crate::probability::{Copula, Inputs, Marginal};
use crate::statistics::Sampling;

/// The particles behind the mixture, behind the law of particles and the checks, and behind the search for idle inputs.
const FITTED: usize = 16_384;
const KEPT: usize = 8192;
const PROBED: usize = 1024;
const MOST_COMPONENTS: usize = 16;

/// Inputs are idle if drawing them anew from the prior changes ln L by less than this, as a root mean square.
const IDLE: f64 = 0.03;
/// The mixture may move a mean by this share of the standard deviation, and that by this share of itself.
const TOLERANCE: f64 = 0.1;
/// The weight that keeps a text which no particle has in its place.
const NO_WEIGHT: f64 = 1e-9;

/// About `most` of the rows, evenly spaced.
pub(super) fn thinned(rows: ArrayView2<'_, f64>, most: usize) -> ArrayView2<'_, f64> {
    let step = rows.nrows().div_ceil(most).max(1);
    rows.slice_move(s![..;step, ..])
}

/// The columns of the inputs of which the measurements tell something. A copula's members count together.
pub(super) fn informed(
    problem: &Problem,
    likelihood: &Likelihood,
    particles: &Particles,
    noise: &mut Noise,
) -> Result<Vec<usize>> {
    let inputs = problem.system.inputs();
    let random = inputs.random();
    let dependent = inputs.dependent();
    let singles = random.iter().filter(|input| !dependent.contains(input)).map(std::slice::from_ref);
    let mut scores = thinned(particles.scores.view(), PROBED).to_owned();
    let before = Array1::from(likelihood.at(scores.view())?);
    let fresh = noise.normals(scores.nrows())?;

    let mut informed = Vec::new();
    for members in inputs.blocks().map(|(members, _)| members).chain(singles) {
        let mut trial = scores.clone();
        for variable in members.iter().filter_map(|input| random.binary_search(input).ok()) {
            trial.column_mut(variable).assign(&fresh.column(variable));
        }
        let change = Array1::from(likelihood.at(trial.view())?) - &before;
        if change.pow2().mean().is_some_and(|square| square < IDLE * IDLE) {
            scores = trial;
        } else {
            informed.extend(members);
        }
    }
    informed.sort_unstable();
    Ok(informed)
}

/// The law of these points, and a warning if it is the points themselves.
pub(super) fn of_posterior(
    problem: &Problem,
    points: ArrayView2<f64>,
    informed: &[usize],
    stream: &mut Stream,
) -> Result<(Inputs, Option<String>)> {
    let prior = problem.system.inputs();
    let points = problem.own_columns(points);
    if let Ok(law) = of_mixture(prior, thinned(points, FITTED), informed, stream)
        && is_faithful(problem, &law, thinned(points, KEPT), informed)?
    {
        return Ok((law, None));
    }
    let warning = format!(
        "no smooth law follows the posterior, so the law that is handed on is {KEPT} of its points, with none between or beyond them"
    );
    Ok((of_points(prior, points, informed)?, Some(warning)))
}

/// The prior, in which the `informed` inputs take the values of some of these points.
pub(super) fn of_points(prior: &Inputs, points: ArrayView2<f64>, informed: &[usize]) -> Result<Inputs> {
    let points = thinned(points, KEPT);
    let marginal = |input: usize| counted(prior.marginal(input), points.column(input));
    let marginals = informed.iter().map(|input| marginal(*input)).collect::<Result<Vec<_>>>()?;
    with_replaced(prior, informed, marginals, |varying| {
        Copula::empirical(points.select(Axis(1), &Vec::from_iter(varying.iter().map(|place| informed[*place]))).view())
    })
}

fn of_mixture(prior: &Inputs, points: ArrayView2<f64>, informed: &[usize], stream: &mut Stream) -> Result<Inputs> {
    if informed.is_empty() {
        return Ok(prior.clone());
    }
    let score = |(row, place): (usize, usize)| {
        score_of(prior.marginal(informed[place]), points[(row, informed[place])], stream)
    };
    let scores = Array2::from_shape_fn((points.nrows(), informed.len()), score);
    let no_fit = || Error::conflict("no mixture fits");
    let mixture =
        NormalMixture::fit(scores.view(), Array1::ones(scores.nrows()).view(), MOST_COMPONENTS).ok_or_else(no_fit)?;
    let marginal = |(place, input): (usize, &usize)| match prior.marginal(*input) {
        law if law.atoms().is_some() => counted(law, points.column(*input)),
        law => law.updated(mixture.margin(place)),
    };
    let marginals = informed.iter().enumerate().map(marginal).collect::<Result<Vec<_>>>()?;
    with_replaced(prior, informed, marginals, |varying| Copula::of_mixture(mixture.select(varying).ok_or_else(no_fit)?))
}

/// A value's normal score. That of a discrete value is drawn from within its step.
fn score_of(law: &Marginal, value: f64, stream: &mut Stream) -> f64 {
    let Tails { below, above } = law.tails(value);
    let within = law.atoms().map_or(0.0, |_| stream.uniform() * law.pdf(value));
    normal::quantile(Tails { below: below - within, above: above + within })
        .clamp(-normal::SCORE_LIMIT, normal::SCORE_LIMIT)
}

/// The law that gives each of these values the same probability, and is of the prior's kind.
fn counted(prior: &Marginal, values: ArrayView1<f64>) -> Result<Marginal> {
    let count = |place: usize| (values.iter().filter(|value| **value == place as f64).count() as f64).max(NO_WEIGHT);
    match prior.categories() {
        Some(texts) => Marginal::categorical(texts, Some(&Vec::from_iter((0..texts.len()).map(count)))),
        None if prior.is_discrete() => Marginal::discrete(&values.to_vec(), None),
        None => Marginal::empirical(&values.to_vec(), None),
    }
}

/// The prior with other marginals for the `informed` inputs. `copula` gets the places among them of those that still vary.
fn with_replaced(
    prior: &Inputs,
    informed: &[usize],
    marginals: Vec<Marginal>,
    copula: impl FnOnce(&[usize]) -> Result<Copula>,
) -> Result<Inputs> {
    let law =
        |input: usize| informed.binary_search(&input).map_or(prior.marginal(input), |place| &marginals[place]).clone();
    let mut inputs = Inputs::independent(prior.names().zip((0..prior.dimension()).map(law)))?;
    for (members, copula) in prior.blocks().filter(|(members, _)| !informed.contains(&members[0])) {
        inputs = inputs.with_copula(&Vec::from_iter(members.iter().map(|input| prior.name(*input))), copula.clone())?;
    }
    let varying: Vec<usize> = (0..informed.len()).filter(|place| !marginals[*place].is_constant()).collect();
    let names: Vec<&str> = varying.iter().map(|place| prior.name(informed[*place])).collect();
    if names.len() < 2 { Ok(inputs) } else { inputs.with_copula(&names, copula(&varying)?) }
}

/// Whether a law gives the informed inputs and the measured outputs the means and spreads that these points do.
fn is_faithful(problem: &Problem, law: &Inputs, points: ArrayView2<f64>, informed: &[usize]) -> Result<bool> {
    let most_rows = (KEPT * KEPT / problem.terms.len()).clamp(PROBED, KEPT);
    let sampling = Sampling::new(most_rows as u64).scrambled_points(true);
    let Ok(drawn) = problem.engine.in_double_precision().sample_with(law, &sampling) else { return Ok(false) };
    let with_outputs = |points: ArrayView2<f64>| {
        let both =
            concatenate(Axis(1), &[points.select(Axis(1), informed).view(), problem.predictions(points)?.view()]);
        both.map_err(|error| Error::conflict(error.to_string()))
    };
    let actual = with_outputs(thinned(points, most_rows))?;
    let found = with_outputs(drawn.view())?;
    let agree = |(actual, found): (ArrayView1<f64>, ArrayView1<f64>)| {
        let std = sums::std(actual.iter().copied());
        let margin = TOLERANCE * std
            + f64::EPSILON.sqrt() * actual[0].abs() * f64::from(sums::are_equal(actual.iter().copied()));
        let of_mean = sums::mean(found.iter().copied()) - sums::mean(actual.iter().copied());
        of_mean.abs() <= margin && (sums::std(found.iter().copied()) - std).abs() <= margin
    };
    Ok(actual.columns().into_iter().zip(found.columns()).all(agree))
}
