//! What Kriging and support vector regression share: standardised runs, and matrices of their kernels.

use faer::{Mat, MatRef, RowRef};
use ndarray::{ArrayView1, ArrayView2};

use super::columns;
use super::response::Response;
use crate::basis::{Basis, MultiIndex, Polynomials};
use crate::engine::cpu::Vectors;
use crate::engine::{Radial, SurrogateKernel};
use crate::error::{Error, Result, shape};
use crate::probability::Inputs;

/// A fit holds about four matrices of the runs squared: 3 GB at this many.
const MOST_RUNS: usize = 10_000;
const FEWEST_RUNS: usize = 5;

pub(super) fn check_size(inputs: &Inputs, runs: usize) -> Result<()> {
    if runs > MOST_RUNS {
        let (what, memory) =
            (format!("a kernel fit to {runs} runs"), crate::text::rounded(32.0 * (runs as f64).powi(2) / 1e9, 2));
        return Err(Error::TooLarge {
            what,
            reason: format!(
                "its dense matrices need {memory} GB, and the limit is {MOST_RUNS} runs; take `pce` or `hdmr`, or fewer runs"
            ),
        });
    } else if runs < FEWEST_RUNS {
        return Err(Error::out_of_range("the number of runs", runs as f64, format!("at least {FEWEST_RUNS}")));
    }
    if inputs.random().is_empty() { Err(Error::missing("an input that varies")) } else { Ok(()) }
}

/// Checks the runs, and gives their standardised output.
pub(super) fn response(inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<Response> {
    inputs
        .check_columns(x)
        .and(shape("outputs, one for each run", x.nrows(), y.len()))
        .and(check_size(inputs, y.len()))
        .and_then(|()| inputs.check_runs(x))?;
    match inputs.random().into_iter().find_map(|input| columns::unusable(inputs, x, input)) {
        Some(cause) => Err(Error::RankDeficient { cause }),
        None => Response::new("output", y),
    }
}

/// A basis of these terms in which every input that varies has its standardised variable.
pub(super) fn basis(inputs: &Inputs, terms: Vec<MultiIndex>) -> Result<Basis> {
    let degree = |input: usize| {
        terms.iter().map(|term| term.degree(input)).fold(1, usize::max).min(inputs.marginal(input).max_degree())
    };
    Basis::from_parts(
        inputs,
        (0..inputs.dimension()).map(|input| Polynomials::new(inputs.marginal(input), degree(input))).collect(),
        terms,
    )
}

/// The standardised variables of the inputs that vary: one row a point.
pub(super) fn variables(basis: &Basis, x: ArrayView2<f64>) -> Mat<f64> {
    let random = basis.inputs().random();
    Mat::from_fn(x.nrows(), random.len(), |row, k| {
        basis.polynomials()[random[k]].variable.standardise(x[(row, random[k])])
    })
}

pub(super) fn scaled(variables: MatRef<f64>, scales: &[f64]) -> Mat<f64> {
    Mat::from_fn(variables.nrows(), scales.len(), |row, k| variables[(row, k)] / scales[k])
}

/// The squared distance of each row of `a` from each row of `b`.
pub(super) fn squares(a: &Mat<f64>, b: &Mat<f64>) -> Mat<f64> {
    let mut squares = Mat::zeros(a.nrows(), b.nrows());
    Vectors::default().run(
        #[inline(always)]
        || {
            for other in 0..b.nrows() {
                last_squares(a, b.row(other), squares.col_as_slice_mut(other));
            }
        },
    );
    squares
}

/// Writes the squared distances from a centre of as many of the last rows as `squares` holds.
#[inline(always)]
pub(super) fn last_squares(rows: &Mat<f64>, centre: RowRef<f64>, squares: &mut [f64]) {
    let first = rows.nrows() - squares.len();
    squares.fill(0.0);
    for k in 0..rows.ncols() {
        let centre = centre[k];
        for (square, value) in squares.iter_mut().zip(&rows.col_as_slice(k)[first..]) {
            *square = (value - centre).mul_add(value - centre, *square);
        }
    }
}

pub(super) fn kernels(kernel: SurrogateKernel, mut squares: Mat<f64>) -> Mat<f64> {
    Vectors::default().run(
        #[inline(always)]
        || {
            for column in 0..squares.ncols() {
                kernel.apply(squares.col_as_slice_mut(column));
            }
        },
    );
    squares
}

/// The sum for these scaled runs and weights of the standardised output, whose relative mean squared error is `error`.
pub(super) fn radial(
    kernel: SurrogateKernel,
    scales: Vec<f64>,
    runs: &Mat<f64>,
    weights: impl Iterator<Item = (usize, f64)>,
    response: &Response,
    error: f64,
) -> Radial {
    let (rows, weights): (Vec<usize>, Vec<f64>) = weights.map(|(row, weight)| (row, weight * response.std)).unzip();
    let centres = rows.into_iter().flat_map(|row| runs.row(row).iter().copied()).collect();
    Radial {
        kernel,
        scales,
        centres,
        weights,
        spread: response.std,
        error: response.std * if error.is_finite() { error.sqrt() } else { 1.0 },
    }
}
