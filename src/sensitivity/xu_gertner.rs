//! Xu and Gertner's split of the variance by linear regression (2008).

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};
use ndarray::{Array1, Array2, Axis};
use serde::Serialize;

use super::NO_VARIANCE;
use crate::engine::{Conditional, Engine, Model};
use crate::error::{Error, Result};
use crate::math::{ROUND_OFF_UNITS, sums};
use crate::named::Named;
use crate::statistics::Sampling;
use crate::text::rounded;

/// Below this R² a straight line says little of the model.
const LEAST_R2: f64 = 0.7;

/// The most points that are held at once.
const POINTS: u64 = 1 << 15;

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

impl Engine {
    /// Xu and Gertner's indices of a model of one output.
    pub fn xu_gertner(&self, model: &impl Model, sampling: &Sampling) -> Result<XuGertner> {
        sampling.check()?;
        let (sampler, inputs, random) =
            (Conditional::new(self, model, sampling.seed), model.inputs(), model.inputs().random());
        let all = sampler.announced("Xu and Gertner's indices", sampling.samples as f64, || {
            correlations(&sampler, &random, sampling.samples)
        })?;
        let (count, reason) = (random.len(), "an input is constant in the sample, or a linear function of the others");
        let factor = Mat::from_fn(count, count, |a, b| all[(a, b)])
            .llt(Side::Lower)
            .ok()
            .filter(|_| all.iter().all(|r| r.is_finite()));
        let inverse = factor.ok_or(Error::Undefined { what: "the regression", reason })?.inverse();
        let slopes: Vec<f64> =
            (0..count).map(|a| (0..count).map(|b| inverse[(a, b)] * all[(b, count)]).sum()).collect();
        let (index, own) = (|k: usize| all[(k, count)].powi(2), |k: usize| slopes[k].powi(2) / inverse[(k, k)]);
        let named = |value: &dyn Fn(usize) -> f64| {
            inputs
                .names()
                .enumerate()
                .map(|(input, name)| (name, random.binary_search(&input).map_or(0.0, value)))
                .collect()
        };
        let r2: f64 = (0..count).map(|k| slopes[k] * all[(k, count)]).sum();
        let warning = (r2 < LEAST_R2).then(|| {
            format!(
                "Xu and Gertner's indices mean little, since a linear regression has an R² of only {}",
                rounded(r2, 2)
            )
        });
        Ok(XuGertner {
            index: named(&index),
            uncorrelated: named(&own),
            correlated: named(&|k| index(k) - own(k)),
            r2,
            warnings: warning.into_iter().collect(),
        })
    }
}

/// The correlation matrix of these inputs and, last, the output.
fn correlations(sampler: &Conditional, inputs: &[usize], samples: u64) -> Result<Array2<f64>> {
    let (size, mut frames) = (inputs.len() + 1, Vec::new());
    let (mut sums, mut products) = (Array1::<f64>::zeros(size), Array2::<f64>::zeros((size, size)));
    for first in (0..samples).step_by(POINTS as usize) {
        let (points, y) = sampler.runs(first, POINTS.min(samples - first) as usize)?;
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
        if frames[size - 1].1 <= ROUND_OFF_UNITS * f64::EPSILON * frames[size - 1].0.abs() {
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
