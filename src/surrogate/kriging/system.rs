//! Generalised least squares for given length scales and nugget, and the criteria by which those are chosen.
//!
//! With R the runs' correlations plus the nugget, and F the trend's terms at the runs,
//! Q = R⁻¹ − R⁻¹ F (Fᵀ R⁻¹ F)⁻¹ Fᵀ R⁻¹. The weights are Q y, and run i's left-out residual is (Q y)ᵢ / Qᵢᵢ (Dubrule, 1983).

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Col, Mat, Par, Side};

use super::Criterion;
use crate::engine::SurrogateKernel;
use crate::engine::cpu::Vectors;
use crate::surrogate::gram;

/// The variance of a standardised output's residual is not known below this.
const LEAST_VARIANCE: f64 = 1e-30;

/// A term of the trend needs this share of its length outside the others' span.
const INDEPENDENT: f64 = 1e-10;

pub(super) struct System {
    cholesky: faer::linalg::solvers::Llt<f64>,
    /// The factors of L⁻¹ F.
    q: Mat<f64>,
    r: Mat<f64>,
}

pub(super) struct Solution {
    pub coefficients: Col<f64>,
    pub weights: Col<f64>,
    /// The process' variance, by restricted maximum likelihood.
    pub variance: f64,
}

impl System {
    /// None if rounding has spoilt the correlations, or the runs cannot tell the trend's terms apart.
    pub(super) fn new(mut correlations: Mat<f64>, nugget: f64, trend: &Mat<f64>) -> Option<Self> {
        (0..correlations.nrows()).for_each(|run| correlations[(run, run)] += nugget);
        let (cholesky, mut whitened) = (correlations.llt(Side::Lower).ok()?, trend.clone());
        solve_lower_triangular_in_place(cholesky.L(), whitened.as_mut(), Par::Seq);
        let factors = (trend.ncols() < trend.nrows()).then(|| whitened.qr())?;
        let (q, r) = (factors.compute_thin_Q(), factors.thin_R().to_owned());
        (0..r.ncols()).all(|term| r[(term, term)].abs() > INDEPENDENT * whitened.col(term).norm_l2()).then_some(Self {
            cholesky,
            q,
            r,
        })
    }

    fn freedom(&self) -> f64 {
        (self.q.nrows() - self.q.ncols()) as f64
    }

    pub(super) fn solve(&self, y: &Col<f64>) -> Solution {
        let mut whitened = y.clone();
        solve_lower_triangular_in_place(self.cholesky.L(), whitened.as_mat_mut(), Par::Seq);
        let mut coefficients = self.q.transpose() * &whitened;
        let mut weights = whitened - &self.q * &coefficients;
        let variance = (weights.squared_norm_l2() / self.freedom()).max(LEAST_VARIANCE);
        solve_upper_triangular_in_place(self.r.as_ref(), coefficients.as_mat_mut(), Par::Seq);
        solve_upper_triangular_in_place(self.cholesky.L().transpose(), weights.as_mat_mut(), Par::Seq);
        Solution { coefficients, weights, variance }
    }

    /// Q.
    pub(super) fn precision(&self) -> Mat<f64> {
        let (mut part, mut precision) = (self.q.clone(), self.cholesky.inverse());
        solve_upper_triangular_in_place(self.cholesky.L().transpose(), part.as_mut(), Par::Seq);
        faer::linalg::matmul::matmul(precision.as_mut(), faer::Accum::Add, &part, part.transpose(), -1.0, Par::Seq);
        precision
    }

    /// The negative logarithm of the restricted likelihood, but for a constant.
    pub(super) fn deviance(&self, solution: &Solution) -> f64 {
        let logarithms =
            |matrix: faer::MatRef<f64>| (0..matrix.ncols()).map(|k| libm::log(matrix[(k, k)].abs())).sum::<f64>();
        0.5 * self.freedom() * libm::log(solution.variance)
            + logarithms(self.cholesky.L())
            + logarithms(self.r.as_ref())
    }

    /// For points with these correlations to the runs and these terms, one column each: V and W such that the posterior's
    /// correlations are the prior's − Vᵀ V + Wᵀ W.
    pub(super) fn posterior(&self, mut correlations: Mat<f64>, mut terms: Mat<f64>) -> (Mat<f64>, Mat<f64>) {
        solve_lower_triangular_in_place(self.cholesky.L(), correlations.as_mut(), Par::Seq);
        solve_lower_triangular_in_place(self.r.transpose(), terms.as_mut(), Par::Seq);
        let unexplained = self.q.transpose() * &correlations - terms;
        (correlations, unexplained)
    }
}

/// Standardised runs.
pub(super) struct Problem {
    pub kernel: SurrogateKernel,
    pub variables: Mat<f64>,
    pub trend: Mat<f64>,
    pub y: Col<f64>,
}

impl Problem {
    pub(super) fn system(&self, scales: &[f64], nugget: f64) -> Option<System> {
        let scaled = gram::scaled(self.variables.as_ref(), scales);
        System::new(gram::kernels(self.kernel, gram::squares(&scaled, &scaled)), nugget, &self.trend)
    }

