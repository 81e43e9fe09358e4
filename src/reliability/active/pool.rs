//! Weighted points on which a belief is judged: around the event as the surrogates have it, and all over the tails.

use ndarray::{Array1, Array2, Axis};

use super::super::design_points::Search;
use super::super::mixture::{Mixture, Weighted};
use super::super::{importance, methods};
use super::belief::{Belief, Judged};
use super::probes::{FARTHEST, distances_to_runs};
use crate::engine::Engine;
use crate::error::Result;
use crate::model::Outcomes;
use crate::model::noise::Noise;
use crate::model::space::Space;

pub(super) struct Pool {
    pub points: Array2<f64>,
    /// They add up to about 1.
    pub weights: Array1<f64>,
    /// |u|².
    pub squares: Array1<f64>,
    pub judged: Judged,
    /// The distance to the nearest run that has failed, over that to the nearest other.
    pub failure_ratios: Array1<f64>,
}

impl Pool {
    pub(super) fn draw(
        engine: &Engine,
        space: &Space,
        belief: &Belief,
        runs: &Outcomes,
        size: usize,
        noise: &mut Noise,
    ) -> Result<Self> {
        let laws: Vec<Mixture> =
            around_event(engine, space, belief, noise)?.into_iter().chain([Mixture::wide(space.dimension)]).collect();
        let drawer = Mixture::new(laws.iter().flat_map(Mixture::components)).drawer(engine)?;
        let drawn = drawer.draw(noise.stream.seed(), 0..size as u64)?;
        let is_near = |row: &usize| drawn.scores.row(*row).iter().all(|score| score.abs() < FARTHEST);
        let Weighted { scores, weights } = drawn.select(&Vec::from_iter((0..size).filter(is_near)));

        let points = space.points(scores.view())?;
        let failure_ratios = match runs.failed.nrows() {
            0 => Array1::from_elem(points.nrows(), f64::INFINITY),
            _ => {
                let to = |some: &Array2<f64>| distances_to_runs(&space.inputs, points.view(), some.view());
                to(&runs.failed) / to(&runs.x)
            }
        };
        Ok(Self {
            judged: belief.judge(points.view())?,
            points,
            weights: weights / size as f64,
            squares: scores.pow2().sum_axis(Axis(1)),
            failure_ratios,
        })
    }

    /// The probability of the points whose score meets a condition.
    pub(super) fn mass(&self, holds: impl Fn(f64) -> bool) -> f64 {
        self.weights
            .iter()
            .zip(&self.judged.scores)
            .filter(|(_, score)| holds(**score))
            .fold(0.0, |sum, (weight, _)| sum + weight)
    }

    /// The same among the points that are nearer to a failed run than to any other.
    pub(super) fn mass_near_failures(&self, holds: impl Fn(f64) -> bool) -> f64 {
        let rows =
            (0..self.weights.len()).filter(|row| self.failure_ratios[*row] < 1.0 && holds(self.judged.scores[*row]));
        rows.fold(0.0, |sum, row| sum + self.weights[row])
    }
}

/// A mixture for the rarer side of the event on the surrogates' means.
fn around_event(engine: &Engine, space: &Space, belief: &Belief, noise: &mut Noise) -> Result<Option<Mixture>> {
    let (state, _) = methods::pilot(&belief.rare_side(&belief.of_event(engine, space)?), noise)?;
    let mut search = Search::run(&state, noise)?;
    if !search.has_met_event() {
        return Ok(None);
    }
    let no_cloud = Array2::zeros((0, space.dimension));
    Ok(Some(importance::adapt(&state, &mut search, no_cloud.view(), noise)?.0))
}
