//! Numerical building blocks that know nothing of the rest of the crate.

pub(crate) mod chebyshev;
mod confidence;
pub(crate) mod descent;
pub(crate) mod incomplete;
pub(crate) mod jet;
pub(crate) mod lanes;
pub(crate) mod legendre;
pub(crate) mod logs;
pub(crate) mod minimise;
pub(crate) mod mixture;
pub(crate) mod net;
pub(crate) mod normal;
pub(crate) mod roots;
pub(crate) mod scrambles;
pub(crate) mod splines;
pub(crate) mod square;
pub(crate) mod student;
pub(crate) mod sums;
pub(crate) mod threefry;
pub(crate) mod vectors;

pub(crate) use confidence::Confidence;

pub(crate) const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

/// Numbers within this many units of the last place of each other differ by round-off alone.
pub(crate) const ROUND_OFF_UNITS: f64 = 16.0;

/// A probability and its complement. The smaller of the two keeps its full relative precision.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tails {
    pub below: f64,
    pub above: f64,
}

impl Tails {
    pub(crate) fn from_below(below: f64) -> Self {
        Self { below, above: 1.0 - below }
    }

    pub(crate) fn from_above(above: f64) -> Self {
        Self { below: 1.0 - above, above }
    }

    /// The tails when the probability above is e^−`hazard`.
    pub(crate) fn from_hazard(hazard: f64) -> Self {
        Self { below: -libm::expm1(-hazard), above: libm::exp(-hazard) }
    }

    /// This probability less another, from the tails that keep most digits.
    pub(crate) fn less(self, other: Self) -> f64 {
        if self.below + other.below < 1.0 { self.below - other.below } else { other.above - self.above }
    }

    pub(crate) fn swapped(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    /// ln of the probability above.
    pub(crate) fn ln_above(self) -> f64 {
        if self.below < 0.5 { libm::log1p(-self.below) } else { libm::log(self.above) }
    }
}
