//! How far the law of a sampled output may lie from the true model's.

use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

use crate::engine::Engine;
use crate::error::Result;
use crate::math::{Confidence, normal, sums};
use crate::probability::Inputs;

/// Errors that are estimated from a handful of fits count as having this many degrees of freedom.
pub(super) const DEGREES_OF_FREEDOM: f64 = 8.0;
/// The quantiles' errors are kept at normal scores this far apart, and at this many on each side of the median.
const SCORE_STEP: f64 = 0.25;
const SCORES_A_SIDE: usize = 14;

/// A sample on which fits are compared holds at most this many numbers, but at least that many points.
const MOST_VALUES: usize = 1 << 22;
const FEWEST_POINTS: usize = 1 << 10;

/// About this many points from the inputs' joint law, the same for every fit. The seed is none that a study would take.
pub(crate) fn common_points(inputs: &Inputs, size: usize) -> Result<Array2<f64>> {
    Engine::reference().sample(inputs, size.min(MOST_VALUES / inputs.dimension()).max(FEWEST_POINTS), u64::MAX)
}

/// One of the statistics whose errors are kept.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Statistic {
    Mean,
    Std,
    /// The quantile in this place, from the lowest.
    Quantile(usize),
}

impl Statistic {
    const QUANTILES: usize = 2 * SCORES_A_SIDE + 1;

    /// The normal score Φ⁻¹(p) of the quantile in a place.
    pub(crate) fn score(place: usize) -> f64 {
        SCORE_STEP * (place as f64 - SCORES_A_SIDE as f64)
    }
}

/// Those statistics of a sample.
pub(crate) struct Statistics {
    mean: f64,
    std: f64,
    quantiles: Vec<f64>,
}

impl Statistics {
    pub(crate) fn of(values: ArrayView1<f64>) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let rank = |place: usize| (normal::tails(Statistic::score(place)).below * sorted.len() as f64) as usize;
        Self {
            mean: sums::mean(values.iter().copied()),
            std: sums::std(values.iter().copied()),
            quantiles: (0..Statistic::QUANTILES).map(|place| sorted[rank(place)]).collect(),
        }
    }

    pub(crate) fn value(&self, statistic: Statistic) -> f64 {
        match statistic {
            Statistic::Mean => self.mean,
            Statistic::Std => self.std,
            Statistic::Quantile(place) => self.quantiles[place],
        }
    }
}

/// The true value of a statistic, less the sampled one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Deviation {
    /// The part that was measured.
    pub bias: f64,
    /// The standard error of the rest.
    pub error: f64,
}

/// One for each [`Statistic`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Deviations {
    pub mean: Deviation,
    pub std: Deviation,
    quantiles: Vec<Deviation>,
}

impl Deviations {
    pub(crate) fn new(of: impl Fn(Statistic) -> Deviation) -> Self {
        // A file holds finite numbers only.
        let of = |statistic| {
            let Deviation { bias, error } = of(statistic);
            Deviation { bias: if bias.is_finite() { bias } else { 0.0 }, error: error.min(f64::MAX) }
        };
        let quantiles = (0..Statistic::QUANTILES).map(|place| of(Statistic::Quantile(place))).collect();
        Self { mean: of(Statistic::Mean), std: of(Statistic::Std), quantiles }
    }

    /// That of the quantile at a normal score. It is linear between those that are kept, and beyond them it grows by its
    /// last value with each unit of the score.
    pub(super) fn quantile(&self, score: f64) -> Deviation {
        let last = Statistic::score(Statistic::QUANTILES - 1);
        let growth = 1.0 + (score.abs() - last).max(0.0);
        let place = (score.clamp(-last, last) + last) / SCORE_STEP;
        let below = (place as usize).min(Statistic::QUANTILES - 2);
        let between = |part: fn(&Deviation) -> f64| {
            let lower = part(&self.quantiles[below]);
            let upper = part(&self.quantiles[below + 1]);
            growth * (lower + (place - below as f64) * (upper - lower))
        };
        Deviation { bias: between(|own| own.bias), error: between(|own| own.error) }
    }
}

/// The errors that a surrogate brings to its output's mean, standard deviation and quantiles. A
/// [`Selection`](crate::surrogate::Selection) estimates them, and an [`ErrorBudget`](super::ErrorBudget) turns them into
/// intervals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Accuracy {
    pub(crate) unexplained: Option<f64>,
    /// Whether the errors were measured on the model itself.
    pub(crate) is_checked: bool,
    /// The least and the greatest output of the runs.
    pub(crate) reach: [f64; 2],
    pub(crate) deviations: Deviations,
}

impl Accuracy {
    /// The share of the output's variance that the surrogate does not explain, from 0 to 1; none if no run was left out.
    pub fn unexplained(&self) -> Option<f64> {
        self.unexplained
    }

    /// How far below and above the surrogate's quantile at a normal score the true one may lie.
    pub(crate) fn shifts(&self, score: f64, confidence: Confidence) -> [f64; 2] {
        let Deviation { bias, error } = self.deviations.quantile(score);
        let half_width = confidence.student(DEGREES_OF_FREEDOM) * error;
        [bias.min(0.0) - half_width, bias.max(0.0) + half_width]
    }

    /// Whether one from a file can be relied on.
    pub(crate) fn is_sound(&self) -> bool {
        let Deviations { mean, std, quantiles } = &self.deviations;
        quantiles.len() == Statistic::QUANTILES
            && quantiles.iter().chain([mean, std]).all(|own| own.error >= 0.0)
            && self.unexplained.is_none_or(|share| (0.0..=1.0).contains(&share))
    }
}
