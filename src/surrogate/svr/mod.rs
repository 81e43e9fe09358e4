//! Support vector regression with Vapnik's ε-insensitive loss.

mod search;
mod smo;

use ndarray::{ArrayView1, ArrayView2};

use super::pce::design_matrix;
use super::{Fit, Pce, columns, fit, folds, gram};
use crate::basis::Truncation;
use crate::engine::cpu::BasisValues;
use crate::engine::{Radial, SurrogateKernel};
use crate::error::{Result, positive};
use crate::probability::Inputs;
use crate::text::list;
use search::Problem;

/// A sum of kernels at some of the runs, the support vectors. It ignores errors below ε, and outliers pull it little.
///
/// ```
/// use askey::{Design, Inputs, Marginal, Svr};
///
/// let inputs = Inputs::independent([("a", Marginal::uniform(0.0, 3.0)?)])?;
/// let x = inputs.design(Design::Lhs, 40, 0)?;
/// let svr = Svr::options().fit(&inputs, x.view(), x.column(0).sin().view())?;
/// assert!(svr.fit().and_then(|fit| fit.cv) < Some(1e-3));
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Svr {
    /// The bias; with the linear kernel, the whole plane.
    pub(super) bias: Pce,
    pub(super) radial: Option<Radial>,
}

super::shared::surrogate!(Svr);

/// How to fit an [`Svr`]. Start from [`Svr::options`]. What is not set is chosen by five-fold cross-validation.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SvrOptions {
    kernel: SurrogateKernel,
    settings: [Option<f64>; 3],
}

impl Svr {
    /// The options of a fit, all at their defaults.
    pub fn options() -> SvrOptions {
        SvrOptions::default()
    }

    pub(super) fn core(&self) -> &Pce {
        &self.bias
    }

    pub(super) fn core_mut(&mut self) -> &mut Pce {
        &mut self.bias
    }

    pub(super) fn radial(&self) -> Option<&Radial> {
        self.radial.as_ref()
    }
}

impl SvrOptions {
    /// The kernel.
    pub fn kernel(self, kernel: SurrogateKernel) -> Self {
        Self { kernel, ..self }
    }

    /// C, the bound on each weight, in standard deviations of the output.
    pub fn cost(self, cost: f64) -> Self {
        self.with(0, cost)
    }

    /// ε, the error that costs nothing, in standard deviations of the output.
    pub fn epsilon(self, epsilon: f64) -> Self {
        self.with(1, epsilon)
    }

    /// The kernel's length scale, in standard deviations of each input.
    pub fn width(self, width: f64) -> Self {
        self.with(2, width)
    }

    fn with(mut self, setting: usize, value: f64) -> Self {
        self.settings[setting] = Some(value);
        self
    }

    /// Fits one output, from 5 to 10,000 runs. `x` has a row for each run and a column for each input.
    pub fn fit(&self, inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<Svr> {
        let (response, is_linear) =
            (self.check().and_then(|()| gram::response(inputs, x, y))?, self.kernel == SurrogateKernel::Linear);
        let basis = gram::basis(inputs, Truncation::total_degree(is_linear.into()).terms(inputs)?)?;
        // The plane's variables are its terms, which for a categorical input are all its contrasts.
        let variables = match is_linear {
            true => design_matrix(&BasisValues::new(basis.polynomials(), x), &basis.terms()[1..]),
            false => gram::variables(&basis, x),
        };
        let all: Vec<usize> = (0..y.len()).collect();
        let problem = Problem {
            kernel: self.kernel,
            variables: &variables,
            gaps: if is_linear { vec![None; variables.ncols()] } else { gram::gaps(&basis) },
            y: &response.values,
            folds: folds::split(x, folds::DEFAULT),
        };
        let choice = problem.choose(self.settings);
        let (dual, held_out, [cost, epsilon, width]) =
            (problem.solve(&all, choice.settings, true), problem.held_out(choice.settings, y.len()), choice.settings);
        let support = dual.weights.iter().copied().enumerate().filter(|(_, weight)| *weight != 0.0);
        let fit = Fit {
            r2: response.error(&problem.predict(&dual, &all, &all, width)).map(|error| 1.0 - error),
            cv: response.error(&held_out),
            kernel: Some(self.kernel.name().to_owned()),
            parameters: [
                ("cost", cost),
                ("epsilon", epsilon),
                ("width", width),
                ("support_vectors", support.clone().count() as f64),
            ]
            .into_iter()
            .collect(),
            ..Fit::new("svr", "smo", y.len(), &basis)
        };
        let mut doubts =
            if response.is_constant() { vec![fit::CONSTANT.to_owned()] } else { columns::doubts(inputs, x) };
        doubts.extend((!choice.on_bound.is_empty()).then(|| {
            format!(
                "the search for {} ends on a bound; another kernel or surrogate may fit better",
                list(&choice.on_bound)
            )
        }));
        doubts.extend(
            (!dual.has_converged).then(|| "the solver did not converge; lower `cost` or raise `epsilon`".to_owned()),
        );
        let scaled = problem.scaled(&all, width);
        let slope =
            |term: usize| support.clone().map(|(run, weight)| weight * scaled.rows[(run, term - 1)] / width).sum();
        let coefficients: Vec<f64> = [dual.bias].into_iter().chain((1..basis.terms().len()).map(slope)).collect();
        let scales = problem.scales(width);
        let radial = gram::radial(self.kernel, scales, &scaled, support.clone(), &response, fit.cv.unwrap_or(0.0));
        let bias = Pce::fitted(basis, coefficients.into_iter(), &response, fit, doubts, &held_out)?;
        Ok(Svr { bias, radial: Some(radial).filter(|radial| !is_linear && !radial.weights.is_empty()) })
    }

    pub(crate) fn check(&self) -> Result<()> {
        ["cost", "epsilon", "width"]
            .into_iter()
            .zip(self.settings)
            .try_for_each(|(name, value)| value.map_or(Ok(()), |value| positive(name, value).map(drop)))
    }
}
