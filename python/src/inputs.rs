//! Laws of inputs.

use askey::model::ConditionalLaws;
use askey::surrogate::Surrogates;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::job::brief;

type Values<'py> = Bound<'py, PyArray1<f64>>;

/// Inputs from the text of a stored law, or of stored surrogates.
#[pyclass(frozen, module = "askey._native")]
pub struct StoredInputs {
    pub inputs: askey::Inputs,
    pub laws: ConditionalLaws,
}

#[pymethods]
impl StoredInputs {
    #[new]
    fn new(py: Python, text: &str, has_surrogates: bool) -> PyResult<Self> {
        brief(py, || match has_surrogates {
            true => {
                Surrogates::from_json(text).map(|all| Self { inputs: all.inputs().clone(), laws: all.laws().clone() })
            }
            false => askey::Inputs::from_json(text).map(|inputs| Self { inputs, laws: ConditionalLaws::default() }),
        })
    }

    #[staticmethod]
    fn read(py: Python, path: std::path::PathBuf) -> PyResult<String> {
        brief(py, || askey::Inputs::load(path)?.to_json())
    }
}

#[pyclass(frozen, module = "askey._native")]
pub struct Marginal(pub askey::Marginal);

impl Marginal {
    fn each<'py>(&self, given: PyReadonlyArray1<'py, f64>, function: fn(&askey::Marginal, f64) -> f64) -> Values<'py> {
        let view = given.as_array();
        given.py().detach(|| view.mapv(|own| function(&self.0, own))).into_pyarray(given.py())
    }
}

#[pymethods]
impl Marginal {
    fn distribution(&self) -> &'static str {
        self.0.distribution()
    }

    fn mean(&self) -> f64 {
        self.0.mean()
    }

    fn std(&self) -> f64 {
        self.0.std()
    }

    fn support(&self) -> (f64, f64) {
        self.0.support().into()
    }

    fn pdf<'py>(&self, x: PyReadonlyArray1<'py, f64>) -> Values<'py> {
        self.each(x, askey::Marginal::pdf)
    }

    fn cdf<'py>(&self, x: PyReadonlyArray1<'py, f64>) -> Values<'py> {
        self.each(x, askey::Marginal::cdf)
    }

    fn quantile<'py>(&self, probabilities: PyReadonlyArray1<'py, f64>) -> Values<'py> {
        self.each(probabilities, askey::Marginal::quantile)
    }
}

/// Each input's name, and its texts if it is categorical.
pub fn columns(inputs: &askey::Inputs) -> Vec<(String, Option<Vec<String>>)> {
    let texts = inputs.marginals().map(|law| law.categories().map(<[String]>::to_vec));
    inputs.names().map(String::from).zip(texts).collect()
}
