//! Finds columns by their names, their numbers and patterns.

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;

use super::Table;
use crate::error::{Error, Result};
use crate::text::{list, matches};

impl Table {
    /// The places of distinct columns.
    pub(super) fn places<S: AsRef<str>>(&self, names: &[S]) -> Result<Vec<usize>> {
        let exact = self.by_exact_name();
        let mut places = IndexSet::with_capacity(names.len());
        for name in names.iter().map(S::as_ref) {
            let place = exact(name).map_or_else(|| self.place(name), Ok)?;
            if let (earlier, false) = places.insert_full(place) {
                let earlier = names[earlier].as_ref();
                let reason = format!("`{earlier}` and `{name}` both match the column `{}`", self.name(place));
                return Err(self.locate(Error::conflict(reason)));
            }
        }
        Ok(places.into_iter().collect())
    }

    /// Finds the one column with a very name without a search, since a series may have 10⁵ to look up.
    fn by_exact_name(&self) -> impl Fn(&str) -> Option<usize> {
        let mut places: HashMap<&str, Option<usize>> = HashMap::new();
        for (place, name) in self.names().enumerate() {
            places.entry(name).and_modify(|own| *own = None).or_insert(Some(place));
        }
        move |name| places.get(name).copied().flatten()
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
            ([], None) if self.warnings.is_empty() => Error::unknown("column", name, self.names()),
            // The reader may have said why, as of a sheet that it did not read.
            ([], None) => Error::conflict(format!(
                "{}; {}",
                Error::unknown("column", name, self.names()),
                self.warnings.join("; ")
            )),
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
        let exact = self.by_exact_name();
        let mut places = IndexSet::new();
        for pattern in patterns.iter().map(S::as_ref) {
            places.extend(
                self.matching(pattern)
                    .unwrap_or_else(|| Ok(vec![exact(pattern).map_or_else(|| self.place(pattern), Ok)?]))?,
            );
        }
        Ok(places.into_iter().collect())
    }

    /// The columns that these names and patterns stand for, as the table spells them; or by number, if two have one name.
    pub(crate) fn spelt<S: AsRef<str>>(&self, names: &[S]) -> Result<Vec<String>> {
        let spelling = |place: usize| match self.place(self.name(place)) {
            Ok(_) => self.name(place).to_owned(),
            Err(_) => (place + 1).to_string(),
        };
        Ok(self.expand(names)?.into_iter().map(spelling).collect())
    }

    /// The same, but a plain name stays as it is given, whether or not a column has it.
    pub(crate) fn expanded(&self, names: &[String]) -> Result<Vec<String>> {
        let names_at = |places: Vec<usize>| places.into_iter().map(|place| self.name(place)).collect();
        expand_patterns(names, |pattern| Ok(self.matching(pattern).transpose()?.map(names_at)))
    }

    /// The first of these spellings that stands for a column, or else the table's own.
    pub(crate) fn respelt(&self, column: &str, spellings: &[String]) -> String {
        let is_same = |spelling: &&String| self.place(spelling).is_ok_and(|place| self.name(place) == column);
        spellings.iter().find(is_same).map_or(column, String::as_str).to_owned()
    }

    fn all_that(&self, fits: &dyn Fn(&str) -> bool) -> Vec<usize> {
        (0..self.headings.len()).filter(|place| fits(self.name(*place))).collect()
    }
}

/// A list with each pattern replaced by the names that it fits and that are not listed already. `fitting` gives none for
/// a plain name, which stays.
pub(crate) fn expand_patterns<'a>(
    listed: &[String],
    fitting: impl Fn(&str) -> Result<Option<Vec<&'a str>>>,
) -> Result<Vec<String>> {
    let mut all = Vec::new();
    for entry in listed {
        let Some(mut names) = fitting(entry)? else {
            all.push(entry.clone());
            continue;
        };
        let known: HashSet<&str> = listed.iter().chain(&all).map(String::as_str).collect();
        names.retain(|name| !known.contains(name));
        all.extend(names.into_iter().map(String::from));
    }
    Ok(all)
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
