//! Chun, Han and Tak's distance between quantile functions (2000).

use rayon::prelude::*;
use serde::Serialize;

use super::NO_VARIANCE;
use crate::engine::{Conditional, Engine, Hold, Model};
use crate::error::{Error, Result};
use crate::math::sums;
use crate::named::Named;
use crate::probability::Marginal;
use crate::statistics::Sampling;

/// A quantile function comes from at most this many values.
const MOST_VALUES: u64 = 1 << 20;

/// A mean within this many standard errors of zero may be zero.
const ZERO: f64 = 4.0;

/// How far the output's quantiles move when an input is fixed at its mean.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ChunHanTak {
    /// The root mean square of that move, over the size of the output's mean.
    pub index: Named<f64>,
}

impl Engine {
    /// Chun, Han and Tak's indices of a model of one output. The other inputs follow their conditional law. A discrete
    /// input is fixed at its value nearest to the mean, and one without a mean at its median.
    ///
    /// ```
    /// use askey::{Closure, Engine, Inputs, Marginal, Sampling};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::normal(5.0, 1.0)?), ("b", Marginal::normal(5.0, 2.0)?)])?;
    /// let (sum, sampling) = (Closure::new(&inputs, |x| x[0] + x[1]), Sampling::new(100_000));
    /// let found = Engine::cpu().chun_han_tak(&sum, &sampling)?;
    /// assert!((found.index.get("b")? - (5f64.sqrt() - 1.0) / 10.0).abs() < 0.005);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn chun_han_tak(&self, model: &impl Model, sampling: &Sampling) -> Result<ChunHanTak> {
        sampling.check()?;
        let (sampler, inputs, size) =
            (Conditional::new(self, model, sampling.seed), model.inputs(), sampling.samples.min(MOST_VALUES));
        let index =
            sampler.announced("Chun, Han and Tak's indices", size as f64 * inputs.dimension() as f64, || {
                let base = quantiles(&sampler, size)?;
                let (mean, std) = (sums::mean(base.iter().copied()), sums::std(base.iter().copied()));
                if sums::are_equal(base.iter().copied()) {
                    return Err(NO_VARIANCE);
                } else if mean.abs() <= ZERO * std / (size as f64).sqrt() {
                    return Err(Error::Undefined {
                        what: "Chun, Han and Tak's index",
                        reason: "it divides by the output's mean, which is zero",
                    });
                }
                let index = |input: usize| {
                    let fixed = sampler
                        .ordered(&[input])?
                        .holding([(input, Hold::Fixed(central_probability(inputs.marginal(input))))]);
                    Ok(sums::norm(quantiles(&fixed, size)?.iter().zip(&base).map(|(a, b)| (a - b) / mean))
                        / (size as f64).sqrt())
                };
                (0..inputs.dimension()).map(|input| Ok((inputs.name(input), index(input)?))).collect()
            })?;
        Ok(ChunHanTak { index })
    }
}

fn central_probability(marginal: &Marginal) -> f64 {
    let centre = marginal.nearest(marginal.mean());
    if centre.is_finite() {
        marginal.cdf(centre) - marginal.atoms().map_or(0.0, |_| 0.5 * marginal.pdf(centre))
    } else {
        0.5
    }
}

fn quantiles(sampler: &Conditional, size: u64) -> Result<Vec<f64>> {
    let chunks = (0..size.div_ceil(Conditional::BATCH)).into_par_iter().map(|chunk| {
        sampler.values(chunk * Conditional::BATCH, Conditional::BATCH.min(size - chunk * Conditional::BATCH) as usize)
    });
    let mut values = chunks.collect::<Result<Vec<_>>>()?.concat();
    values.par_sort_unstable_by(f64::total_cmp);
    Ok(values)
}
