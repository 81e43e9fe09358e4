//! Elementary functions without branches or calls, so that a loop over them compiles to vector instructions.
//!
//! They use only operations that IEEE 754 rounds exactly, and so give the same bits at every vector width and on
//! every machine.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// ln 2 in two parts; the first has trailing zeros, so that its product with an exponent is exact.
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;

/// Adding 1.5 × 2⁵² rounds a number to an integer, which then stands in the low bits.
pub(crate) const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// The polynomial with these coefficients, constant first, by Horner's rule.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    let mut sum = coefficients[N - 1];
    for k in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[k]);
    }
    sum
}

/// The logarithm of a positive, normal number, to 2 units in the last place.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    // x = 2^e m with m in [√½, √2), and ln m = 2 atanh s = 2 Σ s^(2k+1) / (2k+1) with s = (m − 1) / (m + 1).
    const SERIES: [f64; 10] = {
        let mut series = [0.0; 10];
        let mut k = 0;
        while k < series.len() {
            series[k] = 2.0 / (2 * k + 3) as f64;
            k += 1;
        }
        series
    };
    let shifted = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let exponent = f64::from_bits(ROUNDER.to_bits() | shifted >> 52) - (ROUNDER + 1023.0);
    let m = f64::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits());
    let s = (m - 1.0) / (m + 1.0);
    let rest = (s * s * s).mul_add(polynomial(s * s, &SERIES), exponent * LN_2_LOW);
    exponent.mul_add(LN_2_HIGH, s.mul_add(2.0, rest))
}

/// eˣ to 2 units in the last place for x up to 709; zero below −708.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    // x = n ln 2 + r with |r| ≤ ½ ln 2, and e^r by its Taylor series.
    const SERIES: [f64; 14] = {
        let mut series = [1.0; 14];
        let mut k = 1;
        while k < series.len() {
            series[k] = series[k - 1] / k as f64;
            k += 1;
        }
        series
    };
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let n = rounded - ROUNDER;
    let r = n.mul_add(-LN_2_LOW, n.mul_add(-LN_2_HIGH, x));
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    if x < -708.0 { 0.0 } else { polynomial(r, &SERIES) * power }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ln_and_exp_agree_with_libm_over_their_range() {
        for step in -70_000..=70_000 {
            let x = f64::from(step) * 0.010_03;
            let y = libm::exp(x);
            assert!((exp(x) - y).abs() <= 2.0 * f64::EPSILON * y, "exp({x})");
            assert!((ln(y) - libm::log(y)).abs() <= 2.0 * f64::EPSILON * x.abs(), "ln({y})");
        }
        assert_eq!(exp(-1e300), 0.0);
    }
}
