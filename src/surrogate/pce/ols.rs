//! Ordinary least squares on a whole basis.

use std::collections::HashSet;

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
use crate::surrogate::columns;
use crate::surrogate::least_squares::{Dependent, Qr, leave_one_out};
use crate::surrogate::response::Response;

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
    let matrix = matrix(&BasisValues::new(basis.polynomials(), x), basis.terms());
    if let Some(term) = (0..matrix.ncols()).find(|&term| !matrix.col(term).is_all_finite()) {
        return Err(Error::Overflow { what: format!("the term {}", basis.terms()[term].describe(inputs)) });
    }
    let qr = Qr::new(matrix).map_err(|Dependent(term)| explain_dependence(&basis, term, x))?;
    let (leverages, inverse_trace) = (qr.leverages(), qr.inverse_trace());
    let solve = |response: &Response| {
        let (coefficients, residuals) = qr.solve(&response.values);
        let (residual, loo) = (residuals.iter().map(|r| r * r).sum(), leave_one_out(&residuals, &leverages));
        let (solver, basis, doubts) = (Solver::Ols.to_string(), basis.clone(), Vec::new());
        let left_out = (0..residuals.len())
            .filter(|_| loo.is_some())
            .map(|run| response.values[run] - residuals[run] / (1.0 - leverages[run]))
            .collect();
        Solution { left_out, solver, basis, coefficients, residual, loo, cv: loo, inverse_trace, doubts }
    };
    Ok(responses.par_iter().map(solve).collect())
}

pub(in crate::surrogate) fn matrix(values: &BasisValues, terms: &[MultiIndex]) -> Mat<f64> {
    let mut matrix = Mat::zeros(values.points(), terms.len());
    terms.iter().enumerate().for_each(|(column, term)| values.column(term, matrix.col_as_slice_mut(column)));
    matrix
}

/// Names the likeliest reason why a term is a combination of those before it.
fn explain_dependence(basis: &Basis, position: usize, x: ArrayView2<f64>) -> Error {
    let (inputs, term) = (basis.inputs(), &basis.terms()[position]);
    let points: HashSet<Vec<u64>> = x.rows().into_iter().map(|row| row.iter().map(|x| x.to_bits()).collect()).collect();
    let (points, levels) = (points.len(), |input: usize| columns::levels(x, input));
    let cause = if let Some(cause) = term.factors().find_map(|(input, _)| columns::unusable(inputs, x, input)) {
        cause
    } else if let Some((input, degree)) = term.factors().find(|(input, degree)| levels(*input) <= *degree) {
        let (name, levels) = (inputs.name(input), levels(input));
        format!("`{name}` takes only {levels} values, too few for degree {degree}; lower the degree")
    } else if points < basis.terms().len() {
        format!("rows repeat, and {points} distinct runs cannot determine {} terms", basis.terms().len())
    } else {
        let term = term.describe(inputs);
        format!("on these runs the term `{term}` is a combination of the others; add runs or lower the degree")
    };
    Error::RankDeficient { cause }
}
