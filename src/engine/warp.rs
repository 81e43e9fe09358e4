//! The coordinate in which a law is drawn.
//!
//! An expansion needs its variable to an absolute precision. A formula such as log(x) needs the distance from a bound to
//! a relative one, so for points themselves the coordinate is the logarithm of that distance.

use crate::math::{Tails, lanes};
use crate::probability::Marginal;

/// g = (f(x) − shift) / scale, where f(x) = ln(x − lower) − ln(upper − x) without the parts of an infinite bound, or x
/// itself if both are.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Warp {
    pub lower: f64,
    pub upper: f64,
    pub shift: f64,
    pub scale: f64,
}

impl Warp {
    pub(super) fn affine(shift: f64, scale: f64) -> Self {
        Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY, shift, scale }
    }

    /// The coordinate for a continuous law's points, centred on its median and scaled by its quartiles.
    pub(super) fn of(marginal: &Marginal) -> Self {
        let (lower, upper) = marginal.ends();
        let plain = Self { lower, upper, ..Self::affine(0.0, 1.0) };
        let [first, median, third] =
            [0.25, 0.5, 0.75].map(|share| plain.enter(marginal.invert(Tails::from_below(share))).0);
        Self { shift: median, scale: Some(third - first).filter(|scale| scale.is_normal()).unwrap_or(1.0), ..plain }
    }

    /// g and dg/dx. A point on a bound counts as the nearest one inside.
    pub(super) fn enter(self, x: f64) -> (f64, f64) {
        let part = |distance: f64, bound: f64| {
            let distance = distance.max(0.25 * f64::EPSILON * bound.abs()).max(f64::MIN_POSITIVE);
            if bound.is_finite() { (libm::log(distance), 1.0 / distance) } else { (0.0, 0.0) }
        };
        let (below, above) = (part(x - self.lower, self.lower), part(self.upper - x, self.upper));
        let (value, slope) = if self.lower.is_finite() || self.upper.is_finite() {
            (below.0 - above.0, below.1 + above.1)
        } else {
            (x, 1.0)
        };
        ((value - self.shift) * (1.0 / self.scale), slope / self.scale)
    }

    /// Turns coordinates into points.
    #[inline(always)]
    pub(super) fn leave_all(self, values: &mut [f64]) {
        for value in values.iter_mut() {
            *value = value.mul_add(self.scale, self.shift);
        }
        match (self.lower.is_finite(), self.upper.is_finite()) {
            (false, false) => {}
            (true, false) => values.iter_mut().for_each(
                #[inline(always)]
                |f| *f = self.lower + lanes::exp(f.min(709.0)),
            ),
            (false, true) => values.iter_mut().for_each(
                #[inline(always)]
                |f| *f = self.upper - lanes::exp((-*f).min(709.0)),
            ),
            (true, true) => {
                for f in values {
                    let odds = lanes::exp(-f.abs());
                    let distance = (self.upper - self.lower) * (odds / (1.0 + odds));
                    *f = if *f < 0.0 { self.lower + distance } else { self.upper - distance };
                }
            }
        }
    }
}
