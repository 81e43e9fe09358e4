//! The counter-based generator Threefry-4x32-20 (Salmon, Moraes, Dror and Shaw, 2011).
//!
//! A block of random bits is a function of a key and a counter, so any thread or device can make any part of a
//! sample. Threefry needs only additions, rotations and exclusive ors of 32-bit words. Philox would need the high half
//! of a product, which WGSL lacks. `shaders/threefry.wgsl` is the twin of this file.

use std::convert::Infallible;

/// What a stream of random numbers is for. Streams of one seed are independent.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Purpose {
    Sample = 0,
    Design = 1,
    Validation = 2,
    Folds = 3,
    Bootstrap = 4,
    Orders = 5,
    Scrambles = 6,
    Events = 7,
}

/// The key of one stream.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Key(pub [u32; 4]);

impl Key {
    pub(crate) fn new(seed: u64, purpose: Purpose) -> Self {
        Self([seed as u32, (seed >> 32) as u32, purpose as u32, 0])
    }

    /// The words of inputs `4 * group` to `4 * group + 3` at point `index`.
    #[inline(always)]
    pub(crate) fn words(self, index: u64, group: u32) -> [u32; 4] {
        self.block([index as u32, (index >> 32) as u32, group, 0])
    }

    #[inline(always)]
    fn block(self, counter: [u32; 4]) -> [u32; 4] {
        const PARITY: u32 = 0x1BD1_1BDA;
        const EVEN: [u32; 8] = [10, 26, 11, 21, 13, 27, 23, 5];
        const ODD: [u32; 8] = [6, 20, 17, 11, 25, 10, 18, 20];
        let [a, b, c, d] = self.0;
        let e = PARITY ^ a ^ b ^ c ^ d;
        let x = inject(counter, [a, b, c, d], 0);
        let x = inject(four_rounds(x, EVEN), [b, c, d, e], 1);
        let x = inject(four_rounds(x, ODD), [c, d, e, a], 2);
        let x = inject(four_rounds(x, EVEN), [d, e, a, b], 3);
        let x = inject(four_rounds(x, ODD), [e, a, b, c], 4);
        inject(four_rounds(x, EVEN), [a, b, c, d], 5)
    }
}

#[inline(always)]
fn inject(x: [u32; 4], key: [u32; 4], step: u32) -> [u32; 4] {
    let last = key[3].wrapping_add(step);
    [x[0].wrapping_add(key[0]), x[1].wrapping_add(key[1]), x[2].wrapping_add(key[2]), x[3].wrapping_add(last)]
}

#[inline(always)]
fn four_rounds(x: [u32; 4], turns: [u32; 8]) -> [u32; 4] {
    let x = round(round(x, turns[0], turns[1]), turns[2], turns[3]);
    round(round(x, turns[4], turns[5]), turns[6], turns[7])
}

#[inline(always)]
fn round(x: [u32; 4], first_turn: u32, second_turn: u32) -> [u32; 4] {
    let first = x[0].wrapping_add(x[1]);
    let second = x[2].wrapping_add(x[3]);
    [first, x[3].rotate_left(second_turn) ^ second, second, x[1].rotate_left(first_turn) ^ first]
}

/// The probability that a word stands for, less one half: (word + ½) / 2³² − ½. It is exact and symmetric about 0.
#[inline(always)]
pub(crate) fn centred_probability(word: u32) -> f64 {
    (f64::from((word ^ 0x8000_0000) as i32) + 0.5) * (1.0 / 4_294_967_296.0)
}

/// A key's blocks in order, for work that is not bulk work.
#[derive(Debug, Clone)]
pub(crate) struct Stream {
    key: Key,
    position: u64,
    block: [u32; 4],
}

impl Stream {
    pub(crate) fn new(seed: u64, purpose: Purpose) -> Self {
        Self::from_key(Key::new(seed, purpose))
    }

    pub(crate) fn from_key(key: Key) -> Self {
        Self { key, position: 0, block: [0; 4] }
    }

    fn word(&mut self) -> u32 {
        if self.position.is_multiple_of(4) {
            self.block = self.key.words(self.position / 4, 0);
        }
        self.position += 1;
        self.block[(self.position - 1) as usize % 4]
    }

    /// The key of a new, independent stream.
    pub(crate) fn key(&mut self) -> Key {
        Key([(); 4].map(|()| self.word()))
    }

    /// The seed of a new, independent sample.
    pub(crate) fn seed(&mut self) -> u64 {
        rand::Rng::next_u64(self)
    }

    /// A uniform number strictly between 0 and 1.
    pub(crate) fn uniform(&mut self) -> f64 {
        centred_probability(self.word()) + 0.5
    }

    /// A uniform integer below `bound`, with a bias of at most `bound` / 2⁶⁴.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u128::from(rand::Rng::next_u64(self)) * bound as u128) >> 64) as usize
    }

    /// A uniform permutation of `0..length`. rand's shuffle may change between its releases; a seed's design may not.
    pub(crate) fn permutation(&mut self, length: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..length).collect();
        for last in (1..length).rev() {
            order.swap(last, self.below(last + 1));
        }
        order
    }
}

impl rand::TryRng for Stream {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.word())
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(u64::from(self.word()) | u64::from(self.word()) << 32)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand::rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_equal_the_published_test_vectors() {
        assert_eq!(Key([0; 4]).block([0; 4]), [0x9c6c_a96a, 0xe17e_ae66, 0xfc10_ecd4, 0x5256_a7d8]);
        let key = Key([0xa409_3822, 0x299f_31d0, 0x082e_fa98, 0xec4e_6c89]);
        let counter = [0x243f_6a88, 0x85a3_08d3, 0x1319_8a2e, 0x0370_7344];
        assert_eq!(key.block(counter), [0x59cd_1dbb, 0xb887_9579, 0x86b5_d00c, 0xac8b_6d84]);
    }

    #[test]
    fn the_extreme_words_stay_inside_the_unit_interval() {
        assert_eq!(centred_probability(0) + 0.5, 2f64.powi(-33));
        assert_eq!(centred_probability(u32::MAX), -centred_probability(0));
    }

    #[test]
    fn every_permutation_is_equally_likely() {
        let mut stream = Stream::new(1, Purpose::Design);
        let mut counts = std::collections::HashMap::new();
        for _ in 0..6000 {
            *counts.entry(stream.permutation(3)).or_insert(0.0f64) += 1.0;
        }
        let chi_square: f64 = counts.values().map(|count| (count - 1000.0).powi(2) / 1000.0).sum();
        // With 5 degrees of freedom a fair shuffle passes 25.7 once in 10,000 seeds.
        assert!(counts.len() == 6 && chi_square < 25.7, "{counts:?}");
    }
}
