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
    let directions = directions(dimension)?;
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

fn directions(dimension: usize) -> Result<Vec<Vec<u32>>> {
    let too_many =
        || Error::out_of_range("the number of inputs", dimension as f64, "at most 21201 for a Sobol' design");
    let (_, table) = TABLES.into_iter().find(|(reach, _)| dimension <= *reach).ok_or_else(too_many)?;
    Ok(sobol::Sobol::<u32>::init_direction_vals(dimension, 32, &table()))
}

/// Independent scrambles of the first points in twice the inputs' dimension, one after another. Points 2i and 2i + 1
/// are the two halves of one Sobol' point.
#[derive(Debug)]
pub(crate) struct Scrambles {
    /// With their bits reversed.
    directions: Vec<Vec<u32>>,
    length: u64,
    key: Key,
}

impl Scrambles {
    pub(crate) fn new(inputs: usize, length: u64, key: Key) -> Result<Self> {
        if length > u32::MAX.into() {
            return Err(Error::out_of_range("the points of a scramble", length as f64, "below 2^32"));
        }
        let reversed = |numbers: Vec<u32>| numbers.into_iter().map(u32::reverse_bits).collect();
        Ok(Self { directions: directions(2 * inputs.max(1))?.into_iter().map(reversed).collect(), length, key })
    }

    /// An input's words at the points from `first` on.
    ///
    /// Millions of words need a cheaper scramble than a design's. With the bits reversed, a sum and a product carry only
    /// toward the finer digits, so they make a nested permutation (Laine and Karras, 2011).
    pub(crate) fn fill(&self, first: u64, input: usize, words: &mut [u32]) {
        for half in 0..2 {
            let (dimension, mut start) = (2 * input + half, true);
            let (point, directions) = (first + (first + half as u64) % 2, &self.directions[dimension]);
            let (mut scramble, mut index) = (point / 2 / self.length, point / 2 % self.length);
            let (mut coins, mut plain) = ([0; 4], 0);
            for word in words.iter_mut().skip((point - first) as usize).step_by(2) {
                // In Gray's order each point differs from the one before by one direction number.
                if start {
                    coins = self.key.words(scramble, dimension as u32);
                    plain = (0..32)
                        .filter(|bit| (index ^ index >> 1) >> bit & 1 == 1)
                        .fold(0, |plain, bit| plain ^ directions[bit]);
                } else {
                    plain ^= directions[index.trailing_zeros() as usize];
                }
                let mixed = coins.iter().fold(plain, |x: u32, coin| {
                    let x = x.wrapping_add(*coin);
                    x ^ x.wrapping_mul(coin.rotate_left(13) << 1)
                });
                (*word, start) = (mixed.reverse_bits(), index + 1 == self.length);
                (scramble, index) = if start { (scramble + 1, 0) } else { (scramble, index + 1) };
            }
        }
    }
}
