//! The likelihood of the measurements, as a program of the standard normal variables u.
//!
//! An output f has n values with the mean ȳ and the sum of squares S around it. Each has its own error of the standard deviation
//! σ, and all share the surrogate's, of the standard deviation s. With v = σ² / n + s²,
//!
//! ```text
//! −2 ln L = (ȳ − f)² / v + ln 2πv + S / σ² + (n − 1) ln 2πσ² + ln n
//! ```

use std::f64::consts::TAU;

use ndarray::{ArrayView2, Axis, concatenate};

use super::problem::{Problem, Std, Term};
use crate::engine::Loaded;
use crate::error::{Error, Result};
use crate::model::space::{columns, load_on_host};
use crate::program::{Builder, Expression, Program};

/// What a program gives for a likelihood of 0. Single precision holds it. Where the model is undefined it gives NaN, which counts
/// the same.
const IMPOSSIBLE: f64 = -1e30;

pub(super) struct Likelihood<'a> {
    problem: &'a Problem<'a>,
    /// From u if the model is written down, and else from a point and the model's outputs there.
    program: Program,
    is_written: bool,
    loaded: Loaded,
    /// The part of ln L that depends on no unknown, and that the program leaves out.
    pub constant: f64,
}

impl<'a> Likelihood<'a> {
    /// On the host.
    pub(super) fn new(problem: &'a Problem<'a>) -> Result<Self> {
        let builder = Builder::default();
        let function = problem.measured.function()?;
        let (point, outputs) = match &function {
            Some(function) => {
                let point = problem.space.write(&builder);
                let outputs = point.outputs(&builder, function);
                (point.columns, outputs)
            }
            None => {
                let mut point = columns(&builder, problem.space.inputs.dimension() + problem.terms.len());
                let outputs = point.split_off(problem.space.inputs.dimension());
                (point, outputs)
            }
        };
        let mut constant = 0.0;
        let mut sum = builder.constant(0.0);
        for (term, output) in problem.terms.iter().zip(outputs) {
            let (unit, std) = match term.std {
                Std::Known(std) => (std, builder.constant(1.0)),
                Std::Column(column) => {
                    let median = problem.space.inputs.marginal(column).quantile(0.5);
                    (median, point[column] * median.recip())
                }
            };
            sum = sum + write_term(term, output, unit, std);
            constant -= term.count * libm::log(unit * TAU.sqrt()) + 0.5 * libm::log(term.count);
        }
        let ln_likelihood = sum * -0.5;
        let program = builder.finish([ln_likelihood.greater(IMPOSSIBLE).select(ln_likelihood, IMPOSSIBLE)]);
        let loaded = load_on_host(&problem.engine, &program)?;
        Ok(Self { problem, program, is_written: function.is_some(), loaded, constant })
    }

    /// The same on the back end that suits this many evaluations, if single precision holds ln L at the rows of `trial`.
    pub(super) fn for_bulk_work(&self, evaluations: f64, trial: ArrayView2<f64>) -> Result<Self> {
        let engine = &self.problem.engine;
        let loaded = match self.is_written {
            true => engine.load_log_likelihood(&self.program, evaluations, trial)?,
            false => load_on_host(&engine.on_host("the likelihood"), &self.program)?,
        };
        Ok(Self { program: self.program.clone(), loaded, ..*self })
    }

    /// ln L less its constant, for each row of u.
    pub(super) fn at(&self, scores: ArrayView2<f64>) -> Result<Vec<f64>> {
        self.problem.engine.cancellation().check()?;
        let found = if self.is_written {
            self.loaded.at(scores)?
        } else {
            let points = self.problem.space.points(scores)?;
            let given = concatenate(Axis(1), &[points.view(), self.problem.predictions(points.view())?.view()]);
            self.loaded.values(given.map_err(|error| Error::conflict(error.to_string()))?.view())?
        };
        Ok(found.iter().map(|own| if *own > 0.5 * IMPOSSIBLE { *own } else { f64::NEG_INFINITY }).collect())
    }
}

/// The part of −2 ln L that depends on the unknowns. `std` is σ in the `unit`.
fn write_term<'a>(term: &Term, output: Expression<'a>, unit: f64, std: Expression<'a>) -> Expression<'a> {
    let variance = std * std;
    let of_mean = variance.mul_add(term.count.recip(), (term.of_surrogate / unit).powi(2));
    let gap = (output - term.mean) * unit.recip();
    let between = (gap * gap).mul_add(1.0 / of_mean, of_mean.ln());
    if term.count == 1.0 {
        return between;
    }
    between + (1.0 / variance) * (term.scatter / unit).powi(2) + variance.ln() * (term.count - 1.0)
}
