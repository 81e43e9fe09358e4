//! Xu and Gertner's split of the variance by linear regression (2008).

use ndarray::{Array1, Array2, Axis};
use serde::Serialize;

use super::NO_VARIANCE;
use super::plane::Plane;
use crate::engine::{Conditional, Engine, Model};
use crate::error::Result;
use crate::math::sums;
use crate::named::Named;
use crate::statistics::Sampling;

/// Shares of the output's variance that straight lines explain, for each input.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct XuGertner {
    /// By a line in the input alone: the sum of the next two.
    pub index: Named<f64>,
    /// By the part of the input that the others do not predict.
    pub uncorrelated: Named<f64>,
    /// The rest.
    pub correlated: Named<f64>,
    /// By a plane in all inputs.
    pub r2: f64,
    /// Why the indices are doubtful, if they are.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

const METHOD: &str = "Xu and Gertner's indices";

impl Engine {
    /// Xu and Gertner's indices of a model of one output.
    ///
    /// ```
    /// use askey::{Closure, Engine, Inputs, Marginal, Sampling};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::normal(5.0, 1.0)?), ("b", Marginal::normal(5.0, 2.0)?)])?;
    /// let (sum, sampling) = (Closure::new(&inputs, |x| x[0] + x[1]), Sampling::new(100_000));
    /// assert!((Engine::cpu().xu_gertner(&sum, &sampling)?.index.get("b")? - 0.8).abs() < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn xu_gertner(&self, model: &impl Model, sampling: &Sampling) -> Result<XuGertner> {
        sampling.check()?;
        let (sampler, inputs, random) =
            (Conditional::new(self, model, sampling.seed), model.inputs(), model.inputs().random());
        let all =
            sampler.announced(METHOD, sampling.samples as f64, || correlations(&sampler, &random, sampling.samples))?;
        let plane = Plane::new(&random.iter().map(|input| inputs.name(*input)).collect::<Vec<_>>(), all.view())?;
        let (index, own) = (|k: usize| all[(k, random.len())].powi(2), |k: usize| plane.own[k]);
        let named = |value: &dyn Fn(usize) -> f64| {
            inputs
                .names()
                .enumerate()
                .map(|(input, name)| (name, random.binary_search(&input).map_or(0.0, value)))
                .collect()
        };
        Ok(XuGertner {
            index: named(&index),
            uncorrelated: named(&own),
            correlated: named(&|k| index(k) - own(k)),
            r2: plane.r2,
            warnings: plane.warning(METHOD).into_iter().chain(super::unordered(inputs, METHOD)).collect(),
        })
    }
}

/// The correlation matrix of these inputs and, last, the output.
fn correlations(sampler: &Conditional, inputs: &[usize], samples: u64) -> Result<Array2<f64>> {
    let (size, mut frames) = (inputs.len() + 1, Vec::new());
    let (mut sums, mut products) = (Array1::<f64>::zeros(size), Array2::<f64>::zeros((size, size)));
    for first in (0..samples).step_by(Conditional::BATCH as usize) {
        let (points, y) = sampler.runs(first, Conditional::BATCH.min(samples - first) as usize)?;
        let mut columns = Array2::from_shape_fn((size, y.len()), |(k, row)| {
            inputs.get(k).map_or(y[row], |input| points[(row, *input)])
        });
        if first == 0 {
            frames = columns
                .rows()
                .into_iter()
                .map(|values| (sums::mean(values.iter().copied()), sums::std(values.iter().copied())))
                .collect();
        }
        if first == 0 && sums::are_equal(y.iter().copied()) {
            return Err(NO_VARIANCE);
        }
        columns
            .rows_mut()
            .into_iter()
            .zip(&frames)
            .for_each(|(mut values, (centre, scale))| values.mapv_inplace(|value| (value - centre) / scale));
        (sums, products) = (sums + columns.sum_axis(Axis(1)), products + columns.dot(&columns.t()));
    }
    let centred = |a: usize, b: usize| products[(a, b)] - sums[a] * sums[b] / samples as f64;
    Ok(Array2::from_shape_fn((size, size), |(a, b)| centred(a, b) / (centred(a, a) * centred(b, b)).sqrt()))
}
