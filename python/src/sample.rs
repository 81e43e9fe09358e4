//! Samples of an output, and densities. Each result is JSON, with its warnings beside it.

use askey::statistics::{Bandwidth, Kde};
use askey::surrogate::OutputSample;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::errors::{InputError, exception, to_json};
use crate::job::{Job, brief};

type Warned = (String, Vec<String>);

/// The kernel, the bandwidth or its rule, the bounds, and further points.
#[derive(FromPyObject)]
pub struct KdeOptions(String, String, (f64, f64), Vec<f64>);

impl KdeOptions {
    fn read(self) -> askey::Result<Kde> {
        let Self(kernel, bandwidth, (lower, upper), at) = self;
        let bandwidth = bandwidth.parse().map(Bandwidth::Given).or_else(|_| bandwidth.parse())?;
        Ok(Kde::default().kernel(kernel.parse()?).bandwidth(bandwidth).bounds(lower, upper).at(at))
    }
}

#[pyclass(frozen, module = "askey._native")]
pub struct Sample(pub OutputSample);

#[pymethods]
impl Sample {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        serde_json::from_str(text).map(Self).map_err(|error| InputError::new_err(format!("a damaged sample: {error}")))
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((to_json(&self.0)?,))
    }

    fn mean(&self) -> (f64, (f64, f64)) {
        (self.0.summary().mean(), self.0.error_budget().mean_interval().into())
    }

    fn std(&self) -> (f64, (f64, f64)) {
        (self.0.summary().std(), self.0.error_budget().std_interval().into())
    }

    fn skewness(&self) -> PyResult<f64> {
        self.0.summary().skewness().map_err(exception)
    }

    fn kurtosis(&self) -> PyResult<f64> {
        self.0.summary().kurtosis().map_err(exception)
    }

    fn cdf(&self, x: Vec<f64>) -> Vec<f64> {
        x.into_iter().map(|x| self.0.summary().cdf(x)).collect()
    }

    fn quantile(&self, probability: f64) -> PyResult<Warned> {
        let quantile = self.0.error_budget().quantile(probability).map_err(exception)?;
        let told = self.0.warnings(&[]).map_err(exception)?;
        let mut warnings = self.0.warnings(&[probability]).map_err(exception)?;
        warnings.retain(|warning| !told.contains(warning));
        warnings.extend(quantile.warning.clone());
        Ok((to_json(&quantile)?, warnings))
    }

    fn exceedance(&self, threshold: f64) -> PyResult<Warned> {
        let found = self.0.error_budget().exceedances().into_iter().find(|own| own.threshold == threshold);
        let found =
            found.ok_or_else(|| InputError::new_err(format!("the sample was not counted above {threshold}")))?;
        Ok((to_json(&found)?, Vec::from_iter(found.warning)))
    }

    fn density(&self, py: Python, options: KdeOptions) -> PyResult<Warned> {
        let density = brief(py, || self.0.summary().density(&options.read()?))?;
        Ok((to_json(&density)?, density.warnings))
    }
}

#[pyfunction]
pub fn density(
    job: Job,
    values: PyReadonlyArray1<f64>,
    weights: Option<PyReadonlyArray1<f64>>,
    options: KdeOptions,
) -> PyResult<Warned> {
    let sample = values.as_slice()?;
    let weights = weights.as_ref().map(|own| own.as_slice()).transpose()?;
    let (density, of_backend) = job.borrowing(values.py(), |engine| {
        let kde = options.read()?;
        let weighted = |weights| engine.weighted_density(sample, weights, &kde);
        Ok((weights.map_or_else(|| engine.density(sample, &kde), weighted)?, engine.backend().warnings))
    })?;
    Ok((to_json(&density)?, [density.warnings, of_backend].concat()))
}
