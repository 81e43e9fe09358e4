//! Writes a table as CSV.

use std::io::{self, Write};

use ndarray::ArrayView2;

use crate::text::Number;

/// Writes a header and one line a row, each number with all its digits. A name that a spreadsheet would run as a
/// formula gets an apostrophe in front.
pub fn write_csv<S: AsRef<str>>(
    target: impl Write,
    names: impl IntoIterator<Item = S>,
    rows: ArrayView2<f64>,
) -> io::Result<()> {
    let as_text = |name: S| {
        let is_formula = name.as_ref().trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r']);
        format!("{}{}", if is_formula { "'" } else { "" }, name.as_ref())
    };
    let mut header = csv::Writer::from_writer(Vec::new());
    header.write_record(names.into_iter().map(as_text))?;
    let mut target = io::BufWriter::new(target);
    target.write_all(&header.into_inner().map_err(csv::IntoInnerError::into_error)?)?;
    for row in rows.rows() {
        for (column, value) in row.iter().enumerate() {
            write!(target, "{}{}", Number(*value), if column + 1 == row.len() { '\n' } else { ',' })?;
        }
    }
    target.flush()
}
