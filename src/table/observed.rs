//! A column's own mean and spread, against which the whole chain of laws, fit and sample is checked.

use ndarray::ArrayView1;
use serde::Serialize;

use crate::math::sums;

/// A sample's kurtosis is taken as at least this. Near 1, as for two values, the spread's error formula gives nothing.
const LEAST_KURTOSIS: f64 = 2.0;

/// The mean and standard deviation of an output's column.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Observed {
    /// The mean.
    pub mean: f64,
    /// The standard deviation, with N − 1.
    pub std: f64,
    #[serde(skip)]
    kurtosis: f64,
    #[serde(skip)]
    rows: usize,
}

impl Observed {
    /// None for fewer than two values.
    pub(crate) fn of(values: ArrayView1<f64>) -> Option<Self> {
        let rows = values.len();
        if rows < 2 {
            return None;
        }
        let mean = sums::mean(values.iter().copied());
        let length = sums::norm(values.iter().map(|value| value - mean));
        let kurtosis = rows as f64 * values.iter().map(|value| ((value - mean) / length).powi(4)).sum::<f64>();
        let std = if sums::are_equal(values.iter().copied()) { 0.0 } else { length / (rows as f64 - 1.0).sqrt() };
        Some(Self { mean, std, kurtosis, rows })
    }

    /// How far a mean or a standard deviation lies from these, in their standard errors: s/√N, and s √((κ − 1)/4N) for
    /// the kurtosis κ.
    pub(crate) fn gap(&self, mean: f64, std: f64) -> f64 {
        if self.std == 0.0 {
            return 0.0;
        }
        let mean_error = self.std / (self.rows as f64).sqrt();
        let std_error = 0.5 * mean_error * (self.kurtosis.max(LEAST_KURTOSIS) - 1.0).sqrt();
        let gaps = [(mean - self.mean).abs() / mean_error, (std - self.std).abs() / std_error];
        if gaps.iter().all(|gap| gap.is_finite()) { gaps[0].max(gaps[1]) } else { f64::INFINITY }
    }
}
