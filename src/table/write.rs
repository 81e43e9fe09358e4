//! Writes a table as CSV.

use std::io::{self, Write};

use ndarray::ArrayView2;

use crate::text::Number;

/// Writes CSV, each number with all its digits.
#[derive(Debug)]
pub struct TableWriter<W>(W);

impl<W: Write> TableWriter<W> {
    /// Writes the header. A name that a spreadsheet would run as a formula gets an apostrophe in front.
    pub fn new<S: AsRef<str>>(mut target: W, names: impl IntoIterator<Item = S>) -> io::Result<Self> {
        target.write_all(&record(names.into_iter().map(|name| as_text(name.as_ref())))).map(|()| Self(target))
    }

    /// Writes one line for each row.
    pub fn write(&mut self, rows: ArrayView2<f64>) -> io::Result<()> {
        let mut target = io::BufWriter::new(&mut self.0);
        for row in rows.rows() {
            for (column, value) in row.iter().enumerate() {
                write!(target, "{}{}", Number(*value), if column + 1 == row.len() { '\n' } else { ',' })?;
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

/// One line. A cell is also quoted for the separators that a spreadsheet may be set to.
pub(crate) fn record(cells: impl Iterator<Item = String>) -> Vec<u8> {
    let quoted = |cell: String| {
        if cell.contains([',', ';', '\t', '"', '\n', '\r']) {
            format!("\"{}\"", cell.replace('"', "\"\""))
        } else {
            cell
        }
    };
    (cells.map(quoted).collect::<Vec<_>>().join(",") + "\n").into_bytes()
}
