//! The module `askey._native`. It only passes values between Python and the library; `_native.pyi` describes it.

mod engine;
mod errors;
mod inputs;
mod job;
mod outcome;
mod sample;
mod study;
mod surrogates;
mod table;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        engine::devices,
        inputs::{Marginal, StoredInputs},
        outcome::Outcome,
        sample::{Sample, density},
        study::Study,
        surrogates::Surrogates,
        table::Table,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| askey::cli::main(arguments))
    }
}
