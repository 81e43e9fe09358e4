//! What a study's intervals allow for beside the sample, and the warnings that follow from it.

use super::definition::Study;
use super::index_table::Indices;
use super::subject::Subject;
use crate::engine::Engine;
use crate::error::Result;
use crate::math::sums;
use crate::statistics::{Accuracy, ErrorBudget, Exceedance, Summary};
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

/// The most points at which a formula is counted to check its surrogate's probabilities.
const COUNTED_POINTS: u64 = 1 << 22;

impl Study {
    /// The budget of an output with these indices.
    pub(super) fn budget<'a>(&self, subject: &Subject<'a>, indices: &Indices) -> ErrorBudget<'a> {
        self.budget_of(subject.summary, subject.sampled_accuracy(), indices)
    }

    pub(super) fn budget_of<'a>(
        &self,
        summary: &'a Summary,
        accuracy: Option<&'a Accuracy>,
        indices: &Indices,
    ) -> ErrorBudget<'a> {
        let budget = summary.error_budget().surrogate(accuracy);
        let budget = if self.inference.has_copula() {
            budget.with_inferred_copula(!self.inputs.names().any(|name| self.inference.is_inferred(name)))
        } else {
            budget
        };
        self.rows_behind_laws(indices).map_or(budget, |rows| budget.inferred_from(rows))
    }

    /// The n for which 1 / n is the mean of each input's 1 / rows, weighted by its total index; none if no law is
    /// inferred. A declared law counts as known. Without Sobol' indices it is the fewest rows behind any law.
    fn rows_behind_laws(&self, indices: &Indices) -> Option<usize> {
        let rows = |name: &str| self.inference.rows_behind(name);
        let fewest = self.inputs.names().filter_map(rows).min()?;
        let total = |name: &str| indices.sobol.as_ref()?.total(name).ok();
        let Some(totals) = self.inputs.names().map(total).collect::<Option<Vec<f64>>>() else { return Some(fewest) };
        let shares = self.inputs.names().zip(&totals).filter_map(|(name, total)| Some(total / rows(name)? as f64));
        let effective = totals.iter().sum::<f64>() / shares.sum::<f64>();
        Some((effective.min(u32::MAX.into()).round() as usize).max(fewest))
    }

    /// The warnings of a sampled surrogate's accuracy. `is_poor` says that its fit has a warning already.
    pub(super) fn accuracy_warnings(
        &self,
        summary: &Summary,
        accuracy: &Accuracy,
        is_poor: bool,
    ) -> Result<Vec<String>> {
        if sums::are_equal(accuracy.reach.into_iter()) && !accuracy.is_checked {
            return Ok(Vec::new());
        }
        let doubted = self.first_in_doubt(summary, accuracy)?;
        if accuracy.is_checked {
            let share = accuracy.unexplained().unwrap_or(0.0);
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
        let [least, greatest] = accuracy.reach;
        let beyond = self.sampling.thresholds.iter().filter(|threshold| !(least..greatest).contains(threshold));
        let guess = |threshold: &f64| {
            format!(
                "the threshold {} lies beyond all runs, whose outputs go from {} to {}, so its probability rests on the \
                 surrogate alone; add runs near it",
                Number(*threshold),
                rounded(least, 4),
                rounded(greatest, 4)
            )
        };
        Ok(rough.into_iter().chain(beyond.map(guess)).collect())
    }

    /// A probability can be too small for the check of the surrogate to show. So a formula's own sample is counted too, at
    /// the surrogate's points, and an interval that misses its share is widened to hold the formula's.
    pub(super) fn check_exceedances(
        &self,
        engine: &Engine,
        subject: &Subject,
        found: &mut [Exceedance],
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let is_needed = subject.sampled().is_some() && !found.is_empty();
        let Some(formula) = self.formula_of(subject.name)?.filter(|_| is_needed) else { return Ok(()) };
        let sampling = self.sampling.of_size(subject.summary.samples().min(COUNTED_POINTS));
        // A formula that fails on the sample tells nothing.
        let Ok(summaries) = engine.in_double_precision().propagate_model(&formula, &sampling) else { return Ok(()) };
        for (own, actual) in found.iter_mut().zip(summaries[0].exceedances()) {
            let is_same_sample = sampling.samples == subject.summary.samples();
            let [least, greatest] = if is_same_sample { [actual.probability; 2] } else { actual.interval };
            let [low, high] = own.interval;
            if greatest < low || high < least {
                own.interval = [low.min(actual.interval[0]), high.max(actual.interval[1])];
                warnings.push(format!(
                    "the formula itself passes {} with a probability of {}, and the surrogate with {}; the interval holds both",
                    Number(own.threshold),
                    rounded(actual.probability, 2),
                    rounded(own.probability, 2)
                ));
            }
        }
        Ok(())
    }

    /// The name of the first number whose interval the surrogate widens much.
    fn first_in_doubt(&self, summary: &Summary, accuracy: &Accuracy) -> Result<Option<String>> {
        let budget = summary.error_budget().surrogate(Some(accuracy));
        let share = if accuracy.is_checked { MEASURED_DOUBT } else { ESTIMATED_DOUBT };
        let widening = |whole: [f64; 2], sampling: [f64; 2]| (sampling[0] - whole[0]).max(whole[1] - sampling[1]);
        let moments = [
            ("the mean", budget.mean_interval(), summary.mean_interval()),
            ("the standard deviation", budget.std_interval(), summary.std_interval()),
        ];
        let spread = summary.std().max(f64::EPSILON.sqrt() * summary.mean().abs());
        if let Some((name, ..)) = moments.iter().find(|(_, whole, own)| widening(*whole, *own) > share * spread) {
            return Ok(Some((*name).to_owned()));
        }
        for level in &self.analysis.quantiles {
            let quantile = budget.quantile(*level)?;
            let margin = share * spread.max((quantile.value - summary.mean()).abs());
            if quantile.interval.zip(quantile.sampling_interval).is_some_and(|(all, own)| widening(all, own) > margin) {
                return Ok(Some(format!("the {} quantile", Number(*level))));
            }
        }
        let doubted = budget.exceedances().into_iter().filter(|_| accuracy.is_checked).find(|own| {
            let nearer = own.sampling_interval[1].min(1.0 - own.sampling_interval[0]);
            widening(own.interval, own.sampling_interval) > PROBABILITY_DOUBT * nearer
        });
        Ok(doubted.map(|own| format!("the probability above {}", Number(own.threshold))))
    }
}
