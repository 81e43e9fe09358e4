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
        for (place, name) in self.names.iter().enumerate().filter(|(place, _)| !outputs.contains(place)) {
            match self.why_no_input(place) {
                Some(reason) => notes.push(format!("the column `{name}` is left out, since it {reason}")),
                None => inputs.push(name.clone()),
            }
        }
        Ok((inputs, notes))
    }

    fn why_no_input(&self, place: usize) -> Option<&'static str> {
        let column = &self.columns[place];
        let numbers: Vec<f64> = column.values.iter().copied().filter(|value| !value.is_nan()).collect();
        if column.texts > numbers.len() {
            Some("holds text")
        } else if numbers.is_empty() {
            Some("is empty")
        } else if column.texts == 0 && numbers.iter().all(|value| *value == numbers[0]) {
            Some("is constant")
        } else {
            self.is_counter(place, numbers).then_some("only numbers the rows; to keep it, list it in `inputs`")
        }
    }

    /// Rows may have been sorted or left out, so under a counter's name any distinct whole numbers will do.
    fn is_counter(&self, place: usize, mut numbers: Vec<f64>) -> bool {
        let name: String = self.names[place].to_lowercase().chars().filter(|c| c.is_alphabetic()).collect();
        let is_unnamed = self.has_header && self.names[place] == format!("column {}", place + 1);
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
