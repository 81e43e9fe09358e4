//! What the summary and the page say of a table's columns.

use indexmap::IndexMap;

use crate::table::{DataReport, Role};
use crate::text::clipped;

/// A line names this many columns, each by that many characters.
const LISTED: usize = 30;
const NAME: usize = 40;

pub(super) const OVERRULE: &str = "To overrule a role, use `--input` or `--ignore`, or the keys `inputs` or `ignore`.";

pub(super) fn heading(data: &DataReport) -> String {
    match data.used == data.rows {
        true => format!("columns, of {} runs", data.rows),
        false => format!("columns, of {} runs out of {}", data.used, data.rows),
    }
}

/// The role, the names and the reason of each set of columns that share them: inputs, then outputs, then the rest.
pub(super) fn groups(data: &DataReport) -> Vec<[String; 3]> {
    let mut alike: IndexMap<(String, &str), Vec<String>> = IndexMap::new();
    for role in [Role::Input, Role::Output, Role::Ignored] {
        for (name, column) in data.columns.iter().filter(|(_, column)| column.role == role) {
            alike.entry((role.to_string(), &column.why)).or_default().push(clipped(name, NAME));
        }
    }
    let line = |((role, why), names): ((String, &str), Vec<String>)| {
        let more = if names.len() > LISTED { format!(" and {} more", names.len() - LISTED) } else { String::new() };
        let why = if names.len() > 1 { why.replacen("it ", "each ", 1) } else { why.to_owned() };
        [role, names[..names.len().min(LISTED)].join(", ") + &more, why]
    };
    alike.into_iter().map(line).collect()
}
