//! The nearest point of an event from its indicator alone, for steps, kinks and discrete inputs.
//!
//! It is an evolution strategy. Each generation is normal around a centre, which moves to the mean of its nearest points in
//! the event. The spread shrinks at a fixed rate, since on an edge a rule that adapts it stalls.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::super::limit_state::{LimitState, length};
use crate::error::Result;
use crate::model::noise::Noise;

const GENERATIONS: usize = 60;
const FIRST_SPREAD: f64 = 0.6;
const SHRINKAGE: f64 = 0.92;
/// A generation has this many points, and that many more for each dimension. One in so many is a parent.
const POINTS: usize = 64;
const POINTS_A_DIMENSION: usize = 8;
const POINTS_A_PARENT: usize = 8;

/// From a point in the event to a nearer one; none if the runs that are left are too few.
pub(super) fn descend(state: &LimitState, start: ArrayView1<f64>, noise: &mut Noise) -> Result<Option<Array1<f64>>> {
    let size = POINTS + POINTS_A_DIMENSION * state.dimension;
    if state.afford(GENERATIONS * size, 0.25) < GENERATIONS * size {
        return Ok(None);
    }
    let mut best = start.to_owned();
    let mut centre = best.clone();
    let mut spread = FIRST_SPREAD;
    for _ in 0..GENERATIONS {
        let generation = noise.normals(size)? * spread + &centre;
        let lengths = generation.map_axis(Axis(1), length);
        let mut parents = state.hits(generation.view())?;
        parents.sort_by(|a, b| lengths[*a].total_cmp(&lengths[*b]));
        parents.truncate(size / POINTS_A_PARENT);
        centre = generation.select(Axis(0), &parents).mean_axis(Axis(0)).unwrap_or_else(|| best.clone());
        if let Some(nearest) = parents.first().filter(|row| lengths[**row] < length(best.view())) {
            best = generation.row(*nearest).to_owned();
        }
        spread *= SHRINKAGE;
    }
    // The centre averages the noise of a generation away, but it may lie just outside.
    let ends = ndarray::stack![Axis(0), best, centre * (1.0 + spread)];
    let ends = onto_edge(state, ends.select(Axis(0), &state.hits(ends.view())?).view(), 16)?;
    Ok(ends.rows().into_iter().min_by(|a, b| length(*a).total_cmp(&length(*b))).map(|end| end.to_owned()))
}

/// Moves points of the event towards the origin, which is outside it, by so many bisections.
pub(super) fn onto_edge(state: &LimitState, points: ArrayView2<f64>, bisections: i32) -> Result<Array2<f64>> {
    let mut inside = Array1::<f64>::ones(points.nrows());
    for bisection in 1..=bisections {
        let shares = &inside - 0.5f64.powi(bisection);
        for row in state.hits((&points * &shares.view().insert_axis(Axis(1))).view())? {
            inside[row] = shares[row];
        }
    }
    Ok(&points * &inside.insert_axis(Axis(1)))
}
