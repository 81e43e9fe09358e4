//! Kriging: a trend, and a Gaussian process through what it leaves (Rasmussen and Williams, 2006).

mod criterion;
mod options;
mod search;
mod system;

use faer::Mat;
use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

pub use options::{Criterion, KrigingOptions, Noise, Trend};

use super::gram::Scaled;
use super::{Pce, gram};
use crate::basis::Basis;
use crate::engine::Radial;
use crate::error::{Error, Result};
use crate::probability::Design;
use system::System;

/// The points whose standard deviations are found together.
const BLOCK: usize = 256;

/// The next runs are the best among this many points of the inputs' law.
const CANDIDATES: usize = 4096;

/// A Kriging surrogate, which also knows its own uncertainty.
///
/// ```
/// use askey::{Design, Engine, Inputs, Kriging, Marginal, ndarray::array};
///
/// let inputs = Inputs::independent([("a", Marginal::uniform(0.0, 3.0)?)])?;
/// let x = inputs.design(Design::Lhs, 20, 0)?;
/// let kriging = Kriging::options().fit(&inputs, x.view(), x.column(0).sin().view())?;
/// assert!((Engine::cpu().evaluate(&kriging, array![[1.0]].view())?[0] - 1f64.sin()).abs() < 1e-4);
/// assert!(kriging.predictive_std(array![[1.0]].view())?[0] < 1e-3);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Kriging {
    pub(super) trend: Pce,
    pub(super) radial: Radial,
    pub(super) nugget: f64,
    pub(super) process_std: f64,
}

super::shared::surrogate!(Kriging);

impl Kriging {
    /// The options of a fit, all at their defaults.
    pub fn options() -> KrigingOptions {
        KrigingOptions::default()
    }

    /// Checks parts that may have been read from a file.
    pub(super) fn new(trend: Pce, radial: Radial, nugget: f64, process_std: f64) -> Result<Self> {
        trend.check_beside(&radial).and_then(|()| gram::check_size(trend.inputs(), radial.weights.len().max(5)))?;
        if nugget.min(process_std) >= 0.0 {
            Ok(Self { trend, radial, nugget, process_std })
        } else {
            Err(Error::conflict("a variance is negative"))
        }
    }

    /// The standard deviation of the prediction at each point, without the runs' noise. It is never negative, and allows
    /// for the trend's own error. It runs on the CPU, and each call factors the runs' correlations anew.
    pub fn predictive_std(&self, points: ArrayView2<f64>) -> Result<Array1<f64>> {
        crate::engine::Engine::cpu().evaluate(self, points)?;
        let (posterior, blocks) = (Posterior::new(self)?, points.axis_chunks_iter(Axis(0), BLOCK).collect::<Vec<_>>());
        let variances: Vec<Vec<f64>> = blocks.into_par_iter().map(|block| posterior.at(block).variances()).collect();
        Ok(variances.into_iter().flatten().map(|variance| self.process_std * variance.max(0.0).sqrt()).collect())
    }

    /// The next points to run, up to 1000. Each has the largest variance among 4096 points of the inputs' law, once
    /// those before it are known.
    pub fn next_points(&self, count: usize, seed: u64) -> Result<Array2<f64>> {
        if count > 1000 {
            return Err(Error::out_of_range("the number of points", count as f64, "at most 1000"));
        }
        let candidates = self.inputs().joint_design(Design::Sobol, CANDIDATES, seed)?;
        let at = Posterior::new(self)?.at(candidates.view());
        let (mut variances, mut columns, mut chosen): (_, Vec<Vec<f64>>, _) = (at.variances(), Vec::new(), Vec::new());
        for _ in 0..count {
            let best = (0..CANDIDATES).max_by(|a, b| variances[*a].total_cmp(&variances[*b])).unwrap_or(0);
            let prior = gram::kernels(self.radial.kernel, at.scaled.squares(at.scaled.rows.subrows(best, 1)));
            let covariances = prior.col(0) - at.explained.transpose() * at.explained.col(best)
                + at.trend.transpose() * at.trend.col(best);
            let pivot = (variances[best].max(0.0) + self.nugget).sqrt();
            columns.push(
                (0..CANDIDATES)
                    .map(|k| (covariances[k] - columns.iter().map(|known| known[k] * known[best]).sum::<f64>()) / pivot)
                    .collect(),
            );
            variances
                .iter_mut()
                .zip(&columns[columns.len() - 1])
                .for_each(|(variance, entry)| *variance -= entry * entry);
            variances[best] = f64::NEG_INFINITY;
            chosen.push(best);
        }
        Ok(candidates.select(Axis(0), &chosen))
    }

    pub(super) fn core(&self) -> &Pce {
        &self.trend
    }

    pub(super) fn core_mut(&mut self) -> &mut Pce {
        &mut self.trend
    }

    pub(super) fn radial(&self) -> Option<&Radial> {
        Some(&self.radial)
    }
}

/// The trend's terms at standardised variables: one row a point.
fn trend_at(basis: &Basis, variables: &Mat<f64>) -> Mat<f64> {
    let (random, mut terms) = (basis.inputs().random(), Mat::zeros(variables.nrows(), basis.terms().len()));
    for row in 0..variables.nrows() {
        let mut table = vec![Vec::new(); basis.inputs().dimension()];
        random
            .iter()
            .enumerate()
            .for_each(|(k, input)| table[*input] = basis.polynomials()[*input].values(variables[(row, k)]).collect());
        for (column, term) in basis.terms().iter().enumerate() {
            terms[(row, column)] = term.factors().map(|(input, degree)| table[input][degree - 1]).product();
        }
    }
    terms
}

struct Posterior<'a> {
    kriging: &'a Kriging,
    /// The runs, over their length scales.
    runs: Scaled,
    system: System,
}

/// Points over their length scales, and the factors of [`System::posterior`].
struct Predicted {
    scaled: Scaled,
    explained: Mat<f64>,
    trend: Mat<f64>,
}

impl<'a> Posterior<'a> {
    fn new(kriging: &'a Kriging) -> Result<Self> {
        let Radial { kernel, scales, centres, weights, caps, .. } = &kriging.radial;
        let runs = Mat::from_fn(weights.len(), scales.len(), |row, k| centres[row * scales.len() + k]);
        let trend = trend_at(
            kriging.trend.basis(),
            &Mat::from_fn(runs.nrows(), runs.ncols(), |row, k| runs[(row, k)] * scales[k]),
        );
        let runs = Scaled { rows: runs, caps: caps.clone() };
        // Another machine may round the factorisation less kindly than the one that fitted it.
        let system = [1.0, 2.0, 10.0].into_iter().find_map(|factor| {
            System::new(gram::kernels(*kernel, runs.squares(runs.rows.as_ref())), factor * kriging.nugget, &trend)
        });
        Ok(Self {
            kriging,
            runs,
            system: system.ok_or_else(|| Error::RankDeficient {
                cause: "the runs' correlations cannot be factored".to_owned(),
            })?,
        })
    }

    fn at(&self, points: ArrayView2<f64>) -> Predicted {
        let (basis, radial) = (self.kriging.trend.basis(), &self.kriging.radial);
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
    /// Relative to the process' variance.
    fn variances(&self) -> Vec<f64> {
        (0..self.scaled.rows.nrows())
            .map(|point| 1.0 - self.explained.col(point).squared_norm_l2() + self.trend.col(point).squared_norm_l2())
            .collect()
    }
}
