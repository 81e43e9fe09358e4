//! One column: its numbers, its texts, and what its decimal marks and units allow.

use indexmap::IndexMap;

use super::cell::{self, Cell, Mark, Quantity};
use super::units::is_unit;
use crate::text::{Number, clipped};

/// A message quotes this many characters of a cell.
const QUOTED: usize = 40;

/// Suffixes are taken for units if this share of them agree or are known units. Below it `1a`, `2b` are categories.
const UNIT_SHARE: f64 = 0.9;

/// Numbers and words in one column are categories only up to this many kinds.
const MOST_GRADES: usize = 12;

#[derive(Debug, Clone, Default)]
pub(super) struct Column {
    /// NaN stands for a missing value and for text, but true is 1 and false is 0.
    pub values: Vec<f64>,
    /// The cells with text, by rising row.
    texts: Vec<(usize, Box<str>)>,
    /// What follows every number.
    pub unit: Option<String>,
    /// A line whose number cannot be trusted, and why.
    pub fault: Option<(usize, String)>,
    /// Whether it is known to hold texts, among which `failed` is one like any other.
    holds_texts: bool,
    /// The first line and text with each kind of mark.
    marks: [Option<(usize, String)>; 5],
}

impl Column {
    pub(super) fn of_numbers(values: Vec<f64>) -> Self {
        Self { values, ..Self::default() }
    }

    /// Adds a cell whose kind only its text shows.
    pub(super) fn push(&mut self, text: &str, line: usize) {
        match Cell::parse(text) {
            Cell::Number(number, mark) => {
                self.note(mark, text, line);
                self.values.push(number);
            }
            Cell::Missing if !text.eq_ignore_ascii_case(cell::NONE) => self.values.push(f64::NAN),
            Cell::Missing | Cell::Text => self.push_text(text),
        }
    }

    /// The same for a text that is known to be this number. After one clear decimal point its mark says nothing new.
    #[inline]
    pub(super) fn push_number(&mut self, number: f64, text: &str, line: usize) {
        if self.first(Mark::Point).is_some() { self.values.push(number) } else { self.push(text, line) }
    }

    /// Adds a cell that is text whatever it looks like.
    pub(super) fn push_text(&mut self, text: &str) {
        self.texts.extend((!text.is_empty()).then(|| (self.values.len(), text.into())));
        self.values.push(f64::NAN);
    }

    fn note(&mut self, mark: Mark, text: &str, line: usize) {
        self.marks[mark as usize].get_or_insert_with(|| (line, clipped(text, QUOTED)));
    }

    /// Adds the rows that follow.
    pub(super) fn append(&mut self, more: Self) {
        let before = self.values.len();
        self.texts.extend(more.texts.into_iter().map(|(row, text)| (before + row, text)));
        self.values.extend(more.values);
        self.marks.iter_mut().zip(more.marks).for_each(|(own, other)| *own = own.take().or(other));
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        self.values.truncate(rows);
        self.texts.retain(|(row, _)| *row < rows);
    }

    /// These rows in this order, with a missing value for each that is none.
    pub(super) fn select(&self, rows: &[Option<usize>]) -> Self {
        let text = |(place, row): (usize, &Option<usize>)| Some((place, self.text((*row)?)?.into()));
        Self {
            values: rows.iter().map(|row| row.map_or(f64::NAN, |row| self.values[row])).collect(),
            texts: rows.iter().enumerate().filter_map(text).collect(),
            unit: self.unit.clone(),
            fault: self.fault.clone(),
            holds_texts: self.holds_texts,
            marks: self.marks.clone(),
        }
    }

    pub(super) fn text(&self, row: usize) -> Option<&str> {
        self.texts.binary_search_by_key(&row, |(row, _)| *row).ok().map(|place| &*self.texts[place].1)
    }

    /// The texts that do not merely stand for a lacking number.
    pub(super) fn words(&self) -> impl Iterator<Item = &str> + Clone {
        let texts = self.texts.iter().map(|(_, text)| &**text);
        texts.filter(|text| !cell::is_no_value(text) && !text.eq_ignore_ascii_case(cell::NONE))
    }

    /// Whether a cell holds a finite number, or a text that does not merely stand for a lacking one.
    pub(super) fn has_value(&self, row: usize) -> bool {
        let is_value =
            |text: &str| !cell::is_no_value(text) || self.holds_texts && text.starts_with(char::is_alphabetic);
        self.values[row].is_finite() || self.text(row).is_some_and(is_value)
    }

    /// The values that are not missing.
    pub(super) fn numbers(&self) -> impl Iterator<Item = f64> + Clone {
        self.values.iter().copied().filter(|value| !value.is_nan())
    }

    /// Whether words outnumber the cells that are only numbers, or stand among them as grades do.
    pub(super) fn is_text(&self) -> bool {
        let with_both = self.texts.iter().filter(|(row, _)| !self.values[*row].is_nan()).count();
        !self.texts.is_empty() && (self.words().count() > self.numbers().count() - with_both || self.has_grades())
    }

    /// Such as 304, 316 and 316L: a few whole numbers and words, each of which repeats.
    fn has_grades(&self) -> bool {
        let may_have =
            self.unit.is_none() && self.words().next().is_some() && self.numbers().all(|number| number.fract() == 0.0);
        may_have && {
            let levels = self.levels();
            levels.len() <= MOST_GRADES && levels.values().all(|count| *count > 1)
        }
    }

