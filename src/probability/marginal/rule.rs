//! A quadrature rule for any law, and the moments that follow from one.

use super::Law;
use crate::math::{legendre, normal, sums};

/// The rule spans normal scores up to this size, where probabilities near the least f64.
const REACH: i32 = 37;

/// Within this score the panels are a quarter wide, which resolves products of polynomials up to degree 60 and more.
const FINE_REACH: i32 = 8;

/// Gauss-Legendre panels over the normal score, which reaches far into the tails and smooths whatever the density does
/// at a bound.
pub(super) fn over_scores(law: &(impl Law + ?Sized)) -> Vec<(f64, f64)> {
    let (lower, upper) = law.ends();
    let quarters =
        (-4 * REACH..=4 * REACH).filter(|k| k.abs() < 4 * FINE_REACH || k % 4 == 0).map(|k| 0.25 * f64::from(k));
    let kink = law.kink().filter(|kink| lower < *kink && *kink < upper).map(|kink| normal::quantile(law.tails(kink)));
    let mut edges: Vec<f64> = quarters.chain(kink).collect();
    edges.sort_by(f64::total_cmp);
    let node = |(score, weight): (f64, f64)| {
        (law.quantile(normal::tails(score)).clamp(lower, upper), weight * normal::pdf(score))
    };
    legendre::panels(&edges).map(node).filter(|(x, _)| x.is_finite()).collect()
}

pub(super) fn mean_and_std(rule: &[(f64, f64)]) -> (f64, f64) {
    let first: f64 = rule.iter().map(|(x, weight)| weight * x).sum();
    let mean = first + rule.iter().map(|(x, weight)| weight * (x - first)).sum::<f64>();
    (mean, sums::norm(rule.iter().map(|(x, weight)| weight.sqrt() * (x - mean))))
}
