//! Turns a file into a table, whole or in parts.

use std::path::Path;

use rayon::prelude::*;

use super::header::Header;
use super::layout::Layout;
use super::parts::{MOST_BYTES, Parts, last_row_end};
use super::records::with_plain_line_ends;
use super::rows::Rows;
use super::{File, Heading, Table, binary, column, footer};
use crate::error::{Error, Result};
use crate::{files, text};

/// A thread takes about this many bytes at a time.
const BLOCK: usize = 1 << 18;

const MOST_COLUMNS: usize = 150_000;

/// A file of which some or all has been read.
struct Reading<'a> {
    path: &'a Path,
    header: Header,
    rows: Rows,
    /// None for a binary file, which comes whole.
    layout: Option<Layout>,
    /// The lines that have been read.
    lines: usize,
}

impl Table {
    /// Reads text, Parquet, an `.npy` array, a MATLAB `.mat` file, or the first sheet with numbers of an `.xlsx`, `.xls`
    /// or `.ods` workbook.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if std::fs::metadata(path).is_ok_and(|file| file.len() > MOST_BYTES) {
            return Err(files::too_long(path, MOST_BYTES));
        }
        let within_limit =
            |_: &mut Reading, bytes| if bytes > MOST_BYTES { Err(files::too_long(path, MOST_BYTES)) } else { Ok(()) };
        Reading::stream(path, within_limit)?.finish()
    }

    /// The same from a file's contents. The path only names them in messages.
    pub fn from_bytes(path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>) -> Result<Self> {
        Reading::begin(path.as_ref(), bytes.into())?.finish()
    }

    /// Hands `take` the table a few megabytes at a time, so that memory does not grow with its length. A binary file and
    /// UTF-16 come in one part.
    pub fn read_in_parts<E: From<Error>>(
        path: impl AsRef<Path>,
        mut take: impl FnMut(&Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let hand_over = |reading: &mut Reading, _| -> Result<(), E> {
            let mut table = reading.take_table()?;
            take(&table)?;
            // The columns keep their units and decimal marks for the next part.
            table.columns.iter_mut().for_each(|column| column.truncate(0));
            reading.rows = Rows::of_columns(table.columns, Vec::new());
            Ok(())
        };
        let last = Reading::stream(path.as_ref(), hand_over)?.finish()?;
        take(&last)
    }
}

impl<'a> Reading<'a> {
    /// Reads all of a file's parts. After each but the last, `visit` gets the rows and the number of bytes read.
    fn stream<E: From<Error>>(
        path: &'a Path,
        mut visit: impl FnMut(&mut Self, u64) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut parts = Parts::open(path)?;
        let mut reading = Self::begin(path, parts.next(Vec::new())?)?;
        let mut read = |spare: String| match parts.is_over {
            true => Ok(None),
            false => Ok(Some((files::text_of(path, parts.next(spare.into_bytes())?)?, parts.total))),
        };
        let mut next: Result<_> = read(String::new());
        let mut spare = String::new();
        while let Some((text, total)) = next? {
            visit(&mut reading, total)?;
            let parsed;
            (parsed, next) = rayon::join(|| reading.extend(&with_plain_line_ends(&text)), || read(spare));
            parsed?;
            spare = text;
        }
        Ok(reading)
    }

    /// Reads a whole file, or its first part.
    fn begin(path: &'a Path, bytes: Vec<u8>) -> Result<Self> {
        let in_file = |error: Error| error.in_file(path, None);
        if let Some(read) = binary::reader(&bytes) {
            let (header, rows) = read(bytes).map_err(in_file)?;
            check_width(&header).map_err(in_file)?;
            return Ok(Self { path, header, rows, layout: None, lines: 0 });
        }
        let text = files::text_of(path, bytes)?;
        let text = with_plain_line_ends(&text);
        let layout = Layout::detect(&text).map_err(in_file)?;
        let header = layout.header.clone();
        check_width(&header).map_err(in_file)?;
        let mut reading = Self { path, rows: Rows::new(header.names.len()), header, layout: Some(layout), lines: 0 };
        reading.extend(&text).map(|()| reading)
    }

    /// Adds the rows of the text that follows.
    fn extend(&mut self, text: &str) -> Result<()> {
        let Some(layout) = &self.layout else { return Ok(()) };
        let has_quotes = memchr::memchr(b'"', text.as_bytes()).is_some();
        let row_end = |bytes: &[u8]| {
            if has_quotes { last_row_end(bytes) } else { memchr::memrchr(b'\n', bytes).map(|at| at + 1) }
        };
        let mut blocks = Vec::new();
        let mut rest = text;
        while !rest.is_empty() {
            let (block, later) = rest.split_at(rest.as_bytes().get(..BLOCK).and_then(row_end).unwrap_or(rest.len()));
            blocks.push((block, self.lines));
            self.lines += memchr::memchr_iter(b'\n', block.as_bytes()).count();
            rest = later;
        }
        let found: Result<Vec<Rows>> =
            blocks.into_par_iter().map(|(block, before)| layout.rows(block, before)).collect();
        self.rows.extend(found.map_err(|error| error.in_file(self.path, None))?);
        Ok(())
    }

    /// The table of the rows that have been read last.
    fn finish(mut self) -> Result<Table> {
        self.header.warnings.extend(footer::cut(&mut self.rows));
        self.take_table()
    }

    fn take_table(&mut self) -> Result<Table> {
        if let Some((line, error)) = self.rows.first_ragged() {
            return Err(error.in_file(self.path, Some(line)));
        }
        let mut rows = std::mem::take(&mut self.rows);
        let mut warnings = std::mem::take(&mut self.header.warnings);
        if !rows.commented.is_empty() {
            warnings
                .push(format!("left out what is a comment but looks like a run, in {}", text::lines(&rows.commented)));
        }
        column::settle(&mut rows.columns, &rows.lines);
        Ok(Table {
            headings: self.header.names.iter().enumerate().map(|(place, name)| Heading::new(name, place, 0)).collect(),
            columns: rows.columns,
            files: vec![File { path: self.path.to_owned(), lines: rows.lines }],
            warnings: warnings.into_iter().map(|warning| format!("{}: {warning}", self.path.display())).collect(),
        })
    }
}

fn check_width(header: &Header) -> Result<()> {
    match header.names.len() {
        0..=MOST_COLUMNS => Ok(()),
        width => Err(Error::out_of_range("the number of columns", width as f64, format!("at most {MOST_COLUMNS}"))),
    }
}
