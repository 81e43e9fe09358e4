//! Finds columns by their names, their numbers and patterns.

use super::Table;
use crate::error::{Error, Result};
use crate::text::{list, matches};

impl Table {
    /// The places of distinct columns.
    pub(super) fn places<S: AsRef<str>>(&self, names: &[S]) -> Result<Vec<usize>> {
        let mut places: Vec<usize> = Vec::with_capacity(names.len());
        for name in names.iter().map(S::as_ref) {
            let place = self.place(name)?;
            if let Some(earlier) = places.iter().position(|other| *other == place) {
                let earlier = names[earlier].as_ref();
                let reason = format!("`{earlier}` and `{name}` both match the column `{}`", self.name(place));
                return Err(self.locate(Error::conflict(reason)));
            }
            places.push(place);
        }
        Ok(places)
    }

    /// The column with this very name; else with it but for case and spaces; else but for a unit in brackets; else with
    /// this number from 1.
    pub(super) fn place(&self, name: &str) -> Result<usize> {
        let wanted = plain(name);
        let ways: [&dyn Fn(&str) -> bool; 3] =
            [&|own| own == name, &|own| plain(own) == wanted, &|own| plain(without_unit(own)) == wanted];
        let found = ways.into_iter().map(|way| self.all_that(way)).find(|found| !found.is_empty()).unwrap_or_default();
        let number = name.parse::<usize>().ok().filter(|number| (1..=self.headings.len()).contains(number));
        let error = match (found.as_slice(), number) {
            ([place], _) => return Ok(*place),
            ([], Some(number)) => return Ok(number - 1),
            ([], None) if self.headings.iter().all(|heading| !heading.is_named) => {
                let width = self.headings.len();
                Error::missing(format!(
                    "a header line that names the column `{name}`, or its number from 1 to {width},"
                ))
            }
            ([], None) => Error::unknown("column", name, self.names()),
            _ => {
                let names: Vec<&str> = found.iter().map(|place| self.name(*place)).collect();
                Error::conflict(format!("`{name}` matches several columns: {}; rename one", list(&names)))
            }
        };
        Err(self.locate(error))
    }

    /// The columns that a pattern with `*` fits; none for a plain name. A column may have a `*` in its own name.
    pub(super) fn matching(&self, pattern: &str) -> Option<Result<Vec<usize>>> {
        if !pattern.contains('*') || self.names().any(|own| plain(own) == plain(pattern)) {
            return None;
        }
        let ways: [&dyn Fn(&str) -> bool; 2] =
            [&|own| matches(pattern, own), &|own| matches(&plain(pattern), &plain(own))];
        let found = ways.into_iter().map(|way| self.all_that(way)).find(|found| !found.is_empty());
        Some(found.ok_or_else(|| self.locate(Error::unknown("column", pattern, self.names()))))
    }

    /// The places of the columns that these names and patterns stand for, each once.
    pub(super) fn expand<S: AsRef<str>>(&self, patterns: &[S]) -> Result<Vec<usize>> {
        let mut places = indexmap::IndexSet::new();
        for pattern in patterns.iter().map(S::as_ref) {
            places.extend(self.matching(pattern).unwrap_or_else(|| Ok(vec![self.place(pattern)?]))?);
        }
        Ok(places.into_iter().collect())
    }

    fn all_that(&self, fits: &dyn Fn(&str) -> bool) -> Vec<usize> {
        (0..self.headings.len()).filter(|place| fits(self.name(*place))).collect()
    }
}

/// A name without case, spaces, and the marks that programs put before it.
pub(super) fn plain(name: &str) -> String {
    name.trim_start_matches(['\'', '%']).to_lowercase().split_whitespace().collect()
}

/// `Load` of `Load [kN]` or `Load (kN)`.
pub(super) fn without_unit(name: &str) -> &str {
    let start = name.find(['(', '[']).filter(|start| *start > 0 && name.ends_with([')', ']']));
    start.map_or(name, |start| name[..start].trim_end())
}
