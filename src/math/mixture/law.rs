//! A mixture's density, its margins, and the way through its variables in turn.

use std::f64::consts::TAU;

use faer::{Mat, Side};
use ndarray::{Array2, ArrayView2};

use super::univariate::Univariate;
use crate::math::logs;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Component {
    pub weight: f64,
    pub mean: Vec<f64>,
    /// The rows of L, each up to its diagonal.
    pub factor: Vec<Vec<f64>>,
    /// ln of the density at the mean.
    ln_peak: f64,
}

/// It has at least one component, and the weights add up to 1.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NormalMixture(pub Vec<Component>);

impl Component {
    /// None unless the factor's diagonal is positive.
    pub(crate) fn with_factor(weight: f64, mean: Vec<f64>, factor: Vec<Vec<f64>>) -> Option<Self> {
        let ln_determinant: f64 = factor.iter().enumerate().map(|(k, row)| libm::log(row[k])).sum();
        let ln_peak = -ln_determinant - 0.5 * mean.len() as f64 * libm::log(TAU);
        ln_peak.is_finite().then_some(Self { weight, mean, factor, ln_peak })
    }

    /// None unless the covariance is positive definite.
    pub(crate) fn new(weight: f64, mean: Vec<f64>, covariance: ArrayView2<f64>) -> Option<Self> {
        let size = mean.len();
        let cholesky = Mat::from_fn(size, size, |a, b| covariance[(a, b)]).llt(Side::Lower).ok()?;
        Self::with_factor(weight, mean, (0..size).map(|a| (0..=a).map(|b| cholesky.L()[(a, b)]).collect()).collect())
    }

    pub(crate) fn covariance(&self, a: usize, b: usize) -> f64 {
        dot(&self.factor[a], &self.factor[b])
    }

    /// z = L⁻¹ (y − m).
    pub(crate) fn whiten(&self, point: &[f64], white: &mut [f64]) {
        for (k, row) in self.factor.iter().enumerate() {
            white[k] = (point[k] - self.mean[k] - dot(row, &white[..k])) / row[k];
        }
    }

    /// y = m + L z.
    pub(crate) fn colour(&self, white: &[f64], point: &mut [f64]) {
        for ((y, mean), row) in point.iter_mut().zip(&self.mean).zip(&self.factor) {
            *y = mean + dot(row, white);
        }
    }

    /// ln N(y; m, L Lᵀ). `white` is working memory.
    pub(crate) fn ln_pdf(&self, point: &[f64], white: &mut [f64]) -> f64 {
        self.whiten(point, white);
        self.ln_peak - 0.5 * dot(white, white)
    }
}

impl NormalMixture {
    pub(crate) fn dimension(&self) -> usize {
        self.0[0].mean.len()
    }

    /// ln q(y). `shares` gets each component's share of q(y), and `white` is working memory.
    pub(crate) fn ln_pdf_and_shares(&self, point: &[f64], white: &mut [f64], shares: &mut [f64]) -> f64 {
        shares.iter_mut().zip(&self.0).for_each(|(share, own)| *share = own.ln_pdf(point, white));
        let largest = shares.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        shares.iter_mut().zip(&self.0).for_each(|(share, own)| *share = own.weight * libm::exp(*share - largest));
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
        largest + libm::log(total)
    }

    pub(crate) fn ln_pdf(&self, point: &[f64]) -> f64 {
        self.ln_pdf_and_shares(point, &mut vec![0.0; point.len()], &mut vec![0.0; self.0.len()])
    }

    pub(crate) fn margin(&self, variable: usize) -> Univariate {
        let part = |own: &Component| [own.weight, own.mean[variable], own.covariance(variable, variable).sqrt()];
        Univariate(self.0.iter().map(part).collect())
    }

    /// The law of these variables, in this order.
    pub(crate) fn select(&self, variables: &[usize]) -> Option<Self> {
        let select = |own: &Component| {
            let entry = |(a, b): (usize, usize)| own.covariance(variables[a], variables[b]);
            let covariance = Array2::from_shape_fn([variables.len(); 2], entry);
            Component::new(own.weight, variables.iter().map(|k| own.mean[*k]).collect(), covariance.view())
        };
        self.0.iter().map(select).collect::<Option<_>>().map(Self)
    }

    /// Hands `step` each variable's place and its law given those before it; it gives back the variable's value. That law
    /// is again a mixture, in which each weight is multiplied by its component's density at those before.
    pub(crate) fn in_turn(&self, mut step: impl FnMut(usize, &Univariate) -> f64) {
        let dimension = self.dimension();
        let mut whites = vec![0.0; self.0.len() * dimension];
        let mut ln_weights: Vec<f64> = self.0.iter().map(|own| libm::log(own.weight)).collect();
        let mut given = Univariate(vec![[0.0; 3]; self.0.len()]);
        for k in 0..dimension {
            let ln_total = logs::sum(ln_weights.iter().copied());
            for (place, own) in self.0.iter().enumerate() {
                let mean = own.mean[k] + dot(&own.factor[k], &whites[place * dimension..][..k]);
                given.0[place] = [libm::exp(ln_weights[place] - ln_total), mean, own.factor[k][k]];
            }
            let value = step(k, &given);
            for (place, [_, mean, std]) in given.0.iter().enumerate() {
                let white = (value - mean) / std;
                whites[place * dimension + k] = white;
                ln_weights[place] -= 0.5 * white * white + libm::log(*std);
            }
        }
    }
}

/// Over the length of the shorter.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
