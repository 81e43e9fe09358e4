//! How point i of a seed is drawn.
//!
//! Each input that varies owns one 32-bit word of the generator at counter i, which stands for a probability. A copula
//! mixes its members' normal scores. So the point depends on the seed and on i alone, and is the same on both back ends.

use std::sync::Arc;

use rayon::prelude::*;

use super::plan::Plan;
use super::quantile_table::QuantileTable;
use super::warp::Warp;
use crate::math::threefry::{Key, Purpose};
use crate::probability::{Copula, Inputs, Marginal, Scrambles, Shape};

/// √12, the width of a uniform law of variance 1.
pub(super) const UNIFORM_WIDTH: f64 = 3.464_101_615_137_754_6;

/// The map from a probability to a variable.
#[derive(Debug, Clone)]
pub(super) enum Law {
    /// Straight from the word, with no score.
    Uniform,
    Normal,
    Table(Arc<QuantileTable>),
    /// Each value, with the greatest score that gives it.
    Steps(Arc<[(f64, f64)]>),
}

#[derive(Debug, Clone)]
pub(super) struct Draw {
    /// A place in the sampler's words.
    pub slot: usize,
    pub law: Law,
}

/// Whether a word changes from point to point. Only the CPU holds words.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Hold {
    Free,
    /// Each odd point keeps the word of the point before it.
    Paired,
    /// It stands for this probability at every point.
    Fixed(f64),
}

/// A copula, and the slots of its members.
#[derive(Debug, Clone)]
pub(super) struct Block {
    pub slots: Vec<usize>,
    pub copula: Copula,
}

#[derive(Debug, Clone)]
pub(super) struct Sampler {
    pub key: Key,
    /// The words that are needed, in rising order. An input's word is its place among those that vary, so adding a
    /// constant to a study changes no point.
    pub words: Vec<usize>,
    /// One for each word.
    pub holds: Vec<Hold>,
    /// The words of Sobol' points in place of random ones. Only the CPU draws them.
    pub scrambles: Option<Arc<Scrambles>>,
    pub blocks: Vec<Block>,
    /// One for each variable that is wanted.
    pub draws: Vec<Draw>,
}

/// An input, the law of some function of it that rises, and the coordinate in which to draw that. A discrete law
/// without a coordinate gives the place of its value.
pub(super) struct Wanted {
    pub input: usize,
    pub law: Marginal,
    pub warp: Option<Warp>,
}

impl Sampler {
    /// Draws the standardised variable of each of a plan's factors.
    pub(super) fn new(plan: &Plan, seed: u64) -> Self {
        let variables = plan.factors.iter().map(|factor| (factor.input, &factor.polynomials.variable));
        let wanted = variables.map(|(input, t)| Wanted {
            input,
            law: t.law.clone(),
            warp: Some(Warp::affine(t.shift, t.scale)),
        });
        Self::of(&plan.inputs, &wanted.collect::<Vec<_>>(), seed)
    }

    /// The wanted inputs are in rising order.
    pub(super) fn of(inputs: &Inputs, wanted: &[Wanted], seed: u64) -> Self {
        let is_wanted = |input: &usize| wanted.binary_search_by_key(input, |wanted| wanted.input).is_ok();
        let blocks: Vec<_> = inputs.blocks().filter(|(members, _)| members.iter().any(is_wanted)).collect();
        let is_mixed = |input: &usize| blocks.iter().any(|(members, _)| members.contains(input));
        let (words, needed): (Vec<usize>, Vec<usize>) =
            inputs.random().into_iter().enumerate().filter(|(_, k)| is_wanted(k) || is_mixed(k)).unzip();
        let slot = |input: &usize| needed.partition_point(|other| other < input);
        // Equal laws share one table.
        let is_twin =
            |a: &Wanted, b: &Wanted| a.warp == b.warp && a.law == b.law && is_mixed(&a.input) == is_mixed(&b.input);
        let firsts: Vec<usize> = wanted
            .iter()
            .enumerate()
            .map(|(k, own)| wanted[..k].iter().position(|other| is_twin(own, other)).unwrap_or(k))
            .collect();
        let laws: Vec<Option<Law>> = wanted
            .par_iter()
            .enumerate()
            .map(|(k, own)| (firsts[k] == k).then(|| own.law(is_mixed(&own.input))))
            .collect();
        Self {
            key: Key::new(seed, Purpose::Sample),
            draws: wanted
                .iter()
                .zip(firsts)
                .filter_map(|(own, first)| Some(Draw { slot: slot(&own.input), law: laws[first].clone()? }))
                .collect(),
            blocks: blocks
                .iter()
                .map(|(members, copula)| Block { slots: members.iter().map(slot).collect(), copula: (*copula).clone() })
                .collect(),
            holds: vec![Hold::Free; words.len()],
            scrambles: None,
            words,
        }
    }

    /// Whether it has a copula other than the Gaussian, which only the CPU samples.
    pub(super) fn needs_cpu(&self) -> bool {
        self.blocks.iter().any(|block| block.copula.gaussian_factor().is_none())
    }

    /// The least and the greatest value of each variable.
    #[cfg(feature = "gpu")]
    pub(super) fn ranges(&self) -> Vec<(f64, f64)> {
        let extreme = -crate::math::normal::quantile(crate::math::Tails::from_below(
            0.5 + crate::math::threefry::centred_probability(0),
        ));
        let score = if self.blocks.is_empty() { extreme } else { super::quantile_table::REACH };
        let range = |draw: &Draw| match &draw.law {
            Law::Uniform => (-0.5 * UNIFORM_WIDTH, 0.5 * UNIFORM_WIDTH),
            Law::Normal => (-score, score),
            Law::Table(table) => (table.value(-score), table.value(score)),
            Law::Steps(steps) => (steps[0].0, steps[steps.len() - 1].0),
        };
        self.draws.iter().map(range).collect()
    }
}

impl Wanted {
    fn law(&self, is_mixed: bool) -> Law {
        let (law, warp) = (&self.law, self.warp.unwrap_or(Warp::affine(0.0, 1.0)));
        if let Some(atoms) = law.atoms() {
            let value = |place: usize, atom: f64| self.warp.map_or(place as f64, |warp| warp.enter(atom).0);
            return Law::Steps(
                atoms.iter().enumerate().map(|(place, atom)| (value(place, *atom), law.score(*atom))).collect(),
            );
        }
        match (law.shape(), warp == Warp::affine(law.mean(), law.std())) {
            (Shape::Uniform, true) if !is_mixed => Law::Uniform,
            (Shape::Normal, true) => Law::Normal,
            _ => Law::Table(Arc::new(QuantileTable::new(law, warp))),
        }
    }
}
