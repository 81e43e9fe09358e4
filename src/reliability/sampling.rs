//! Sampling from a mixture until the estimate is precise. With φ as the mixture it is plain Monte Carlo.
//!
//! ```text
//! p = Σ t / N,    t = w(u) where the event holds and else 0,    cv² = Σ t² / (Σ t)² − 1 / N
//! ```
//!
//! A variance that rests on a few heavy terms is itself in doubt. So sampling also goes on until Σ t⁴ / (Σ t²)², which is
//! about the squared relative error of that variance, is small.

use std::ops::Range;

use ndarray::ArrayView1;

use super::estimate::{Estimate, log_normal_interval};
use super::limit_state::LimitState;
use super::mixture::{Drawer, Mixture};
use super::options::{Goal, Method};
use super::result::Progress;
use crate::engine::{CoMoments, Loaded, Scaling};
use crate::error::Result;
use crate::program::{Builder, Program};
use crate::statistics::probability_interval;

/// The first pass has this many points. A formula's sample is so cheap that it never ends before that many.
const FIRST_POINTS: u64 = 1 << 10;
const FEWEST_WRITTEN: u64 = 1 << 15;
/// The most multiply-adds of a formula's sample, which a few cores do in some seconds, and the most calls of a closure.
const MOST_WORK: f64 = 2e11;
const MOST_CALLS: u64 = 1 << 26;
/// A sample that has no hit yet, or is far from its goal, ends at this share of that.
const HOPELESS_SHARE: f64 = 1.0 / 16.0;
const FEW_POINTS: u64 = 50;
const MOST_VARIANCE_OF_VARIANCE: f64 = 0.05;
/// The most numbers that the host holds of a closure's points.
const MOST_CELLS: usize = 1 << 21;

/// What is expected of a sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct Forecast {
    pub probability: f64,
    /// One term's variance over the squared probability.
    pub relative_variance: f64,
    /// The share of the most work that it may take.
    pub effort: f64,
}

impl Forecast {
    /// For plain sampling.
    pub(super) fn plain(probability: f64, effort: f64) -> Self {
        Self { probability: 1.0, relative_variance: probability.recip(), effort }
    }
}

/// Sums over the points so far, in units of the forecast probability.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    count: u64,
    terms: f64,
    squares: f64,
    fourth_powers: f64,
}

enum Source {
    /// The draws, the model and the weights as one program, on either back end.
    Fused(Loaded),
    Batches(Drawer),
}

struct Sample<'a> {
    state: &'a LimitState<'a>,
    source: Source,
    seed: u64,
    unit: f64,
    sums: Sums,
}

pub(super) fn estimate(
    state: &LimitState,
    mixture: &Mixture,
    forecast: Forecast,
    goal: Goal,
    seed: u64,
) -> Result<Estimate> {
    let unit = forecast.probability;
    // Runs that are counted go through the state, which remembers those that fail.
    let fused = state
        .indicator()
        .filter(|_| state.budget.is_none_or(|budget| budget > FEWEST_WRITTEN))
        .map(|indicator| fused_program(&indicator, mixture, unit));
    let limit = fused.as_ref().map_or(MOST_CALLS as f64, |program| MOST_WORK / program.cost());
    let most = ((forecast.effort * limit) as u64).max(FIRST_POINTS).min(state.remaining());
    let fewest = if fused.is_some() { FEWEST_WRITTEN } else { FIRST_POINTS };
    let expected = (forecast.relative_variance / goal.precision.powi(2)).max(fewest as f64).min(most as f64);
    let source = match &fused {
        Some(program) => Source::Fused(state.engine.load_terms(program, expected, seed)?),
        None => Source::Batches(mixture.drawer(&state.engine)?),
    };

    let mut sample = Sample { state, source, seed, unit, sums: Sums::default() };
    let mut convergence = Vec::new();
    let mut size = FIRST_POINTS.min(most);
    while size > sample.sums.count {
        sample.extend(sample.sums.count..size)?;
        convergence.push(sample.progress(mixture, goal));
        let needed = sample.sums.needed(goal).max(fewest as f64);
        let is_hopeless = state.budget.is_none()
            && size as f64 >= HOPELESS_SHARE * most as f64
            && HOPELESS_SHARE * needed > most as f64;
        if needed > size as f64 && !is_hopeless {
            size = ((1.1 * needed) as u64).clamp(size + size / 4, 2 * size).min(most);
        }
    }

    let method = if mixture.is_standard() { Method::MonteCarlo } else { Method::Importance };
    Ok(Estimate::of_sample(method, convergence, sample.sums.cv()))
}

