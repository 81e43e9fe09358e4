//! The key `analysis.series`, and ranges of names.

use std::collections::HashSet;

use super::node::{Node, Section};
use crate::error::{Error, Result};
use crate::study::definition::SeriesColumns;
use crate::text::list;

/// A range stands for at most this many names.
const LONGEST_RANGE: u64 = 1 << 17;

/// Each series, whose outputs are taken out of `outputs`.
pub(super) fn read(root: &Section, analysis: &Section, outputs: &mut Vec<String>) -> Result<Vec<SeriesColumns>> {
    let Some(node) = analysis.get("series") else { return Ok(Vec::new()) };
    let known: HashSet<&str> = outputs.iter().map(String::as_str).collect();
    let mut taken = HashSet::new();
    let mut all = Vec::new();
    for entry in node.section()?.entries {
        let names = entry.names_among(outputs.iter())?;
        for name in &names {
            if !known.contains(name.as_str()) {
                return Err(entry.locate(Error::unknown("output", name, outputs.iter())));
            } else if !taken.insert(name.clone()) {
                return Err(entry.locate(Error::Duplicate { kind: "output", name: name.clone() }));
            }
        }
        if names.len() < 2 {
            return Err(entry.locate(Error::conflict(format!(
                "the series `{}` needs two outputs or more, among those that are analysed",
                entry.key
            ))));
        }
        all.push(SeriesColumns { name: entry.key.to_owned(), outputs: names });
    }
    outputs.retain(|name| !taken.contains(name));
    check_applicable(root, analysis, node).map(|()| all)
}

/// Refuses what a series would pass over.
fn check_applicable(root: &Section, analysis: &Section, series: Node) -> Result<()> {
    let key = |section: &str, key: &str| root.get(section)?.section().ok()?.get(key);
    let is_other = |node: &Node, allowed: &[&str]| node.text().is_ok_and(|text| !allowed.contains(&text));
    let refused = [
        key("surrogate", "type").filter(|node| is_other(node, &["pce"])),
        key("surrogate", "transform").filter(|node| is_other(node, &["auto", "none"])),
        key("surrogate", "variables").filter(|node| is_other(node, &["physical"])),
        key("design", "max_runs"),
        analysis.get("with_respect_to"),
    ];
    let keys: Vec<&str> = refused.iter().flatten().map(|node| node.key).collect();
    let reason = format!("a series is fitted by plain expansions on one design, which this {} rules out", list(&keys));
    if keys.is_empty() { Ok(()) } else { Err(series.locate(Error::conflict(reason))) }
}

/// A list of names, in which `T_{0..99}` stands for `T_0` to `T_99`.
pub(super) fn names_with_ranges(node: Node) -> Result<Vec<String>> {
    let mut all = Vec::new();
    for name in node.names()? {
        let Some((before, [first, last], after)) = range_in(&name) else {
            all.push(name);
            continue;
        };
        if last.checked_sub(first).is_none_or(|span| span >= LONGEST_RANGE) {
            return Err(
                node.locate(Error::conflict(format!("the range in `{name}` must rise, by less than {LONGEST_RANGE}")))
            );
        }
        all.extend((first..=last).map(|number| format!("{before}{number}{after}")));
    }
    Ok(all)
}

fn range_in(name: &str) -> Option<(&str, [u64; 2], &str)> {
    let (before, rest) = name.split_once('{')?;
    let (range, after) = rest.split_once('}')?;
    let (first, last) = range.split_once("..")?;
    Some((before, [first.parse().ok()?, last.parse().ok()?], after))
}
