//! Functions at the caller's points.

use std::slice;

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut1, Axis, CowArray, Ix2, s};

use super::function::Function;
use super::instance::Engine;
use super::job::{Job, explained};
use super::loaded::{Loaded, MODEL_STEP, flat};
use super::model::{Model, Sealed, Surrogate, checked};
use super::sink::{CoMoments, Scaling};
use crate::basis::{Basis, Combination, MultiIndex};
use crate::error::{Error, Result, shape};
use crate::program::{Builder, Expression};

const STEP: &str = "evaluation";

/// The terms of a design matrix that one program computes.
const TERMS_A_PROGRAM: usize = 256;

/// The most entries of a design matrix: 4 GiB.
const MAX_MATRIX_ENTRIES: f64 = (1u64 << 29) as f64;

impl Engine {
    /// A surrogate's values at these points, one row a point.
    pub fn evaluate(&self, surrogate: &impl Surrogate, points: ArrayView2<f64>) -> Result<Array1<f64>> {
        Ok(self.evaluate_many(&[surrogate], points)?.remove_axis(Axis(1)))
    }

    /// The values of several surrogates of the same inputs, one column each. They share the polynomials' values.
    pub fn evaluate_many(&self, surrogates: &[&impl Surrogate], points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.evaluate_function(&Sealed::function(surrogates)?, points)
    }

    /// [`evaluate`](Self::evaluate) into the caller's slice or array, with one place for each point. For a contiguous one, and
    /// physical variables, its working memory does not grow with the points; an [`Evaluator`](super::Evaluator) allocates nothing at all. After an error the values mean nothing.
    pub fn evaluate_into<'a>(
        &self,
        surrogate: &impl Surrogate,
        points: ArrayView2<f64>,
        values: impl Into<ArrayViewMut1<'a, f64>>,
    ) -> Result<()> {
        let mut values = values.into();
        let function = Sealed::function(&[surrogate])?;
        shape("places for values, one for each point", points.nrows(), values.len())?;
        match values.as_slice_mut() {
            Some(values) => self.store_function(&function, points, values),
            None => self.evaluate_function(&function, points).map(|found| values.assign(&found.column(0))),
        }
    }

    pub(super) fn evaluate_function(&self, function: &Function, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut values = Array2::zeros((points.nrows(), function.conditioning.len()));
        self.store_function(function, points, flat(&mut values)).map(|()| values)
    }

    fn store_function(&self, function: &Function, points: ArrayView2<f64>, values: &mut [f64]) -> Result<()> {
        let points = self.arguments(function, points)?;
        let points = points.view();
        let job = Job::given(&points);
        let outcome = self.load_at_points(STEP, function, &job)?.store_into(slice::from_ref(&job), values);
        explained(outcome, |row| function.fault_in_row("value", points, row))
    }

    /// The caller's points as a function takes them.
    pub(super) fn arguments<'a>(
        &self,
        function: &Function,
        points: ArrayView2<'a, f64>,
    ) -> Result<CowArray<'a, f64, Ix2>> {
        function.inputs.check_columns(points)?;
        match &function.physical {
            Some(physical) => {
                Ok(self.on_host("Rosenblatt's transform").install(|| physical.decorrelate(points))?.into())
            }
            None => Ok(points.into()),
        }
    }

    fn load_at_points(&self, step: &'static str, function: &Function, job: &Job) -> Result<Loaded> {
        self.load(step, &function.at_given_points(), job.count() as f64)?.verified(&function.conditioning, job)
    }

    /// The one output of any model. `function` is its written form, if it has one.
    pub(crate) fn values_at(
        &self,
        model: &dyn Model,
        function: Option<&Function>,
        points: ArrayView2<f64>,
    ) -> Result<Vec<f64>> {
        // A formula's inputs are not standardised, so single precision would lose their digits on the way in.
        let outputs = match function.filter(|function| function.is_surrogate()) {
            Some(function) => self.evaluate_function(function, points)?,
            None => self.on_host(MODEL_STEP).install(|| checked(model, points))?,
        };
        shape("output", 1, outputs.ncols()).map(|()| outputs.column(0).to_vec())
    }

    /// Each term's value at each point: one row a point, one column a term.
    pub fn design_matrix(&self, basis: &Basis, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        const STEP: &str = "the design matrix";
        basis.inputs().check_finite(points)?;
        check_matrix_size(points.nrows(), basis.terms().len())?;
        let engine = self.without_single_precision().for_work(STEP, points.nrows() as f64 * basis.terms().len() as f64);
        let job = Job::given(&points);
        let mut matrix = Array2::zeros((points.nrows(), basis.terms().len()));
        for (block, terms) in basis.terms().chunks(TERMS_A_PROGRAM).enumerate() {
            let alone =
                |terms| Combination { polynomials: basis.polynomials(), terms, coefficients: &[1.0], unit: 1.0 };
            let function = Function::of_expansions(basis.inputs(), &terms.chunks(1).map(alone).collect::<Vec<_>>());
            let loaded = engine.load_at_points(STEP, &function, &job)?;
            let fault = |row| {
                function.check_points(points).err().unwrap_or_else(|| term_fault(basis, terms, &loaded, points, row))
            };
            let first = block * TERMS_A_PROGRAM;
            matrix.slice_mut(s![.., first..first + terms.len()]).assign(&explained(loaded.store(&job), fault)?);
        }
        Ok(matrix)
    }

    /// The covariances of pairs of expansions on one basis, which are of size 1 at most and have no constant.
    pub(crate) fn covariances_at(
        &self,
        basis: &Basis,
        coefficients: &[Vec<f64>],
        pairs: &[[u32; 2]],
        points: ArrayView2<f64>,
    ) -> Result<Vec<f64>> {
        let function = Function::of_basis(basis, coefficients);
        let job = Job::given(&points);
        let mut sums = CoMoments::new(Scaling::IDENTITY, pairs);
        let outcome = self.load_at_points("the covariances", &function, &job)?.add_co_moments(&job, &mut sums);
        explained(outcome, |row| function.fault_in_row("value", points, row))?;
        sums.covariances()
    }

    /// Adds the co-moments of the caller's finite values, with one column an output.
    pub(crate) fn add_co_moments(&self, values: ArrayView2<f64>, sums: &mut CoMoments) -> Result<()> {
        let builder = Builder::default();
        let columns: Vec<Expression> = (0..values.ncols()).map(|column| builder.given(column)).collect();
        let loaded = self.load("the covariances", &builder.finish(columns), values.nrows() as f64)?;
        loaded.add_co_moments(&Job::given(&values), sums)
    }
}

fn term_fault(basis: &Basis, terms: &[MultiIndex], loaded: &Loaded, points: ArrayView2<f64>, row: usize) -> Error {
    let values = loaded.values(points.slice(s![row..=row, ..])).unwrap_or_default();
    let term = values.iter().position(|value| !value.is_finite()).unwrap_or(0);
    Error::Overflow { what: format!("the term {} in row {}", terms[term].describe(basis.inputs()), row + 1) }
}

pub(crate) fn check_matrix_size(points: usize, terms: usize) -> Result<()> {
    let entries = points as f64 * terms as f64;
    if entries <= MAX_MATRIX_ENTRIES {
        return Ok(());
    }
    Err(Error::TooLarge {
        what: format!("a matrix of {points} runs by {terms} terms"),
        reason: format!("it needs {:.1} GiB of memory, and the limit is 4; lower the degree", entries / 2f64.powi(27)),
    })
}
