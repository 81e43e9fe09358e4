//! A normal law in u whose covariance is a sphere but for a few axes, as in probabilistic PCA (Tipping and Bishop, 1999):
//!
//! ```text
//! C = s² I + Σⱼ (λⱼ − s²) vⱼ vⱼᵀ
//! ```
//!
//! A whole covariance, fitted in many dimensions, would be mostly noise, and the weights would degenerate.

use faer::{Mat, Side};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use crate::math::square::lower_square;
use crate::math::sums;
use crate::program::{Expression, Operation};

/// The most axes, and the most dimensions in which any are looked for.
const MOST_AXES: usize = 8;
const MOST_DIMENSIONS: usize = 300;
/// A fit needs this many effective points, and its axes that many for each dimension.
const FEWEST_POINTS: f64 = 8.0;
const POINTS_A_DIMENSION: f64 = 3.0;
/// A variance along an axis is taken this much larger than it is found, since too narrow a law costs more than too wide.
const CAUTION: f64 = 1.4;
/// Single precision resolves this variance at any u that matters.
const LEAST_VARIANCE: f64 = 1e-6;

#[derive(Debug, Clone)]
pub(super) struct PrincipalAxis {
    /// v, of length 1.
    pub direction: Array1<f64>,
    /// λ.
    pub variance: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Gaussian {
    pub mean: Array1<f64>,
    /// s².
    pub variance: f64,
    /// At right angles.
    pub axes: Vec<PrincipalAxis>,
}

impl Gaussian {
    pub(super) fn sphere(mean: Array1<f64>, variance: f64) -> Self {
        Self { mean, variance, axes: Vec::new() }
    }

    /// The same with no variance below 1, so that it falls off no faster than φ.
    pub(super) fn widened(&self) -> Self {
        let wide = self.axes.iter().filter(|axis| axis.variance > 1.0);
        Self { mean: self.mean.clone(), variance: self.variance.max(1.0), axes: wide.cloned().collect() }
    }

    /// The fit to weighted points that are worth `size` independent ones; none if they are too few. Its mean stays at
    /// `prior` as far as noise would explain the difference (James and Stein).
    pub(super) fn fit(
        points: ArrayView2<f64>,
        weights: ArrayView1<f64>,
        size: f64,
        prior: ArrayView1<f64>,
    ) -> Option<Self> {
        if size.is_nan() || size < FEWEST_POINTS {
            return None;
        }
        let dimension = points.ncols() as f64;
        let shares = (&weights / weights.sum()).insert_axis(Axis(1));
        let mean = (&points * &shares).sum_axis(Axis(0));
        let deviations = (&points - &mean) * (shares * (size / (size - 1.0))).sqrt();
        let trace = deviations.pow2().sum();

        let offset = mean - prior;
        let shrinkage = (1.0 - trace / size / offset.dot(&offset)).max(0.0);
        let has_axes = size >= POINTS_A_DIMENSION * dimension && points.ncols() <= MOST_DIMENSIONS;
        let mut axes = if has_axes { principal_axes(&deviations, size) } else { Vec::new() };
        let others = dimension - axes.len() as f64;
        let variance = (trace - axes.iter().map(|axis| axis.variance).sum::<f64>()) / others;

        // The weights' variance grows as exp(n ε² / 2) when n variances are too large by the share ε.
        let caution = 1.0 + (CAUTION - 1.0) / others.sqrt();
        axes.iter_mut().for_each(|axis| axis.variance = (CAUTION * axis.variance).max(LEAST_VARIANCE));
        Some(Self { mean: offset * shrinkage + prior, variance: (caution * variance).max(LEAST_VARIANCE), axes })
    }

    /// ln [N(u; m, C) / φ(u)] = |u|² / 2 − |u − m|² / 2s² − Σⱼ (1/λⱼ − 1/s²) (vⱼ · (u − m))² / 2 − ln |C| / 2.
    pub(super) fn write_log_ratio<'a>(&self, scores: &[Expression<'a>], square: Expression<'a>) -> Expression<'a> {
        let precision = self.variance.recip();
        let others = (self.mean.len() - self.axes.len()) as f64;
        let of_axes: f64 = self.axes.iter().map(|axis| libm::log(axis.variance)).sum();
        let log_determinant = others * libm::log(self.variance) + of_axes;

        let mut sum = if self.variance == 1.0 {
            dot(self.mean.view(), scores) - 0.5 * self.mean.dot(&self.mean)
        } else {
            let offsets: Vec<Expression> = scores.iter().zip(&self.mean).map(|(u, mean)| *u - *mean).collect();
            0.5 * square - (0.5 * precision) * write_square(&offsets)
        };
        for axis in &self.axes {
            let along = dot(axis.direction.view(), scores) - axis.direction.dot(&self.mean);
            sum = sum - along * along * (0.5 * (axis.variance.recip() - precision));
        }
        sum - 0.5 * log_determinant
    }
}

/// The axes whose variances stand out from the band (1 ± √(d / n))² that chance gives (Marchenko and Pastur).
fn principal_axes(deviations: &Array2<f64>, size: f64) -> Vec<PrincipalAxis> {
    let (count, dimension) = deviations.dim();
    let covariance = lower_square(Mat::from_fn(dimension, count, |row, point| deviations[(point, row)]).as_ref());
    let Ok(eigen) = covariance.self_adjoint_eigen(Side::Lower) else { return Vec::new() };
    let variances: Vec<f64> = eigen.S().column_vector().iter().map(|own| own.max(LEAST_VARIANCE)).collect();

    let chance = (dimension as f64 / size).sqrt();
    let band = variances[dimension / 2] * (1.0 - chance).powi(2) / CAUTION
        ..variances[dimension / 2] * (1.0 + chance).powi(2) * CAUTION;
    let prominence = |axis: &usize| libm::log(variances[*axis] / variances[dimension / 2]).abs();
    let mut outside: Vec<usize> = (0..dimension).filter(|axis| !band.contains(&variances[*axis])).collect();
    outside.sort_by(|a, b| prominence(b).total_cmp(&prominence(a)));
    let axis = |place: usize| PrincipalAxis {
        direction: eigen.U().col(place).iter().copied().collect(),
        variance: variances[place],
    };
    outside.into_iter().take(MOST_AXES).map(axis).collect()
}

/// (Σ w)² / Σ w²: the number of equally weighted points that would do as well.
pub(super) fn effective_size(weights: ArrayView1<f64>) -> f64 {
    (weights.sum() / sums::norm(weights.iter().copied())).powi(2)
}

/// Σ aᵢ uᵢ, for at least one u.
pub(super) fn dot<'a>(entries: ArrayView1<f64>, scores: &[Expression<'a>]) -> Expression<'a> {
    let builder = scores[0].builder();
    let terms = entries.iter().copied().zip(scores.iter().copied()).filter(|(entry, _)| *entry != 0.0);
    let (entries, operands): (Vec<f64>, Vec<Expression>) = terms.unzip();
    if entries.is_empty() { builder.constant(0.0) } else { builder.write(Operation::Dot(entries.into()), &operands) }
}

/// |u|², for at least one u.
pub(super) fn write_square<'a>(scores: &[Expression<'a>]) -> Expression<'a> {
    scores[1..].iter().fold(scores[0] * scores[0], |sum, u| u.mul_add(*u, sum))
}
