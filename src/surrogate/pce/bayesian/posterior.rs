//! Ridge regression with one prior variance for each term.
//!
//! With B the design matrix times the prior standard deviations, it factors B Bᵀ + σ² I if there are more terms than
//! runs, and else Bᵀ B + σ² I.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatRef, Par};

use crate::basis::MultiIndex;
use crate::engine::cpu::Vectors;
use crate::surrogate::pce::ols;
use crate::surrogate::pce::sparse::Problem;

/// The noise is at least this share of the matrix's largest diagonal entry, below which the factorisation is rounding.
const LEAST_NOISE: f64 = 2e-15;

/// A factorisation that fails is tried again with a hundred times the noise, this many times.
const RETRIES: i32 = 10;

pub(super) struct Regression<'a> {
    y: &'a [f64],
    matrix: Mat<f64>,
    /// The lower half of Aᵀ A, if there are more runs than terms.
    gram: Option<Mat<f64>>,
}

pub(super) struct Posterior {
    pub means: Vec<f64>,
    /// Each mean's square over its prior variance.
    pub surprises: Vec<f64>,
    /// How far the runs, and not the prior, determine each coefficient: from 0 to 1.
    pub determined: Vec<f64>,
    /// The logarithm of the outputs' density under the prior, up to a constant.
    pub ln_evidence: f64,
    /// MacKay's update of the noise: the squared residuals over the degrees of freedom left.
    pub next_noise: f64,
    /// Each run's prediction from the others. It may be empty unless it was asked for.
    pub left_out: Vec<f64>,
}

impl<'a> Regression<'a> {
    pub(super) fn new(problem: &'a Problem, terms: &[MultiIndex]) -> Self {
        let matrix = ols::matrix(&problem.values, terms);
        let gram = (matrix.nrows() > matrix.ncols()).then(|| lower_square(matrix.transpose()));
        Self { y: &problem.y, matrix, gram }
    }

    /// None if the terms overflow.
    pub(super) fn solve(&self, variances: &[f64], noise: f64, with_left_out: bool) -> Option<Posterior> {
        let deviations: Vec<f64> = variances.iter().map(|variance| variance.sqrt()).collect();
        let (scaled, mut posterior) = match &self.gram {
            Some(gram) => self.by_terms(gram, &deviations, noise, with_left_out)?,
            None => self.by_runs(&deviations, noise)?,
        };
        posterior.means = scaled.iter().zip(&deviations).map(|(scaled, deviation)| scaled * deviation).collect();
        posterior.surprises = scaled.iter().map(|scaled| scaled * scaled).collect();
        posterior.next_noise.is_finite().then_some(posterior)
    }

    fn scaled_matrix(&self, deviations: &[f64]) -> Mat<f64> {
        let mut scaled = self.matrix.clone();
        deviations
            .iter()
            .enumerate()
            .for_each(|(k, deviation)| scaled.col_as_slice_mut(k).iter_mut().for_each(|value| *value *= deviation));
        scaled
    }

    /// The means in units of their prior deviations, and the rest of the posterior.
    fn by_runs(&self, deviations: &[f64], noise: f64) -> Option<(Vec<f64>, Posterior)> {
        let (scaled, vectors) = (self.scaled_matrix(deviations), Vectors::default());
        let (inverse, noise) = inverse_factor(lower_square(scaled.as_ref()), noise)?;
        let (whitened, y) = (lower_times(&inverse, scaled.as_ref()), lower_times(&inverse, as_column(self.y).as_ref()));
        let (weights, diagonal) = (transposed_times(&inverse, y.col_as_slice(0)), column_squares(&inverse));
        let posterior = Posterior {
            determined: column_squares(&whitened),
            ln_evidence: ln_determinant(&inverse) - 0.5 * column_squares(&y)[0],
            next_noise: noise * vectors.dot(&weights, &weights) / diagonal.iter().sum::<f64>(),
            left_out: (0..self.y.len()).map(|run| self.y[run] - weights[run] / diagonal[run]).collect(),
            means: Vec::new(),
            surprises: Vec::new(),
        };
        Some((transposed_times(&whitened, y.col_as_slice(0)), posterior))
    }

