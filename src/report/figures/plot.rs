//! A finished plot, and what all kinds of plot share.

use super::chart::Chart;
use crate::text::clipped;

/// A plot as an SVG document.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plot {
    /// A name for its file, without an ending. It has only ASCII letters, digits and hyphens, and no other plot has it.
    pub name: String,
    /// What it shows.
    pub title: String,
    /// How to read it.
    pub caption: String,
    /// The document.
    pub svg: String,
    pub(in crate::report) part: Part,
    /// The output's place, unless it is about the inputs or an event.
    pub(in crate::report) output: Option<usize>,
}

/// Where on the page a plot belongs. When room is short, the later parts give way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::report) enum Part {
    Posterior,
    /// By its place among the events.
    Event(usize),
    /// By its place among the series.
    Series(usize),
    Index(&'static str),
    Fit,
    Distribution,
    Effects,
    Inputs,
    Model,
}

pub(super) fn plot(part: Part, name: &str, title: impl Into<String>, caption: impl Into<String>, chart: Chart) -> Plot {
    let title = title.into();
    Plot { name: name.to_owned(), svg: chart.finish(&title), title, caption: caption.into(), part, output: None }
}

/// A name for a title.
pub(super) fn short(name: &str) -> String {
    clipped(name, 40)
}

/// A name for a file. The number keeps it apart from all others.
pub(super) fn slug(number: usize, name: &str) -> String {
    let words: Vec<String> = name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect();
    format!("{}-{:.24}", number + 1, words.join("-")).trim_end_matches('-').to_owned()
}

/// About this many of some items, evenly spaced.
pub(super) fn thinned<T>(items: impl ExactSizeIterator<Item = T>, most: usize) -> impl Iterator<Item = T> {
    let step = items.len().div_ceil(most).max(1);
    items.step_by(step)
}
