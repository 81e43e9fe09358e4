//! Binary files. Their numbers stay numbers, and never pass through text.

mod array;
mod matlab;
#[cfg(feature = "parquet")]
mod parquet;
mod workbook;

use super::column::Column;
use super::header::Header;
use super::rows::Rows;
use crate::error::{Error, Result};

/// A file may unpack to this many bytes, and a table may span this many cells.
const MOST_UNPACKED: u64 = 1 << 30;
const MOST_CELLS: u64 = 1 << 26;

type Reader = fn(Vec<u8>) -> Result<(Header, Rows)>;

/// The reader for a file that begins with these bytes; none for text.
pub(super) fn reader(start: &[u8]) -> Option<Reader> {
    let is_matlab = start.starts_with(b"MATLAB ") && matches!(start.get(126..128), Some(b"IM" | b"MI"));
    match start {
        [b'P', b'K', 3, 4, ..] => Some(workbook::zipped),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(workbook::old),
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => Some(array::read),
        #[cfg(feature = "parquet")]
        [b'P', b'A', b'R', b'1', 0x15, ..] => Some(parquet::read),
        #[cfg(not(feature = "parquet"))]
        [b'P', b'A', b'R', b'1', 0x15, ..] => Some(|_| Err(Error::syntax("this build lacks the feature `parquet`"))),
        _ if is_matlab => Some(matlab::read),
        _ => None,
    }
}

fn too_large(what: &str, reason: &str) -> Error {
    Error::TooLarge { what: what.to_owned(), reason: format!("{reason}; save it as .csv") }
}

/// A table whose file says which cells are names. Its lines are its rows' numbers.
fn of_columns(names: Vec<String>, columns: Vec<Column>) -> Result<(Header, Rows)> {
    let rows = columns.first().map_or(0, |column| column.values.len());
    if rows == 0 {
        return Err(Error::missing("a row of numbers"));
    }
    Ok((Header { names, first_line: 1, warnings: Vec::new() }, Rows::of_columns(columns, (1..=rows).collect())))
}

/// Runs another crate's reader, whose checks of a damaged file may end in a panic.
fn guarded<T>(kind: &str, read: impl FnOnce() -> Result<T>) -> Result<T> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(read));
    outcome.unwrap_or_else(|_| Err(Error::syntax(format!("this {kind} file is damaged"))))
}
