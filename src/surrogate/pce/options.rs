//! The options of an expansion's fit.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};

use super::quadrature::Grid;
use super::{Pce, Solver, degree, ols, projection, sparse};
use crate::basis::{MAX_DEGREE, Truncation};
use crate::engine::check_matrix_size;
use crate::error::{Error, Result, shape};
use crate::probability::{Design, Inputs};
use crate::surrogate::columns;
use crate::surrogate::response::Response;

/// Without a limit from the user the degree adapts up to this.
const DEFAULT_MAX_DEGREE: usize = 30;

/// Up to this many runs the default is ten folds, since a fit to four fifths of so few is much worse than to all.
const FEW_RUNS: usize = 100;

/// A projection's error falls slowly, so it needs this many runs by default.
const PROJECTION_RUNS: usize = 4096;

/// The weights of an anisotropic truncation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Weights {
    /// One for each input. An input of weight 2 reaches half the degree.
    Given(Vec<f64>),
    /// From 1 to 2, by the total indices of a first fit.
    FromFirstFit,
}

/// The variables in which dependent inputs are expanded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variables {
    /// The inputs themselves, as if they were independent. The expansion is then a response surface, and its moments
    /// come from a sample.
    #[default]
    Physical,
    /// The independent normal variables of Rosenblatt's transform, which under a Gaussian copula is Nataf's. The moments
    /// are exact again, but the transform can make the output harder to fit.
    Decorrelated,
}

/// How to fit a [`Pce`]. Start from [`Pce::options`]; the defaults need no tuning.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PceOptions {
    pub(super) solver: Solver,
    pub(super) degree: Option<usize>,
    max_degree: Option<usize>,
    pub(super) q_norm: Option<f64>,
    max_interaction: Option<usize>,
    weights: Option<Weights>,
    folds: Option<usize>,
    variables: Variables,
}

impl PceOptions {
    /// The method for the terms and coefficients.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// A fixed total degree. Without it the degree adapts.
    pub fn degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// The highest total degree to adapt to; 30 by default.
    pub fn max_degree(self, max_degree: usize) -> Self {
        Self { max_degree: Some(max_degree), ..self }
    }

    /// A fixed q-norm; see [`Truncation::q_norm`]. Without it, it adapts with the degree of a solver that selects terms.
    pub fn q_norm(self, q_norm: f64) -> Self {
        Self { q_norm: Some(q_norm), ..self }
    }

    /// The most inputs in one term.
    pub fn max_interaction(self, max_interaction: usize) -> Self {
        Self { max_interaction: Some(max_interaction), ..self }
    }

    /// An anisotropic truncation.
    pub fn weights(self, weights: Weights) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// The folds of the cross-validation that repeats the choice of terms: by default 10 up to 100 runs, and else 5.
    /// With 0 a fit is about that many times faster and has no [`cv`](crate::Fit::cv).
    pub fn folds(self, folds: usize) -> Self {
        Self { folds: Some(folds), ..self }
    }

    /// The variables for dependent inputs.
    pub fn variables(self, variables: Variables) -> Self {
        Self { variables, ..self }
    }

    /// The points at which a quadrature needs its runs; none for the solvers that take any design.
    pub fn grid(&self, inputs: &Inputs) -> Result<Option<Array2<f64>>> {
        self.check_values(inputs)?;
        let points = || match self.decorrelates(inputs) {
            true => inputs.correlate(self.quadrature(&inputs.decorrelated()?)?.points().view()),
            false => Ok(self.quadrature(inputs)?.points()),
        };
        self.solver.has_grid().then(points).transpose()
    }

