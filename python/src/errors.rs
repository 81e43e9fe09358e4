//! The library's errors as Python's exceptions, with the same messages.

use std::path::Path;

use askey::Error;
use pyo3::prelude::*;

pyo3::import_exception!(askey._errors, AskeyError);
pyo3::import_exception!(askey._errors, FileError);
pyo3::import_exception!(askey._errors, GpuError);
pyo3::import_exception!(askey._errors, InputError);
pyo3::import_exception!(askey._errors, ModelError);

/// The path of a study that Python has written from its arguments. Its lines would mean nothing to the user.
pub const UNWRITTEN: &str = "study";

pub fn exception(error: Error) -> PyErr {
    let message = match &error {
        Error::InFile { path, error, .. } if path == Path::new(UNWRITTEN) => error.to_string(),
        other => other.to_string(),
    };
    match error.cause() {
        Error::Read { .. } | Error::Write { .. } => FileError::new_err(message),
        Error::NoGpu { .. } | Error::Gpu { .. } => GpuError::new_err(message),
        Error::ModelNotFinite { .. }
        | Error::ModelFailed { .. }
        | Error::ModelFailedWith { .. }
        | Error::RunFailed { .. } => ModelError::new_err(message),
        _ if error.is_bad_input() => InputError::new_err(message),
        _ => AskeyError::new_err(message),
    }
}

pub fn to_json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| AskeyError::new_err(error.to_string()))
}