    /// A cell as the name of a category or of a row; none if it is missing.
    pub(super) fn label(&self, row: usize) -> Option<String> {
        let value = self.values[row];
        self.text(row).map(String::from).or_else(|| (!value.is_nan()).then(|| Number(value + 0.0).to_string()))
    }

    /// Each label and its count, in the order in which they first appear.
    pub(super) fn levels(&self) -> IndexMap<String, usize> {
        tally((0..self.values.len()).filter_map(|row| self.label(row)))
    }

    /// The first row whose text stands where a number is wanted, and what is wrong with it.
    pub(super) fn first_non_number(&self) -> Option<(usize, String)> {
        let is_faulty = |row: usize, text: &str| self.values[row].is_nan() && !text.eq_ignore_ascii_case(cell::NONE);
        let (row, text) = self.texts.iter().find(|(row, text)| is_faulty(*row, text))?;
        let quoted = clipped(text, QUOTED);
        let problem = match (&self.unit, Quantity::parse(text)) {
            (Some(unit), Some(_)) => format!("`{quoted}` is not in `{unit}` like the rest; give the column one unit"),
            _ if cell::is_no_value(text) => format!("`{quoted}` is not a number; `--missing drop` drops failed runs"),
            _ => format!("`{quoted}` is not a number"),
        };
        Some((*row, problem))
    }

    /// Gives true and false their values, if the column has no other words.
    fn read_flags(&mut self) {
        if self.words().all(|word| cell::flag(word).is_some()) {
            for (row, text) in &self.texts {
                self.values[*row] = cell::flag(text).map_or(f64::NAN, f64::from);
            }
        }
    }

    /// Gives values to numerals that a binary file typed as text. Whole ones are labels too, and keep their texts.
    fn read_numerals(&mut self) {
        let numeral = |text: &str| text.parse::<f64>().ok().filter(|number| number.is_finite());
        if self.words().all(|word| numeral(word).is_some()) {
            for (row, text) in &self.texts {
                self.values[*row] = numeral(text).unwrap_or(f64::NAN);
            }
            if self.numbers().any(|number| number.fract() != 0.0) {
                self.texts.retain(|(row, _)| self.values[*row].is_nan());
            }
        }
    }

    /// The unit that most cells end in, if the column is one of quantities.
    fn common_unit(&self) -> Option<String> {
        let units = tally(self.words().filter_map(Quantity::parse).map(|quantity| quantity.unit));
        let all: usize = units.values().sum();
        let known: usize = units.iter().filter(|(unit, _)| is_unit(unit)).map(|(_, count)| count).sum();
        let (unit, count) = units.iter().rev().max_by_key(|(_, count)| **count)?;
        let are_most = 2 * all > self.words().count() + self.numbers().filter(|number| *number != 0.0).count();
        (are_most && known.max(*count) as f64 >= UNIT_SHARE * all as f64).then(|| (*unit).to_owned())
    }

    /// Turns the cells in the column's unit into numbers. One in another unit stays text, and so is a fault.
    fn read_quantities(&mut self, lines: &[usize]) {
        let Some(unit) = self.unit.clone().or_else(|| self.common_unit()) else { return };
        if let Some(row) = self.values.iter().position(|value| !value.is_nan() && *value != 0.0) {
            let problem = format!("`{}` lacks the `{unit}` of the rest; give the column one unit", self.values[row]);
            self.fault.get_or_insert((lines[row], problem));
        }
        for (row, text) in std::mem::take(&mut self.texts) {
            match Quantity::parse(&text).filter(|quantity| quantity.unit == unit) {
                Some(quantity) => {
                    self.note(quantity.mark, text[..text.len() - unit.len()].trim_end(), lines[row]);
                    self.values[row] = quantity.number;
                }
                None => self.texts.push((row, text)),
            }
        }
        self.unit = Some(unit);
    }

    fn first(&self, mark: Mark) -> Option<&(usize, String)> {
        self.marks[mark as usize].as_ref()
    }

    /// A cell whose mark could group thousands, unless this column or the table shows it to be a decimal mark.
    fn ambiguous(&self, table_has_commas: bool) -> Option<(usize, String)> {
        let has_points = self.first(Mark::Point).is_some();
        let comma = self.first(Mark::MaybeComma).filter(|_| has_points || !table_has_commas);
        let (line, text) = comma.or(self.first(Mark::MaybePoint).filter(|_| table_has_commas && !has_points))?;
        let decimal = text.replace(',', ".");
        let whole = text.replace([',', '.'], "");
        Some((
            *line,
            format!("`{text}` is ambiguous: {decimal} or {whole}; save the table with decimal points and no groups"),
        ))
    }
}

/// Reads what only a whole column or the whole table shows: flags, units, and whether `1,234` has a decimal comma.
pub(super) fn settle(columns: &mut [Column], lines: &[usize]) {
    for column in columns.iter_mut() {
        column.read_quantities(lines);
        if column.words().next().is_some() {
            column.read_flags();
            column.read_numerals();
            column.holds_texts = column.is_text();
        }
    }
    let has_commas = columns.iter().any(|column| column.first(Mark::Comma).is_some() && !column.is_text());
    for column in columns.iter_mut().filter(|column| column.fault.is_none()) {
        column.fault = column.ambiguous(has_commas);
    }
}

/// Each item and its count, in the order in which they first appear.
pub(super) fn tally<T: std::hash::Hash + Eq>(items: impl Iterator<Item = T>) -> IndexMap<T, usize> {
    let mut counts = IndexMap::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    counts
}
