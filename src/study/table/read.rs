//! Turns a file into a table, whole or in parts.

use std::io::Read;
use std::path::Path;

use rayon::prelude::*;

use super::column::{self, Column};
use super::layout::{self, Layout};
use super::{Table, binary};
use crate::error::{Error, Result};
use crate::files;

/// A thread takes about this many bytes at a time, and a part of a streamed table has that many.
const BLOCK: usize = 1 << 19;
const PART: u64 = 1 << 23;

/// The most bytes in a table that is read whole, and the most columns.
const MOST_BYTES: u64 = 1 << 32;
const MOST_COLUMNS: usize = 100_000;

impl Table {
    /// Reads text, the first sheet with numbers of an `.xlsx` workbook, or an `.npy` array.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_bytes(path.as_ref(), files::read_at_most(path.as_ref(), MOST_BYTES)?)
    }

    /// The same from a file's contents. The path only names them in messages.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let (path, bytes) = (path.as_ref(), bytes.into());
        let text = binary::as_text(&bytes).map(|text| text.map_err(|error| error.in_file(path, None)));
        Ok(Self::begin(path, &text.unwrap_or_else(|| files::text_of(path, bytes))?)?.0)
    }

    /// Hands `take` the table a few megabytes at a time, so that memory does not grow with its length. A workbook, an
    /// array and UTF-16 come in one part.
    pub fn read_in_parts<E: From<Error>>(
        path: impl AsRef<Path>,
        mut take: impl FnMut(&Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let (path, mut bytes, mut begun) = (path.as_ref(), Vec::new(), None::<(Self, Layout, usize)>);
        let mut file = std::fs::File::open(path).map_err(|error| Error::reading(path, &error))?;
        loop {
            let is_last =
                file.by_ref().take(PART).read_to_end(&mut bytes).map_err(|error| Error::reading(path, &error))? == 0;
            if begun.is_none() && is_last {
                return take(&Self::from_bytes(path, bytes)?);
            } else if bytes.len() as u64 > MOST_BYTES {
                return Err(files::too_long(path, MOST_BYTES).into());
            }
            let can_be_cut = bytes.len() as u64 >= PART && !bytes[..PART as usize].contains(&0);
            let Some(end) =
                (if is_last { Some(bytes.len()) } else { can_be_cut.then(|| last_row_end(&bytes)).flatten() })
            else {
                continue;
            };
            let text = files::text_of(path, bytes.drain(..end).collect())?;
            let (table, ..) = match &mut begun {
                Some(state) => {
                    state.0.columns.iter_mut().for_each(|column| column.values.clear());
                    state.0.lines.clear();
                    state.2 = state.0.extend(&state.1, &layout::with_plain_line_ends(&text), state.2)?;
                    state
                }
                None => begun.insert(Self::begin(path, &text)?),
            };
            take(table)?;
            if is_last {
                return Ok(());
            }
        }
    }

    /// The table in a text, its layout, and the number of lines.
    fn begin(path: &Path, text: &str) -> Result<(Self, Layout, usize)> {
        let text = layout::with_plain_line_ends(text);
        let layout = Layout::detect(&text).map_err(|error| error.in_file(path, None))?;
        if layout.names.len() > MOST_COLUMNS {
            return Err(Error::out_of_range(
                "the number of columns",
                layout.names.len() as f64,
                format!("at most {MOST_COLUMNS}"),
            )
            .in_file(path, None));
        }
        let (names, columns) = (layout.names.clone(), vec![Column::default(); layout.names.len()]);
        let mut table =
            Self { path: path.to_owned(), names, columns, lines: Vec::new(), has_header: layout.has_header };
        table.extend(&layout, &text, 0).map(|lines| (table, layout, lines))
    }

    /// Adds the rows of a text that follows this many lines, and gives the lines then read.
    fn extend(&mut self, layout: &Layout, text: &str, mut lines: usize) -> Result<usize> {
        let (mut blocks, mut rest) = (Vec::new(), text);
        while !rest.is_empty() {
            let (block, later) =
                rest.split_at(rest.as_bytes().get(..BLOCK).and_then(last_row_end).unwrap_or(rest.len()));
            blocks.push((block, lines));
            (rest, lines) = (later, lines + memchr::memchr_iter(b'\n', block.as_bytes()).count());
        }
        let found: Vec<Result<_>> =
            blocks.into_par_iter().map(|(block, before)| self.rows_of(layout, block, before)).collect();
        for block in found {
            let (columns, rows) = block?;
            self.columns.iter_mut().zip(columns).for_each(|(column, more)| column.append(more));
            self.lines.extend(rows);
        }
        column::settle_decimal_marks(&mut self.columns);
        Ok(lines)
    }

    fn rows_of(&self, layout: &Layout, text: &str, before: usize) -> Result<(Vec<Column>, Vec<usize>)> {
        let (mut columns, mut lines) = (vec![Column::default(); self.names.len()], Vec::new());
        layout.for_each_row(text, before, |line, cells| {
            let used = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            if cells.len() < columns.len() || used > columns.len() {
                let found = if used > columns.len() { used } else { cells.len() };
                return Err(
                    Error::Shape { what: "cells", expected: columns.len(), found }.in_file(&self.path, Some(line))
                );
            }
            columns.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell, line));
            lines.push(line);
            Ok(())
        })?;
        Ok((columns, lines))
    }
}

/// The place after the last line feed that is outside quotes.
fn last_row_end(bytes: &[u8]) -> Option<usize> {
    let mut quotes = memchr::memchr_iter(b'"', bytes).count();
    let mut marks = memchr::memchr2_iter(b'\n', b'"', bytes).rev();
    marks
        .find(|at| {
            quotes -= usize::from(bytes[*at] == b'"');
            bytes[*at] == b'\n' && quotes.is_multiple_of(2)
        })
        .map(|at| at + 1)
}
