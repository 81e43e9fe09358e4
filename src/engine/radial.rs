//! Sums of radial kernels, which Kriging and support vector regression add to an expansion.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, lookup};
use crate::math::lanes;

const ROOT_3: f64 = 1.732_050_807_568_877_2;
const ROOT_5: f64 = 2.236_067_977_499_79;

/// How alike a surrogate takes two points to be, at the distance r in units of its length scales.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SurrogateKernel {
    /// (1 + √5 r + 5 r² / 3) exp(−√5 r), for outputs with two derivatives.
    #[default]
    Matern52,
    /// (1 + √3 r) exp(−√3 r), for outputs with one.
    Matern32,
    /// exp(−r² / 2), for very smooth outputs.
    Gaussian,
    /// exp(−r), for rough outputs.
    Exponential,
    /// The dot product. Only support vector regression takes it, and then fits a plane.
    Linear,
}

const NAMES: &[(&str, SurrogateKernel)] = &[
    ("matern52", SurrogateKernel::Matern52),
    ("matern32", SurrogateKernel::Matern32),
    ("gaussian", SurrogateKernel::Gaussian),
    ("exponential", SurrogateKernel::Exponential),
    ("linear", SurrogateKernel::Linear),
];

impl FromStr for SurrogateKernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        lookup("kernel", name, NAMES)
    }
}

impl SurrogateKernel {
    pub(crate) fn name(self) -> &'static str {
        NAMES.iter().find(|(_, kernel)| *kernel == self).map_or("", |(name, _)| name)
    }

    /// Turns each r² into the kernel's value. `shaders/radial.wgsl` is the twin of this function.
    #[inline(always)]
    pub(crate) fn apply(self, squares: &mut [f64]) {
        match self {
            Self::Matern52 => each(
                squares,
                #[inline(always)]
                |square| {
                    let r = (5.0 * square).sqrt();
                    r.mul_add(r.mul_add(1.0 / 3.0, 1.0), 1.0) * lanes::exp(-r)
                },
            ),
            Self::Matern32 => each(
                squares,
                #[inline(always)]
                |square| {
                    let r = (3.0 * square).sqrt();
                    (1.0 + r) * lanes::exp(-r)
                },
            ),
            Self::Gaussian => each(
                squares,
                #[inline(always)]
                |square| lanes::exp(-0.5 * square),
            ),
            Self::Exponential | Self::Linear => each(
                squares,
                #[inline(always)]
                |square| lanes::exp(-square.sqrt()),
            ),
        }
    }

    /// −2 dk / d(r²), from r² and k there.
    #[inline(always)]
    pub(crate) fn decline(self, square: f64, value: f64) -> f64 {
        let r = square.sqrt();
        match self {
            Self::Matern52 => 5.0 * value * (1.0 + ROOT_5 * r) / (3.0 + 3.0 * ROOT_5 * r + 5.0 * square),
            Self::Matern32 => 3.0 * value / (1.0 + ROOT_3 * r),
            Self::Gaussian => value,
            Self::Exponential | Self::Linear => {
                if r > 0.0 {
                    value / r
                } else {
                    0.0
                }
            }
        }
    }
}

#[inline(always)]
fn each(values: &mut [f64], function: impl Fn(f64) -> f64) {
    for value in values {
        *value = function(*value);
    }
}

/// Adds each value's squared distance from a centre, which for a categorical variable is 0 or the square of its cap.
#[inline(always)]
pub(crate) fn add_squares(squares: &mut [f64], values: &[f64], centre: f64, cap: Option<f64>) {
    if let Some(cap) = cap {
        for (square, value) in squares.iter_mut().zip(values) {
            let distance = (value - centre).abs().min(cap);
            *square = distance.mul_add(distance, *square);
        }
    } else {
        for (square, value) in squares.iter_mut().zip(values) {
            *square = (value - centre).mul_add(value - centre, *square);
        }
    }
}

/// Σ weight × kernel(distance from a centre), in the standardised variables of the inputs that vary.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Radial {
    pub(crate) kernel: SurrogateKernel,
    /// One length scale for each variable.
    pub(crate) scales: Vec<f64>,
    /// One centre after another, each variable over its length scale.
    pub(crate) centres: Vec<f64>,
    pub(crate) weights: Vec<f64>,
    /// For each categorical variable the distance between any two of its values, over its length scale. Empty if no
    /// variable is categorical.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) caps: Vec<Option<f64>>,
    /// The standard deviation of the runs' outputs, and the surrogate's root mean square error.
    pub(crate) spread: f64,
    pub(crate) error: f64,
}

impl Radial {
    /// The greatest distance that a variable can add.
    #[inline(always)]
    pub(crate) fn cap(&self, variable: usize) -> Option<f64> {
        self.caps.get(variable).copied().flatten()
    }

    /// Whether the kernels can rely on a sum from a file.
    pub(crate) fn is_sound(&self, variables: usize) -> bool {
        self.kernel != SurrogateKernel::Linear
            && (self.scales.len(), Some(self.centres.len())) == (variables, variables.checked_mul(self.weights.len()))
            && !self.centres.is_empty()
            && self.scales.iter().all(|scale| *scale >= 1e-100)
            && [0, variables].contains(&self.caps.len())
            && self.caps.iter().flatten().all(|cap| *cap > 0.0)
            && self.spread.min(self.error) >= 0.0
    }
}
