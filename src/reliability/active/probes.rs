//! Runs that look where the surrogates see no reason to.
//!
//! Kriging knows only the smoothness that its runs have shown. If they all lie on one plane, it is sure of that plane
//! everywhere, and would never ask for the run that finds a second way to fail. So before an event is settled, some runs go
//! to the sphere within which such a region would matter, as far as may be from all runs so far.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, concatenate};

use super::super::limit_state::length;
use super::super::noise::Noise;
use super::super::space::Space;
use crate::error::Result;
use crate::math::normal::SCORE_LIMIT;
use crate::model::Campaign;
use crate::probability::Inputs;

/// No run has a variable beyond this.
pub(super) const FARTHEST: f64 = 8.0;
/// The sphere lies this far beyond the event's β, where a plane has some hundredths of its probability.
const BEYOND: f64 = 0.6;
const LEAST_RADIUS: f64 = 2.5;
const DIRECTIONS: usize = 256;
/// A model often changes its regime with one input alone, so a point on an axis counts as this many times as far.
const AXIS_PREFERENCE: f64 = 1.5;

/// Points on that sphere, of which `is_candidate` has passed each.
pub(super) fn on_sphere(
    space: &Space,
    campaign: &Campaign,
    beta: f64,
    count: usize,
    noise: &mut Noise,
    is_candidate: impl Fn(ArrayView2<f64>) -> Result<Array1<bool>>,
) -> Result<Array2<f64>> {
    let mut scores = concatenate![Axis(0), axes(space.dimension), noise.normals(DIRECTIONS)?];
    let radius = (beta.abs() + BEYOND).clamp(LEAST_RADIUS, FARTHEST);
    scores.rows_mut().into_iter().for_each(|mut row| row *= radius / length(row.view()));
    let points = space.points(scores.view())?;
    let preference = |(row, is_candidate): (usize, &bool)| {
        f64::from(*is_candidate) * if row < 2 * space.dimension { AXIS_PREFERENCE } else { 1.0 }
    };
    let preferences: Array1<f64> = is_candidate(points.view())?.iter().enumerate().map(preference).collect();

    let runs = concatenate![Axis(0), campaign.runs.x, campaign.failed];
    let mut distances = nearest_distances(&space.inputs, points.view(), runs.view());
    let mut chosen = Vec::new();
    while chosen.len() < count {
        let merits = &distances * &preferences;
        let best = (0..merits.len()).filter(|row| merits[*row] > 0.0).max_by(|a, b| merits[*a].total_cmp(&merits[*b]));
        let Some(best) = best else { break };
        let to_best = nearest_distances(&space.inputs, points.view(), points.select(Axis(0), &[best]).view());
        distances.zip_mut_with(&to_best, |own, other| *own = own.min(*other));
        chosen.push(best);
    }
    Ok(points.select(Axis(0), &chosen))
}

/// For each input that has had one value in all runs, as a rare category may, the points at its two ends.
pub(super) fn of_unmoved_inputs(space: &Space, runs: ArrayView2<f64>) -> Result<Array2<f64>> {
    let ends = space.points((axes(space.dimension) * FARTHEST).view())?;
    let random = space.inputs.random();
    let moves_its_input = |row: &usize| {
        let input = random[row % space.dimension];
        let values = runs.column(input);
        values.iter().all(|x| *x == values[0] && *x != ends[(*row, input)])
    };
    Ok(ends.select(Axis(0), &Vec::from_iter((0..ends.nrows()).filter(moves_its_input))))
}

/// The unit vectors, and then their opposites.
fn axes(dimension: usize) -> Array2<f64> {
    concatenate![Axis(0), Array2::eye(dimension), -Array2::<f64>::eye(dimension)]
}

/// Each point's distance to the nearest of some runs, in the inputs' normal scores.
pub(super) fn nearest_distances(inputs: &Inputs, points: ArrayView2<f64>, runs: ArrayView2<f64>) -> Array1<f64> {
    let score = |input: usize, x: f64| match inputs.marginal(input) {
        law if law.is_constant() => 0.0,
        law if law.is_discrete() => x / law.spread(),
        law => law.score(x).clamp(-SCORE_LIMIT, SCORE_LIMIT),
    };
    let scores =
        |all: ArrayView2<f64>| Array2::from_shape_fn(all.dim(), |(row, input)| score(input, all[(row, input)]));
    let runs = scores(runs);
    let square =
        |a: ArrayView1<f64>, b: ArrayView1<f64>| -> f64 { a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum() };
    let nearest =
        |point: ArrayView1<f64>| runs.rows().into_iter().map(|run| square(point, run)).fold(f64::INFINITY, f64::min);
    scores(points).map_axis(Axis(1), nearest).sqrt()
}
