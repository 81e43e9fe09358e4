//! The principal components of a series' runs (Karhunen and Loève).
//!
//! Each point is centred and scaled, Z = (Y − m) / s, so that a point of little variance counts as much as any other. With
//! the singular value decomposition Z = U Σ Vᵀ, mode k has the scores σₖ uₖ and the shape s vₖ.

use faer::{Mat, Side};
use ndarray::{Array1, ArrayView2};

use crate::error::{Error, Result};
use crate::math::square::lower_square;
use crate::math::sums;
use crate::math::vectors::Vectors;

/// No point is scaled up by more than this against the one that varies most, since its runs may be mere rounding.
const MOST_GAIN: f64 = 1e3;

pub(super) struct Decomposition {
    pub means: Vec<f64>,
    /// 0 for a constant point.
    scales: Vec<f64>,
    /// Z, with a column for each point.
    standardised: Mat<f64>,
    /// The eigenvectors of Z Zᵀ or of Zᵀ Z, whichever is smaller, by rising eigenvalue.
    vectors: Mat<f64>,
    /// Each mode's share of Z's variance, the largest first.
    pub shares: Vec<f64>,
    /// The least variance of a column of Z that varies, which is 1 unless a point was scaled up by the most.
    pub least_variance: f64,
}

pub(super) struct Mode {
    /// One for each run.
    pub scores: Array1<f64>,
    /// One for each point, in its own unit.
    pub shape: Vec<f64>,
}

impl Decomposition {
    /// From finite values, with a row for each run.
    pub(super) fn new(y: ArrayView2<f64>) -> Result<Self> {
        let spread = |column: ndarray::ArrayView1<f64>| {
            if sums::are_equal(column.iter().copied()) { 0.0 } else { sums::std(column.iter().copied()) }
        };
        let means: Vec<f64> = y.columns().into_iter().map(|column| sums::mean(column.iter().copied())).collect();
        let stds: Vec<f64> = y.columns().into_iter().map(spread).collect();
        let (_, greatest) = sums::range(stds.iter().copied());
        if !greatest.is_finite() {
            return Err(Error::Overflow { what: "the spread of the series".to_owned() });
        }
        let scales: Vec<f64> =
            stds.iter().map(|std| if *std > 0.0 { std.max(greatest / MOST_GAIN) } else { 0.0 }).collect();
        let standard = |run: usize, point: usize| {
            if scales[point] > 0.0 { (y[(run, point)] - means[point]) / scales[point] } else { 0.0 }
        };
        let standardised = Mat::from_fn(y.nrows(), y.ncols(), standard);

        let square =
            lower_square(if y.nrows() <= y.ncols() { standardised.as_ref() } else { standardised.transpose() });
        let eigen = square.self_adjoint_eigen(Side::Lower);
        let eigen = eigen.map_err(|_| Error::RankDeficient { cause: "the series has no modes".to_owned() })?;
        let values: Vec<f64> = eigen.S().column_vector().iter().rev().map(|value| value.max(0.0)).collect();
        let total = values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let shares = values.into_iter().map(|value| value / total).collect();
        let variances =
            stds.iter().zip(&scales).filter(|(std, _)| **std > 0.0).map(|(std, scale)| (std / scale).powi(2));
        let least_variance = variances.fold(1.0, f64::min);
        Ok(Self { least_variance, means, scales, standardised, vectors: eigen.U().to_owned(), shares })
    }

    /// The mode of this rank, from 0. Its scores are Z v.
    pub(super) fn mode(&self, rank: usize) -> Mode {
        let vectors = Vectors::default();
        let (runs, points) = self.standardised.shape();
        let eigenvector = self.vectors.col_as_slice(self.vectors.ncols() - 1 - rank);
        let mut direction = match runs <= points {
            true => (0..points).map(|point| vectors.dot(self.standardised.col_as_slice(point), eigenvector)).collect(),
            false => eigenvector.to_vec(),
        };
        let length = sums::norm(direction.iter().copied()).max(f64::MIN_POSITIVE);
        let mut scores = vec![0.0; runs];
        for (point, entry) in direction.iter_mut().enumerate() {
            *entry /= length;
            vectors.add_scaled(&mut scores, *entry, self.standardised.col_as_slice(point));
        }
        Mode {
            scores: scores.into(),
            shape: direction.iter().zip(&self.scales).map(|(entry, scale)| entry * scale).collect(),
        }
    }
}
