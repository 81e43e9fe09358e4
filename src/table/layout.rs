//! Finds a text's delimiter and its comments, and reads its rows by them.

use super::cell::{Cell, Quantity, is_error_value};
use super::column::Column;
use super::decimal::leading_number;
use super::header::{Header, Record};
use super::records::{Delimiter, for_each_record, unpadded};
use super::rows::Rows;
use super::units::is_unit;
use crate::error::{Error, Result};

/// Of equally good delimiters the last is taken.
const DELIMITERS: [Delimiter; 6] = [
    Delimiter::Gaps,
    Delimiter::Spaces,
    Delimiter::Byte(b'|'),
    Delimiter::Byte(b','),
    Delimiter::Byte(b';'),
    Delimiter::Byte(b'\t'),
];

/// The layout is judged on this many lines that are not comments.
pub(super) const PROBED_LINES: usize = 200;

#[derive(Debug)]
pub(super) struct Layout {
    delimiter: Delimiter,
    /// Whether the rows begin with labels such as `#12`.
    has_hash_labels: bool,
    pub header: Header,
    /// The share of the probed cells that are numbers.
    numeric: f64,
}

impl Layout {
    pub(super) fn detect(text: &str) -> Result<Self> {
        let is_hash_label = |line: &&str| line.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_numeric));
        let first_lines = || text.lines().filter(|line| !line.trim().is_empty()).take(PROBED_LINES);
        let has_hash_labels = first_lines().skip_while(|line| !is_hash_label(line)).all(|line| is_hash_label(&line))
            && 2 * first_lines().filter(is_hash_label).count() > first_lines().count();
        let mut counted = 0;
        let probed = text.split_inclusive('\n').take_while(|line| {
            counted += usize::from(!is_comment(&[line.trim()], has_hash_labels) && !line.trim().is_empty());
            counted <= PROBED_LINES
        });
        let probe = &text[..probed.map(str::len).sum()];
        let merit = |layout: &Self| {
            let is_named = layout.numeric > 0.0 && layout.header.has_names();
            let is_cut = !layout.header.names.iter().any(|name| outside_brackets(name).any(|c| ",;\t".contains(c)));
            (is_named, is_named && is_cut, layout.numeric, layout.header.names.len())
        };
        let layouts = DELIMITERS.into_iter().filter_map(|delimiter| Self::with(probe, delimiter, has_hash_labels));
        let best = layouts.reduce(|best, next| if merit(&next) >= merit(&best) { next } else { best });
        best.ok_or_else(|| Error::missing("a row of numbers"))
    }

    fn with(probe: &str, delimiter: Delimiter, has_hash_labels: bool) -> Option<Self> {
        let lines: Vec<&str> = probe.lines().collect();
        let mut records = Vec::new();
        let keep = |line: usize, cells: &[&str]| {
            let is_comment = is_comment(cells, has_hash_labels);
            let cells = if is_comment { uncommented(cells, delimiter) } else { cells.to_vec() };
            records.push(Record {
                line,
                kinds: cells.iter().map(|cell| Cell::parse(cell)).collect(),
                cells: cells.into_iter().map(String::from).collect(),
                is_comment,
                spaced: lines.get(line - 1).copied().filter(|_| delimiter == Delimiter::Spaces),
            });
        };
        for_each_record(probe, delimiter, keep).ok()?;
        let header = Header::find(&records)?;
        let rows = records.iter().filter(|record| record.line >= header.first_line && !record.is_comment);
        let cells = rows.flat_map(|row| row.cells.iter().zip(&row.kinds)).filter(|(_, kind)| **kind != Cell::Missing);
        let is_numeric = |(cell, kind): &(&String, &Cell)| {
            **kind != Cell::Text || Quantity::parse(cell).is_some_and(|quantity| is_unit(quantity.unit))
        };
        let numeric = cells.clone().filter(is_numeric).count() as f64 / cells.count().max(1) as f64;
        Some(Self { delimiter, has_hash_labels, header, numeric })
    }

    /// The rows of a text that follows this many lines.
    pub(super) fn rows(&self, text: &str, before: usize) -> Result<Rows> {
        if let Some(rows) = self.only_numbers(text, before) {
            return Ok(rows);
        }
        let width = self.header.names.len();
        let mut rows = Rows::new(width);
        for_each_record(text, self.delimiter, |line, cells| {
            let line = before + line;
            if is_comment(cells, self.has_hash_labels) {
                let cells = uncommented(cells, self.delimiter);
                let numbers = cells.iter().filter(|cell| matches!(Cell::parse(cell), Cell::Number(..))).count();
                rows.commented.extend((cells.len() == width && 2 * numbers > width).then_some(line));
            } else if line >= self.header.first_line {
                rows.push(line, cells);
            }
        })?;
        Ok(rows)
    }

    /// The rows of a text in which every line holds plain numbers, which needs no search for the cells' ends.
    fn only_numbers(&self, text: &str, before: usize) -> Option<Rows> {
        let width = self.header.names.len();
        if before + 1 < self.header.first_line || width == 0 {
            return None;
        }
        let delimiter = match self.delimiter {
            Delimiter::Byte(byte) => byte,
            Delimiter::Spaces => b' ',
            Delimiter::Gaps => return None,
        };
        let mut columns = vec![Column::default(); width];
        let mut at = 0;
        let mut line = before;
        let rows = memchr::memchr_iter(b'\n', text.as_bytes()).count().min(text.len() / width);
        columns.iter_mut().for_each(|column| column.values.reserve(rows));
        while at < text.len() {
            line += 1;
            for (place, column) in columns.iter_mut().enumerate() {
                let (number, length) = leading_number(&text.as_bytes()[at..])?;
                let end = if place + 1 == width { b'\n' } else { delimiter };
                text.as_bytes().get(at + length).filter(|next| **next == end)?;
                column.push_number(number, &text[at..at + length], line);
                at += length + 1;
            }
        }
        Some(Rows::of_columns(columns, (before + 1..=line).collect()))
    }
}

/// `#` and `%` begin a comment, but not a spreadsheet's error value, nor the first of names such as `%C` and `%Mn`.
fn is_comment(cells: &[&str], has_hash_labels: bool) -> bool {
    let first = cells[0];
    match first.chars().next() {
        Some('#') if first.bytes().all(|byte| byte == b'#') => {
            !is_error_value(first) || !cells[1..].iter().any(|cell| matches!(Cell::parse(cell), Cell::Number(..)))
        }
        Some('#') => !(is_error_value(first) || has_hash_labels && first[1..].starts_with(char::is_numeric)),
        Some('%') => !cells[1..].iter().any(|cell| cell.len() > 1 && cell.starts_with('%')),
        _ => false,
    }
}

/// A comment's cells without its mark.
fn uncommented<'a>(cells: &[&'a str], delimiter: Delimiter) -> Vec<&'a str> {
    let first = unpadded(cells[0].trim_start_matches(['#', '%']));
    let is_cell = !first.is_empty() || matches!(delimiter, Delimiter::Byte(_));
    is_cell.then_some(first).into_iter().chain(cells[1..].iter().copied()).collect()
}

/// A name such as `T(1,2)` holds a comma that no delimiter was meant by.
fn outside_brackets(name: &str) -> impl Iterator<Item = char> {
    let mut depth = 0;
    name.chars().filter(move |c| {
        depth += i32::from("([".contains(*c)) - i32::from(")]".contains(*c));
        depth <= 0
    })
}
