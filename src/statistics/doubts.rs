//! The warnings that follow from a surrogate's accuracy.

use super::{Accuracy, Summary};
use crate::error::Result;
use crate::math::sums;
use crate::text::{Number, rounded};

/// A surrogate differs from its formula if it misses more than this share of the variance.
const DIFFERS: f64 = 0.01;

/// A number is in doubt if the surrogate widens its interval by this share of the standard deviation, or for a quantile
/// of its distance from the mean if that is more. A measured error counts from the first, and an estimated one from the
/// second, since it is the width of an interval and not the error itself.
const MEASURED_DOUBT: f64 = 0.05;
const ESTIMATED_DOUBT: f64 = 0.25;

/// A probability is in doubt if the formula moves it by this share.
const PROBABILITY_DOUBT: f64 = 0.5;

impl Accuracy {
    /// The warnings for a sample of the surrogate, whose quantiles at `levels` are wanted. `is_poor` says that its fit has a warning already.
    pub(crate) fn warnings(&self, summary: &Summary, levels: &[f64], is_poor: bool) -> Result<Vec<String>> {
        if sums::are_equal(self.reach.into_iter()) && !self.is_checked {
            return Ok(Vec::new());
        }
        let doubted = self.first_in_doubt(summary, levels)?;
        if self.is_checked {
            let share = self.unexplained().unwrap_or(0.0);
            let above_all = doubted.as_ref().map(|what| format!(", and notably in {what}")).unwrap_or_default();
            let warning = format!(
                "the surrogate differs from the formula by {}% of the variance{above_all}; the intervals allow for that. \
                 Add runs, or leave out `[design]` and `[surrogate]` to sample the formula itself",
                rounded(100.0 * share, 2)
            );
            return Ok(Vec::from_iter((share > DIFFERS || doubted.is_some()).then_some(warning)));
        }
        let rough = doubted.filter(|_| !is_poor).map(|what| {
            format!("fits to these runs disagree on {what}, so it is rough, as its interval shows; add runs")
        });
        let [least, greatest] = self.reach;
        let thresholds = summary.exceedances().into_iter().map(|own| own.threshold);
        let beyond = thresholds.filter(|threshold| !(least..greatest).contains(threshold));
        let guess = |threshold: f64| {
            format!(
                "the threshold {} lies beyond all runs, whose outputs go from {} to {}, so its probability rests on the \
                 surrogate alone; add runs near it",
                Number(threshold),
                rounded(least, 4),
                rounded(greatest, 4)
            )
        };
        Ok(rough.into_iter().chain(beyond.map(guess)).collect())
    }

    /// The name of the first number whose interval the surrogate widens much.
    fn first_in_doubt(&self, summary: &Summary, levels: &[f64]) -> Result<Option<String>> {
        let budget = summary.error_budget().surrogate(Some(self));
        let share = if self.is_checked { MEASURED_DOUBT } else { ESTIMATED_DOUBT };
        let widening = |whole: [f64; 2], sampling: [f64; 2]| (sampling[0] - whole[0]).max(whole[1] - sampling[1]);
        let moments = [
            ("the mean", budget.mean_interval(), summary.mean_interval()),
            ("the standard deviation", budget.std_interval(), summary.std_interval()),
        ];
        let spread = summary.std().max(f64::EPSILON.sqrt() * summary.mean().abs());
        if let Some((name, ..)) = moments.iter().find(|(_, whole, own)| widening(*whole, *own) > share * spread) {
            return Ok(Some((*name).to_owned()));
        }
        for level in levels {
            let quantile = budget.quantile(*level)?;
            let margin = share * spread.max((quantile.value - summary.mean()).abs());
            if quantile.interval.zip(quantile.sampling_interval).is_some_and(|(all, own)| widening(all, own) > margin) {
                return Ok(Some(format!("the {} quantile", Number(*level))));
            }
        }
        let doubted = budget.exceedances().into_iter().filter(|_| self.is_checked).find(|own| {
            let nearer = own.sampling_interval[1].min(1.0 - own.sampling_interval[0]);
            widening(own.interval, own.sampling_interval) > PROBABILITY_DOUBT * nearer
        });
        Ok(doubted.map(|own| format!("the probability above {}", Number(own.threshold))))
    }
}
