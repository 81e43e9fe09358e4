//! Sobol's sequence, with Joe and Kuo's direction numbers and Owen's nested scrambling.

use ndarray::Array2;
use sobol::params::JoeKuoD6;

use crate::error::{Error, Result};
use crate::math::threefry::{Key, Stream, centred_probability};

/// Joe and Kuo's tables reach these dimensions. The larger take longer to unpack.
const TABLES: [(usize, fn() -> JoeKuoD6); 3] =
    [(100, JoeKuoD6::minimal), (1000, JoeKuoD6::standard), (21_201, JoeKuoD6::extended)];

/// The first points of the sequence. More points from the same stream begin with these.
pub(super) fn points(size: usize, dimension: usize, stream: &mut Stream) -> Result<Array2<f64>> {
    let too_many =
        || Error::out_of_range("the number of inputs", dimension as f64, "at most 21201 for a Sobol' design");
    let (_, table) = TABLES.into_iter().find(|(reach, _)| dimension <= *reach).ok_or_else(too_many)?;
    let directions = sobol::Sobol::<u32>::init_direction_vals(dimension, 32, &table());
    let key = stream.key();
    Ok(Array2::from_shape_fn((size, dimension), |(index, input)| {
        let word = (0..32).filter(|bit| index >> bit & 1 == 1).fold(0, |word, bit| word ^ directions[input][bit]);
        centred_probability(scrambled(word, key, input as u32)) + 0.5
    }))
}

/// Flips each bit by a coin that depends on the bits above it. One block of the generator holds the 127 coins of seven
/// levels of that tree.
fn scrambled(word: u32, key: Key, input: u32) -> u32 {
    let mut flips = 0;
    for start in (0..32).step_by(7) {
        let (coins, mut node) = (key.words((1 << 32 | u64::from(word)) >> (32 - start), input), 1);
        for bit in (0..32 - start).rev().take(7) {
            flips |= (coins[node / 32] >> (node % 32) & 1) << bit;
            node = 2 * node + (word >> bit & 1) as usize;
        }
    }
    word ^ flips
}
