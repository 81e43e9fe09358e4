//! The tests of a copula family (Genest, Rémillard and Beaudoin, 2009). The sample and each resample are fitted by
//! Kendall's τ.
//!
//! Cramér and von Mises' statistic is the distance of the sample from independence after Rosenblatt's transform, which
//! needs no copula's distribution function. Kolmogorov and Smirnov's compares the empirical copula Cₙ with the fitted one at
//! the pseudo-observations: √N max |Cₙ(uᵢ) − C(uᵢ)| (Caniou, 2012, (1.77)).

use std::str::FromStr;

use ndarray::{Array2, ArrayView2, s};
use rayon::prelude::*;

use super::ranked::RankedSample;
use super::{RESAMPLE_ROWS, Resamples, p_value};
use crate::error::{Error, Result, lookup};
use crate::math::threefry::{Purpose, Stream};
use crate::math::{Tails, normal};
use crate::probability::{Copula, CopulaFamily, Design};

/// Cramér and von Mises' statistic takes the square of the rows in steps, so it sees at most this many.
const TESTED_ROWS: usize = 5000;

/// The law of a greatest distance changes with the rows, so the sample and its resamples have the same: at most this many.
const KOLMOGOROV_ROWS: usize = 1000;

/// A distribution function without a closed form is counted on this many Sobol' points, to about 1e-3.
const COUNTED_POINTS: usize = 4096;

/// The test of a fitted copula.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CopulaTest {
    /// The mean square distance, which as a rule has more power.
    #[default]
    CramerVonMises,
    /// The greatest distance, on up to 1000 evenly spaced rows.
    KolmogorovSmirnov,
}

impl FromStr for CopulaTest {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let tests = [("cramer-von-mises", Self::CramerVonMises), ("kolmogorov-smirnov", Self::KolmogorovSmirnov)];
        lookup("test", name, &tests)
    }
}

/// Ranks over N + 1, with ties broken at random. Shared ranks alone would reject any continuous copula.
pub(super) fn untied(data: ArrayView2<f64>) -> Array2<f64> {
    let mut shares = Array2::zeros(data.dim());
    let mut stream = Stream::new(0, Purpose::Folds);
    for (values, mut shares) in data.columns().into_iter().zip(shares.columns_mut()) {
        let mut order = stream.permutation(values.len());
        order.sort_by(|a, b| (values[*a] + 0.0).total_cmp(&(values[*b] + 0.0)));
        order
            .into_iter()
            .enumerate()
            .for_each(|(rank, row)| shares[row] = (rank + 1) as f64 / (values.len() + 1) as f64);
    }
    shares
}

impl CopulaTest {
    /// The statistic and its p-value, for a family or for independence.
    pub(super) fn of(self, family: Option<CopulaFamily>, data: ArrayView2<f64>, resamples: Resamples) -> (f64, f64) {
        let [most_tested, most_resampled] = match self {
            Self::CramerVonMises => [TESTED_ROWS, RESAMPLE_ROWS],
            Self::KolmogorovSmirnov => [KOLMOGOROV_ROWS; 2],
        };
        let data = data.slice(s![..;data.nrows().div_ceil(most_tested), ..]);
        let Some((copula, observed)) = self.fit_and_measure(family, data) else { return (f64::INFINITY, 0.0) };
        let resample = |stream: &mut Stream| {
            let mut scores = Array2::from_shape_simple_fn((data.nrows().min(most_resampled), data.ncols()), || {
                normal::quantile(Tails::from_below(stream.uniform()))
            });
            scores.as_slice_mut()?.chunks_mut(data.ncols()).for_each(|row| copula.correlate(row));
            Some(self.fit_and_measure(family, scores.view())?.1)
        };
        (observed, p_value(observed, resamples, resample))
    }

    fn fit_and_measure(self, family: Option<CopulaFamily>, data: ArrayView2<f64>) -> Option<(Copula, f64)> {
        let sample = RankedSample::new(data).ok()?;
        let copula =
            family.map_or_else(|| Copula::independent(data.ncols()), |family| sample.by_kendall(family)).ok()?;
        let mut scores: Vec<f64> = sample.scores.iter().copied().collect();
        if self == Self::KolmogorovSmirnov {
            return greatest_distance(&copula, &scores).map(|statistic| (copula, statistic));
        }
        scores.chunks_mut(data.ncols()).for_each(|row| copula.decorrelate(row));
        let above: Vec<f64> = scores.into_iter().map(|score| normal::tails(score).above).collect();
        Some((copula, distance(&above, data.ncols())))
    }
}

/// Kolmogorov and Smirnov's statistic, from the scores of the pseudo-observations, row by row.
fn greatest_distance(copula: &Copula, scores: &[f64]) -> Option<f64> {
    let dimension = copula.dimension();
    let share_below = |points: &[f64], corner: &[f64]| {
        let is_below = |point: &&[f64]| point.iter().zip(corner).fold(true, |all, (own, edge)| all & (own <= edge));
        points.chunks_exact(dimension).filter(is_below).count() as f64 / (points.len() / dimension) as f64
    };
    let mut counted = Vec::new();
    if copula.closed_cdf(&scores[..dimension]).is_none() {
        let unit = Design::Sobol.unit_points(COUNTED_POINTS, dimension, &mut Stream::new(0, Purpose::Design)).ok()?;
        counted.extend(unit.iter().map(|share| normal::quantile(Tails::from_below(*share))));
        counted.par_chunks_mut(dimension).for_each(|point| copula.correlate(point));
    }
    let gap = |corner: &[f64]| {
        let fitted = copula.closed_cdf(corner).unwrap_or_else(|| share_below(&counted, corner));
        (share_below(scores, corner) - fitted).abs()
    };
    Some(((scores.len() / dimension) as f64).sqrt() * scores.par_chunks(dimension).map(gap).reduce(|| 0.0, f64::max))
}

/// N ∫ (empirical − independent)² over the unit cube, from each point's distances 1 − u to the upper faces.
///
/// It is N / 3ᵈ − 2 Σᵢ Πₖ ½ (1 − uᵢₖ²) + Σᵢⱼ Πₖ (1 − max(uᵢₖ, uⱼₖ)) / N.
fn distance(above: &[f64], dimension: usize) -> f64 {
    let rows = above.chunks(dimension);
    let count = (above.len() / dimension) as f64;
    let single: f64 = rows.clone().map(|row| row.iter().map(|v| 0.5 * v * (2.0 - v)).product::<f64>()).sum();
    let shared = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a.min(*b)).product::<f64>();
    let pairs: f64 = rows
        .clone()
        .enumerate()
        .map(|(k, a)| shared(a, a) + 2.0 * rows.clone().take(k).map(|b| shared(a, b)).sum::<f64>())
        .sum();
    count / 3f64.powi(dimension as i32) - 2.0 * single + pairs / count
}
