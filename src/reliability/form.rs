//! The first- and second-order reliability methods.
//!
//! ```text
//! FORM (Hasofer and Lind, 1974)   p = Φ(−β)
//! SORM (Breitung, 1984)           p = Φ(−β) Π (1 + β κᵢ)^(−1/2)
//! ```
//!
//! β is a design point's distance, and the κᵢ are the edge's principal curvatures there. For several design points, or a
//! corner, p is the probability of the union of their tangent polyhedra, which is sampled without any run of the model. In
//! SORM each plane first moves to the distance at which it has Breitung's probability.

use faer::{Mat, Side};
use ndarray::{Array1, Array2};

use super::design_points::{Nearest, Plane, Search};
use super::estimate::Estimate;
use super::gaussian::{Gaussian, dot};
use super::limit_state::{LimitState, length};
use super::mixture::Mixture;
use super::options::{Goal, Method};
use super::sampling::{self, Forecast};
use crate::error::{Error, Result};
use crate::math::{Tails, normal};
use crate::model::noise::Noise;
use crate::model::space::columns;
use crate::program::{Builder, Expression};

/// The step over which gradients are differenced, where they are exact and where they are rough.
const STEP: f64 = 1e-3;
const FRUGAL_STEP: f64 = 0.25;
/// Breitung's formula has a pole at 1 + β κ = 0, and means nothing below this.
const LEAST_FACTOR: f64 = 0.05;
const UNION_PRECISION: f64 = 2e-3;

pub(super) fn estimate(search: &Search, method: Method, goal: Goal, noise: &mut Noise) -> Result<Estimate> {
    if search.found.is_empty() {
        let cause = match search.state.budget {
            _ if search.state.remaining() == 0 => "the runs have ended",
            Some(_) => {
                "the event may be impossible, or its results flat, noisy, printed with few digits or lost to failed runs"
            }
            None => "the event may be impossible",
        };
        return Err(Error::conflict(format!("the method `{method}` has found no design point: {cause}; take `auto`")));
    }
    let mut points = search.found.clone();
    let mut warnings = Vec::new();
    if method == Method::Sorm {
        for point in &mut points {
            match generalised_distance(&search.state, point)? {
                Some(distance) => point.active[0].distance = distance,
                None => warnings = vec![NO_CURVATURES.to_owned()],
            }
        }
    }
    if search.state.remaining() == 0 {
        warnings.push(
            "the runs have ended during the search, so a design point may be missing; raise `max_runs`".to_owned(),
        );
    }
    let beyond = match &points[..] {
        [Nearest { active, others, .. }] if active.len() == 1 && others.is_empty() => {
            normal::tails(active[0].distance).above
        }
        _ => union(&search.state, &points, goal, noise)?,
    };
    let probability = if search.holds_at_origin { 1.0 - beyond } else { beyond };
    Ok(Estimate { design_points: search.located(probability), warnings, ..Estimate::new(method, probability) })
}

const NO_CURVATURES: &str = "a design point is a corner, or its edge bends around the origin, or its curvatures were not to \
                             be had; there SORM is only FORM";

/// −Φ⁻¹ of Breitung's probability; none where that does not apply.
fn generalised_distance(state: &LimitState, point: &Nearest) -> Result<Option<f64>> {
    let beta = point.distance();
    let Some(curvatures) = curvatures(state, point)? else { return Ok(None) };
    let factors = curvatures.iter().map(|curvature| 1.0 + beta * curvature);
    let log_correction: f64 = factors.clone().map(|factor| -0.5 * libm::log(factor)).sum();
    let probability = normal::tails(beta).above * libm::exp(log_correction);
    let applies = factors.into_iter().all(|factor| factor > LEAST_FACTOR) && probability > 0.0 && probability < 1.0;
    Ok(applies.then(|| normal::quantile(Tails::from_above(probability))))
}

/// The eigenvalues of P H P / |∇g|, where H is g's Hessian and P projects on the tangent plane. One of them is 0.
fn curvatures(state: &LimitState, point: &Nearest) -> Result<Option<Vec<f64>>> {
    let [Plane { normal, part: Some(part), .. }] = &point.active[..] else { return Ok(None) };
    let gradient = |offset: Array1<f64>| -> Result<Array1<f64>> {
        let moved = offset + &point.scores;
        Ok(state.gradients(moved.view(), state.at(moved.view())?.view(), &[*part])?.row(0).to_owned())
    };
    let here = gradient(Array1::zeros(state.dimension))?;
    let tangent = |vector: Array1<f64>| &vector - normal * normal.dot(&vector);

    let mut columns = Vec::new();
    for unit in Array2::<f64>::eye(state.dimension).rows() {
        let along = tangent(unit.to_owned());
        let change = match state.is_frugal() {
            true => (gradient(&along * FRUGAL_STEP)? - &here) / FRUGAL_STEP,
            false => (gradient(&along * STEP)? - gradient(&along * -STEP)?) / (2.0 * STEP),
        };
        columns.push(tangent(change) / length(here.view()));
    }
    if columns.iter().flatten().any(|entry| !entry.is_finite()) {
        return Ok(None);
    }
    let matrix = Mat::from_fn(state.dimension, state.dimension, |i, j| columns[i][j].midpoint(columns[j][i]));
    Ok(matrix.self_adjoint_eigenvalues(Side::Lower).ok())
}

/// The probability that u lies beyond all planes of at least one point.
fn union(state: &LimitState, points: &[Nearest], goal: Goal, noise: &mut Noise) -> Result<f64> {
    let builder = Builder::default();
    let scores = columns(&builder, state.dimension);
    let margin = |point: &Nearest| {
        let planes = point.active.iter().chain(&point.others);
        planes.map(|plane| plane.distance - dot(plane.normal.view(), &scores)).reduce(Expression::max)
    };
    let least = points.iter().filter_map(margin).fold(builder.constant(1.0), Expression::min);
    let polyhedra = LimitState::of_program(&state.engine, state.dimension, &builder.finish([least.less(0.0)]))?;

    let centre = |point: &Nearest| match &point.active[..] {
        [plane] => &plane.normal * plane.distance.max(0.0),
        _ => point.scores.clone(),
    };
    let tail = |centre: &Array1<f64>| normal::tails(length(centre.view())).above.max(f64::MIN_POSITIVE);
    let centres: Vec<Array1<f64>> = points.iter().map(centre).collect();
    let forecast = Forecast { probability: centres.iter().map(tail).sum(), relative_variance: 5.0, effort: 0.1 };
    let mixture = Mixture::new(centres.into_iter().map(|centre| (tail(&centre), Gaussian::sphere(centre, 1.0))));
    let goal = Goal { precision: UNION_PRECISION, ..goal };
    Ok(sampling::estimate(&polyhedra, &mixture, forecast, goal, noise.stream.seed())?.probability)
}
