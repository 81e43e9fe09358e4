//! One output's sample, with what its intervals must allow for.

use serde::{Deserialize, Serialize};

use super::Surrogates;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::statistics::{Accuracy, ErrorBudget, Sampling, Summary};

/// The summary of a surrogate with its scatter, and the surrogate's accuracy.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct OutputSample {
    summary: Summary,
    accuracy: Option<Accuracy>,
    /// Whether the fit has a warning of its own.
    is_poor: bool,
}

impl Engine {
    /// Samples one output, or one point of a series, as a study does.
    pub fn propagate_output(&self, surrogates: &Surrogates, output: &str, sampling: &Sampling) -> Result<OutputSample> {
        if let Some((_, series)) = surrogates.series().find(|(_, own)| own.position(output).is_ok()) {
            let sample = self.propagate_series(series, sampling)?;
            let is_poor = !series.warnings().is_empty();
            return Ok(OutputSample {
                summary: sample.summary(output)?,
                accuracy: Some(sample.accuracy(output)?),
                is_poor,
            });
        }
        let scattered = surrogates.with_scatter()?;
        let found = surrogates.iter().zip(&scattered).find(|((name, _), _)| *name == output);
        let ((_, surrogate), scattered) = found.ok_or_else(|| Error::unknown("output", output, surrogates.names()))?;
        Ok(OutputSample {
            summary: self.propagate(scattered, sampling)?,
            accuracy: surrogate.assessed(None),
            is_poor: !surrogate.warnings().is_empty(),
        })
    }
}

impl OutputSample {
    /// The sample by itself, whose intervals allow only for its size.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// The intervals that allow for the surrogate too.
    pub fn error_budget(&self) -> ErrorBudget<'_> {
        self.summary.error_budget().surrogate(self.accuracy.as_ref())
    }

    /// Where the surrogate leaves the moments, the probabilities above the thresholds, or these quantiles in doubt.
    pub fn warnings(&self, quantiles: &[f64]) -> Result<Vec<String>> {
        self.accuracy.as_ref().map_or(Ok(Vec::new()), |own| own.warnings(&self.summary, quantiles, self.is_poor))
    }
}
