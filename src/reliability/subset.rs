//! Subset simulation (Au and Beck, 2001).
//!
//! ```text
//! p = P(m < b₁) P(m < b₂ | m < b₁) ⋯ P(m < 0 | m < bₗ)
//! ```
//!
//! Each bound b leaves a tenth of its level's points below it, and Markov chains from those fill the next level. A chain
//! proposes u′ = √(1 − σ²) u + σ z, which keeps φ in any dimension, and σ is tuned to accept 44% (Papaioannou and others,
//! 2015). The interval comes from independent replicates, so it holds all correlation within and between levels.
//!
//! A level keeps only the points strictly below its bound, and counts them. So ties change its share and not the estimate,
//! and each bound is lower than the last.

use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::estimate::{Estimate, log_normal_interval};
use super::limit_state::LimitState;
use super::options::{Goal, Method};
use super::result::Progress;
use crate::error::{Error, Result};
use crate::model::noise::Noise;
use crate::statistics::probability_interval;

/// The states of a chain, and so the inverse of a level's share.
const CHAIN: usize = 10;
const MOST_LEVELS: usize = 32;
const BEST_ACCEPTANCE: f64 = 0.44;
const FIRST_SPREAD: f64 = 0.6;

/// The replicates of a round, and the points of a level in the first round and in a rough estimate.
pub(super) const REPLICATES: usize = 16;
const FIRST_SIZE: usize = 2000;
const ROUGH_SIZE: usize = 1000;
/// The most numbers in a level, and in all levels of all rounds together.
const MOST_CELLS: usize = 1 << 22;
const MOST_WORK: f64 = 1e9;
/// Where runs are counted, the levels are sized for this many replicates of that many levels.
const COUNTED_REPLICATES: usize = 4;
const COUNTED_LEVELS: usize = 6;
const FEWEST_POINTS: usize = 50;
pub(super) const FEWEST_RUNS: usize = 2 * COUNTED_LEVELS * FEWEST_POINTS;

struct Replicate {
    probability: f64,
    /// The points of a level.
    size: usize,
    levels: usize,
    /// The first level's points at which the event holds.
    plain_hits: usize,
    /// The last level's points in the event.
    cloud: Array2<f64>,
}

struct Level {
    scores: Array2<f64>,
    margins: Vec<f64>,
}

/// A quick estimate from so many replicates, and points from within the event.
pub(super) fn rough(
    state: &LimitState,
    count: usize,
    goal: Goal,
    noise: &mut Noise,
) -> Result<(Estimate, Array2<f64>)> {
    let size = ROUGH_SIZE.min(MOST_CELLS / state.dimension);
    let mut replicates = Replicates::default();
    replicates.add_round(state, count, size, goal, noise)?;
    let mut cloud = Array2::zeros((0, state.dimension));
    for replicate in &replicates.all {
        cloud.append(Axis(0), replicate.cloud.view()).map_err(|error| Error::conflict(error.to_string()))?;
    }
    Ok((replicates.estimate(), cloud))
}

/// Rounds of replicates, each larger, until the goal is reached.
pub(super) fn estimate(state: &LimitState, goal: Goal, noise: &mut Noise) -> Result<Estimate> {
    state.engine.on_host("subset simulation");
    let largest = (MOST_CELLS / state.dimension).max(FEWEST_POINTS);
    let mut size =
        state.afford(FIRST_SIZE, 1.0 / (COUNTED_REPLICATES * COUNTED_LEVELS) as f64).clamp(FEWEST_POINTS, largest);
    let mut replicates = Replicates::default();
    loop {
        let is_whole = replicates.add_round(state, REPLICATES, size, goal, noise)?;
        replicates.all.iter_mut().for_each(|own| own.cloud = Array2::zeros((0, 0)));
        let Some(cv) = replicates.cv().filter(|cv| *cv > goal.precision && is_whole) else { break };
        let room = MOST_WORK / (state.dimension + CHAIN) as f64 / replicates.samples() as f64 - 1.0;
        let growth = (1.2 * (cv / goal.precision).powi(2) - 1.0).clamp(0.5, 16.0);
        if room < 0.5 {
            break;
        }
        let wanted = growth.min(room) * replicates.points() as f64 / REPLICATES as f64;
        size = state.afford(wanted as usize, 1.0 / (REPLICATES * COUNTED_LEVELS) as f64).clamp(size, largest);
    }
    if replicates.all.len() < 2 {
        let reason = "the runs have ended before two replicates of subset simulation; raise `max_runs`, or take `auto`";
        return Err(Error::conflict(reason));
    }
    Ok(replicates.estimate())
}

#[derive(Default)]
struct Replicates {
    all: Vec<Replicate>,
    convergence: Vec<Progress>,
}

impl Replicates {
    /// Whether the runs have lasted for all of them.
    fn add_round(
        &mut self,
        state: &LimitState,
        count: usize,
        size: usize,
        goal: Goal,
        noise: &mut Noise,
    ) -> Result<bool> {
        let noises: Vec<Noise> = (0..count).map(|_| noise.fork()).collect();
        let run = |mut noise: Noise| replicate(state, size, &mut noise);
        let found: Vec<Option<Replicate>> = match state.budget {
            Some(_) => noises.into_iter().map(run).collect::<Result<_>>()?,
            None => noises.into_par_iter().map(run).collect::<Result<_>>()?,
        };
        let is_whole = found.iter().all(Option::is_some);
        for replicate in found.into_iter().flatten() {
            self.all.push(replicate);
            if self.all.len() > 1 {
                self.convergence.push(self.progress(goal));
            }
        }
        Ok(is_whole)
    }

