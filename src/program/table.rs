//! A rising function as cubic pieces of equal width, for functions that have no cheap formula.
//!
//! Each piece is Hermite's cubic through two knots. Slopes are held to three times the secant's, which keeps the piece
//! monotone (Fritsch and Carlson, 1980).

use crate::math::lanes::{ROUNDER, polynomial};

/// The pieces are halved until the error is below this, times the function's size where that is above 1.
const TOLERANCE: f64 = 1e-9;

const FEWEST_PIECES: usize = 128;

/// Smooth functions need up to 4096 pieces. More would only chase a kink or a jump.
const MOST_PIECES: usize = 16_384;

#[derive(Debug, Clone)]
pub(crate) struct CubicTable {
    /// The table spans arguments from minus this to this, and is constant beyond.
    pub limit: f64,
    /// Coefficients in the position within the piece, from 0 to 1; constant first. Their number is even.
    pub pieces: Vec<[f64; 4]>,
}

/// A function and its slope at one argument.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Knot {
    pub value: f64,
    pub slope: f64,
    /// How far the function's own rounding can move the value.
    pub rounding: f64,
}

impl CubicTable {
    pub(crate) fn new(limit: f64, function: impl Fn(f64) -> Knot) -> Self {
        let knot = |share: f64| function(limit * (2.0 * share - 1.0));
        let is_close = |(piece, middle): (&[f64; 4], &Knot)| {
            (polynomial(0.5, piece) - middle.value).abs() <= TOLERANCE * middle.value.abs().max(1.0) + middle.rounding
        };
        let mut knots: Vec<Knot> = (0..=FEWEST_PIECES).map(|k| knot(k as f64 / FEWEST_PIECES as f64)).collect();
        loop {
            let count = knots.len() - 1;
            let middles: Vec<Knot> = (0..count).map(|k| knot((k as f64 + 0.5) / count as f64)).collect();
            let table = Self::through(limit, &knots);
            if count >= MOST_PIECES || table.pieces.iter().zip(&middles).all(is_close) {
                return table;
            }
            let halved = knots.iter().zip(middles).flat_map(|(knot, middle)| [*knot, middle]);
            knots = halved.chain([knots[count]]).collect();
        }
    }

    fn through(limit: f64, knots: &[Knot]) -> Self {
        let width = 2.0 * limit / (knots.len() - 1) as f64;
        let piece = |pair: &[Knot]| {
            let rise = (pair[1].value - pair[0].value).max(0.0);
            let left = (pair[0].slope * width).min(3.0 * rise);
            let right = (pair[1].slope * width).min(3.0 * rise);
            [pair[0].value, left, 3.0 * rise - 2.0 * left - right, left + right - 2.0 * rise]
        };
        Self { limit, pieces: knots.windows(2).map(piece).collect() }
    }

    /// Its derivative within the limits.
    pub(super) fn slope(&self) -> Self {
        let density = self.pieces.len() as f64 / (2.0 * self.limit);
        let piece =
            |[_, linear, square, cube]: &[f64; 4]| [*linear, 2.0 * square, 3.0 * cube, 0.0].map(|c| c * density);
        Self { limit: self.limit, pieces: self.pieces.iter().map(piece).collect() }
    }

    #[inline(always)]
    pub(crate) fn of(&self, x: f64) -> f64 {
        let mut position = [0.0];
        let [place] = self.locate(&[x], &mut position);
        polynomial(position[0], &self.pieces[place as usize])
    }

    /// Each argument's piece, and in `y` its position there. It has no look-up, and so compiles to vector instructions.
    #[inline(always)]
    pub(crate) fn locate<const N: usize>(&self, x: &[f64; N], y: &mut [f64; N]) -> [u32; N] {
        let density = self.pieces.len() as f64 / (2.0 * self.limit);
        let last = (self.pieces.len() - 1) as f64;
        let mut places = [0; N];
        for lane in 0..N {
            let position = (x[lane].clamp(-self.limit, self.limit) + self.limit) * density;
            let piece = if position < last { position.floor() } else { last };
            places[lane] = (piece + ROUNDER).to_bits() as u32;
            y[lane] = position - piece;
        }
        places
    }
}
