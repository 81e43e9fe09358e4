//! The share of the variance that some inputs explain, from pairs of points that share them.
//!
//! If two points share X_u and are otherwise independent given it, their outputs have the correlation
//! Var E[Y | X_u] / Var Y. Both outputs enter the mean and the variance alike (Janon and others, 2014).

use rayon::prelude::*;

use super::{NO_VARIANCE, mean_and_reach};
use crate::engine::{Conditional, Engine, Hold, Model};
use crate::error::Result;
use crate::math::sums;
use crate::statistics::Sampling;

/// A share comes from this many independent batches, whose scatter gives its interval.
pub(super) const BATCHES: u64 = 32;

/// One estimate for each batch. Their mean is the estimate of the whole.
#[derive(Debug, Clone)]
pub(super) struct Share(pub Vec<f64>);

impl Share {
    pub(super) fn exactly(value: f64) -> Self {
        Self(vec![value; BATCHES as usize])
    }

    pub(super) fn complement(self) -> Self {
        Self(self.0.into_iter().map(|share| 1.0 - share).collect())
    }

    /// The estimate, and its 95% interval.
    pub(super) fn summary(&self) -> (f64, [f64; 2]) {
        let (mean, reach) = mean_and_reach(&self.0);
        (mean, [mean - reach, mean + reach])
    }
}

pub(super) struct PickFreeze<'a> {
    pub sampler: Conditional<'a>,
    /// A pilot's mean and standard deviation, which take the offset and the unit out of the sums.
    centre: f64,
    scale: f64,
}

impl<'a> PickFreeze<'a> {
    pub(super) fn new(engine: &Engine, model: &'a dyn Model, sampling: &Sampling) -> Result<Self> {
        sampling.check()?;
        let sampler = Conditional::new(engine, model, sampling.seed);
        let pilot = sampler.values(0, sampling.samples.min(Conditional::BATCH) as usize)?.into_iter();
        let centre = sums::mean(pilot.clone());
        if sums::are_equal(pilot.clone()) {
            return Err(NO_VARIANCE);
        }
        Ok(Self { sampler, centre, scale: sums::std(pilot) })
    }

    /// The inputs that vary and are not among these.
    pub(super) fn others(&self, inputs: &[usize]) -> Vec<usize> {
        self.sampler.inputs().random().into_iter().filter(|input| !inputs.contains(input)).collect()
    }

    /// Var E[Y | these inputs] / Var Y, from about this many points.
    pub(super) fn closed(&self, inputs: &[usize], points: u64) -> Result<Share> {
        match self.others(inputs).len() {
            0 => Ok(Share::exactly(1.0)),
            others if others == self.others(&[]).len() => Ok(Share::exactly(0.0)),
            _ => self.share(&self.sampler.ordered(inputs)?, inputs, points),
        }
    }

    /// The share that the words of these inputs explain.
    pub(super) fn share(&self, ordered: &Conditional, held: &[usize], points: u64) -> Result<Share> {
        let (paired, size) =
            (ordered.holding(held.iter().map(|input| (*input, Hold::Paired))), points.div_ceil(2 * BATCHES) * 2);
        let batches = (0..BATCHES)
            .into_par_iter()
            .map(|batch| self.moments(&paired, batch * size, size))
            .collect::<Result<Vec<_>>>()?;
        let whole: [f64; 3] =
            std::array::from_fn(|k| batches.iter().map(|batch| batch[k]).sum::<f64>() / BATCHES as f64);
        let (share, variance) = (correlation(whole)?, whole[1] - whole[0] * whole[0]);
        // Each batch's effect on the ratio, to first order.
        let effect = |[mean, square, product]: [f64; 3]| {
            let centring = whole[0] * (2.0 * mean - whole[0]);
            share + ((product - centring) - share * (square - centring)) / variance
        };
        Ok(Share(batches.into_iter().map(effect).collect()))
    }

    /// The means of y, y² and y y′ over the pairs among these points.
    pub(super) fn moments(&self, paired: &Conditional, first: u64, count: u64) -> Result<[f64; 3]> {
        let mut sums = [0.0; 3];
        for start in (0..count).step_by(Conditional::BATCH as usize) {
            for pair in paired.values(first + start, Conditional::BATCH.min(count - start) as usize)?.as_chunks::<2>().0
            {
                let [a, b] = pair.map(|y| (y - self.centre) / self.scale);
                sums = [sums[0] + a + b, sums[1] + a * a + b * b, sums[2] + 2.0 * a * b];
            }
        }
        Ok(sums.map(|sum| sum / count as f64))
    }
}

/// Values that are all equal leave a variance of up to this share of their square, by rounding.
const ROUNDING: f64 = 1e-9;

fn correlation([mean, square, product]: [f64; 3]) -> Result<f64> {
    let variance = Some(square - mean * mean).filter(|variance| *variance > ROUNDING * square);
    variance
        .map(|variance| (product - mean * mean) / variance)
        .filter(|share| share.is_finite())
        .ok_or(super::BARELY_VARIES)
}
