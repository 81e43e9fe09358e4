//! How heavy the tails of a law are, from its quantile function Q alone.
//!
//! A tail that falls as x^−α has α = ln(p / q) / ln(Q(q) / Q(p)) for any two small probabilities, with Q measured from the
//! median.

use super::Map;

/// The probabilities that show a tail's index. One less each is exact.
pub(super) const TAILS: [f64; 3] = [1.0 / (1u64 << 20) as f64, 1.0 / (1u64 << 30) as f64, 1.0 / (1u64 << 40) as f64];

/// A tail is a power if the index from both pairs of those agrees to this share.
const SAME_INDEX: f64 = 0.02;

/// An exponential tail seems to have an index of 24 there. A heavier one than this is expanded in the normal score.
const LIGHT_INDEX: f64 = 20.0;

/// A tail's index α from each pair of `TAILS`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tail {
    near: f64,
    far: f64,
}

impl Tail {
    pub(super) const BOUNDED: Self = Self { near: f64::INFINITY, far: f64::INFINITY };

    /// From the quantile that has a probability beyond it.
    pub(super) fn new(quantile: impl Fn(f64) -> f64) -> Self {
        let distances = TAILS.map(|probability| quantile(probability) - quantile(0.5));
        let index = |pair: usize| {
            libm::log(TAILS[pair] / TAILS[pair + 1]) / libm::log((distances[pair + 1] / distances[pair]).max(1.0))
        };
        Self { near: index(0), far: index(1) }
    }

    /// Its index, if it is a power.
    pub(super) fn power(self) -> Option<f64> {
        ((self.near / self.far - 1.0).abs() <= SAME_INDEX).then_some(self.far)
    }
}

/// The map under which polynomials of a law with these tails converge best.
pub(super) fn map(tails: [Tail; 2]) -> Map {
    if tails.iter().any(|tail| tail.far < LIGHT_INDEX) { Map::Score } else { Map::Identity }
}

/// The order from which on its moments are infinite. It is a little low, so that one on the border counts as infinite.
pub(super) fn index(tails: [Tail; 2]) -> f64 {
    tails.iter().filter_map(|tail| tail.power()).fold(f64::INFINITY, f64::min) * (1.0 - SAME_INDEX)
}
