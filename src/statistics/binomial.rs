//! Exact intervals from the binomial law.
//!
//! With k hits in n trials, a probability lies between the lower point of Beta(k, n − k + 1) and the upper point of
//! Beta(k + 1, n − k) (Clopper and Pearson, 1934). The number of values below a quantile is binomial too, whatever the
//! law, so two order statistics enclose it.

use crate::math::{Confidence, Tails, incomplete};
use crate::probability::Marginal;

/// Clopper and Pearson's interval for a probability. With no hit it is [0, 1 − tail^(1/n)].
pub(crate) fn probability_interval(hits: u64, trials: u64, confidence: Confidence) -> [f64; 2] {
    let misses = (trials - hits) as f64;
    let hits = hits as f64;
    let lower = Marginal::beta(hits, misses + 1.0, 0.0, 1.0).map_or(0.0, |law| law.quantile(confidence.tail()));
    let upper = Marginal::beta(hits + 1.0, misses, 0.0, 1.0).map_or(1.0, |law| law.upper_quantile(confidence.tail()));
    [lower, upper]
}

/// The ranks, from 1, of the two sorted values that enclose a quantile, whatever the law; none if the sample is too
/// small to hold them.
pub(super) fn quantile_ranks(probability: f64, size: u64, confidence: Confidence) -> Option<[u64; 2]> {
    // The value of rank k is below the quantile when at least k values are, which has probability Iₚ(k, n − k + 1).
    let is_below = |rank: u64| incomplete::beta(rank as f64, (size - rank + 1) as f64, Tails::from_below(probability));
    let lower = first_rank(size, |rank| is_below(rank).above > confidence.tail()) - 1;
    let upper = first_rank(size, |rank| is_below(rank).below <= confidence.tail());
    (lower >= 1 && upper <= size).then_some([lower, upper])
}

/// The first rank in 1..=`size` from which on a condition holds; `size` + 1 if there is none.
fn first_rank(size: u64, holds: impl Fn(u64) -> bool) -> u64 {
    let mut lower = 1;
    let mut upper = size + 1;
    while lower < upper {
        let middle = lower.midpoint(upper);
        if holds(middle) {
            upper = middle;
        } else {
            lower = middle + 1;
        }
    }
    lower
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probability_intervals_equal_the_closed_forms_and_scipy() {
        for trials in [10, 1_000_000, 1_000_000_000_000] {
            let edge = -libm::expm1(libm::log(0.025) / trials as f64);
            let [zero, upper] = probability_interval(0, trials, Confidence(0.95));
            let [lower, one] = probability_interval(trials, trials, Confidence(0.95));
            assert!(zero == 0.0 && (upper / edge - 1.0).abs() < 1e-12);
            assert!(one == 1.0 && (lower - (1.0 - edge)).abs() < 1e-15);
        }
        let [lower, upper] = probability_interval(7, 50, Confidence(0.95));
        assert!((lower - 0.058_191_700_340).abs() < 1e-10 && (upper - 0.267_396_002_497).abs() < 1e-10);
    }

    #[test]
    fn quantile_ranks_equal_the_textbook_ones() {
        assert_eq!(quantile_ranks(0.5, 100, Confidence(0.95)), Some([40, 61]));
        assert_eq!(quantile_ranks(0.5, 6, Confidence(0.95)), Some([1, 6]));
        assert_eq!(quantile_ranks(0.5, 5, Confidence(0.95)), None);
        assert_eq!(quantile_ranks(0.999, 1000, Confidence(0.95)), None);
    }
}
