//! A study from a file, or from the text and the attachments that Python has made of its arguments.

use std::path::PathBuf;
use std::sync::Arc;

use askey::model::{ConditionalLaws, Step};
use askey::study::Attachments;
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

use crate::errors::{UNWRITTEN, exception};
use crate::inputs::{self, Marginal, StoredInputs};
use crate::job::{self, Job, Needs, brief};
use crate::outcome::Outcome;
use crate::surrogates::Surrogates;
use crate::table::Table;

/// A Python function of a 2-D array, the names of its columns and of its results, and whether it is costly.
#[derive(FromPyObject)]
struct Function(Py<PyAny>, Vec<String>, Vec<String>, bool);

impl Function {
    fn into_step(self) -> Step {
        let Self(function, uses, results, is_costly) = self;
        let function = Arc::new(function);
        let step = Step::batch(uses, results, move |points| job::evaluate(&function, points));
        if is_costly { step.costly() } else { step }
    }
}

#[pyclass(frozen, module = "askey._native")]
pub struct Study {
    study: askey::Study,
    has_functions: bool,
}

impl Study {
    fn needs(&self) -> Needs {
        Needs { functions: self.has_functions, programs: self.study.record().is_some() }
    }
}

#[pymethods]
impl Study {
    #[new]
    #[pyo3(signature = (job, text, *, tables = Vec::new(), inputs = None, surrogates = None, function = None))]
    fn new(
        py: Python,
        job: Job,
        text: String,
        tables: Vec<PyRef<Table>>,
        inputs: Option<&StoredInputs>,
        surrogates: Option<&Surrogates>,
        function: Option<Function>,
    ) -> PyResult<Self> {
        let has_functions = function.is_some();
        let mut all = tables.iter().fold(Attachments::default(), |all, own| all.table(&own.name, own.table.clone()));
        all = inputs.into_iter().fold(all, |all, own| all.inputs(&own.inputs).laws(&own.laws));
        all = surrogates.into_iter().fold(all, |all, own| all.surrogates(&own.0));
        all = function.map(Function::into_step).into_iter().fold(all, Attachments::step);
        let study = job.owning(py, Needs::default(), move |_| askey::Study::parse_with(UNWRITTEN, &text, &all))?;
        Ok(Self { study, has_functions })
    }

    #[staticmethod]
    fn read(py: Python, job: Job, path: PathBuf) -> PyResult<Self> {
        Ok(Self { study: job.owning(py, Needs::default(), |_| askey::Study::read(path))?, has_functions: false })
    }

    #[pyo3(signature = (*, seed, samples, record, surrogates))]
    fn changed(
        &self,
        py: Python,
        seed: Option<u64>,
        samples: Option<u64>,
        record: Option<PathBuf>,
        surrogates: Option<&Surrogates>,
    ) -> PyResult<Self> {
        let study = brief(py, || {
            let mut study = seed.into_iter().fold(self.study.clone(), askey::Study::with_seed);
            study = record.into_iter().fold(study, askey::Study::with_record);
            study = samples.into_iter().try_fold(study, askey::Study::with_samples)?;
            surrogates.into_iter().try_fold(study, |study, own| study.with_surrogates(&own.0))
        })?;
        Ok(Self { study, has_functions: self.has_functions })
    }

    fn columns(&self) -> Vec<(String, Option<Vec<String>>)> {
        inputs::columns(self.study.inputs())
    }

    fn has_plain_laws(&self) -> bool {
        self.study.imprecise().is_none() && *self.study.laws() == ConditionalLaws::default()
    }

    fn marginal(&self, name: &str) -> PyResult<Option<Marginal>> {
        let inputs = self.study.inputs();
        Ok(inputs.marginals().nth(inputs.position(name).map_err(exception)?).cloned().map(Marginal))
    }

    fn save_inputs(&self, py: Python, path: PathBuf) -> PyResult<()> {
        brief(py, || self.study.inputs().save(path))
    }

    fn design<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        size: usize,
        seed: u64,
        is_joint: bool,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let points = brief(py, || {
            let method = method.parse()?;
            let draws = match self.study.imprecise() {
                Some(boxes) => boxes.design(method, size, seed),
                None if is_joint => self.study.inputs().joint_design(method, size, seed),
                None => self.study.inputs().design(method, size, seed),
            };
            self.study.laws().values(draws?.view())
        })?;
        Ok(points.into_pyarray(py))
    }

    fn fit(&self, py: Python, job: Job) -> PyResult<(Surrogates, Vec<String>)> {
        let study = self.study.clone();
        let fitted = job.owning(py, self.needs(), move |engine| study.fit_surrogates(engine))?;
        Ok((Surrogates(fitted.surrogates), fitted.warnings))
    }

    fn run(&self, py: Python, job: Job) -> PyResult<Outcome> {
        let study = self.study.clone();
        let result = job.owning(py, self.needs(), move |engine| study.run(engine))?;
        Ok(Outcome { result: result.into(), needs: Needs { programs: false, ..self.needs() } })
    }
}
