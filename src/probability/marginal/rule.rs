//! A quadrature rule for any law.

use super::Marginal;
use crate::math::{legendre, normal};

/// The rule spans normal scores up to this size, where probabilities near the least f64.
const REACH: i32 = 37;

/// Within this score the panels are a quarter wide, which resolves products of polynomials up to degree 60 and more.
const FINE_REACH: i32 = 8;

impl Marginal {
    /// Values and weights that add up to 1, for expectations of smooth functions. They are Gauss-Legendre panels over
    /// the normal score, which reaches far into the tails and smooths whatever the density does at a bound.
    pub(crate) fn rule(&self) -> Vec<(f64, f64)> {
        let quarters = (-4 * REACH..=4 * REACH).filter(|k| k.abs() < 4 * FINE_REACH || k % 4 == 0);
        let edges: Vec<f64> = quarters.map(|k| 0.25 * f64::from(k)).collect();
        let node = |(score, weight): (f64, f64)| (self.invert(normal::tails(score)), weight * normal::pdf(score));
        legendre::panels(&edges).map(node).filter(|(x, _)| x.is_finite()).collect()
    }
}
