//! Polynomial chaos expansions.

mod bayesian;
mod bootstrap;
mod degree;
mod gradient;
mod ols;
mod options;
mod projection;
mod quadrature;
mod shape;
mod solution;
mod solver;
mod sparse;

use ndarray::{Array2, ArrayView1, ArrayView2};

pub use bootstrap::Bootstrap;
pub use options::{PceOptions, Variables, Weights};
pub use solver::Solver;

use super::fit::{self, Fit};
use crate::basis::Basis;
use crate::engine::{Engine, Function, Model, Sealed, Surrogate};
use crate::error::{Error, Result, finite, shape};
use crate::math::sums;
use crate::probability::Inputs;

/// A polynomial chaos expansion: a sum of orthonormal polynomials of the inputs, for one output.
///
/// ```
/// use askey::{Design, Inputs, Marginal, Pce};
///
/// let inputs = Inputs::independent([("a", Marginal::uniform(-1.0, 1.0)?), ("b", Marginal::uniform(-1.0, 1.0)?)])?;
/// let x = inputs.design(Design::Lhs, 30, 0)?;
/// let y = x.map_axis(askey::ndarray::Axis(1), |p| p[0] + p[1] * p[1] + p[0] * p[1]);
/// let pce = Pce::options().fit(&inputs, x.view(), y.view())?;
/// assert!((pce.mean()? - 1.0 / 3.0).abs() < 1e-12);
/// assert!((pce.sobol()?.first("a")? - 0.625).abs() < 1e-12);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Pce {
    basis: Basis,
    coefficients: Vec<f64>,
    /// The dependent inputs, if the basis is in their decorrelated variables.
    pub(super) physical: Option<Inputs>,
    pub(super) fit: Option<Fit>,
    /// Doubts that arose in the fit, other than a large error.
    pub(super) doubts: Vec<String>,
}

impl Pce {
    /// The options of a fit, all at their defaults.
    pub fn options() -> PceOptions {
        PceOptions::default()
    }

    /// An expansion with known coefficients, one for each term of the basis.
    pub fn new(basis: Basis, coefficients: Vec<f64>) -> Result<Self> {
        shape("coefficients, one for each term", basis.terms().len(), coefficients.len())?;
        coefficients.iter().try_for_each(|coefficient| finite("a coefficient", *coefficient).map(drop))?;
        Ok(Self { basis, coefficients, physical: None, fit: None, doubts: Vec::new() })
    }

    /// The inputs, in the order of a point's columns.
    pub fn inputs(&self) -> &Inputs {
        self.physical.as_ref().unwrap_or(self.basis.inputs())
    }

    /// The terms. With [`Variables::Decorrelated`] their inputs are the independent variables that stand for the real ones.
    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// One coefficient for each term of the basis.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The exact mean: the constant's coefficient. In the physical variables of dependent inputs it is undefined, and a
    /// [`Summary`](crate::Summary) gives it.
    pub fn mean(&self) -> Result<f64> {
        let constant = self.basis.terms().iter().position(|term| term.interaction() == 0);
        self.check_orthonormal("the exact mean").map(|()| constant.map_or(0.0, |position| self.coefficients[position]))
    }

    /// The exact standard deviation: the length of the other coefficients. It is undefined where the mean is.
    pub fn std(&self) -> Result<f64> {
        self.check_orthonormal("the exact standard deviation").map(|()| self.spread())
    }

    fn check_orthonormal(&self, what: &'static str) -> Result<()> {
        let reason = "the terms are not orthonormal under a copula; sample the expansion, or decorrelate its variables";
        if self.basis.inputs().is_independent() { Ok(()) } else { Err(Error::Undefined { what, reason }) }
    }

    /// The standard deviation under the product of the basis' marginals.
    pub(crate) fn spread(&self) -> f64 {
        let terms = self.basis.terms().iter().zip(&self.coefficients);
        sums::norm(terms.filter(|(term, _)| term.interaction() > 0).map(|(_, coefficient)| *coefficient))
    }

    /// How the expansion was fitted and how well; none for one made by [`Pce::new`].
    pub fn fit(&self) -> Option<&Fit> {
        self.fit.as_ref()
    }

    /// The leave-one-out error, relative to the outputs' variance.
    pub fn loo_error(&self) -> Result<f64> {
        let reason = "a run has leverage 1, the output is constant, or the coefficients are not from least squares";
        self.fit().and_then(|fit| fit.loo).ok_or(Error::Undefined { what: "the leave-one-out error", reason })
    }

    /// The error on runs that the fit has not seen, relative to their variance. It is also kept in [`Pce::fit`].
    pub fn validate(&mut self, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<f64> {
        let error = fit::validation_error(self, x, y)?;
        self.fit.iter_mut().for_each(|fit| fit.validation = Some(error));
        Ok(error)
    }

    /// Why the fit is doubtful, if it is.
    pub fn warnings(&self) -> Vec<String> {
        self.fit().and_then(Fit::warning).into_iter().chain(self.doubts.iter().cloned()).collect()
    }
}

impl Model for Pce {
    fn inputs(&self) -> &Inputs {
        self.inputs()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        Engine::cpu().evaluate_many(&[self], points)
    }

    fn derivatives(&self, point: &[f64], direction: &[f64]) -> Option<[f64; 2]> {
        self.along(point, direction)
    }

    fn as_function(&self) -> Option<Function<'_>> {
        Some(self.function())
    }
}

impl Surrogate for Pce {}

impl Sealed for Pce {
    fn function(&self) -> Function<'_> {
        Function { basis: &self.basis, coefficients: &self.coefficients, physical: self.physical.as_ref() }
    }
}