    fn by_terms(
        &self,
        gram: &Mat<f64>,
        deviations: &[f64],
        noise: f64,
        with_left_out: bool,
    ) -> Option<(Vec<f64>, Posterior)> {
        let (terms, vectors) = (deviations.len(), Vectors::default());
        let (inverse, noise) =
            inverse_factor(Mat::from_fn(terms, terms, |a, b| deviations[a] * gram[(a, b)] * deviations[b]), noise)?;
        let products: Vec<f64> =
            transposed_times(&self.matrix, self.y).iter().zip(deviations).map(|(a, b)| a * b).collect();
        let scaled = transposed_times(&inverse, lower_times(&inverse, as_column(&products).as_ref()).col_as_slice(0));
        let mut residuals = self.y.to_vec();
        (0..terms)
            .for_each(|k| vectors.add_scaled(&mut residuals, -scaled[k] * deviations[k], self.matrix.col_as_slice(k)));
        let determined: Vec<f64> =
            column_squares(&inverse).iter().map(|square| (1.0 - noise * square).max(0.0)).collect();
        let leverages =
            with_left_out.then(|| column_squares(&lower_times(&inverse, self.scaled_matrix(deviations).transpose())));
        let square = vectors.dot(&residuals, &residuals);
        let misfit = (self.y.len() - terms) as f64 * libm::log(noise) + square / noise + vectors.dot(&scaled, &scaled);
        let posterior = Posterior {
            ln_evidence: ln_determinant(&inverse) - 0.5 * misfit,
            next_noise: square / (self.y.len() as f64 - determined.iter().sum::<f64>()),
            determined,
            left_out: leverages
                .iter()
                .flatten()
                .enumerate()
                .map(|(run, leverage)| self.y[run] - residuals[run] / (1.0 - leverage))
                .collect(),
            means: Vec::new(),
            surprises: Vec::new(),
        };
        Some((scaled, posterior))
    }
}

/// L⁻¹ with L Lᵀ = `matrix` + σ² I, and the σ² that was used.
fn inverse_factor(matrix: Mat<f64>, noise: f64) -> Option<(Mat<f64>, f64)> {
    let size = matrix.nrows();
    let least = LEAST_NOISE * (0..size).map(|k| matrix[(k, k)]).fold(0.0, f64::max);
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
    (0..RETRIES).map(|retry| noise.max(least) * 100f64.powi(retry)).find_map(|noise| {
        let (mut factor, mut inverse) = (matrix.clone(), Mat::zeros(size, size));
        (0..size).for_each(|k| factor[(k, k)] += noise);
        cholesky_in_place(
            factor.as_mut(),
            Default::default(),
            Par::Seq,
            MemStack::new(&mut memory),
            Default::default(),
        )
        .ok()?;
        invert_lower_triangular(inverse.as_mut(), factor.as_ref(), Par::Seq);
        Some((inverse, noise))
    })
}

fn ln_determinant(triangle: &Mat<f64>) -> f64 {
    (0..triangle.nrows()).map(|k| libm::log(triangle[(k, k)])).sum()
}

/// The lower half of M Mᵀ.
fn lower_square(matrix: MatRef<f64>) -> Mat<f64> {
    use BlockStructure::{Rectangular, TriangularLower};
    let mut square = Mat::zeros(matrix.nrows(), matrix.nrows());
    triangular::matmul(
        &mut square,
        TriangularLower,
        Accum::Replace,
        matrix,
        Rectangular,
        matrix.transpose(),
        Rectangular,
        1.0,
        Par::Seq,
    );
    square
}

fn lower_times(lower: &Mat<f64>, matrix: MatRef<f64>) -> Mat<f64> {
    use BlockStructure::{Rectangular, TriangularLower};
    let mut product = Mat::zeros(lower.nrows(), matrix.ncols());
    triangular::matmul(
        &mut product,
        Rectangular,
        Accum::Replace,
        lower,
        TriangularLower,
        matrix,
        Rectangular,
        1.0,
        Par::Seq,
    );
    product
}

fn as_column(values: &[f64]) -> Mat<f64> {
    Mat::from_fn(values.len(), 1, |row, _| values[row])
}

fn transposed_times(matrix: &Mat<f64>, vector: &[f64]) -> Vec<f64> {
    let vectors = Vectors::default();
    (0..matrix.ncols()).map(|k| vectors.dot(matrix.col_as_slice(k), vector)).collect()
}

fn column_squares(matrix: &Mat<f64>) -> Vec<f64> {
    let vectors = Vectors::default();
    (0..matrix.ncols()).map(|k| vectors.dot(matrix.col_as_slice(k), matrix.col_as_slice(k))).collect()
}
