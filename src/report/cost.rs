//! What `askey check` prints.

use std::fmt;

use super::columns::write_columns;
use crate::study::Cost;
use crate::text::{list, rounded};

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "The study is valid, and nothing was run.")?;
        let row = |label: &str, text: String| vec![label.to_owned(), text];
        let mut rows = vec![row("inputs", format!("{} that vary", self.inputs))];
        for (label, names) in [("outputs", &self.outputs), ("events", &self.events), ("measured", &self.measurements)] {
            rows.extend((!names.is_empty()).then(|| row(label, list(names))));
        }
        rows.extend(self.programs.iter().map(|program| row("program", program.clone())));
        rows.extend(self.runs.iter().map(|(purpose, count)| row("runs", format!("{count} {purpose}"))));
        rows.extend(
            self.evaluations
                .iter()
                .map(|(step, count)| row("evaluations", format!("{} of the surrogate {step}", rounded(*count, 2)))),
        );
        write_columns(f, &rows)
    }
}
