//! Which of a table's columns can be inputs.

use super::Table;
use crate::error::Result;

/// What programs and people call a column that numbers the rows, in lower case and without anything but letters.
const COUNTER_NAMES: [&str; 16] = [
    "", "id", "idx", "index", "i", "n", "no", "nr", "number", "run", "runid", "row", "case", "sample", "evalid",
    "unnamed",
];

/// From this many rows on, a first column that counts up by one from 0 or 1 is a counter whatever its name.
const SURE_ROWS: usize = 10;

impl Table {
    /// The columns that are neither these outputs, nor text, constant or a row counter; and a note for each of the latter.
    pub(crate) fn possible_inputs<S: AsRef<str>>(&self, outputs: &[S]) -> Result<(Vec<String>, Vec<String>)> {
        let (outputs, mut inputs, mut notes) = (self.places(outputs)?, Vec::new(), Vec::new());
        for (place, name) in self.names().enumerate().filter(|(place, _)| !outputs.contains(place)) {
            match self.why_no_input(place) {
                Some(reason) => notes.push(format!("the column `{name}` is left out, since it {reason}")),
                None => inputs.push(name.to_owned()),
            }
        }
        Ok((inputs, notes))
    }

    fn why_no_input(&self, place: usize) -> Option<&'static str> {
        let column = &self.columns[place];
        let numbers: Vec<f64> = column.values.iter().copied().filter(|value| !value.is_nan()).collect();
        if column.is_text() {
            Some("holds text")
        } else if numbers.is_empty() {
            Some("is empty")
        } else if column.words().next().is_none() && numbers.iter().all(|value| *value == numbers[0]) {
            Some("is constant")
        } else {
            self.is_counter(place, numbers).then_some("only numbers the rows; to keep it, list it in `inputs`")
        }
    }

    /// Rows may have been sorted or left out, so under a counter's name any distinct whole numbers will do.
    fn is_counter(&self, place: usize, mut numbers: Vec<f64>) -> bool {
        let name: String = self.name(place).to_lowercase().chars().filter(|c| c.is_alphabetic()).collect();
        let is_unnamed = !self.headings[place].is_named && self.headings.iter().any(|heading| heading.is_named);
        let counts_up = matches!(numbers[0], 0.0 | 1.0) && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        numbers.sort_unstable_by(f64::total_cmp);
        let are_labels =
            numbers.iter().all(|number| number.fract() == 0.0 && *number >= 0.0) && numbers.is_sorted_by(|a, b| a < b);
        let is_first = self.columns[..place].iter().all(|column| column.values.iter().all(|value| value.is_nan()));
        let is_so_named = is_unnamed || COUNTER_NAMES.contains(&name.as_str());
        // A single letter, such as `n`, may well name a count that is an input.
        (is_so_named && if name.len() == 1 { counts_up } else { are_labels })
            || (is_first && counts_up && numbers.len() >= SURE_ROWS)
    }
}

pub(super) fn is_named_as_id(name: &str) -> bool {
    COUNTER_NAMES.contains(&name.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect::<String>().as_str())
}

impl Table {
    /// These columns' names as the table spells them.
    pub(crate) fn spelt<S: AsRef<str>>(&self, names: &[S]) -> Result<Vec<String>> {
        Ok(self.expand(names)?.into_iter().map(|place| self.name(place).to_owned()).collect())
    }

    /// Drops the rows that lack a value in one of these columns, and gives their lines.
    pub(crate) fn drop_incomplete<S: AsRef<str>>(&mut self, names: &[S]) -> Result<Vec<usize>> {
        let places = self.places(names)?;
        let is_complete = |row: &usize| places.iter().all(|place| self.columns[*place].label(*row).is_some());
        let (kept, dropped): (Vec<usize>, Vec<usize>) = (0..self.rows()).partition(is_complete);
        let dropped = dropped.into_iter().map(|row| self.files[0].lines[row]).collect();
        *self = self.select(&kept.into_iter().map(Some).collect::<Vec<_>>());
        Ok(dropped)
    }
}
