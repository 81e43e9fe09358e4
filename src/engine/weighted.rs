//! Programs that draw their own points, as importance sampling does.

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::function::Conditioning;
use super::instance::Engine;
use super::job::Job;
use super::loaded::Loaded;
use super::sink::{CoMoments, PILOT};
use crate::error::Result;
use crate::program::Program;
use crate::text::rounded;

/// Single precision may move the terms of a sum by this share of it, all taken to err the same way.
const MOST_ROUNDING: f64 = 2e-3;

impl Engine {
    /// Prepares a program whose first output is a term of a sum over about this many points. It stays on the host, with a
    /// warning, if single precision changes the terms of a trial.
    pub(crate) fn load_terms(&self, program: &Program, points: f64, seed: u64) -> Result<Loaded> {
        let judge = |exact: ArrayView2<f64>, narrow: ArrayView2<f64>| {
            let errors = (&exact.column(0) - &narrow.column(0)).abs();
            // One point may lie so near an event's edge that any rounding carries it across.
            let error = errors.sum() - errors.fold(0.0, |largest, own| own.max(largest));
            let sum = exact.column(0).abs().sum();
            if error <= MOST_ROUNDING * sum {
                return Ok(vec![0.0; exact.ncols()]);
            }
            Err(format!("single precision would move a probability by {}%", rounded(100.0 * error / sum.max(error), 2)))
        };
        let loaded = self.without_single_precision().load("sampling an event", program, points)?;
        loaded.conditioned(&[Conditioning::Unknown]).tried(&[Job::drawn(seed, 0..PILOT as u64)], judge)
    }
}

impl Loaded {
    /// The outputs at these indices of a seed's points, one row a point.
    pub(crate) fn draw(&self, seed: u64, indices: Range<u64>) -> Result<Array2<f64>> {
        self.store(&Job::drawn(seed, indices))
    }

    /// Adds the same to these sums.
    pub(crate) fn add_drawn(&self, seed: u64, indices: Range<u64>, sums: &mut CoMoments) -> Result<()> {
        self.add_co_moments(&Job::drawn(seed, indices), sums)
    }
}
