//! What is known of one point of a series beside its modes.
//!
//! A run's residual is its value less the sum of the modes' held-out predictions. So it holds both the error of each mode's
//! expansion and all modes that were left out. The standard errors follow from the residuals as in `held_out.rs`.

use serde::{Deserialize, Serialize};

use super::super::selection::LEAST_SCATTER;
use crate::math::{normal, sums};
use crate::statistics::{Accuracy, Deviation, Deviations, Statistic};

/// The residuals of a tail are those of this share of the runs, and of at least that many.
const TAIL_SHARE: f64 = 0.1;
const FEWEST_IN_TAIL: usize = 8;
/// A tail's residuals hold from this normal score on, where about a tenth of the runs lie.
const TAIL_SCORE: f64 = 1.3;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Point {
    /// The mean and the standard deviation of its runs.
    pub mean: f64,
    pub std: f64,
    /// Their least and greatest value.
    pub reach: [f64; 2],
    /// The root mean square residual of the runs with the lowest predictions, of all, and of those with the highest.
    residuals: [f64; 3],
    /// The standard deviation of what the modes miss, which is added back as normal scatter.
    pub scatter: f64,
    /// The root mean square residual of runs that were kept apart.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    apart: Option<f64>,
}

/// What a point's moments owe to values beyond those of all runs, which no residual vouches for. Of each part the `share`
/// counts as a standard error, so a light tail costs next to nothing, and a heavy one most of its part.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Beyond {
    pub mean: f64,
    pub std: f64,
    /// `std` over the whole standard deviation.
    pub share: f64,
}

impl Point {
    /// From its runs, their predictions by the whole fit, and pairs of actual and held-out value.
    pub(super) fn new(mean: f64, runs: &[f64], fitted: &[f64], mut held_out: Vec<[f64; 2]>) -> Self {
        let std = if sums::are_equal(runs.iter().copied()) { 0.0 } else { sums::std(runs.iter().copied()) };
        held_out.sort_by(|a, b| a[1].total_cmp(&b[1]));
        let tail = ((TAIL_SHARE * held_out.len() as f64) as usize).max(FEWEST_IN_TAIL).min(held_out.len());
        let parts = [&held_out[..tail], &held_out[..], &held_out[held_out.len() - tail..]];
        let residuals = parts.map(|part| if std > 0.0 { root_mean_square(part) } else { 0.0 });

        let missing = 1.0 - (sums::std(fitted.iter().copied()) / std).powi(2);
        let share = missing.min((residuals[1] / std).powi(2));
        let scatter = if share >= LEAST_SCATTER { std * share.sqrt() } else { 0.0 };
        Self { mean, std, reach: sums::range(runs.iter().copied()).into(), residuals, scatter, apart: None }
    }

    /// Notes the residuals of runs that were kept apart.
    pub(super) fn validate(&mut self, pairs: &[[f64; 2]]) {
        self.apart = Some(root_mean_square(pairs));
    }

    /// The mean squared residual over the variance, in cross-validation and on the runs kept apart; none for a constant.
    pub(super) fn errors(&self) -> [Option<f64>; 2] {
        [Some(self.residuals[1]), self.apart]
            .map(|residual| residual.filter(|_| self.std > 0.0).map(|own| (own / self.std).powi(2)))
    }

    /// The larger of those.
    pub(super) fn error(&self) -> Option<f64> {
        self.errors().into_iter().flatten().reduce(f64::max)
    }

    pub(super) fn is_sound(&self) -> bool {
        self.residuals.iter().chain([&self.std, &self.scatter]).chain(&self.apart).all(|size| *size >= 0.0)
    }

    /// The root mean square residual at the runs of a normal score.
    fn residual_at(&self, score: f64) -> f64 {
        let [low, all, high] = self.residuals.map(|own| own.max(self.apart.unwrap_or(0.0)));
        let of_tail = if score < 0.0 { low } else { high };
        all + (of_tail.max(all) - all) * (score.abs() / TAIL_SCORE).min(1.0)
    }

    /// The same near a value.
    pub(super) fn residual_near(&self, level: f64) -> f64 {
        self.residual_at(if self.std > 0.0 { (level - self.mean) / self.std } else { 0.0 })
    }

    /// From this many runs.
    pub(super) fn accuracy(&self, runs: usize, beyond: Beyond) -> Accuracy {
        let unexplained = self.error().map(|error| error.min(1.0));
        let of_moment = self.residual_at(0.0) / (runs as f64).sqrt();
        let error = |statistic: Statistic| match statistic {
            Statistic::Mean => libm::hypot(of_moment, beyond.share * beyond.mean),
            Statistic::Std => {
                let of_missing = 0.25 * unexplained.unwrap_or(0.0) * self.std;
                sums::norm([of_moment, of_missing, beyond.share * beyond.std].into_iter())
            }
            Statistic::Quantile(place) => {
                let score = Statistic::score(place);
                let residual = self.residual_at(score);
                // The scatter's shape is a guess, which matters most in the tails.
                let of_shape =
                    0.25 * (self.scatter / self.std.max(f64::MIN_POSITIVE)) * self.scatter * score.abs().max(1.0);
                libm::hypot(residual / (1.0 + runs as f64 * normal::tails(score.abs()).above).sqrt(), of_shape)
            }
        };
        let deviations = Deviations::new(|statistic| Deviation { bias: 0.0, error: error(statistic) });
        Accuracy { unexplained, is_checked: false, reach: self.reach, deviations }
    }
}

fn root_mean_square(pairs: &[[f64; 2]]) -> f64 {
    sums::norm(pairs.iter().map(|[actual, predicted]| actual - predicted)) / (pairs.len().max(1) as f64).sqrt()
}
