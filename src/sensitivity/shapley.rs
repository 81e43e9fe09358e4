//! Shapley effects (Owen, 2014; Song, Nelson and Staum, 2016): what an input adds to Var E[Y | X_u] / Var Y, averaged
//! over all orders in which the inputs can become known.

use rayon::prelude::*;
use serde::Serialize;
use statrs::function::factorial::binomial;

use super::imprecision;
use super::pick_freeze::{BATCHES, PickFreeze, Share};
use crate::engine::{Engine, Hold, Model};
use crate::error::{Error, Result};
use crate::math::threefry::{Purpose, Stream};
use crate::named::Named;
use crate::statistics::Sampling;
use crate::surrogate::Pce;

/// Up to this many inputs every subset is estimated; above, those along random orders.
const ALL_SUBSETS: usize = 9;

/// All subsets together get this many times the samples, and each at least that many points.
const BUDGET: u64 = 24;
const FEWEST_POINTS: u64 = 2048;

/// Shares of the output's variance that add up to one, whatever the dependence.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Shapley {
    /// Each input's effect.
    pub index: Named<f64>,
    /// 95% intervals; none where the effects are exact.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intervals: Option<Named<[f64; 2]>>,
    /// Why the effects are doubtful, if they are.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Pce {
    /// The exact Shapley effects for independent inputs, which share each term's variance equally.
    pub fn shapley(&self) -> Result<Shapley> {
        if !self.inputs().is_independent() {
            return Err(Error::Undefined {
                what: "an exact Shapley effect",
                reason: "the inputs are dependent; take `Engine::shapley`",
            });
        }
        let mut effects = vec![0.0; self.inputs().dimension()];
        for (term, share) in self.shares()? {
            term.factors().for_each(|(input, _)| effects[input] += share / term.interaction() as f64);
        }
        Ok(Shapley { index: self.inputs().names().zip(effects).collect(), intervals: None, warnings: Vec::new() })
    }
}

impl Engine {
    /// Sampled Shapley effects of a model of one output. They take about 24 evaluations a sample.
    ///
    /// ```
    /// use askey::{Closure, Engine, Inputs, Marginal, Sampling};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::normal(5.0, 1.0)?), ("b", Marginal::normal(5.0, 2.0)?)])?;
    /// let (sum, sampling) = (Closure::new(&inputs, |x| x[0] + x[1]), Sampling::new(100_000));
    /// assert!((Engine::cpu().shapley(&sum, &sampling)?.index.get("b")? - 0.8).abs() < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn shapley(&self, model: &impl Model, sampling: &Sampling) -> Result<Shapley> {
        const METHOD: &str = "Shapley effects";
        let (estimator, inputs, budget) =
            (PickFreeze::new(self, model, sampling)?, model.inputs(), BUDGET * sampling.samples);
        let (random, mut effects) = (inputs.random(), vec![Share::exactly(0.0); inputs.dimension()]);
        estimator.sampler.announced(METHOD, evaluations(sampling.samples, random.len()), || match random.len() {
            ..=ALL_SUBSETS => over_subsets(&estimator, &random, budget, &mut effects),
            _ => over_orders(&estimator, &random, budget, sampling.seed, &mut effects),
        })?;
        let intervals: Named<_> = inputs.names().zip(effects.iter().map(|effect| effect.summary().1)).collect();
        let warnings = imprecision(METHOD, intervals.iter()).into_iter().collect();
        Ok(Shapley {
            index: inputs.names().zip(effects.iter().map(|effect| effect.summary().0)).collect(),
            intervals: Some(intervals),
            warnings,
        })
    }
}

/// About the evaluations that the effects of this many inputs take.
pub(crate) fn evaluations(samples: u64, inputs: usize) -> f64 {
    let subsets = if inputs <= ALL_SUBSETS { 1 << inputs } else { BATCHES * inputs as u64 };
    (BUDGET * samples).max(subsets * FEWEST_POINTS) as f64
}

fn over_subsets(estimator: &PickFreeze, random: &[usize], budget: u64, effects: &mut [Share]) -> Result<()> {
    let (count, points) = (random.len(), (budget >> random.len().max(5)).max(FEWEST_POINTS));
    // The chance that an input comes right after one given set of this size.
    let chance = |size: usize| 1.0 / (count as f64 * binomial(count as u64 - 1, size as u64));
    for subset in 1..1usize << count {
        let members: Vec<usize> = (0..count).filter(|k| subset >> k & 1 == 1).map(|k| random[k]).collect();
        let closed = estimator.closed(&members, points)?;
        for input in random {
            let weight = if members.contains(input) { chance(members.len() - 1) } else { -chance(members.len()) };
            effects[*input].0.iter_mut().zip(&closed.0).for_each(|(effect, closed)| *effect += weight * closed);
        }
    }
    Ok(())
}

/// Each batch has orders of its own. Along one order the same points serve every subset, so that their noise cancels.
///
/// Half the mean square difference within a pair is the variance that is left once its shared inputs are known. What each
/// input takes off that is summed over all orders, and divided by the variance only then.
fn over_orders(estimator: &PickFreeze, random: &[usize], budget: u64, seed: u64, effects: &mut [Share]) -> Result<()> {
    let (sampler, mut stream) = (estimator.sampler.on_cpu("Shapley effects"), Stream::new(seed, Purpose::Orders));
    let orders = (budget / (BATCHES * FEWEST_POINTS * random.len() as u64)).max(1);
    let of_batch = |(batch, key): (usize, _)| {
        let (mut stream, mut sums) = (Stream::from_key(key), vec![0.0; effects.len()]);
        for first in (0..orders).map(|order| (batch as u64 * orders + order) * FEWEST_POINTS) {
            let order: Vec<usize> = stream.permutation(random.len()).into_iter().map(|k| random[k]).collect();
            let (mut paired, mut left) = (sampler.ordered(&order)?, Vec::new());
            for input in &order {
                let [_, square, product] = estimator.moments(&paired, first, FEWEST_POINTS)?;
                left.push(square - product);
                paired = paired.holding([(*input, Hold::Paired)]);
            }
            left.push(0.0);
            order.iter().zip(left.windows(2)).for_each(|(input, left)| sums[*input] += left[0] - left[1]);
        }
        Ok(sums)
    };
    let keys: Vec<_> = (0..BATCHES).map(|_| stream.key()).collect();
    let batches: Vec<Vec<f64>> = keys.into_par_iter().enumerate().map(of_batch).collect::<Result<_>>()?;
    let variances: Vec<f64> = batches.iter().map(|sums| sums.iter().sum()).collect();
    let variance =
        Some(variances.iter().sum::<f64>()).filter(|variance| *variance > 0.0).ok_or(super::BARELY_VARIES)?;
    for (input, effect) in effects.iter_mut().enumerate() {
        let share = batches.iter().map(|sums| sums[input]).sum::<f64>() / variance;
        // Each batch's effect on the ratio, to first order.
        let of_batch = |(sums, own): (&Vec<f64>, &f64)| share + BATCHES as f64 * (sums[input] - share * own) / variance;
        *effect = Share(batches.iter().zip(&variances).map(of_batch).collect());
    }
    Ok(())
}
