//! Tables of runs, as people and programs save them.

mod binary;
mod cell;
mod column;
mod decimal;
mod failed;
mod footer;
mod header;
mod join;
mod laws;
mod layout;
mod memory;
mod names;
mod observed;
mod parts;
mod read;
mod records;
mod roles;
mod rows;
mod runs;
mod units;
mod values;
mod write;

use std::path::PathBuf;

pub use laws::TableLaws;
pub(crate) use laws::{Closeness, LawOptions};
pub use memory::Cells;
pub(crate) use names::expand_patterns;
pub use observed::Observed;
pub use roles::{ColumnRole, Role};
pub use runs::{DataReport, TableOptions, TableRuns};
pub use write::TableWriter;
pub(crate) use write::{as_text, record};

use crate::error::Error;
use column::Column;

/// A table of runs or points. The delimiter, encoding, decimal mark and header are found from the text.
///
/// A fault in a column, such as text or an ambiguous number, is an error only once that column is asked for.
///
/// ```
/// let table = askey::Table::from_bytes("runs.csv", "Load;Span\n1,5;4\n2,25;5\n")?;
/// assert_eq!(table.columns(&["span", "load"])?, askey::ndarray::array![[4.0, 1.5], [5.0, 2.25]]);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Table {
    headings: Vec<Heading>,
    columns: Vec<Column>,
    /// One, or several side by side.
    files: Vec<File>,
    warnings: Vec<String>,
}

#[derive(Debug, Clone)]
struct Heading {
    name: String,
    /// Whether the name is from the file.
    is_named: bool,
    /// The place of the column's file.
    file: usize,
}

#[derive(Debug, Clone)]
struct File {
    path: PathBuf,
    /// Each row's line, from 1; or 0 where a join found no row in this file.
    lines: Vec<usize>,
}

impl Heading {
    /// An empty name gives way to the column's number.
    fn new(name: &str, place: usize, file: usize) -> Self {
        let is_named = !name.is_empty();
        Self { name: if is_named { name.to_owned() } else { format!("column {}", place + 1) }, is_named, file }
    }
}

impl Table {
    /// The columns' names. A column without one is `column 1`, `column 2` and so on.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.headings.iter().map(|heading| heading.name.as_str())
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.files[0].lines.len()
    }

    /// What was left out of the file or was doubtful in it, such as a row of totals.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Adds the file, and the line of the row that an error concerns.
    pub fn locate(&self, error: Error) -> Error {
        self.at(error.row(), 0, error)
    }

    /// Adds the file of the column at this place, and the line of a row in it.
    fn at(&self, row: Option<usize>, place: usize, error: Error) -> Error {
        let file = self.file_of(place);
        error.in_file(&file.path, row.and_then(|row| file.lines.get(row).copied()).filter(|line| *line > 0))
    }

    fn file_of(&self, place: usize) -> &File {
        &self.files[self.headings.get(place).map_or(0, |heading| heading.file)]
    }

    fn name(&self, place: usize) -> &str {
        &self.headings[place].name
    }

    /// These rows in this order, with missing values for each that is none.
    fn select(&self, rows: &[Option<usize>]) -> Self {
        let select = |file: &File| File {
            path: file.path.clone(),
            lines: rows.iter().map(|row| row.map_or(0, |row| file.lines[row])).collect(),
        };
        Self {
            headings: self.headings.clone(),
            columns: self.columns.iter().map(|column| column.select(rows)).collect(),
            files: self.files.iter().map(select).collect(),
            warnings: self.warnings.clone(),
        }
    }
}
