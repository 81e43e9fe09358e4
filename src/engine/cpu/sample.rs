//! Draws one tile of points.

use bytemuck::Zeroable;

use super::width::Vectors;
use super::{Row, TILE};
use crate::engine::quantile_table::REACH;
use crate::engine::sampler::{Block, Hold, Law, Sampler, UNIFORM_WIDTH};
use crate::math::threefry::{Key, centred_probability};
use crate::math::{Tails, normal};

/// One thread's working memory.
pub(super) struct Drawer<'a> {
    vectors: Vectors,
    sampler: &'a Sampler,
    /// For each slot, whether it is a uniform variable, which needs no score.
    is_uniform: Vec<bool>,
    slots: Vec<Row>,
}

impl<'a> Drawer<'a> {
    pub(super) fn new(vectors: Vectors, sampler: &'a Sampler) -> Self {
        let mut is_uniform = vec![false; sampler.words.len()];
        sampler.draws.iter().for_each(|draw| is_uniform[draw.slot] = matches!(draw.law, Law::Uniform));
        Self { vectors, sampler, slots: vec![Row::zeroed(); is_uniform.len()], is_uniform }
    }

    /// The variables of points `first` and onward, one row a draw.
    pub(super) fn draw(&mut self, first: u64, variables: &mut [Row]) {
        self.vectors.run(
            #[inline(always)]
            || {
                let (mut words, mut group) = ([[0; TILE]; 4], usize::MAX);
                for (slot, (word, Row(row))) in self.sampler.words.iter().zip(&mut self.slots).enumerate() {
                    if let Some(scrambles) = &self.sampler.scrambles {
                        scrambles.fill(first, *word, &mut words[word % 4]);
                    } else if word / 4 != group {
                        group = word / 4;
                        generate(self.sampler.key, first, group as u32, &mut words);
                    }
                    standardise(self.is_uniform[slot], self.sampler.holds[slot], &words[word % 4], row);
                }
                for block in &self.sampler.blocks {
                    mix(block, &mut self.slots);
                }
                for (draw, Row(row)) in self.sampler.draws.iter().zip(variables) {
                    transform(&draw.law, &self.slots[draw.slot].0, row);
                }
            },
        );
    }
}

#[inline(always)]
fn generate(key: Key, first: u64, group: u32, [a, b, c, d]: &mut [[u32; TILE]; 4]) {
    for lane in 0..TILE {
        [a[lane], b[lane], c[lane], d[lane]] = key.words(first + lane as u64, group);
    }
}

#[inline(always)]
fn standardise(is_uniform: bool, hold: Hold, words: &[u32; TILE], row: &mut [f64; TILE]) {
    if let Hold::Fixed(probability) = hold {
        return row.fill(if is_uniform {
            UNIFORM_WIDTH * (probability - 0.5)
        } else {
            normal::quantile(Tails::from_below(probability))
        });
    }
    let scale = if is_uniform { UNIFORM_WIDTH } else { 1.0 };
    for lane in 0..TILE {
        row[lane] = scale * centred_probability(words[lane]);
    }
    if !is_uniform {
        normal::centred_quantiles(row);
    }
    if hold == Hold::Paired {
        row.as_chunks_mut::<2>().0.iter_mut().for_each(|pair| pair[1] = pair[0]);
    }
}

/// Makes a copula's independent scores dependent.
#[inline(always)]
fn mix(block: &Block, slots: &mut [Row]) {
    if let Some(factor) = block.copula.gaussian_factor() {
        for (entries, target) in factor.rows().iter().zip(&block.slots).rev() {
            let mut sums = [0.0; TILE];
            for (entry, slot) in entries.iter().zip(&block.slots) {
                for (sum, score) in sums.iter_mut().zip(&slots[*slot].0) {
                    *sum = entry.mul_add(*score, *sum);
                }
            }
            for (score, sum) in slots[*target].0.iter_mut().zip(sums) {
                *score = sum.clamp(-REACH, REACH);
            }
        }
        return;
    }
    let mut scores = vec![0.0; block.slots.len()];
    for lane in 0..TILE {
        scores.iter_mut().zip(&block.slots).for_each(|(score, slot)| *score = slots[*slot].0[lane]);
        block.copula.correlate(&mut scores);
        scores.iter().zip(&block.slots).for_each(|(score, slot)| slots[*slot].0[lane] = score.clamp(-REACH, REACH));
    }
}

#[inline(always)]
fn transform(law: &Law, scores: &[f64; TILE], row: &mut [f64; TILE]) {
    match law {
        Law::Uniform | Law::Normal => *row = *scores,
        Law::Table(table) => *row = table.values(scores),
        Law::Steps(steps) => {
            for lane in 0..TILE {
                row[lane] = steps[steps[..steps.len() - 1].partition_point(|(_, last)| *last < scores[lane])].0;
            }
        }
    }
}
