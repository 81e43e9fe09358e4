//! A study's events.

use ndarray::{Array2, Axis};

use super::definition::{Source, Study};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::model::Runs;
use crate::named::Named;
use crate::reliability::{Probability, ReliabilityOptions, System};
use crate::surrogate::{AnySurrogate, Surrogates};

impl Study {
    fn conditions(&self) -> impl Iterator<Item = (&str, &str)> {
        self.events.conditions.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }

    fn reliability(&self) -> ReliabilityOptions {
        self.events.options.clone().seed(self.sampling.seed).confidence(self.sampling.confidence.0)
    }

    /// The most runs of the model that the events take beyond a design of this size; none unless they are counted.
    pub(super) fn runs_for_events(&self, design: usize) -> Result<Option<u64>> {
        let Some(graph) = self.graph().filter(|_| self.loaded.is_none()) else { return Ok(None) };
        let conditions: Vec<(&str, &str)> = self.conditions().collect();
        let shared = if graph.is_costly() { design } else { 0 };
        let new_runs = self.reliability().new_runs(&graph.into(), &conditions, shared as u64);
        new_runs.map_err(|error| self.places.at(&["reliability.max_runs", "events"], error))
    }

    /// Their probabilities. They come from the model itself if there is one, unless saved surrogates stand for its programs.
    pub(super) fn find_events(
        &self,
        engine: &Engine,
        surrogates: Option<&Surrogates>,
        runs: Option<&Runs>,
        warnings: &mut Vec<String>,
    ) -> Result<Named<Probability>> {
        if self.events.conditions.is_empty() {
            return Ok(Named::default());
        }
        let model = matches!(self.source, Source::Model { .. }).then(|| self.model(engine)).transpose()?;
        let is_costly = model.as_ref().is_some_and(Model::is_costly);
        let (surrogates, named_runs) = self.with_named_points(surrogates, runs.filter(|_| model.is_none()))?;
        let surrogates = surrogates.as_ref();
        let mut options = self.reliability();
        let mut system = match (&model, surrogates) {
            (Some(model), None) => System::from(model),
            (Some(model), Some(_)) if !is_costly || runs.is_some() => System::from(model),
            (_, Some(surrogates)) => {
                options = options.without_runs();
                System::from(surrogates)
            }
            (None, None) => System::from(&self.inputs),
        };
        let attempted = runs.filter(|_| is_costly).map(|runs| self.with_failed_points(runs)).transpose()?;
        if let Some(runs) = attempted.as_ref().or(named_runs.as_ref()) {
            system = system.known_runs(runs);
        }
        let system =
            system.inferred(self.inputs.names().filter_map(|name| Some((name, self.inference.rows_behind(name)?))));

        let events = engine.probabilities(system, self.conditions(), &options).map_err(|error| self.at_event(error))?;
        for (name, event) in events.iter() {
            let of_boxes = self.imprecise().map(|_| AT_THE_CENTRE.to_owned());
            warnings.extend(event.warnings.iter().chain(&of_boxes).map(|warning| format!("event `{name}`: {warning}")));
        }
        Ok(events)
    }

    /// The single outputs, and as further ones the points of a series that an event may name; and those columns of the runs.
    fn with_named_points(
        &self,
        surrogates: Option<&Surrogates>,
        runs: Option<&Runs>,
    ) -> Result<(Option<Surrogates>, Option<Runs>)> {
        let Some(all) = surrogates else { return Ok((None, None)) };
        let mut named: Vec<(&str, AnySurrogate)> = all.iter().map(|(name, own)| (name, own.clone())).collect();
        let mut columns = Vec::from_iter(0..named.len());
        let points = all.series().flat_map(|(_, series)| series.outputs().map(move |name| (name, series)));
        for (column, (name, series)) in (named.len()..).zip(points) {
            if named.is_empty() || self.conditions().any(|(_, text)| text.contains(name)) {
                named.push((name, series.expansion(name)?.into()));
                columns.push(column);
            }
        }
        let runs =
            runs.map(|runs| Runs { x: runs.x.clone(), y: runs.y.select(Axis(1), &columns), warnings: Vec::new() });
        Ok((Some(Surrogates::new(named)?.with_laws(all.laws())?), runs))
    }

    /// The points of these runs, and those of the design that were dropped, which count too. They have no outputs.
    fn with_failed_points(&self, runs: &Runs) -> Result<Runs> {
        let mut x = runs.x.clone();
        for point in
            self.fitted_design()?.rows().into_iter().filter(|point| !runs.x.rows().into_iter().any(|own| own == point))
        {
            x.push_row(point).map_err(|error| Error::conflict(error.to_string()))?;
        }
        Ok(Runs { y: Array2::zeros((x.nrows(), 0)), x, warnings: Vec::new() })
    }

    fn at_event(&self, error: Error) -> Error {
        let subject = error.subject().unwrap_or_default();
        self.places.at(&[&format!("events.{subject}"), &format!("model.{subject}"), "events"], error)
    }
}

const AT_THE_CENTRE: &str = "its probability is that at the centre of the inputs' intervals, and other laws within them may give a much larger one";
