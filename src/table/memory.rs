//! A table from an application's own columns.

use std::path::Path;

use super::column::{self, Column};
use super::{File, Heading, Table};
use crate::error::{Error, Result, shape};

/// The cells of one column, for [`Table::from_columns`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Cells {
    /// NaN is a missing value.
    Numbers(Vec<f64>),
    /// Categories, flags or numerals. An empty text is a missing value.
    Texts(Vec<String>),
}

impl Cells {
    fn into_column(self) -> Column {
        match self {
            Self::Numbers(values) => Column::of_numbers(values),
            Self::Texts(texts) => {
                let mut column = Column::default();
                texts.iter().for_each(|text| column.push_text(text.trim()));
                column
            }
        }
    }
}

impl Table {
    /// Named columns of one length. Messages call the table `name`, and a row's line is its number from 1.
    ///
    /// ```
    /// use askey::table::{Cells, Table};
    ///
    /// let table = Table::from_columns("runs", [("load", Cells::Numbers(vec![1.5, 2.0]))])?;
    /// assert_eq!(table.column("load")?, askey::ndarray::array![1.5, 2.0]);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn from_columns(
        name: impl AsRef<Path>,
        columns: impl IntoIterator<Item = (impl AsRef<str>, Cells)>,
    ) -> Result<Self> {
        let path = name.as_ref();
        let named = |(place, (name, cells)): (usize, (_, Cells))| {
            (Heading::new(AsRef::<str>::as_ref(&name), place, 0), cells.into_column())
        };
        let (headings, mut columns): (Vec<Heading>, Vec<Column>) = columns.into_iter().enumerate().map(named).unzip();
        let rows = columns.first().map_or(0, |column| column.values.len());
        for (heading, column) in headings.iter().zip(&columns) {
            let length = shape("rows, as in the first column", rows, column.values.len());
            length.map_err(|error| error.about("column", &heading.name).in_file(path, None))?;
        }
        if rows == 0 {
            return Err(Error::missing("a row of numbers").in_file(path, None));
        }
        let lines: Vec<usize> = (1..=rows).collect();
        column::settle(&mut columns, &lines);
        Ok(Self { headings, columns, files: vec![File { path: path.to_owned(), lines }], warnings: Vec::new() })
    }
}
