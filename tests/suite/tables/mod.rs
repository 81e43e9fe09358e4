//! Tables: their formats, the roles of their columns, and the laws that they show.

#[cfg(feature = "cli")]
mod command_line;
mod laws;
mod layouts;
mod reading;
mod roles;

use askey::{Table, TableOptions, TableRuns};

use crate::common::Random;

/// A table's text. Each row is made from its number, from 0, and four uniform numbers.
fn text_of(header: &str, rows: usize, row: impl Fn(usize, [f64; 4]) -> String) -> String {
    let mut random = Random(7);
    (0..rows).fold(format!("{header}\n"), |text, k| text + &row(k, [(); 4].map(|()| random.uniform())) + "\n")
}

fn runs_by(options: TableOptions, text: &str) -> askey::Result<TableRuns> {
    options.runs(&Table::from_bytes("runs.csv", text)?)
}

/// With the output `y`.
fn runs(text: &str) -> TableRuns {
    runs_by(Table::options().outputs(["y"]), text).unwrap()
}

#[track_caller]
fn assert_says(warnings: &[String], words: &[&str]) {
    assert!(warnings.iter().any(|warning| words.iter().all(|word| warning.contains(word))), "{warnings:#?}");
}
