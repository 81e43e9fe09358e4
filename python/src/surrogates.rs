//! Fitted surrogates.

use std::path::PathBuf;

use askey::model::ConditionalLaws;
use askey::ndarray::{Array2, ArrayView2, s};
use askey::surrogate::AnySurrogate;
use askey::{Engine, Sampling};
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::{InputError, exception, to_json};
use crate::inputs;
use crate::job::{Job, brief};
use crate::sample::Sample;
use crate::table::Table;

type Matrix<'py> = Bound<'py, PyArray2<f64>>;

/// `predict` checks every one of up to so many points against the inputs' support. That costs more than a prediction,
/// so of more it checks only so many, evenly spaced.
const ALL_CHECKED: usize = 100_000;
const SPACED_CHECKS: usize = 1000;

#[pyclass(frozen, module = "askey._native")]
pub struct Surrogates(pub askey::surrogate::Surrogates);

impl Surrogates {
    /// What is doubtful in predictions at these points.
    fn doubts(&self, engine: &Engine, points: ArrayView2<f64>) -> askey::Result<Vec<String>> {
        let step = if points.nrows() <= ALL_CHECKED { 1 } else { points.nrows() / SPACED_CHECKS };
        let outside = self.0.outside_support(points.slice(s![..;step, ..]))?;
        let about = if step > 1 { "about " } else { "" };
        let warning = |(name, count): (&str, &usize)| {
            let count = count * step;
            format!("`{name}` is outside its support at {about}{count} of the points; there the prediction is a guess")
        };
        Ok(outside.iter().filter(|(_, count)| **count > 0).map(warning).chain(engine.backend().warnings).collect())
    }
}

#[pymethods]
impl Surrogates {
    #[new]
    fn new(py: Python, text: &str) -> PyResult<Self> {
        brief(py, || askey::surrogate::Surrogates::from_json(text)).map(Self)
    }

    fn __getnewargs__(&self, py: Python) -> PyResult<(String,)> {
        Ok((self.json(py)?,))
    }

    #[staticmethod]
    fn load(py: Python, path: PathBuf) -> PyResult<Self> {
        brief(py, || askey::surrogate::Surrogates::load(path)).map(Self)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        brief(py, || self.0.save(path))
    }

    fn json(&self, py: Python) -> PyResult<String> {
        brief(py, || Ok(self.0.to_json()))
    }

    fn columns(&self) -> Vec<(String, Option<Vec<String>>)> {
        inputs::columns(self.0.inputs())
    }

    fn outputs(&self) -> Vec<&str> {
        self.0.names().collect()
    }

    fn series(&self) -> Vec<&str> {
        self.0.series().map(|(name, _)| name).collect()
    }

    fn fits(&self) -> PyResult<String> {
        to_json(&self.0.iter().map(|(name, own)| (name, own.fit())).collect::<Vec<_>>())
    }

    fn warnings(&self, py: Python) -> PyResult<Vec<String>> {
        brief(py, || Ok(self.0.warnings()))
    }

    fn only(&self, name: &str) -> PyResult<Self> {
        self.0.only(name).map(Self).map_err(exception)
    }

    fn export(&self, py: Python, language: &str) -> PyResult<(String, Vec<String>)> {
        brief(py, || self.0.export(language.parse()?)).map(|export| (export.source, export.warnings))
    }

    fn points<'py>(&self, py: Python<'py>, table: &Table) -> PyResult<Matrix<'py>> {
        Ok(brief(py, || table.table.points(self.0.inputs()))?.into_pyarray(py))
    }

    fn predict<'py>(&self, job: Job, x: PyReadonlyArray2<'py, f64>) -> PyResult<(Matrix<'py>, Vec<String>)> {
        let points = x.as_array();
        let work = |engine: &Engine| Ok((self.0.evaluate(engine, points)?, self.doubts(engine, points)?));
        let (values, warnings) = job.borrowing(x.py(), work)?;
        Ok((values.into_pyarray(x.py()), warnings))
    }

    fn predictive_std<'py>(
        &self,
        job: Job,
        output: &str,
        x: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let AnySurrogate::Kriging(kriging) = self.0.get(output).map_err(exception)? else {
            return Err(InputError::new_err("only the types `kriging` and `pc-kriging` have a standard deviation"));
        };
        let points = x.as_array();
        let work = |_: &Engine| kriging.predictive_std(self.0.laws().draws(points)?.view());
        Ok(job.borrowing(x.py(), work)?.into_pyarray(x.py()))
    }

    fn gradients<'py>(&self, job: Job, output: &str, x: PyReadonlyArray2<'py, f64>) -> PyResult<Matrix<'py>> {
        if *self.0.laws() != ConditionalLaws::default() {
            return Err(InputError::new_err("a surrogate of conditional inputs has no gradient in their values"));
        }
        let points = x.as_array();
        let found: Array2<f64> = job.borrowing(x.py(), |engine| engine.gradients(self.0.get(output)?, points))?;
        Ok(found.into_pyarray(x.py()))
    }

    fn propagate(
        &self,
        py: Python,
        job: Job,
        output: &str,
        options: SamplingOptions,
    ) -> PyResult<(Sample, Vec<String>)> {
        let sampling = Sampling::new(options.samples)
            .seed(options.seed)
            .scrambled_points(options.is_scrambled)
            .confidence(options.confidence)
            .thresholds(options.thresholds);
        job.borrowing(py, |engine| {
            let sample = engine.propagate_output(&self.0, output, &sampling)?;
            let warnings = [sample.warnings(&[])?, engine.backend().warnings].concat();
            Ok((Sample(sample), warnings))
        })
    }
}

#[derive(FromPyObject)]
struct SamplingOptions {
    samples: u64,
    seed: u64,
    is_scrambled: bool,
    confidence: f64,
    thresholds: Vec<f64>,
}
