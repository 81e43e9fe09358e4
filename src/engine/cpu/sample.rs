//! Draws one tile of points.

use super::width::Vectors;
use super::{Row, TILE};
use crate::engine::sampler::{Law, Sampler, UNIFORM_WIDTH};
use crate::math::normal;
use crate::math::threefry::{Key, centred_probability};

/// The standardised variables of points `first` and onward, one row a factor.
pub(super) fn draw(vectors: Vectors, sampler: &Sampler, first: u64, variables: &mut [Row]) {
    vectors.run(
        #[inline(always)]
        || {
            let (mut words, mut group) = ([[0; TILE]; 4], usize::MAX);
            for (draw, Row(row)) in sampler.draws.iter().zip(variables) {
                if draw.word / 4 != group {
                    group = draw.word / 4;
                    generate(sampler.key, first, group as u32, &mut words);
                }
                transform(&draw.law, &words[draw.word % 4], row);
            }
        },
    );
}

#[inline(always)]
fn generate(key: Key, first: u64, group: u32, [a, b, c, d]: &mut [[u32; TILE]; 4]) {
    for lane in 0..TILE {
        [a[lane], b[lane], c[lane], d[lane]] = key.words(first + lane as u64, group);
    }
}

#[inline(always)]
fn transform(law: &Law, words: &[u32; TILE], row: &mut [f64; TILE]) {
    if let Law::Uniform = law {
        for lane in 0..TILE {
            row[lane] = UNIFORM_WIDTH * centred_probability(words[lane]);
        }
        return;
    }
    for lane in 0..TILE {
        row[lane] = normal::lane_quantile(centred_probability(words[lane]));
    }
    if let Law::Table(table) = law {
        for score in row {
            *score = table.value(*score);
        }
    }
}
