//! Which terms a basis keeps.

use super::MultiIndex;
use crate::error::{Error, Result};
use crate::probability::Inputs;

/// The highest total degree of a term.
pub(crate) const MAX_DEGREE: usize = 200;

/// The most terms in a basis. They then take about 300 MB.
pub(crate) const MAX_TERMS: usize = 4_000_000;

/// A rule for which terms a basis keeps.
#[derive(Debug, Clone, PartialEq)]
pub struct Truncation {
    degree: usize,
}

impl Truncation {
    /// All terms whose degrees add up to at most `degree`.
    pub fn total_degree(degree: usize) -> Self {
        Self { degree }
    }

    /// The number of terms, found without building them. It is exact below 2⁵³.
    pub fn size(&self, inputs: &Inputs) -> Result<f64> {
        if self.degree > MAX_DEGREE {
            return Err(Error::out_of_range("degree", self.degree as f64, format!("at most {MAX_DEGREE}")));
        }
        Ok(statrs::function::factorial::binomial((inputs.random().len() + self.degree) as u64, self.degree as u64))
    }

    /// The number of terms, if a basis can hold them.
    pub(crate) fn checked_size(&self, inputs: &Inputs) -> Result<usize> {
        let size = self.size(inputs)?;
        if size > MAX_TERMS as f64 {
            return Err(Error::TooLarge {
                what: format!("a basis of {} terms", crate::text::Number(size)),
                reason: format!("at most {MAX_TERMS} fit in memory; lower the degree"),
            });
        }
        Ok(size as usize)
    }

    pub(super) fn terms(&self, inputs: &Inputs) -> Result<Vec<MultiIndex>> {
        let mut terms = Vec::with_capacity(self.checked_size(inputs)?);
        extend(&inputs.random(), self.degree, &mut Vec::new(), &mut terms);
        terms.sort_by_key(MultiIndex::total_degree);
        Ok(terms)
    }
}

fn extend(inputs: &[usize], budget: usize, prefix: &mut Vec<(usize, usize)>, terms: &mut Vec<MultiIndex>) {
    terms.push(MultiIndex::from_factors(prefix.iter().copied()));
    for degree in 1..=budget {
        for (position, &input) in inputs.iter().enumerate() {
            prefix.push((input, degree));
            extend(&inputs[position + 1..], budget - degree, prefix, terms);
            prefix.pop();
        }
    }
}
