//! The host's checks that a job fits f32.

use ndarray::ArrayView2;

use super::fault;
use crate::basis::Polynomials;
use crate::error::{Error, Result};
use crate::math::sums;

/// No number in a shader may pass this. It leaves a factor of 10⁸ for sums and for the bounds' own slack.
const LARGEST: f64 = 1e30;

/// Points at which a polynomial's size is probed, for each unit of its degree.
const PROBES: usize = 4;

pub(super) fn check(size: f64, what: &str) -> Result<()> {
    if size <= LARGEST { Ok(()) } else { Err(overflow(what)) }
}

pub(super) fn overflow(what: &str) -> Error {
    fault(format!("{what} can overflow single precision; use the CPU"))
}

/// For each degree from 1 on, about the largest size of the polynomial over a range of its variable, and at least 1.
pub(super) fn polynomial_sizes(polynomials: &Polynomials, (lower, upper): (f64, f64)) -> Vec<f64> {
    let (mut sizes, probes) = (vec![1.0_f64; polynomials.degree()], PROBES * polynomials.degree());
    for probe in 0..=probes {
        let t = lower + (upper - lower) * probe as f64 / probes as f64;
        for (size, value) in sizes.iter_mut().zip(polynomials.values(t)) {
            *size = if value.is_nan() { f64::INFINITY } else { size.max(value.abs()) };
        }
    }
    sizes
}

/// The range of an input's standardised variable over at least one point.
pub(super) fn variable_range(polynomials: &Polynomials, points: ArrayView2<f64>, input: usize) -> (f64, f64) {
    let (least, greatest) = sums::range(points.column(input).into_iter().copied());
    (polynomials.variable.standardise(least), polynomials.variable.standardise(greatest))
}

/// The standardised variables as `basis.wgsl` reads them: all points of one input, then those of the next.
pub(super) fn variables<'a>(
    inputs: impl Iterator<Item = (usize, &'a Polynomials)>,
    points: ArrayView2<f64>,
) -> Vec<f32> {
    let mut variables = Vec::with_capacity(points.len());
    for (input, polynomials) in inputs {
        variables.extend(points.column(input).iter().map(|x| polynomials.variable.standardise(*x) as f32));
    }
    variables
}
