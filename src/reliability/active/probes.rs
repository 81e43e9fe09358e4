//! Runs that look where the surrogates see no reason to.
//!
//! Kriging knows only the smoothness that its runs have shown. If they all lie on one plane, it is sure of that plane
//! everywhere, and would never ask for the run that finds a second way to fail. So before an event is settled, some runs go
//! to the sphere within which such a region would matter, as far as may be from all runs so far.

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate};

use super::super::limit_state::{length, nearest_distances};
use crate::error::Result;
use crate::math::normal::SCORE_LIMIT;
use crate::model::Outcomes;
use crate::model::noise::Noise;
use crate::model::space::Space;
use crate::probability::Inputs;

/// No run has a variable beyond this.
pub(super) const FARTHEST: f64 = 8.0;
/// The sphere lies this far beyond the event's β, where a plane has some hundredths of its probability.
const BEYOND: f64 = 0.6;
const LEAST_RADIUS: f64 = 2.5;
const DIRECTIONS: usize = 256;
/// A model often changes its regime with one input alone, so a point on an axis counts as this many times as far.
const AXIS_PREFERENCE: f64 = 1.5;
/// Each category gets this many runs at least; or fewer, where one input's would need more than that in all.
const RUNS_A_CATEGORY: usize = 3;
const RUNS_FOR_CATEGORIES: usize = 16;

/// Points on that sphere, of which `is_candidate` has passed each.
pub(super) fn on_sphere(
    space: &Space,
    runs: &Outcomes,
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

    let all = concatenate![Axis(0), runs.x, runs.failed];
    let mut distances = distances_to_runs(&space.inputs, points.view(), all.view());
    let mut chosen = Vec::new();
    while chosen.len() < count {
        let merits = &distances * &preferences;
        let best = (0..merits.len()).filter(|row| merits[*row] > 0.0).max_by(|a, b| merits[*a].total_cmp(&merits[*b]));
        let Some(best) = best else { break };
        let to_best = distances_to_runs(&space.inputs, points.view(), points.select(Axis(0), &[best]).view());
        distances.zip_mut_with(&to_best, |own, other| *own = own.min(*other));
        chosen.push(best);
    }
    Ok(points.select(Axis(0), &chosen))
}

/// The values that these runs lack, each with its input: every category that they have too seldom, and the far end of any
/// other input that has had one value. Kriging would know nothing of those, and be sure of it.
pub(super) fn lacking_values(space: &Space, runs: ArrayView2<f64>) -> Result<Vec<(usize, f64)>> {
    let ends = space.points((axes(space.dimension) * FARTHEST).view())?;
    let mut lacking = Vec::new();
    for input in space.inputs.random() {
        let law = space.inputs.marginal(input);
        let count = |value: f64| runs.column(input).iter().filter(|x| **x == value).count();
        if let Some(categories) = law.atoms().filter(|_| law.is_categorical()) {
            let wanted = (RUNS_FOR_CATEGORIES / categories.len()).clamp(1, RUNS_A_CATEGORY);
            lacking.extend(categories.iter().flat_map(|value| (count(*value)..wanted).map(|_| (input, *value))));
        } else if let Some(only) = runs.column(input).first().filter(|first| count(**first) == runs.nrows()) {
            lacking.extend(ends.column(input).iter().find(|end| *end != only).map(|end| (input, *end)));
        }
    }
    Ok(lacking)
}

/// The unit vectors, and then their opposites.
fn axes(dimension: usize) -> Array2<f64> {
    concatenate![Axis(0), Array2::eye(dimension), -Array2::<f64>::eye(dimension)]
}

/// Each point's distance to the nearest of some runs, in the inputs' normal scores.
pub(super) fn distances_to_runs(inputs: &Inputs, points: ArrayView2<f64>, runs: ArrayView2<f64>) -> Array1<f64> {
    let score = |input: usize, x: f64| match inputs.marginal(input) {
        law if law.is_constant() => 0.0,
        law if law.is_discrete() => x / law.spread(),
        law => law.score(x).clamp(-SCORE_LIMIT, SCORE_LIMIT),
    };
    let scores =
        |all: ArrayView2<f64>| Array2::from_shape_fn(all.dim(), |(row, input)| score(input, all[(row, input)]));
    nearest_distances(scores(points).view(), scores(runs).view())
}
