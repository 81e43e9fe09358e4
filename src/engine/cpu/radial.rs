//! Adds a sum of radial kernels to one tile of values.

use super::{Row, TILE};
use crate::engine::plan::Kernels;
use crate::engine::radial::add_squares;

/// The distances of this many points stay in registers while the variables go by.
const HELD: usize = 32;

/// `scaled` is working memory, with a row for each variable.
#[inline(always)]
pub(super) fn add(kernels: &Kernels, variables: &[Row], scaled: &mut [Row], values: &mut Row) {
    let (sum, mut sums) = (&kernels.sum, [0.0; TILE]);
    for ((Row(row), factor), scale) in scaled.iter_mut().zip(&kernels.factors).zip(&sum.scales) {
        for (scaled, variable) in row.iter_mut().zip(&variables[*factor].0) {
            *scaled = variable / scale;
        }
    }
    for (centre, weight) in sum.centres.chunks_exact(sum.scales.len()).zip(&sum.weights) {
        let mut squares = [0.0; TILE];
        for (part, squares) in squares.as_chunks_mut::<HELD>().0.iter_mut().enumerate() {
            let mut held = [0.0; HELD];
            for (variable, (Row(row), centre)) in scaled.iter().zip(centre).enumerate() {
                add_squares(&mut held, &row.as_chunks::<HELD>().0[part], *centre, sum.cap(variable));
            }
            *squares = held;
        }
        sum.kernel.apply(&mut squares);
        for (sum, value) in sums.iter_mut().zip(&squares) {
            *sum = weight.mul_add(*value, *sum);
        }
    }
    for (value, sum) in values.0.iter_mut().zip(sums) {
        *value += sum;
    }
}
