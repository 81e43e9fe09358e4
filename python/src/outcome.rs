//! A study's result.

use std::path::PathBuf;
use std::sync::Arc;

use askey::study::StudyResult;
use pyo3::prelude::*;

use crate::job::{Job, Needs, brief};
use crate::surrogates::Surrogates;

#[pyclass(frozen, module = "askey._native")]
pub struct Outcome {
    pub result: Arc<StudyResult>,
    /// Of its plots, which may call a function that is not costly.
    pub needs: Needs,
}

#[pymethods]
impl Outcome {
    #[staticmethod]
    fn prepare_folder(py: Python, folder: PathBuf) -> PyResult<()> {
        brief(py, || StudyResult::prepare_folder(folder))
    }

    fn json(&self, py: Python) -> PyResult<String> {
        brief(py, || Ok(self.result.to_json()))
    }

    fn summary(&self, py: Python) -> PyResult<String> {
        brief(py, || Ok(self.result.to_string()))
    }

    fn html(&self, py: Python, job: Job) -> PyResult<String> {
        let result = Arc::clone(&self.result);
        job.owning(py, self.needs, move |_| Ok(result.to_html()))
    }

    fn save(&self, py: Python, job: Job, folder: PathBuf) -> PyResult<()> {
        let result = Arc::clone(&self.result);
        job.owning(py, self.needs, move |_| result.save(folder))
    }

    fn surrogates(&self) -> Option<Surrogates> {
        self.result.surrogates().cloned().map(Surrogates)
    }

    fn law(&self, py: Python) -> PyResult<Option<String>> {
        brief(py, || self.result.law.as_ref().map(|report| report.law.to_json()).transpose())
    }

    fn posterior(&self, py: Python) -> PyResult<Option<String>> {
        brief(py, || self.result.posterior.as_ref().map(|own| own.law_of_values().to_json()).transpose())
    }
}
