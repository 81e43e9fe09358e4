//! The options of an expansion's fit.

use std::fmt;
use std::str::FromStr;

use ndarray::{ArrayView1, ArrayView2, Axis};

use super::{Pce, ols};
use crate::basis::{MAX_DEGREE, Truncation};
use crate::error::{Error, Result, lookup, shape};
use crate::probability::Inputs;
use crate::surrogate::response::Response;

/// Without a limit from the user the degree adapts up to this.
const DEFAULT_MAX_DEGREE: usize = 30;

/// How an expansion's coefficients are found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// Leaves the choice to askey.
    #[default]
    Auto,
    /// Ordinary least squares on all terms.
    Ols,
}

const SOLVERS: &[(&str, Solver)] = &[("auto", Solver::Auto), ("ols", Solver::Ols)];

impl FromStr for Solver {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        lookup("solver", name, SOLVERS)
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(SOLVERS.iter().find(|(_, solver)| solver == self).map_or("", |(name, _)| name))
    }
}

/// How to fit a [`Pce`]. Start from [`Pce::options`].
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PceOptions {
    solver: Solver,
    degree: Option<usize>,
    max_degree: Option<usize>,
}

impl PceOptions {
    /// The method for the coefficients.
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

    /// Fits one output. `x` has a row for each run and a column for each input.
    ///
    /// The work runs on the CPU, in the current rayon pool. The result is the same for any number of threads.
    pub fn fit(&self, inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<Pce> {
        Ok(self.fit_many(inputs, x, y.insert_axis(Axis(1)))?.remove(0))
    }

    /// Fits each column of `y`. Least squares factors its matrix once for all of them.
    pub fn fit_many(&self, inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView2<f64>) -> Result<Vec<Pce>> {
        shape("rows of outputs, one for each run", x.nrows(), y.nrows())?;
        inputs.check_runs(x)?;
        self.check(inputs, x.nrows())?;
        let name = |column: usize| if y.ncols() == 1 { "output".to_owned() } else { format!("output {}", column + 1) };
        let responses = (0..y.ncols()).map(|column| Response::new(&name(column), y.column(column)));
        let responses = responses.collect::<Result<Vec<_>>>()?;
        let solutions = match self.degree {
            Some(degree) => ols::fit(inputs, &Truncation::total_degree(degree), x, &responses)?,
            None => ols::adapt(inputs, self.max_degree.unwrap_or(DEFAULT_MAX_DEGREE), x, &responses)?,
        };
        solutions.into_iter().zip(&responses).map(|(solution, response)| solution.into_pce(response)).collect()
    }

    /// Checks what can be known before the model is run.
    pub(crate) fn check(&self, inputs: &Inputs, runs: usize) -> Result<()> {
        self.check_values()?;
        ols::check(inputs, &Truncation::total_degree(self.degree.unwrap_or(1)), runs)
    }

    /// Checks the options by themselves.
    pub(crate) fn check_values(&self) -> Result<()> {
        for (name, degree) in [("degree", self.degree), ("max_degree", self.max_degree)] {
            if let Some(degree) = degree.filter(|degree| !(1..=MAX_DEGREE).contains(degree)) {
                return Err(Error::out_of_range(name, degree as f64, format!("from 1 to {MAX_DEGREE}")));
            }
        }
        if self.degree.is_some() && self.max_degree.is_some() {
            return Err(Error::conflict("`degree` fixes the degree and `max_degree` lets it adapt; give one"));
        }
        Ok(())
    }

    /// A number of runs that suits these options and inputs.
    pub(crate) fn default_runs(&self, inputs: &Inputs) -> usize {
        let terms = self.degree.and_then(|degree| Truncation::total_degree(degree).checked_size(inputs).ok());
        // Three runs a term keep least squares stable.
        (100 + 20 * inputs.random().len()).max(3 * terms.unwrap_or(0))
    }
}
