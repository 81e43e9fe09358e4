//! How well a surrogate fits.

use ndarray::{ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use super::response::Response;
use crate::engine::{Engine, Surrogate};
use crate::error::{Error, Result, shape};
use crate::math::sums;
use crate::text::rounded;

/// With more than this share of the variance unexplained, indices can be wrong in their first digit.
pub(super) const POOR_FIT: f64 = 0.05;

/// How a surrogate was fitted, and its errors.
///
/// Each error is a mean squared error over the outputs' sample variance (divisor N − 1), so 0 is exact and 1 is no
/// better than the mean. An error that does not exist is `None`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The kind of surrogate, as a study spells it.
    #[serde(rename = "type")]
    pub kind: String,
    /// The method that found the coefficients, as a study spells it.
    pub solver: String,
    /// The model's runs behind the fit.
    pub runs: usize,
    /// The terms kept, the constant included.
    pub terms: usize,
    /// Their highest total degree.
    pub degree: usize,
    /// The share of the variance that is explained on the runs themselves.
    pub r2: Option<f64>,
    /// The leave-one-out error of the terms kept.
    pub loo: Option<f64>,
    /// The cross-validation error when each fold also repeats the choice of terms.
    pub cv: Option<f64>,
    /// The error on runs kept apart.
    pub validation: Option<f64>,
}

impl Fit {
    /// The record for a model that was sampled itself.
    pub(crate) fn of_model(runs: u64) -> Self {
        let (kind, solver) = ("none".to_owned(), "none".to_owned());
        Self { kind, solver, runs: runs as usize, terms: 0, degree: 0, r2: None, loo: None, cv: None, validation: None }
    }

    /// The warning for a poor fit, judged by the worst error on runs that the fit has not seen.
    pub(super) fn warning(&self) -> Option<String> {
        let errors = [(self.cv.or(self.loo), "in cross-validation"), (self.validation, "on the runs kept apart")];
        let known = errors.into_iter().filter_map(|(error, place)| Some((error?, place)));
        let (error, place) = known.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(error, _)| *error > POOR_FIT)?;
        let percent = rounded(100.0 * error, 2);
        Some(format!("poor fit: the error {place} is {percent}% of the variance, so the results are rough; add runs"))
    }
}

/// A surrogate's error on runs that it has not seen. It is taken on the CPU, since f32 would hide a small error.
pub(super) fn validation_error(surrogate: &impl Surrogate, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<f64> {
    shape("outputs, one for each run", x.nrows(), y.len())?;
    let response = Response::new("output", y)?;
    if response.is_constant() {
        return Err(Error::Undefined {
            what: "the validation error",
            reason: "the runs kept apart all give one output",
        });
    }
    let predicted = Engine::cpu().evaluate(surrogate, x)?;
    let errors = predicted.iter().zip(y).map(|(predicted, actual)| (predicted - actual) / response.std);
    Ok(sums::norm(errors).powi(2) / y.len() as f64)
}
