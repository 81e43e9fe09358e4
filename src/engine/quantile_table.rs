//! A law's coordinate as a monotone function of the normal score, for laws without a cheap quantile.

use super::warp::Warp;
use crate::math::lanes::ROUNDER;
use crate::math::normal;
use crate::probability::Marginal;

/// The table spans scores up to this size; one point in 10¹⁷ lies beyond.
pub(super) const REACH: f64 = 8.5;

/// The pieces are halved until the error is below this, times the variable's size where that is above 1.
const TOLERANCE: f64 = 1e-9;

const FEWEST_PIECES: usize = 128;

/// Smooth laws need up to 4096 pieces. More would only chase a kink or a jump.
const MOST_PIECES: usize = 16_384;

/// Cubic pieces of equal width.
#[derive(Debug, Clone)]
pub(super) struct QuantileTable {
    /// Coefficients in the position within the piece, from 0 to 1; constant first.
    pub pieces: Vec<[f64; 4]>,
}

/// The variable and its slope at one score.
#[derive(Debug, Clone, Copy)]
struct Knot {
    value: f64,
    slope: f64,
    /// How far rounding the point can move the value.
    rounding: f64,
}

impl QuantileTable {
    pub(super) fn new(law: &Marginal, warp: Warp) -> Self {
        let knot = |share: f64| {
            let score = REACH * (2.0 * share - 1.0);
            let x = law.invert(normal::tails(score));
            let (value, slope) = warp.enter(x);
            let rounding = 8.0 * f64::EPSILON * (x.abs() * slope + (warp.shift / warp.scale).abs());
            Knot { value, slope: normal::pdf(score) / law.pdf(x) * slope, rounding }
        };
        let mut knots: Vec<Knot> = (0..=FEWEST_PIECES).map(|k| knot(k as f64 / FEWEST_PIECES as f64)).collect();
        loop {
            let count = knots.len() - 1;
            let middles: Vec<Knot> = (0..count).map(|k| knot((k as f64 + 0.5) / count as f64)).collect();
            let table = Self::through(&knots);
            let is_close = |(piece, middle): (&[f64; 4], &Knot)| {
                (cubic(piece, 0.5) - middle.value).abs() <= TOLERANCE * middle.value.abs().max(1.0) + middle.rounding
            };
            if count >= MOST_PIECES || table.pieces.iter().zip(&middles).all(is_close) {
                return table;
            }
            knots =
                knots.iter().zip(middles).flat_map(|(knot, middle)| [*knot, middle]).chain([knots[count]]).collect();
        }
    }

    /// Hermite's cubics, with slopes held to three times the secant's, which keeps them monotone (Fritsch and Carlson).
    fn through(knots: &[Knot]) -> Self {
        let width = 2.0 * REACH / (knots.len() - 1) as f64;
        let piece = |pair: &[Knot]| {
            let rise = (pair[1].value - pair[0].value).max(0.0);
            let [left, right] = [pair[0], pair[1]].map(|knot| (knot.slope * width).min(3.0 * rise));
            [pair[0].value, left, 3.0 * rise - 2.0 * left - right, left + right - 2.0 * rise]
        };
        Self { pieces: knots.windows(2).map(piece).collect() }
    }

    /// Pieces for each unit of the score.
    pub(super) fn density(&self) -> f64 {
        self.pieces.len() as f64 / (2.0 * REACH)
    }

    #[cfg(any(test, feature = "gpu"))]
    pub(super) fn value(&self, score: f64) -> f64 {
        self.values(&[score])[0]
    }

    /// The positions are found in a loop of their own, which has no look-up and so compiles to vector instructions.
    #[inline(always)]
    pub(super) fn values<const N: usize>(&self, scores: &[f64; N]) -> [f64; N] {
        let (mut values, mut pieces, last) = ([0.0; N], [0; N], (self.pieces.len() - 1) as f64);
        for lane in 0..N {
            let position = (scores[lane].clamp(-REACH, REACH) + REACH) * self.density();
            let piece = if position < last { position.floor() } else { last };
            (pieces[lane], values[lane]) = ((piece + ROUNDER).to_bits() as u32, position - piece);
        }
        for (value, piece) in values.iter_mut().zip(pieces) {
            *value = cubic(&self.pieces[piece as usize], *value);
        }
        values
    }
}

#[inline(always)]
fn cubic(piece: &[f64; 4], position: f64) -> f64 {
    crate::math::lanes::polynomial(position, piece)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::Polynomials;

    #[test]
    fn tables_follow_the_quantile_and_never_fall() -> crate::Result<()> {
        let laws = [
            Marginal::exponential(3.0)?,
            Marginal::gamma(0.02, 1.0)?,
            Marginal::gamma(1e8, 1.0)?,
            Marginal::beta(0.05, 0.05, 0.0, 1.0)?,
            Marginal::beta(2.0, 5.0, 1.0, 4.0)?,
        ];
        for marginal in laws {
            let variable = Polynomials::new(&marginal, 1).variable;
            let table = QuantileTable::new(&marginal, Warp::affine(variable.shift, variable.scale));
            let mut before = f64::NEG_INFINITY;
            for step in -4000..=4000 {
                let score = f64::from(step) * 0.002_07;
                let (found, exact) = (table.value(score), variable.standardise(marginal.invert(normal::tails(score))));
                assert!((found - exact).abs() <= 2.0 * TOLERANCE * exact.abs().max(1.0), "{marginal:?} at {score}");
                assert!(found >= before - 4.0 * f64::EPSILON * found.abs(), "{marginal:?} falls at {score}");
                before = found;
            }
        }
        Ok(())
    }
}
