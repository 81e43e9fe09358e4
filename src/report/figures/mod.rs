//! The plots of a study's result.

mod axis;
mod chart;
mod distribution;
mod effects;
mod events;
mod fit;
mod graph;
mod indices;
mod inputs;
mod plot;
mod series;

use rayon::prelude::*;

pub(super) use chart::SIGNATURE;
pub(super) use plot::Part;
pub use plot::Plot;

use crate::study::StudyResult;
use plot::slug;

/// The plots are drawn for this many outputs.
pub(super) const PLOTTED_OUTPUTS: usize = 40;

impl StudyResult {
    /// The report's plots, for the first 40 outputs, events and series, and for the inputs.
    pub fn plots(&self) -> Vec<Plot> {
        let outputs: Vec<_> = self.single_outputs().take(PLOTTED_OUTPUTS).collect();
        let probes = effects::Probes::new(self, &self.evidence.inputs, outputs.len());
        let of_output = |(place, (name, output)): (usize, &(&str, &crate::study::OutputReport))| {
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
        let series = self.series.iter().take(PLOTTED_OUTPUTS).enumerate();
        let of_series = series.flat_map(|(place, (name, own))| series::plots(place, name, own, &self.points_of(own)));
        let events = self.events.iter().take(PLOTTED_OUTPUTS).enumerate();
        let of_events = events.flat_map(|(place, (name, event))| events::plots(place, name, event));
        own.into_iter()
            .flatten()
            .chain(of_events)
            .chain(of_series)
            .chain(shared)
            .chain(self.model.as_ref().and_then(graph::plot))
            .collect()
    }
}