    /// The points of all first levels.
    fn points(&self) -> usize {
        self.all.iter().map(|own| own.size).sum()
    }

    fn samples(&self) -> u64 {
        self.all.iter().map(|own| (own.size * own.levels) as u64).sum()
    }

    /// A replicate's variance falls as 1 / size, so the size is its weight.
    fn mean(&self) -> f64 {
        self.all.iter().map(|own| own.size as f64 * own.probability).sum::<f64>() / self.points() as f64
    }

    fn cv(&self) -> Option<f64> {
        let mean = Some(self.mean()).filter(|mean| *mean > 0.0 && self.all.len() > 1)?;
        let squares: f64 = self.all.iter().map(|own| own.size as f64 * (own.probability / mean - 1.0).powi(2)).sum();
        Some((squares / ((self.all.len() - 1) * self.points()) as f64).sqrt())
    }

    fn progress(&self, goal: Goal) -> Progress {
        let hits: usize = self.all.iter().map(|own| own.plain_hits).sum();
        let interval = match self.cv().filter(|_| self.all.iter().any(|own| own.levels > 1)) {
            Some(cv) => log_normal_interval(self.mean(), cv, goal.confidence.student(self.all.len() as f64 - 1.0)),
            None => probability_interval(hits as u64, self.points() as u64, goal.confidence),
        };
        Progress { samples: self.samples(), probability: self.mean(), interval }
    }

    fn estimate(self) -> Estimate {
        let cv = self.cv();
        Estimate::of_sample(Method::Subset, self.convergence, cv)
    }
}

/// One simulation; none if the runs end first.
fn replicate(state: &LimitState, size: usize, noise: &mut Noise) -> Result<Option<Replicate>> {
    let chains = size / CHAIN;
    let size = chains * CHAIN;
    if state.remaining() < size as u64 {
        return Ok(None);
    }
    let scores = noise.normals(size)?;
    let values = state.evaluate(scores.view())?;
    let mut level = Level { scores, margins: margins(state, values.view()) };
    let plain_hits = level.below(0.0).len();

    let mut share = 1.0;
    let mut spread = FIRST_SPREAD;
    let mut levels = 1;
    while level.below(0.0).len() < chains && levels < MOST_LEVELS {
        let bound = level.next_bound(chains);
        let mut seeds = level.below(bound);
        // To draw a level of one value again until it shows a way down would bias the estimate upwards.
        if seeds.len() == size || seeds.is_empty() {
            break;
        } else if state.remaining() < size as u64 {
            return Ok(None);
        }
        share *= seeds.len() as f64 / size as f64;
        seeds =
            noise.stream.permutation(seeds.len()).into_iter().map(|place| seeds[place]).cycle().take(chains).collect();
        level = level.continued(state, &seeds, bound, &mut spread, noise)?;
        levels += 1;
    }
    let hits = level.below(0.0);
    let probability = share * hits.len() as f64 / size as f64;
    Ok(Some(Replicate { probability, size, levels, plain_hits, cloud: level.scores.select(Axis(0), &hits) }))
}

fn margins(state: &LimitState, values: ArrayView2<f64>) -> Vec<f64> {
    values.rows().into_iter().map(|row| state.margin(row)).collect()
}

impl Level {
    fn below(&self, bound: f64) -> Vec<usize> {
        (0..self.margins.len()).filter(|row| self.margins[*row] < bound).collect()
    }

    /// The margin of this rank; or, if none is lower, the next number above it.
    fn next_bound(&self, rank: usize) -> f64 {
        let mut margins = self.margins.clone();
        let (lower, bound, _) = margins.select_nth_unstable_by(rank, f64::total_cmp);
        if lower.iter().any(|own| own < bound) { *bound } else { bound.next_up() }
    }

    /// The states of chains that start at these rows and stay below the bound.
    fn continued(
        &self,
        state: &LimitState,
        seeds: &[usize],
        bound: f64,
        spread: &mut f64,
        noise: &mut Noise,
    ) -> Result<Self> {
        let mut scores = self.scores.select(Axis(0), seeds);
        let mut own_margins: Vec<f64> = seeds.iter().map(|row| self.margins[*row]).collect();
        let mut next = Self { scores: Array2::zeros((CHAIN * seeds.len(), state.dimension)), margins: Vec::new() };
        for (step, mut states) in next.scores.axis_chunks_iter_mut(Axis(0), seeds.len()).enumerate() {
            let mut proposed = noise.normals(seeds.len())? * *spread;
            proposed.scaled_add((1.0 - *spread * *spread).sqrt(), &scores);
            let found = margins(state, state.evaluate(proposed.view())?.view());
            let accepted: Vec<usize> = (0..seeds.len()).filter(|chain| found[*chain] < bound).collect();
            for &chain in &accepted {
                scores.row_mut(chain).assign(&proposed.row(chain));
                own_margins[chain] = found[chain];
            }
            states.assign(&scores);
            next.margins.extend(&own_margins);
            let excess = accepted.len() as f64 / seeds.len() as f64 - BEST_ACCEPTANCE;
            *spread = (*spread * libm::exp(excess / (step as f64 + 1.0).sqrt())).min(1.0);
        }
        Ok(next)
    }
}
