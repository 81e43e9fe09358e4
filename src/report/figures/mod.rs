//! The plots of a study's result.

mod axis;
mod chart;
mod conditional;
mod distribution;
mod effects;
mod events;
mod fanova;
mod fit;
mod graph;
mod indices;
mod inputs;
mod intermediate;
mod plot;
mod posterior;
mod sampled;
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
    /// The report's plots, for the first 40 outputs, events and series, and for the posterior and the inputs.
    pub fn plots(&self) -> Vec<Plot> {
        let outputs: Vec<_> = self.single_outputs().take(PLOTTED_OUTPUTS).collect();
        let probes = effects::Probes::new(self, &self.evidence.inputs, outputs.len());
        let of_output = |(place, (name, output)): (usize, &(&str, &crate::study::OutputReport))| {
            let all = [
                fit::plots(self, place, name, output),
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
        let nested = self.evidence.graph.as_ref().zip(self.model.as_ref());
        own.into_iter()
            .flatten()
            .chain(self.posterior.iter().flat_map(|own| posterior::plots(self, own)))
            .chain(of_events)
            .chain(of_series)
            .chain(shared)
            .chain(self.model.as_ref().and_then(graph::plot))
            .chain(nested.and_then(|(graph, model)| intermediate::plots(graph, model, self.seed)).unwrap_or_default())
            .collect()
    }
}
