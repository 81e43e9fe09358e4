//! The methods for an expansion's coefficients.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, lookup};

/// How an expansion's terms and coefficients are found.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Solver {
    /// The average of [`Omp`](Self::Omp) and [`Bayesian`](Self::Bayesian) that does best in cross-validation.
    #[default]
    Auto,
    /// Ordinary least squares on all terms.
    Ols,
    /// Least-angle regression, with a least-squares refit along its path.
    Lars,
    /// Orthogonal matching pursuit.
    Omp,
    /// Subspace pursuit.
    SubspacePursuit,
    /// Ridge regression on many terms, with a prior that is learnt from the runs.
    Bayesian,
    /// The mean of y ψ over a random or quasi-random design.
    Projection,
    /// Gauss quadrature on a tensor grid. The runs must be at [`PceOptions::grid`](super::PceOptions::grid).
    Quadrature,
    /// Smolyak's sparse combination of such grids. The same holds for the runs.
    SparseGrid,
}

const SOLVERS: &[(&str, Solver)] = &[
    ("auto", Solver::Auto),
    ("ols", Solver::Ols),
    ("lars", Solver::Lars),
    ("omp", Solver::Omp),
    ("subspace-pursuit", Solver::SubspacePursuit),
    ("bayesian", Solver::Bayesian),
    ("projection", Solver::Projection),
    ("quadrature", Solver::Quadrature),
    ("sparse-grid", Solver::SparseGrid),
];

impl Solver {
    /// Whether it keeps only some of the terms.
    pub(super) fn selects(self) -> bool {
        matches!(self, Self::Auto | Self::Lars | Self::Omp | Self::SubspacePursuit | Self::Bayesian)
    }

    /// Whether it has points of its own.
    pub(super) fn has_grid(self) -> bool {
        matches!(self, Self::Quadrature | Self::SparseGrid)
    }
}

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