/// Its outputs are t, t², and 1 where the condition is undefined.
fn fused_program(indicator: &Program, mixture: &Mixture, unit: f64) -> Program {
    let builder = Builder::default();
    let point = mixture.write_point(&builder);
    let weight = mixture.write_weight(&point, unit);
    // A clamp takes NaN to its lower bound.
    let outcome = builder.call(indicator, &point)[0].clamp(-1.0, 1.0);
    let term = outcome.max(0.0) * weight;
    builder.finish([term, term * term, (-outcome).max(0.0)]).optimised()
}

impl Sample<'_> {
    fn extend(&mut self, indices: Range<u64>) -> Result<()> {
        match &self.source {
            Source::Fused(loaded) => {
                let mut found = CoMoments::new(Scaling::IDENTITY, &[[0, 0], [1, 1], [2, 2]]);
                loaded.add_drawn(self.seed, indices, &mut found)?;
                self.state.count(found.count, found.sums[2].first > 0.0);
                self.sums.count += found.count;
                self.sums.terms += found.sums[0].first;
                self.sums.squares += found.sums[0].product;
                self.sums.fourth_powers += found.sums[1].product;
            }
            Source::Batches(drawer) => {
                let rows = (MOST_CELLS / self.state.dimension).max(1);
                for first in indices.clone().step_by(rows) {
                    let points = drawer.draw(self.seed, first..indices.end.min(first + rows as u64))?;
                    let values = self.state.evaluate(points.scores.view())?;
                    self.sums.add(values.column(0), (points.weights / self.unit).view());
                }
            }
        }
        Ok(())
    }

    fn progress(&self, mixture: &Mixture, goal: Goal) -> Progress {
        let Sums { count, terms, .. } = self.sums;
        let probability = (self.unit * terms / count as f64).min(1.0);
        let interval = match self.sums.cv() {
            _ if mixture.is_standard() => {
                probability_interval((self.unit * terms).round() as u64, count, goal.confidence)
            }
            Some(cv) => log_normal_interval(probability, cv, goal.confidence.student(self.sums.degrees_of_freedom())),
            None => [0.0, 1.0],
        };
        Progress { samples: count, probability, interval }
    }
}

impl Sums {
    fn add(&mut self, indicators: ArrayView1<f64>, weights: ArrayView1<f64>) {
        self.count += indicators.len() as u64;
        for (indicator, weight) in indicators.iter().zip(weights) {
            if *indicator == 1.0 {
                self.terms += weight;
                self.squares += weight.powi(2);
                self.fourth_powers += weight.powi(4);
            }
        }
    }

    /// None without a hit. A few terms may agree by chance, so then nothing is taken off for their mean.
    fn cv(&self) -> Option<f64> {
        let of_mean = if self.count < FEW_POINTS { 0.0 } else { 1.0 / self.count as f64 };
        (self.squares > 0.0).then(|| (self.squares / self.terms.powi(2) - of_mean).max(0.0).sqrt())
    }

    fn variance_of_variance(&self) -> f64 {
        self.fourth_powers / self.squares.powi(2)
    }

    /// A variance with ν degrees of freedom has the squared relative error 2 / ν.
    fn degrees_of_freedom(&self) -> f64 {
        (2.0 / self.variance_of_variance()).clamp(2.0, 1e4)
    }

    /// The size at which both errors would meet their bounds.
    fn needed(&self, goal: Goal) -> f64 {
        let excess =
            |cv: f64| (cv / goal.precision).powi(2).max(self.variance_of_variance() / MOST_VARIANCE_OF_VARIANCE);
        self.cv().map_or(f64::INFINITY, excess) * self.count as f64
    }
}
