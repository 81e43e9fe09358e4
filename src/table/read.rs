//! Turns a file into a table, whole or in parts.

use std::path::Path;

use rayon::prelude::*;

use super::column::{self, Column};
use super::layout::{self, Layout};
use super::parts::{MOST_BYTES, Parts, last_row_end};
use super::{Table, binary};
use crate::error::{Error, Result};
use crate::files;

/// A thread takes about this many bytes at a time.
const BLOCK: usize = 1 << 18;

const MOST_COLUMNS: usize = 100_000;

impl Table {
    /// Reads text, the first sheet with numbers of an `.xlsx` workbook, or an `.npy` array.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if std::fs::metadata(path).is_ok_and(|file| file.len() > MOST_BYTES) {
            return Err(files::too_long(path, MOST_BYTES));
        }
        let within_limit =
            |_: &mut Self, bytes| if bytes > MOST_BYTES { Err(files::too_long(path, MOST_BYTES)) } else { Ok(()) };
        let mut table = Self::stream(path, within_limit)?;
        column::settle_decimal_marks(&mut table.columns);
        Ok(table)
    }

    /// The same from a file's contents. The path only names them in messages.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Result<Self> {
        let mut table = Self::begin(path.as_ref(), bytes.into())?.0;
        column::settle_decimal_marks(&mut table.columns);
        Ok(table)
    }

    /// Hands `take` the table a few megabytes at a time, so that memory does not grow with its length. A workbook, an
    /// array and UTF-16 come in one part.
    pub fn read_in_parts<E: From<Error>>(
        path: impl AsRef<Path>,
        mut take: impl FnMut(&Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let hand_over = |table: &mut Self, _| {
            column::settle_decimal_marks(&mut table.columns);
            take(table)?;
            table.columns.iter_mut().for_each(|column| column.values.clear());
            table.lines.clear();
            Ok(())
        };
        Self::stream(path.as_ref(), hand_over).map(drop)
    }

    /// Adds a file's parts to one table. After each, `visit` gets the table and the number of bytes read.
    fn stream<E: From<Error>>(path: &Path, mut visit: impl FnMut(&mut Self, u64) -> Result<(), E>) -> Result<Self, E> {
        let mut parts = Parts::open(path)?;
        let (mut table, layout, mut lines) = Self::begin(path, parts.next(Vec::new())?)?;
        visit(&mut table, parts.total)?;
        let mut read = |spare: String| match parts.is_over {
            true => Ok(None),
            false => Ok(Some((files::text_of(path, parts.next(spare.into_bytes())?)?, parts.total))),
        };
        let (mut next, mut spare): (Result<_>, _) = (read(String::new()), String::new());
        while let Some((text, total)) = next? {
            let parsed;
            (parsed, next) =
                rayon::join(|| table.extend(&layout, &layout::with_plain_line_ends(&text), lines), || read(spare));
            (lines, spare) = (parsed?, text);
            visit(&mut table, total)?;
        }
        Ok(table)
    }

    /// The table in a file or in its first part, its layout, and the number of lines.
    fn begin(path: &Path, bytes: Vec<u8>) -> Result<(Self, Layout, usize)> {
        let text = binary::as_text(&bytes).map(|text| text.map_err(|error| error.in_file(path, None)));
        let text = text.unwrap_or_else(|| files::text_of(path, bytes))?;
        let text = layout::with_plain_line_ends(&text);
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
        let (mut blocks, mut rest, has_quotes) = (Vec::new(), text, memchr::memchr(b'"', text.as_bytes()).is_some());
        let row_end = |bytes: &[u8]| {
            if has_quotes { last_row_end(bytes) } else { memchr::memrchr(b'\n', bytes).map(|at| at + 1) }
        };
        while !rest.is_empty() {
            let (block, later) = rest.split_at(rest.as_bytes().get(..BLOCK).and_then(row_end).unwrap_or(rest.len()));
            blocks.push((block, lines));
            (rest, lines) = (later, lines + memchr::memchr_iter(b'\n', block.as_bytes()).count());
        }
        let found: Vec<Result<_>> =
            blocks.into_par_iter().map(|(block, before)| self.rows_of(layout, block, before)).collect();
        let mut pieces: Vec<Vec<Column>> = vec![Vec::new(); self.columns.len()];
        for block in found {
            let (columns, rows) = block?;
            pieces.iter_mut().zip(columns).for_each(|(pieces, more)| pieces.push(more));
            self.lines.extend(rows);
        }
        let append =
            |(column, pieces): (&mut Column, Vec<Column>)| pieces.into_iter().for_each(|more| column.append(more));
        self.columns.par_iter_mut().zip(pieces).for_each(append);
        Ok(lines)
    }

    fn rows_of(&self, layout: &Layout, text: &str, before: usize) -> Result<(Vec<Column>, Vec<usize>)> {
        if let Some(columns) = layout.only_numbers(text, before) {
            let rows = columns[0].values.len();
            return Ok((columns, (before + 1..=before + rows).collect()));
        }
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
