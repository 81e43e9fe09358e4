//! A value with its first two derivatives along one direction, for exact differentiation.

use std::ops::{Add, Mul};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Jet {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl Jet {
    pub(crate) fn constant(value: f64) -> Self {
        Self::line(value, 0.0)
    }

    pub(crate) fn line(value: f64, slope: f64) -> Self {
        Self { value, slope, curvature: 0.0 }
    }

    pub(crate) fn is_constant(self) -> bool {
        self.slope == 0.0 && self.curvature == 0.0
    }

    /// f of this, from f, f′ and f″ at its value. What does not move stays so, even where f′ is infinite.
    pub(crate) fn through(self, value: f64, first: f64, second: f64) -> Self {
        if self.is_constant() {
            return Self::constant(value);
        }
        Self { value, slope: first * self.slope, curvature: second * self.slope * self.slope + first * self.curvature }
    }

    pub(crate) fn ln(self) -> Self {
        self.through(libm::log(self.value), self.value.recip(), -self.value.powi(-2))
    }

    pub(crate) fn power(self, exponent: f64) -> Self {
        let term = |factor: f64, lower: f64| {
            if factor == 0.0 { 0.0 } else { factor * libm::pow(self.value, exponent - lower) }
        };
        self.through(term(1.0, 0.0), term(exponent, 1.0), term(exponent * (exponent - 1.0), 2.0))
    }
}

impl Add for Jet {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slope: self.slope + other.slope,
            curvature: self.curvature + other.curvature,
        }
    }
}

impl Mul for Jet {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            slope: self.slope * other.value + self.value * other.slope,
            curvature: self.curvature * other.value + 2.0 * self.slope * other.slope + self.value * other.curvature,
        }
    }
}

impl Mul<f64> for Jet {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, slope: self.slope * factor, curvature: self.curvature * factor }
    }
}
