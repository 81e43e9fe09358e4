//! What a sample says of one quantity, before the measurements and after.

use ndarray::ArrayView1;
use serde::Serialize;

use crate::math::{Confidence, sums};
use crate::named::Named;

/// A plot of one quantity's law comes from this many of its values.
const KEPT_VALUES: usize = 8192;

/// The law of one quantity.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Belief {
    /// The mean.
    pub mean: f64,
    /// The standard deviation.
    pub std: f64,
    /// The median.
    pub median: f64,
    /// The central interval with the probability of the options' confidence.
    pub interval: [f64; 2],
    /// For a categorical input, each text's probability. The other fields are then of the texts' places.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub probabilities: Named<f64>,
    /// Evenly spaced quantiles, where they are kept for a plot.
    #[serde(skip)]
    pub(crate) quantiles: Vec<f64>,
}

/// One quantity before the measurements and after.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Update {
    /// Before.
    pub prior: Belief,
    /// After.
    pub posterior: Belief,
}

impl Belief {
    /// From the finite ones among some values.
    pub(super) fn of(
        values: ArrayView1<f64>,
        confidence: Confidence,
        texts: Option<&[String]>,
        is_plotted: bool,
    ) -> Self {
        let mut sorted: Vec<f64> = values.iter().copied().filter(|value| value.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let count = sorted.len() as f64;
        let at = |share: f64| sorted.get((share * count) as usize).copied().unwrap_or(f64::NAN);
        let share_at = |place: usize| sorted.iter().filter(|value| **value == place as f64).count() as f64 / count;
        let kept = if is_plotted { KEPT_VALUES.min(sorted.len()) } else { 0 };
        Self {
            mean: if sorted.is_empty() { f64::NAN } else { sums::mean(sorted.iter().copied()) },
            std: if sorted.is_empty() { f64::NAN } else { sums::std(sorted.iter().copied()) },
            median: at(0.5),
            interval: [at(confidence.tail()), at(1.0 - confidence.tail())],
            probabilities: texts
                .unwrap_or_default()
                .iter()
                .enumerate()
                .map(|(place, text)| (text, share_at(place)))
                .collect(),
            quantiles: (0..kept).map(|k| at((k as f64 + 0.5) / kept as f64)).collect(),
        }
    }
}

impl Update {
    /// How much the measurements have told: the share of the prior's interval that is gone, plus the median's move in that unit.
    pub(crate) fn change(&self) -> f64 {
        let of_text = |(before, after): (&f64, &f64)| (before - after).abs();
        if !self.prior.probabilities.is_empty() {
            return self.prior.probabilities.values().zip(self.posterior.probabilities.values()).map(of_text).sum();
        }
        let [before, after] = [&self.prior, &self.posterior].map(|own| own.interval[1] - own.interval[0]);
        let change = ((before - after).abs() + (self.posterior.median - self.prior.median).abs()) / before;
        if change.is_nan() { 0.0 } else { change }
    }
}
