//! What a study's intervals allow for beside the sample, and the warnings that follow from it.

use super::definition::Study;
use super::index_table::Indices;
use super::subject::Subject;
use crate::engine::Engine;
use crate::error::Result;
use crate::statistics::{Accuracy, ErrorBudget, Exceedance, Summary};
use crate::text::{Number, rounded};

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
}
