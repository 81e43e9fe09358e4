//! A frame's columns as the library's table.

use std::sync::Arc;

use askey::table::Cells;
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::job::brief;

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Texts(Vec<String>),
}

#[pyclass(frozen, module = "askey._native")]
pub struct Table {
    pub name: String,
    pub table: Arc<askey::Table>,
}

#[pymethods]
impl Table {
    #[new]
    fn new(py: Python, name: String, columns: Vec<(String, Column)>) -> PyResult<Self> {
        let owned = |(name, column)| match column {
            Column::Numbers(values) => (name, Cells::Numbers(values.as_array().to_vec())),
            Column::Texts(texts) => (name, Cells::Texts(texts)),
        };
        let columns: Vec<(String, Cells)> = columns.into_iter().map(owned).collect();
        let table = brief(py, || askey::Table::from_columns(&name, columns))?;
        Ok(Self { name, table: table.into() })
    }
}
