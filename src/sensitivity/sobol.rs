//! Sobol' indices from an expansion's coefficients (Sudret, 2008).
//!
//! The terms are orthonormal, so each adds its squared coefficient to the variance, and an index is a sum of those.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::engine::Surrogate;
use crate::error::{Error, Result};
use crate::named::Named;
use crate::probability::Inputs;
use crate::surrogate::Pce;

/// Up to this many inputs every pair is listed; above it, only the pairs that interact.
const ALL_PAIRS: usize = 100;

/// Shares of the output's variance. In a study's result an undefined index is NaN, and `null` in JSON.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sobol {
    /// The share that each input explains alone.
    pub first: Named<f64>,
    /// The share in which each input takes part.
    pub total: Named<f64>,
    /// The share of each pair's interaction alone, under the key `a,b` in the inputs' order.
    pub second: Named<f64>,
}

impl Sobol {
    /// The first-order index of an input.
    pub fn first(&self, name: &str) -> Result<f64> {
        defined(*self.first.get(name)?)
    }

    /// The total index of an input.
    pub fn total(&self, name: &str) -> Result<f64> {
        defined(*self.total.get(name)?)
    }

    /// The second-order index of two inputs, in either order.
    pub fn second(&self, a: &str, b: &str) -> Result<f64> {
        self.first(a).and(self.first(b))?;
        if a == b {
            return Err(Error::Duplicate { kind: "input", name: a.to_owned() });
        }
        let listed = self.second.get(&format!("{a},{b}")).or_else(|_| self.second.get(&format!("{b},{a}")));
        Ok(listed.map_or(0.0, |index| *index))
    }

    /// The indices of an output without variance.
    pub(crate) fn undefined(inputs: &Inputs) -> Self {
        let all = vec![f64::NAN; inputs.dimension()];
        Self::new(inputs, &all, &all, all_pairs(inputs, f64::NAN))
    }

    fn new(inputs: &Inputs, first: &[f64], total: &[f64], pairs: BTreeMap<(usize, usize), f64>) -> Self {
        let named = |values: &[f64]| inputs.names().zip(values.iter().copied()).collect();
        let second = pairs.into_iter().map(|((a, b), index)| (format!("{},{}", inputs.name(a), inputs.name(b)), index));
        Self { first: named(first), total: named(total), second: second.collect() }
    }
}

const NO_VARIANCE: Error = Error::Undefined { what: "a Sobol' index", reason: "the output is constant" };

fn defined(index: f64) -> Result<f64> {
    if index.is_nan() { Err(NO_VARIANCE) } else { Ok(index) }
}

fn all_pairs(inputs: &Inputs, value: f64) -> BTreeMap<(usize, usize), f64> {
    let count = if inputs.dimension() <= ALL_PAIRS { inputs.dimension() } else { 0 };
    (0..count).flat_map(|a| (a + 1..count).map(move |b| ((a, b), value))).collect()
}

impl Pce {
    /// The exact first, second and total Sobol' indices of the expansion.
    pub fn sobol(&self) -> Result<Sobol> {
        let (inputs, std) = (self.inputs(), self.std());
        if std == 0.0 {
            return Err(NO_VARIANCE);
        }
        let (mut first, mut total) = (vec![0.0; inputs.dimension()], vec![0.0; inputs.dimension()]);
        let mut pairs = all_pairs(inputs, 0.0);
        for (term, coefficient) in self.basis().terms().iter().zip(self.coefficients()) {
            let (share, held): (f64, Vec<usize>) =
                ((coefficient / std).powi(2), term.factors().map(|(input, _)| input).collect());
            held.iter().for_each(|input| total[*input] += share);
            match held[..] {
                [input] => first[input] += share,
                [a, b] => *pairs.entry((a, b)).or_default() += share,
                _ => {}
            }
        }
        Ok(Sobol::new(inputs, &first, &total, pairs))
    }
}