    /// The points at which to run a model for this fit: its grid, or a design whose size by default suits the inputs.
    pub(crate) fn design(
        &self,
        inputs: &Inputs,
        method: Design,
        size: Option<usize>,
        seed: u64,
    ) -> Result<Array2<f64>> {
        match self.grid(inputs)? {
            Some(grid) if size.is_some_and(|size| size != grid.nrows()) => {
                Err(Error::conflict(format!("the quadrature has {} points of its own; remove `size`", grid.nrows())))
            }
            Some(grid) => Ok(grid),
            None => {
                let size = size.unwrap_or_else(|| self.default_runs(inputs));
                self.check(inputs, size)?;
                if self.decorrelates(inputs) {
                    inputs.joint_design(method, size, seed)
                } else {
                    inputs.design(method, size, seed)
                }
            }
        }
    }

    /// The same for a model's single levels, which have other inputs.
    pub(crate) fn of_levels(&self) -> Self {
        Self { weights: None, variables: Variables::Physical, ..self.clone() }
    }

    /// Fits one output. `x` has a row for each run and a column for each input.
    ///
    /// The work runs on the CPU, in the current rayon pool. The result is the same for any number of threads.
    pub fn fit(&self, inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<Pce> {
        Ok(self.fit_many(inputs, x, y.insert_axis(Axis(1)))?.remove(0))
    }

    /// Fits each column of `y`. Ordinary least squares factors its matrix once for all of them.
    pub fn fit_many(&self, inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView2<f64>) -> Result<Vec<Pce>> {
        inputs.check_columns(x).and(shape("rows of outputs, one for each run", x.nrows(), y.nrows()))?;
        inputs.check_runs(x)?;
        self.check(inputs, x.nrows())?;
        if self.decorrelates(inputs) {
            let fitted = self.fit_many(&inputs.decorrelated()?, inputs.decorrelate(x)?.view(), y)?;
            return Ok(fitted.into_iter().map(|pce| Pce { physical: Some(inputs.clone()), ..pce }).collect());
        }
        let are_dependent = columns::follow_copulas(inputs, x);
        let name = |column: usize| if y.ncols() == 1 { "output".to_owned() } else { format!("output {}", column + 1) };
        let responses = (0..y.ncols()).map(|column| Response::new(&name(column), y.column(column)));
        let responses = responses.collect::<Result<Vec<_>>>()?;
        let whole = if self.solver == Solver::Projection { projection::fit } else { ols::fit };
        let whole = |truncation: &Truncation| whole(inputs, truncation, x, &responses);
        let solutions = match self.degree {
            _ if self.solver.selects() => sparse::fit(self, inputs, x, &responses, None),
            _ if self.solver.has_grid() => self.quadrature(inputs)?.fit(x, &responses),
            Some(_) => whole(&self.truncation()),
            None => degree::adapt(inputs, &self.truncation(), &responses, whole),
        };
        solutions?
            .into_iter()
            .zip(&responses)
            .map(|(solution, response)| solution.into_pce(response, self.solver, are_dependent))
            .collect()
    }

    /// Fits runs that come in families, which are numbered from 0 and are left out only as a whole.
    pub(in crate::surrogate) fn fit_families(
        &self,
        inputs: &Inputs,
        x: ArrayView2<f64>,
        y: ArrayView1<f64>,
        families: &[usize],
    ) -> Result<Pce> {
        let (options, response) = (self.for_families()?, Response::new("output", y)?);
        options.check(inputs, families.iter().max().map_or(0, |last| last + 1))?;
        sparse::fit(&options, inputs, x, std::slice::from_ref(&response), Some(families))?.remove(0).into_pce(
            &response,
            options.solver,
            false,
        )
    }

    pub(in crate::surrogate) fn for_families(&self) -> Result<Self> {
        match self.clone().or_solver(Solver::Omp) {
            options if [Solver::Omp, Solver::Lars, Solver::SubspacePursuit].contains(&options.solver) => Ok(options),
            _ => Err(Error::conflict(format!(
                "the solver `{}` cannot leave out a run with its phantom points; take `omp`, `lars` or `subspace-pursuit`",
                self.solver
            ))),
        }
    }

    /// With this solver in place of `auto`.
    pub(in crate::surrogate) fn or_solver(self, solver: Solver) -> Self {
        if self.solver == Solver::Auto { self.solver(solver) } else { self }
    }

    /// Whether several outputs are fitted faster together than one by one.
    pub(crate) fn shares_work(&self) -> bool {
        !self.solver.selects()
    }

    /// Checks what can be known before the model is run.
    pub(crate) fn check(&self, inputs: &Inputs, runs: usize) -> Result<()> {
        self.check_values(inputs)?;
        if self.learns_weights() && !self.solver.selects() {
            return Err(Error::conflict(format!(
                "the solver `{}` cannot take its weights from a first fit",
                self.solver
            )));
        }
        let least = self.truncation().with_degree(self.degree.unwrap_or(1));
        match self.solver {
            Solver::Ols => ols::check(inputs, &least, runs),
            Solver::Auto | Solver::Bayesian => sparse::check_runs(runs),
            Solver::Projection | Solver::Quadrature | Solver::SparseGrid => least.checked_size(inputs).map(drop),
            _ => sparse::check_runs(runs).and_then(|()| check_matrix_size(runs, least.checked_size(inputs)?)),
        }
    }

    /// Checks the options by themselves.
    pub(crate) fn check_values(&self, inputs: &Inputs) -> Result<()> {
        for (name, degree) in [("degree", self.degree), ("max_degree", self.max_degree)] {
            if let Some(degree) = degree.filter(|degree| !(1..=MAX_DEGREE).contains(degree)) {
                return Err(Error::out_of_range(name, degree as f64, format!("from 1 to {MAX_DEGREE}")));
            }
        }
        if self.degree.is_some() && self.max_degree.is_some() {
            return Err(Error::conflict("`degree` fixes the degree and `max_degree` lets it adapt; give one"));
        }
        if self.decorrelates(inputs) {
            inputs.check_continuous(&inputs.dependent())?;
        }
        self.folds.map_or(Ok(()), crate::surrogate::folds::check)?;
        // The default limit gives way to a small weight; only the user's own degree can be too high for it.
        self.truncation().with_degree(self.degree.or(self.max_degree).unwrap_or(1)).check(inputs)
    }

    /// A number of runs that suits these options and inputs.
    pub(crate) fn default_runs(&self, inputs: &Inputs) -> usize {
        let least = match self.solver {
            // Three runs a term keep least squares stable.
            Solver::Ols if self.degree.is_some() => 3 * self.truncation().checked_size(inputs).unwrap_or(0),
            Solver::Projection => PROJECTION_RUNS,
            _ => 0,
        };
        least.max(100 + 20 * inputs.random().len())
    }

    /// The set outside which no term lies.
    pub(super) fn truncation(&self) -> Truncation {
        let given = if let Some(Weights::Given(weights)) = &self.weights { Some(weights.clone()) } else { None };
        let lightest = given.iter().flatten().copied().fold(1.0, f64::min);
        let default = DEFAULT_MAX_DEGREE.min((MAX_DEGREE as f64 * lightest) as usize);
        let truncation = Truncation::total_degree(self.degree.or(self.max_degree).unwrap_or(default))
            .q_norm(self.q_norm.unwrap_or(1.0));
        given
            .into_iter()
            .fold(truncation.max_interaction(self.max_interaction.unwrap_or(MAX_DEGREE)), Truncation::weights)
    }

    /// Whether the expansion is in transformed variables, whose design must then follow the copulas.
    pub(crate) fn decorrelates(&self, inputs: &Inputs) -> bool {
        self.variables == Variables::Decorrelated && !inputs.is_independent()
    }

    pub(super) fn learns_weights(&self) -> bool {
        self.weights == Some(Weights::FromFirstFit)
    }

    pub(super) fn fold_count(&self, runs: usize) -> usize {
        self.folds.unwrap_or(if runs <= FEW_RUNS { 10 } else { 5 })
    }

    fn quadrature(&self, inputs: &Inputs) -> Result<Grid> {
        self.degree.ok_or_else(|| Error::missing(format!("the `degree` that the solver `{}` needs", self.solver)))?;
        Grid::new(self.solver, inputs, &self.truncation())
    }
}
