//! The uncertainty of a prediction, and the runs that would lower it most.
//!
//! For a point with correlations r to the runs and terms f, universal Kriging's variance (Sacks and others, 1989) is
//!
//! ```text
//! s² = σ² [1 − rᵀ R⁻¹ r + uᵀ (Fᵀ R⁻¹ F)⁻¹ u],    u = Fᵀ R⁻¹ r − f
//! ```
//!
//! The last term is the trend's own error. With V and W from [`System::posterior`], the posterior covariance of several
//! points is σ² (K − Vᵀ V + Wᵀ W), where K holds their prior correlations.

use faer::{Col, Mat};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::Kriging;
use super::nugget::{self, Stage};
use super::system::System;
use super::trend::trend_at;
use crate::error::{Error, Result};
use crate::probability::Design;
use crate::program::SurrogateKernel;
use crate::surrogate::gram::{self, Scaled};
use crate::surrogate::radial::Radial;

/// The points whose standard deviations are found together.
const BLOCK: usize = 256;

/// The next runs are the best among this many points of the inputs' law.
const CANDIDATES: usize = 4096;
const MOST_POINTS: usize = 1000;

impl Kriging {
    /// The standard deviation of the prediction at each point, without the runs' noise. It is never negative, and
    /// allows for the trend's own error. It runs on the CPU, and each call factors the runs' correlations anew.
    pub fn predictive_std(&self, points: ArrayView2<f64>) -> Result<Array1<f64>> {
        crate::engine::Engine::reference().evaluate(self, points)?;
        let posterior = Posterior::new(self)?;
        let blocks = points.axis_chunks_iter(Axis(0), BLOCK).collect::<Vec<_>>();
        let variances: Vec<Vec<f64>> = blocks.into_par_iter().map(|block| posterior.at(block).variances()).collect();
        Ok(variances.into_iter().flatten().map(|variance| self.process_std * variance.max(0.0).sqrt()).collect())
    }

    /// The covariances of the predictions at these points, with the runs' noise on the diagonal.
    pub(crate) fn predictive_covariances(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let predicted = Posterior::new(self)?.at(points);
        let mut covariances = Array2::eye(points.nrows()) * self.nugget;
        for (point, mut row) in covariances.rows_mut().into_iter().enumerate() {
            let found = predicted.covariances_with(point, self.radial.kernel);
            row.iter_mut().zip(found.iter()).for_each(|(entry, covariance)| *entry += covariance);
        }
        Ok(covariances * self.process_std.powi(2))
    }

    /// The standard deviation of the runs' noise.
    pub(crate) fn noise_std(&self) -> f64 {
        self.process_std * self.nugget.sqrt()
    }

    /// The next points to run, up to 1000. Each has the largest variance among 4096 points of the inputs' law, once
    /// those before it are known.
    pub fn next_points(&self, count: usize, seed: u64) -> Result<Array2<f64>> {
        if count > MOST_POINTS {
            return Err(Error::out_of_range("the number of points", count as f64, format!("at most {MOST_POINTS}")));
        }
        let candidates = self.inputs().joint_design(Design::Sobol, CANDIDATES, seed)?;
        let predicted = Posterior::new(self)?.at(candidates.view());
        let mut variances = predicted.variances();
        // Cholesky's factorisation of the posterior covariance, with pivoting. Each column takes from the variances
        // what a run at its pivot would explain, whatever the output there.
        let mut columns: Vec<Vec<f64>> = Vec::new();
        let mut chosen = Vec::new();
        for _ in 0..count {
            let best = (0..CANDIDATES).max_by(|a, b| variances[*a].total_cmp(&variances[*b])).unwrap_or(0);
            let covariances = predicted.covariances_with(best, self.radial.kernel);
            let pivot = (variances[best].max(0.0) + self.nugget).sqrt();
            let explained = |point: usize| columns.iter().map(|known| known[point] * known[best]).sum::<f64>();
            let column: Vec<f64> =
                (0..CANDIDATES).map(|point| (covariances[point] - explained(point)) / pivot).collect();
            variances.iter_mut().zip(&column).for_each(|(variance, entry)| *variance -= entry * entry);
            variances[best] = f64::NEG_INFINITY;
            columns.push(column);
            chosen.push(best);
        }
        Ok(candidates.select(Axis(0), &chosen))
    }
}

struct Posterior<'a> {
    kriging: &'a Kriging,
    /// The runs, over their length scales.
    runs: Scaled,
    system: System,
}

/// The posterior at some points.
struct Predicted {
    /// The points, over their length scales.
    scaled: Scaled,
    /// V.
    explained: Mat<f64>,
    /// W.
    trend: Mat<f64>,
}

impl<'a> Posterior<'a> {
    fn new(kriging: &'a Kriging) -> Result<Self> {
        let Radial { kernel, scales, centres, weights, caps, .. } = &kriging.radial;
        let runs = Mat::from_fn(weights.len(), scales.len(), |row, k| centres[row * scales.len() + k]);
        let variables = Mat::from_fn(runs.nrows(), runs.ncols(), |row, k| runs[(row, k)] * scales[k]);
        let trend = trend_at(kriging.trend.basis(), &variables);
        let runs = Scaled { rows: runs, caps: caps.clone() };
        let system = nugget::raise_until(kriging.nugget, Stage::Prediction, |nugget| {
            System::new(gram::kernels(*kernel, runs.squares(runs.rows.as_ref())), nugget, &trend)
        });
        let singular = || Error::RankDeficient { cause: "the runs' correlations cannot be factored".to_owned() };
        Ok(Self { kriging, runs, system: system.ok_or_else(singular)? })
    }

    fn at(&self, points: ArrayView2<f64>) -> Predicted {
        let basis = self.kriging.trend.basis();
        let radial = &self.kriging.radial;
        let variables = gram::variables(basis, points);
        let scaled = Scaled::new(variables.as_ref(), &gram::gaps(basis), &radial.scales);
        let (explained, trend) = self.system.posterior(
            gram::kernels(radial.kernel, self.runs.squares(scaled.rows.as_ref())),
            trend_at(basis, &variables).transpose().to_owned(),
        );
        Predicted { scaled, explained, trend }
    }
}

impl Predicted {
    /// Of all points with one of them, relative to the process' variance.
    fn covariances_with(&self, point: usize, kernel: SurrogateKernel) -> Col<f64> {
        let prior = gram::kernels(kernel, self.scaled.squares(self.scaled.rows.subrows(point, 1)));
        prior.col(0) - self.explained.transpose() * self.explained.col(point)
            + self.trend.transpose() * self.trend.col(point)
    }

    /// Relative to the process' variance.
    fn variances(&self) -> Vec<f64> {
        (0..self.scaled.rows.nrows())
            .map(|point| 1.0 - self.explained.col(point).squared_norm_l2() + self.trend.col(point).squared_norm_l2())
            .collect()
    }
}