    /// A criterion, and its gradient in the logarithms of the length scales and, last, of the nugget.
    pub(super) fn criterion(&self, criterion: Criterion, scales: &[f64], nugget: f64) -> Option<(f64, Vec<f64>)> {
        let (scaled, runs) = (gram::scaled(self.variables.as_ref(), scales), self.y.nrows());
        let squares = gram::squares(&scaled, &scaled);
        let correlations = gram::kernels(self.kernel, squares.clone());
        let system = System::new(correlations.clone(), nugget, &self.trend)?;
        let solution = system.solve(&self.y);
        // The criterion changes by the sum of `change` times the change of R, entry by entry.
        let (value, mut change) = match criterion {
            Criterion::Likelihood => {
                let (mut change, weights) = (system.precision(), solution.weights.as_mat());
                faer::linalg::matmul::matmul(
                    change.as_mut(),
                    faer::Accum::Add,
                    weights,
                    weights.transpose(),
                    -1.0 / solution.variance,
                    Par::Seq,
                );
                (system.deviance(&solution), change)
            }
            Criterion::LeaveOneOut => left_out(&system.precision(), &solution.weights),
        };
        let by_nugget = 0.5 * nugget * (0..runs).map(|run| change[(run, run)]).sum::<f64>();
        Vectors::default().run(
            #[inline(always)]
            || {
                for run in 0..runs {
                    for (entry, (square, value)) in change
                        .col_as_slice_mut(run)
                        .iter_mut()
                        .zip(squares.col_as_slice(run).iter().zip(correlations.col_as_slice(run)))
                    {
                        *entry *= self.kernel.decline(*square, *value);
                    }
                    change[(run, run)] = 0.0;
                }
            },
        );
        // For a symmetric M, ½ Σ Mᵢⱼ (zᵢ − zⱼ)² = Σ zᵢ (zᵢ Σⱼ Mᵢⱼ − (M z)ᵢ).
        let (moved, sums) = (&change * &scaled, &change * Col::<f64>::ones(runs));
        let by_scale =
            |k: usize| (0..runs).map(|run| scaled[(run, k)] * (scaled[(run, k)] * sums[run] - moved[(run, k)])).sum();
        Some((value, (0..scales.len()).map(by_scale).chain([by_nugget]).collect()))
    }
}

/// N / 2 times the logarithm of the left-out residuals' squares, which is on the likelihood's scale, and twice its
/// derivative in R.
fn left_out(precision: &Mat<f64>, weights: &Col<f64>) -> (f64, Mat<f64>) {
    let runs = weights.nrows();
    let residuals = Col::from_fn(runs, |run| weights[run] / precision[(run, run)]);
    let (sum, pulled) = (
        residuals.squared_norm_l2().max(LEAST_VARIANCE),
        precision * Col::from_fn(runs, |run| residuals[run] / precision[(run, run)]),
    );
    let square =
        precision * Mat::from_fn(runs, runs, |a, b| residuals[a].powi(2) / precision[(a, a)] * precision[(a, b)]);
    let change = Mat::from_fn(runs, runs, |a, b| {
        runs as f64 / sum * (2.0 * square[(a, b)] - pulled[a] * weights[b] - weights[a] * pulled[b])
    });
    (0.5 * runs as f64 * libm::log(sum), change)
}

/// Each run's error when all runs at its point are left out (Dubrule, 1983). `places` numbers the runs' points.
pub(super) fn errors_left_out(precision: &Mat<f64>, weights: &Col<f64>, places: &[usize]) -> Vec<f64> {
    let (mut order, mut errors): (Vec<usize>, _) = ((0..places.len()).collect(), vec![0.0; places.len()]);
    order.sort_by_key(|run| places[*run]);
    for twins in order.chunk_by(|a, b| places[*a] == places[*b]) {
        let block = Mat::from_fn(twins.len(), twins.len(), |a, b| precision[(twins[a], twins[b])]);
        let found = block.partial_piv_lu().solve(Col::from_fn(twins.len(), |k| weights[twins[k]]));
        twins.iter().zip(found.iter()).for_each(|(run, error)| errors[*run] = *error);
    }
    errors
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradients_agree_with_differences() {
        let variables = Mat::from_fn(12, 2, |row, k| ((1 + row * (k + 2)) as f64).powi(2).sin());
        for kernel in [
            SurrogateKernel::Matern52,
            SurrogateKernel::Matern32,
            SurrogateKernel::Gaussian,
            SurrogateKernel::Exponential,
        ] {
            let trend = Mat::from_fn(12, 2, |row, k| variables[(row, 0)].powi(k as i32));
            let problem =
                Problem { kernel, variables: variables.clone(), trend, y: Col::from_fn(12, |row| (row as f64).cos()) };
            for (criterion, moved) in [Criterion::Likelihood, Criterion::LeaveOneOut]
                .into_iter()
                .flat_map(|criterion| (0..3).map(move |k| (criterion, k)))
            {
                let at = |step: f64| {
                    let point: [f64; 3] =
                        std::array::from_fn(|k| [0.7, 1.3, 0.01][k] * (step * f64::from(k == moved)).exp());
                    problem.criterion(criterion, &point[..2], point[2]).unwrap()
                };
                assert!(
                    ((at(1e-5).0 - at(-1e-5).0) / 2e-5 - at(0.0).1[moved]).abs() < 1e-6,
                    "{kernel:?} {criterion:?} {moved}"
                );
            }
        }
    }
}
