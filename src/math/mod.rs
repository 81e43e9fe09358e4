//! Numerical building blocks that know nothing of the rest of the crate.

pub(crate) mod incomplete;
pub(crate) mod lanes;
pub(crate) mod legendre;
pub(crate) mod normal;
pub(crate) mod roots;
pub(crate) mod sums;
pub(crate) mod threefry;

pub(crate) const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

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

    pub(crate) fn swapped(self) -> Self {
        Self { below: self.above, above: self.below }
    }

    /// ln of the probability above.
    pub(crate) fn ln_above(self) -> f64 {
        if self.below < 0.5 { libm::log1p(-self.below) } else { libm::log(self.above) }
    }
}
