//! Finds a table's delimiter and header, and cuts its rows into cells.

use std::borrow::Cow;

use super::cell::Cell;
use super::column::Column;
use super::decimal::leading_number;
use crate::error::{Error, Result};

/// A space stands for any run of spaces and tabs. Of equally good delimiters the last is taken.
const DELIMITERS: [u8; 5] = [b' ', b'|', b',', b';', b'\t'];

/// The layout is judged on this many lines that are not comments.
const PROBED_LINES: usize = 200;

/// Ends every line, the last too, with a line feed alone.
pub(super) fn with_plain_line_ends(text: &str) -> Cow<'_, str> {
    let is_plain = memchr::memchr(b'\r', text.as_bytes()).is_none() && (text.ends_with('\n') || text.is_empty());
    if is_plain {
        return text.into();
    }
    let (mut plain, mut start) = (String::with_capacity(text.len() + 1), 0);
    for end in memchr::memchr_iter(b'\r', text.as_bytes()) {
        plain.extend([&text[start..end], if text[end + 1..].starts_with('\n') { "" } else { "\n" }]);
        start = end + 1;
    }
    plain.extend([&text[start..], if text.ends_with(['\n', '\r']) { "" } else { "\n" }]);
    plain.into()
}

#[derive(Debug)]
pub(super) struct Layout {
    delimiter: u8,
    pub names: Vec<String>,
    pub has_header: bool,
    /// The line of the first row.
    first_line: usize,
    /// The share of the probed cells that are numbers.
    numeric: f64,
}

struct Record {
    line: usize,
    cells: Vec<String>,
    is_comment: bool,
}

impl Layout {
    pub(super) fn detect(text: &str) -> Result<Self> {
        let mut counted = 0;
        let probed = text.split_inclusive('\n').take_while(|line| {
            counted += usize::from(!is_comment(line) && !line.trim().is_empty());
            counted <= PROBED_LINES
        });
        let probe = &text[..probed.map(str::len).sum()];
        let merit = |layout: &Self| {
            let is_named = layout.numeric > 0.0 && layout.has_header;
            let is_cut = !layout.names.iter().any(|name| name.contains([',', ';', '\t']));
            (is_named, is_named && is_cut, layout.numeric, layout.names.len())
        };
        let layouts = DELIMITERS.into_iter().filter_map(|delimiter| Self::with_delimiter(probe, delimiter));
        let best = layouts.reduce(|best, next| if merit(&next) >= merit(&best) { next } else { best });
        best.ok_or_else(|| Error::missing("a row of numbers"))
    }

    fn with_delimiter(probe: &str, delimiter: u8) -> Option<Self> {
        let mut records = Vec::new();
        let keep = |line, cells: &[&str]| {
            let mut cells: Vec<String> = cells.iter().map(|cell| (*cell).to_owned()).collect();
            let is_comment = is_comment(&cells[0]);
            if is_comment {
                cells[0] = unpadded(cells[0].trim_start_matches('#')).to_owned();
                cells.drain(..usize::from(delimiter == b' ' && cells[0].is_empty()));
            }
            records.push(Record { line, cells, is_comment });
            Ok(())
        };
        for_each_record(probe, delimiter, keep).ok()?;
        let first_row = first_row(&records)?;
        let header = header(&records[..first_row], used(&records[first_row].cells), records[first_row].cells.len());
        // Whatever else stands between the header and the numbers is a faulty row, which must not be lost.
        let below = &records[header.as_ref().map_or(first_row, |(place, _)| place + 1)..first_row];
        let faulty = below.iter().filter(|record| !record.cells.iter().all(|cell| is_unit(cell)));
        let rows: Vec<_> = faulty.chain(&records[first_row..]).filter(|record| !record.is_comment).collect();
        let cells =
            rows.iter().flat_map(|row| &row.cells).map(|cell| Cell::parse(cell)).filter(|cell| *cell != Cell::Missing);
        let numeric = cells.clone().filter(|cell| *cell != Cell::Text).count() as f64 / cells.count().max(1) as f64;
        let width = rows.iter().map(|row| used(&row.cells)).max()?;
        let has_header = header.is_some();
        let mut names = header.map_or_else(|| vec![String::new(); width], |(_, names)| names);
        for (place, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
            *name = format!("column {}", place + 1);
        }
        Some(Self { delimiter, names, has_header, first_line: rows[0].line, numeric })
    }

    /// Hands `take` the line and the cells of each row of a text that follows this many lines.
    pub(super) fn for_each_row(
        &self,
        text: &str,
        before: usize,
        mut take: impl FnMut(usize, &[&str]) -> Result<()>,
    ) -> Result<()> {
        let is_row = |line: usize, cells: &[&str]| line >= self.first_line && !is_comment(cells[0]);
        for_each_record(text, self.delimiter, |line, cells| {
            if is_row(before + line, cells) { take(before + line, cells) } else { Ok(()) }
        })
    }

