//! The plots of a study's result.

mod axis;
mod chart;
mod distribution;
mod effects;
mod fit;
mod graph;
mod indices;
mod inputs;

use rayon::prelude::*;

pub(super) use chart::SIGNATURE;

use crate::study::StudyResult;
use crate::text::clipped;

/// The plots are drawn for this many outputs.
pub(super) const PLOTTED_OUTPUTS: usize = 40;

/// A plot ranks this many inputs.
const RANKED: usize = 12;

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
    pub(super) part: Part,
    /// The output's place, unless it is about the inputs.
    pub(super) output: Option<usize>,
}

/// Where on the page a plot belongs. When room is short, the later parts give way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    Index(&'static str),
    Fit,
    Distribution,
    Effects,
    Inputs,
    Model,
}

fn plot(part: Part, name: &str, title: impl Into<String>, caption: impl Into<String>, chart: chart::Chart) -> Plot {
    let title = title.into();
    Plot { name: name.to_owned(), svg: chart.finish(&title), title, caption: caption.into(), part, output: None }
}

/// A name for a title.
fn short(name: &str) -> String {
    clipped(name, 40)
}

/// A name for a file. The number keeps it apart from all others.
fn slug(number: usize, name: &str) -> String {
    let words: Vec<String> = name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect();
    format!("{}-{:.24}", number + 1, words.join("-")).trim_end_matches('-').to_owned()
}

/// About this many of some items, evenly spaced.
fn thinned<T>(items: impl ExactSizeIterator<Item = T>, most: usize) -> impl Iterator<Item = T> {
    let step = items.len().div_ceil(most).max(1);
    items.step_by(step)
}

impl StudyResult {
    /// The report's plots, for the first 40 outputs and for the inputs.
    pub fn plots(&self) -> Vec<Plot> {
        let outputs: Vec<_> = self.outputs.iter().take(PLOTTED_OUTPUTS).collect();
        let stand_in = effects::stand_in(&self.evidence.inputs);
        let probes = effects::Probes::new(self, &stand_in, outputs.len());
        let of_output = |(place, (name, output)): (usize, &(&str, &crate::OutputReport))| {
            let all = [
                fit::plots(self, name, output),
                distribution::plots(self, name, output),
                indices::plots(output),
                probes.plots(place, name, output),
            ];
            all.concat()
                .into_iter()
                .map(|plot| Plot { name: format!("{}-{}", slug(place, name), plot.name), output: Some(place), ..plot })
                .collect::<Vec<_>>()
        };
        let (own, shared) =
            rayon::join(|| outputs.par_iter().enumerate().map(of_output).collect::<Vec<_>>(), || inputs::plots(self));
        own.into_iter().flatten().chain(shared).chain(self.model.as_ref().and_then(graph::plot)).collect()
    }
}
