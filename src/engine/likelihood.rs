//! A program of the caller's points whose one output is the logarithm of a likelihood.

use ndarray::{Array2, ArrayView2};

use super::function::Conditioning;
use super::instance::Engine;
use super::job::Job;
use super::loaded::Loaded;
use crate::error::{Error, Result};
use crate::math::sums;
use crate::program::Program;
use crate::text::rounded;

/// Single precision may move the logarithm by this much, as a root mean square. That moves a mean by at most as many standard
/// deviations.
const MOST_ROUNDING: f64 = 0.01;

impl Engine {
    /// Prepares it for about this many points. It stays on the host, with a warning, if single precision changes it at the rows of
    /// `trial`.
    pub(crate) fn load_log_likelihood(&self, program: &Program, points: f64, trial: ArrayView2<f64>) -> Result<Loaded> {
        let judge = |exact: ArrayView2<f64>, narrow: ArrayView2<f64>| {
            let error = sums::norm(exact.iter().zip(narrow).map(|(a, b)| a - b)) / (exact.len() as f64).sqrt();
            if error <= MOST_ROUNDING {
                return Ok(vec![0.0]);
            }
            Err(format!("single precision would move the log-likelihood by {}", rounded(error, 2)))
        };
        let loaded = self.without_single_precision().load("the likelihood", program, points)?;
        loaded.conditioned(&[Conditioning::Unknown]).tried(&[Job::given(&trial)], judge)
    }
}

impl Loaded {
    /// Its outputs at the caller's points. Only the host gives those that are not finite.
    pub(crate) fn at(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        match self.store(&Job::given(&points)) {
            Err(Error::NotFinite { .. }) => self.values(points),
            outcome => outcome,
        }
    }
}