    /// The columns of a text in which every line is a row of plain numbers, which needs no search for the cells' ends.
    pub(super) fn only_numbers(&self, text: &str, before: usize) -> Option<Vec<Column>> {
        if before + 1 < self.first_line || self.names.is_empty() {
            return None;
        }
        let (mut columns, mut at, mut line) = (vec![Column::default(); self.names.len()], 0, before);
        let rows = memchr::memchr_iter(b'\n', text.as_bytes()).count().min(text.len() / self.names.len());
        columns.iter_mut().for_each(|column| column.values.reserve(rows));
        while at < text.len() {
            line += 1;
            for (place, column) in columns.iter_mut().enumerate() {
                let (number, length) = leading_number(&text.as_bytes()[at..])?;
                let end = if place + 1 == self.names.len() { b'\n' } else { self.delimiter };
                text.as_bytes().get(at + length).filter(|next| **next == end)?;
                column.push_number(number, &text[at..at + length], line);
                at += length + 1;
            }
        }
        Some(columns)
    }
}

/// A spreadsheet's error values, such as `#N/A` and `#DIV/0!`, begin no comment.
fn is_comment(start: &str) -> bool {
    const ERRORS: [&str; 7] = ["N/A", "DIV/0!", "VALUE!", "NUM!", "REF!", "NAME?", "NULL!"];
    start.trim_start().strip_prefix('#').is_some_and(|rest| !ERRORS.iter().any(|error| rest.starts_with(error)))
}

/// The number of cells up to the last that is not empty.
fn used(cells: &[String]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// The first record that has numbers, or missing values, in most of the columns where the last records have numbers.
fn first_row(records: &[Record]) -> Option<usize> {
    let last = || records.iter().rev().filter(|record| !record.is_comment).take(PROBED_LINES / 4);
    let kind = |record: &Record, column: usize| record.cells.get(column).map_or(Cell::Text, |cell| Cell::parse(cell));
    let width = last().map(|record| record.cells.len()).max()?;
    let has_numbers = |column: &usize| last().any(|record| matches!(kind(record, *column), Cell::Number(..)));
    let columns: Vec<usize> = (0..width).filter(has_numbers).collect();
    records.iter().position(|record| {
        let count = |wanted: Cell| columns.iter().filter(|column| kind(record, **column) == wanted).count();
        let (text, missing) = (count(Cell::Text), count(Cell::Missing));
        // A title that a spreadsheet has padded with empty cells has text, and no number.
        let is_row = if text == 0 { !columns.is_empty() } else { columns.len() - text - missing > text };
        is_row
            && !record.is_comment
            && (missing < columns.len() || record.cells.iter().all(|cell| Cell::parse(cell) == Cell::Missing))
    })
}

/// A cell of a line of units, or of a rule under the header.
fn is_unit(cell: &str) -> bool {
    cell.starts_with(['[', '(']) || cell.trim_matches(['-', '=']).is_empty()
}

/// The place and the names of the last record before the rows that fits them. The first row has `least` cells up to
/// its last value, and `most` in all.
fn header(before: &[Record], least: usize, most: usize) -> Option<(usize, Vec<String>)> {
    let is_no_name =
        |cell: &String| is_unit(cell) || cell.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c));
    let names = |(place, record): (usize, &Record)| {
        let names = &record.cells[..used(&record.cells)];
        // R names every column but that of the row numbers.
        let unnamed =
            usize::from(least > 2 && names.len() + 1 == least && record.cells.len() < most && !record.is_comment);
        let fits = (least..=most).contains(&(names.len() + unnamed)) && !names.iter().all(is_no_name);
        fits.then(|| (place, std::iter::repeat_n(String::new(), unnamed).chain(names.iter().cloned()).collect()))
    };
    let candidates = before.iter().enumerate().rev();
    candidates.clone().filter(|(_, record)| !record.is_comment).chain(candidates).find_map(names)
}

fn unpadded(cell: &str) -> &str {
    if cell
        .as_bytes()
        .first()
        .zip(cell.as_bytes().last())
        .is_some_and(|(first, last)| (b'+'..=b'9').contains(first) && last.is_ascii_digit())
    {
        return cell;
    }
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim)
}

/// Hands `take` the last line and the cells of each record that is not blank.
fn for_each_record(text: &str, delimiter: u8, mut take: impl FnMut(usize, &[&str]) -> Result<()>) -> Result<()> {
    let text: Cow<str> = if delimiter == b' ' { text.replace('\t', " ").into() } else { text.into() };
    if !text.contains('"') {
        return for_each_plain_record(&text, delimiter, take);
    }
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).map_err(|error| Error::syntax(error.to_string()))? {
        let cells: Vec<&str> =
            record.iter().filter(|cell| delimiter != b' ' || !cell.is_empty()).map(unpadded).collect();
        if cells.iter().any(|cell| !cell.is_empty()) {
            take(reader.position().line() as usize - 1, &cells)?;
        }
    }
    Ok(())
}

/// The same without quotes, which is several times faster.
fn for_each_plain_record(text: &str, delimiter: u8, mut take: impl FnMut(usize, &[&str]) -> Result<()>) -> Result<()> {
    let (mut cells, mut start, mut line) = (Vec::new(), 0, 0);
    for end in memchr::memchr2_iter(delimiter, b'\n', text.as_bytes()) {
        cells.extend((delimiter != b' ' || start < end).then(|| unpadded(&text[start..end])));
        start = end + 1;
        if text.as_bytes()[end] == b'\n' {
            line += 1;
            if cells.iter().any(|cell| !cell.is_empty()) {
                take(line, &cells)?;
            }
            cells.clear();
        }
    }
    Ok(())
}
