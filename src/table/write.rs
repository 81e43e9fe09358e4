//! Writes a table as CSV.

use std::io::{self, Write};

use ndarray::ArrayView2;

use crate::probability::Inputs;
use crate::text::Number;

/// Writes CSV, each number with all its digits.
#[derive(Debug)]
pub struct TableWriter<W> {
    target: W,
    /// For each categorical column, its cells by place. Empty if all are numbers.
    categories: Vec<Option<Vec<String>>>,
}

impl<W: Write> TableWriter<W> {
    /// Writes the header. A name that a spreadsheet would run as a formula gets an apostrophe in front.
    pub fn new<S: AsRef<str>>(mut target: W, names: impl IntoIterator<Item = S>) -> io::Result<Self> {
        target.write_all(&record(names.into_iter().map(|name| as_text(name.as_ref()))))?;
        Ok(Self { target, categories: Vec::new() })
    }

    /// The same for points of these inputs. A categorical input is written as its text.
    pub fn of_inputs(target: W, inputs: &Inputs) -> io::Result<Self> {
        let cell = |text: &String| if text.parse::<f64>().is_ok() { text.clone() } else { quoted(as_text(text)) };
        let categories = inputs.marginals().map(|law| Some(law.categories()?.iter().map(cell).collect())).collect();
        Ok(Self { categories, ..Self::new(target, inputs.names())? })
    }

    /// Writes one line for each row.
    pub fn write(&mut self, rows: ArrayView2<f64>) -> io::Result<()> {
        let mut target = io::BufWriter::new(&mut self.target);
        for row in rows.rows() {
            for (column, value) in row.iter().enumerate() {
                let end = if column + 1 == row.len() { '\n' } else { ',' };
                match self.categories.get(column).and_then(|texts| texts.as_ref()?.get(*value as usize)) {
                    Some(text) => write!(target, "{text}{end}")?,
                    None => write!(target, "{}{end}", Number(*value))?,
                }
            }
        }
        target.flush()
    }
}

/// A name that no spreadsheet runs as a formula.
pub(crate) fn as_text(name: &str) -> String {
    let is_formula = name.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']);
    format!("{}{name}", if is_formula { "'" } else { "" })
}

/// One line.
pub(crate) fn record(cells: impl Iterator<Item = String>) -> Vec<u8> {
    (cells.map(quoted).collect::<Vec<_>>().join(",") + "\n").into_bytes()
}

/// A cell is also quoted for the separators that a spreadsheet may be set to.
fn quoted(cell: String) -> String {
    if cell.contains([',', ';', '\t', '"', '\n', '\r']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}
