//! The runs that tell most about the doubtful points, in the spirit of stepwise uncertainty reduction (Bect and others, 2012).
//!
//! Some hundred points are drawn in proportion to their doubt. A run at point j would explain the share ρᵢⱼ² of point i's
//! variance, where ρ is the posterior's correlation, and the run with the largest Σᵢ ρᵢⱼ² comes first. What it explains
//! does not depend on its outcome, so it is taken from the covariances, and the next run of the batch goes elsewhere.

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::belief::Belief;
use super::pool::Pool;
use crate::error::Result;
use crate::math::sums;

const CANDIDATES: usize = 256;

/// A result's posterior at the candidates.
struct Posterior {
    covariances: Array2<f64>,
    /// What each candidate's variance counts for: its share of the doubt over that variance before the batch.
    worths: Array1<f64>,
}

/// Up to `count` points of the pool, the best first.
pub(super) fn choose(belief: &Belief, pool: &Pool, doubts: ArrayView1<f64>, count: usize) -> Result<Array2<f64>> {
    let (rows, draws) = resample(doubts, CANDIDATES.max(4 * count));
    let candidates = pool.points.select(Axis(0), &rows);
    let influences = pool.judged.influences.select(Axis(0), &rows) + f64::EPSILON;
    let mut posteriors = Vec::new();
    for (surrogate, influence) in belief.surrogates.iter().zip(influences.columns()).filter(|_| !rows.is_empty()) {
        let covariances = surrogate.predictive_covariances(candidates.view())?;
        let shares = &influence / influences.sum_axis(Axis(1)) * &draws;
        let worths = (shares / covariances.diag()).mapv(|worth| if worth.is_finite() { worth.max(0.0) } else { 0.0 });
        posteriors.push(Posterior { covariances, worths });
    }

    let mut chosen: Vec<usize> = Vec::new();
    while chosen.len() < count {
        let gain = |candidate: usize| (posteriors.iter().map(|own| own.gain(candidate)).sum::<f64>(), candidate);
        let is_new = |candidate: &usize| chosen.iter().all(|own| candidates.row(*own) != candidates.row(*candidate));
        let Some((_, best)) = (0..rows.len()).filter(is_new).map(gain).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            break;
        };
        posteriors.iter_mut().for_each(|own| own.condition_on(best));
        chosen.push(best);
    }
    Ok(candidates.select(Axis(0), &chosen))
}

/// Systematic resampling: the rows that are drawn, and how often each is.
fn resample(weights: ArrayView1<f64>, count: usize) -> (Vec<usize>, Array1<f64>) {
    let (before, _) = sums::from_both_ends(&weights.to_vec());
    let total = before[weights.len()];
    let drawn_before = |row: usize| (count as f64 * (before[row] / total)).round();
    let draws = (0..weights.len()).map(|row| (row, drawn_before(row + 1) - drawn_before(row)));
    let (rows, draws): (Vec<usize>, Vec<f64>) = draws.filter(|(_, draws)| *draws > 0.0).unzip();
    (rows, draws.into())
}

impl Posterior {
    fn gain(&self, candidate: usize) -> f64 {
        let variance = self.covariances[(candidate, candidate)];
        // Rounding can give more than all of a variance, where next to none is left.
        let explained = |(other, covariance): (usize, &f64)| {
            self.worths[other] * (covariance * covariance / variance).min(self.covariances[(other, other)])
        };
        if variance > 0.0 { self.covariances.row(candidate).iter().enumerate().map(explained).sum() } else { 0.0 }
    }

    /// One step of Cholesky's factorisation.
    fn condition_on(&mut self, candidate: usize) {
        let column = self.covariances.row(candidate).to_owned();
        let variance = column[candidate];
        for (mut row, entry) in self.covariances.rows_mut().into_iter().zip(&column).filter(|_| variance > 0.0) {
            row.scaled_add(-entry / variance, &column);
        }
    }
}
