//! Ordinary least squares on a whole basis.

use faer::Mat;
use ndarray::ArrayView2;
use rayon::prelude::*;

use super::Solver;
use super::solution::Solution;
use crate::basis::{Basis, MultiIndex, Truncation};
use crate::engine::check_matrix_size;
use crate::engine::cpu::BasisValues;
use crate::error::{Error, Result};
use crate::probability::Inputs;
use crate::surrogate::least_squares::{Dependent, Qr, correction, leave_one_out};
use crate::surrogate::response::Response;

/// The search ends after this many degrees without gain. An odd or even function gains at every second one only.
const PATIENCE: usize = 3;

/// The search tries no basis whose factorisation takes more multiply-adds than this: a few seconds.
const MAX_WORK: f64 = 5e10;

pub(super) fn check(inputs: &Inputs, truncation: &Truncation, runs: usize) -> Result<()> {
    let terms = truncation.checked_size(inputs)?;
    if runs < terms { Err(Error::TooFewRuns { runs, terms }) } else { check_matrix_size(runs, terms) }
}

/// Fits every output on one factorisation.
pub(super) fn fit(
    inputs: &Inputs,
    truncation: &Truncation,
    x: ArrayView2<f64>,
    responses: &[Response],
) -> Result<Vec<Solution>> {
    check(inputs, truncation, x.nrows())?;
    let basis = Basis::new(inputs, truncation)?;
    let matrix = matrix(&BasisValues::new(basis.polynomials(), x), basis.terms(), x.nrows());
    if let Some(term) = (0..matrix.ncols()).find(|&term| !matrix.col(term).is_all_finite()) {
        return Err(Error::Overflow { what: format!("the term {}", basis.terms()[term].describe(inputs)) });
    }
    let qr = Qr::new(matrix).map_err(|Dependent(term)| explain_dependence(&basis, term, x))?;
    let (leverages, inverse_trace) = (qr.leverages(), qr.inverse_trace());
    let solve = |response: &Response| {
        let (coefficients, residuals) = qr.solve(&response.values);
        let (residual, loo) = (residuals.iter().map(|r| r * r).sum(), leave_one_out(&residuals, &leverages));
        Solution { solver: Solver::Ols, basis: basis.clone(), coefficients, residual, loo, cv: loo, inverse_trace }
    };
    Ok(responses.par_iter().map(solve).collect())
}

/// For each output, the degree with the least corrected leave-one-out error.
pub(super) fn adapt(
    inputs: &Inputs,
    max_degree: usize,
    x: ArrayView2<f64>,
    responses: &[Response],
) -> Result<Vec<Solution>> {
    let runs = x.nrows();
    let score =
        |s: &Solution| s.loo.map_or(f64::INFINITY, |loo| loo * correction(runs, s.coefficients.len(), s.inverse_trace));
    let mut best = fit(inputs, &Truncation::total_degree(1), x, responses)?;
    for degree in 2..=max_degree {
        let truncation = Truncation::total_degree(degree);
        let is_open = |best: &Solution, response: &Response| {
            degree <= best.basis.degree() + PATIENCE && !response.is_constant() && score(best) > response.round_off()
        };
        let is_affordable = truncation.size(inputs)?.powi(2) * runs as f64 <= MAX_WORK;
        if !is_affordable || !best.iter().zip(responses).any(|(best, response)| is_open(best, response)) {
            break;
        }
        // A degree that the runs cannot determine ends the search.
        let Ok(solutions) = fit(inputs, &truncation, x, responses) else { break };
        for ((best, solution), response) in best.iter_mut().zip(solutions).zip(responses) {
            if is_open(best, response) && score(&solution) < score(best) {
                *best = solution;
            }
        }
    }
    Ok(best)
}

pub(super) fn matrix(values: &BasisValues, terms: &[MultiIndex], runs: usize) -> Mat<f64> {
    let mut matrix = Mat::zeros(runs, terms.len());
    terms.iter().enumerate().for_each(|(column, term)| values.column(term, matrix.col_as_slice_mut(column)));
    matrix
}

/// Names the likeliest reason why a term is a combination of those before it.
fn explain_dependence(basis: &Basis, position: usize, x: ArrayView2<f64>) -> Error {
    let (inputs, term) = (basis.inputs(), &basis.terms()[position]);
    let distinct = |mut rows: Vec<Vec<u64>>| {
        rows.sort_unstable();
        rows.dedup();
        rows.len()
    };
    let levels = |input: usize| distinct(x.column(input).iter().map(|value| vec![value.to_bits()]).collect());
    let points = distinct(x.rows().into_iter().map(|row| row.iter().map(|value| value.to_bits()).collect()).collect());
    let twin = |input: usize| (0..input).find(|other| x.column(*other) == x.column(input)).map(|other| (other, input));
    let cause = if let Some((input, degree)) = term.factors().find(|(input, degree)| levels(*input) <= *degree) {
        match (inputs.name(input), levels(input)) {
            (name, 1) => format!("`{name}` is constant in the runs; give it as a constant, or leave it out"),
            (name, levels) => {
                format!("`{name}` takes only {levels} values, too few for degree {degree}; lower the degree")
            }
        }
    } else if let Some((first, second)) = term.factors().find_map(|(input, _)| twin(input)) {
        format!("`{}` and `{}` are identical in the runs; leave one out", inputs.name(first), inputs.name(second))
    } else if points < basis.terms().len() {
        format!("rows repeat, and {points} distinct runs cannot determine {} terms", basis.terms().len())
    } else {
        let term = term.describe(inputs);
        format!("on these runs the term `{term}` is a combination of the others; add runs or lower the degree")
    };
    Error::RankDeficient { cause }
}
