//! Values with probabilities, from which the discrete law and the kernel estimate are made.

use super::Parameters;
use crate::error::{Error, Result, finite, shape};
use crate::math::{Tails, sums};

/// The most values.
const MAX_VALUES: usize = 100_000;

#[derive(Debug)]
pub(super) struct Weighted {
    /// Distinct and rising.
    pub values: Vec<f64>,
    /// As they were given, so that a stored law is rebuilt to the same bits.
    weights: Vec<f64>,
    total: f64,
    /// The probability before and from each place, up to one past the last.
    pub splits: Vec<Tails>,
}

impl Weighted {
    /// Equal values merge, and those without weight go.
    pub(super) fn new(values: &[f64], weights: Option<&[f64]>) -> Result<Self> {
        let weights = weights.map_or_else(|| vec![1.0; values.len()], <[f64]>::to_vec);
        shape("weights, one for each value", values.len(), weights.len())?;
        if values.len() > MAX_VALUES {
            return Err(Error::out_of_range(
                "the number of values",
                values.len() as f64,
                format!("at most {MAX_VALUES}"),
            ));
        }
        values.iter().try_for_each(|value| finite("a value", *value).map(drop))?;
        crate::error::weights(&weights)?;
        let mut pairs: Vec<(f64, f64)> =
            values.iter().map(|value| value + 0.0).zip(weights).filter(|pair| pair.1 > 0.0).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let merged =
            pairs.chunk_by(|a, b| a.0 == b.0).map(|equal| (equal[0].0, equal.iter().map(|pair| pair.1).sum::<f64>()));
        let (values, weights): (Vec<f64>, Vec<f64>) = merged.unzip();
        let total = weights.iter().sum();
        let (before, from) = sums::from_both_ends(&weights);
        let splits = before
            .iter()
            .zip(from)
            .map(|(before, from)| Tails { below: before / total, above: from / total })
            .collect();
        Ok(Self { values, weights, total, splits })
    }

    pub(super) fn parameters(&self) -> Parameters {
        Parameters::default().with_list("values", self.values.clone()).with_list("weights", self.weights.clone())
    }

    pub(super) fn probability(&self, place: usize) -> f64 {
        self.weights[place] / self.total
    }

    /// Each value and its probability.
    pub(super) fn pairs(&self) -> Vec<(f64, f64)> {
        self.values.iter().enumerate().map(|(place, value)| (*value, self.probability(place))).collect()
    }
}
