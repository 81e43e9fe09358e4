//! Chun, Han and Tak's distance between quantile functions (2000).
//!
//! CHTᵢ = √∫ (Qᵢ(p) − Q(p))² dp / |E Y|, where Q is the output's quantile function, and Qᵢ that with input i fixed. The
//! integral is the mean square difference of two sorted samples.

use serde::{Deserialize, Serialize};

use super::NO_VARIANCE;
use super::description::{Column, Description};
use super::fixed::{self, MOST_VALUES};
use super::index::{Problem, SensitivityIndex, Target};
use crate::engine::{Conditional, Engine, Model};
use crate::error::{Error, Result};
use crate::math::sums;
use crate::named::Named;
use crate::probability::Inputs;
use crate::statistics::Sampling;

/// A mean within this many standard errors of zero may be zero.
const ZERO: f64 = 4.0;

/// How far the output's quantiles move when an input is fixed at its mean.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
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
    /// let sum = Closure::new(&inputs, |x| x[0] + x[1]);
    /// let sampling = Sampling::new(100_000);
    /// let found = Engine::cpu().chun_han_tak(&sum, &sampling)?;
    /// assert!((found.index.get("b")? - (5f64.sqrt() - 1.0) / 10.0).abs() < 0.005);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn chun_han_tak(&self, model: &impl Model, sampling: &Sampling) -> Result<ChunHanTak> {
        sampling.check()?;
        let inputs = model.inputs();
        let size = sampling.samples.min(MOST_VALUES);
        let sampler = Conditional::new(self, model, sampling.seed, size as f64 * inputs.dimension() as f64)?;
        sampler.announced("Chun, Han and Tak's indices", || {
            let base = fixed::sorted(&sampler, size)?;
            let mean = nonzero_mean(&base)?;
            let index = |input: usize| {
                let fixed = fixed::sorted_given(&sampler, input, size)?;
                let moves = fixed.iter().zip(&base).map(|(fixed, base)| (fixed - base) / mean);
                Ok((inputs.name(input), sums::norm(moves) / (size as f64).sqrt()))
            };
            Ok(ChunHanTak { index: (0..inputs.dimension()).map(index).collect::<Result<_>>()? })
        })
    }
}

fn nonzero_mean(values: &[f64]) -> Result<f64> {
    let mean = sums::mean(values.iter().copied());
    let standard_error = sums::std(values.iter().copied()) / (values.len() as f64).sqrt();
    if sums::are_equal(values.iter().copied()) {
        Err(NO_VARIANCE)
    } else if mean.abs() <= ZERO * standard_error {
        Err(Error::Undefined {
            what: "Chun, Han and Tak's index",
            reason: "it divides by the output's mean, which is zero",
        })
    } else {
        Ok(mean)
    }
}

impl SensitivityIndex for ChunHanTak {
    type Options = ();

    fn cost((): &(), problem: &Problem) -> Result<f64> {
        Ok((problem.random() + 1.0) * problem.samples())
    }

    fn compute((): &(), problem: &Problem, target: &Target<impl Model>) -> Result<Self> {
        target.engine.chun_han_tak(target.model, problem.sampling)
    }

    fn warnings(&self, inputs: &Inputs) -> Vec<String> {
        Vec::from_iter(super::unordered(inputs, "Chun, Han and Tak's indices"))
    }

    fn describe(&self, _: &dyn Fn(f64) -> String) -> Description<'_> {
        let columns = vec![Column::new("index", "index", &self.index)];
        let meaning = "How far the output's quantiles move when an input is fixed at its mean.";
        Description {
            axis: "move of the quantiles, over the mean",
            is_normalised: false,
            ..Description::new("Chun-Han-Tak", meaning, columns)
        }
    }
}
