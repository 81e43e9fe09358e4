//! A study's measurements.

use super::definition::Study;
use crate::calibration::{CalibrationOptions, Posterior};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::model::Runs;
use crate::surrogate::Surrogates;

const EVENTS_UNDER_THE_PRIOR: &str = "the events' probabilities are those before the measurements; for those after, run the \
                                      study with `inputs_from` set to the `posterior.json` that `--out` writes";

impl Study {
    pub(super) fn find_posterior(
        &self,
        engine: &Engine,
        surrogates: Option<&Surrogates>,
        runs: Option<&Runs>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Posterior>> {
        if self.measurements.is_empty() {
            return Ok(None);
        }
        let measured: Vec<String> = self.measurements.iter().flat_map(|own| own.outputs.clone()).collect();
        let mut system = self.cheap_system(surrogates, &measured)?;
        if let Some(runs) = runs {
            system = system.known_runs(runs);
        }
        let options = CalibrationOptions::default().seed(self.sampling.seed).confidence(self.sampling.confidence.0);
        let posterior = engine.calibrate(system, &self.measurements, &options);
        let posterior = posterior.map_err(|error| self.at_measurement(error))?;
        warnings.extend(posterior.warnings.iter().map(|warning| format!("posterior: {warning}")));
        warnings.extend((!self.events.conditions.is_empty()).then(|| EVENTS_UNDER_THE_PRIOR.to_owned()));
        Ok(Some(posterior))
    }

    /// Checks that each measured output is a formula or will have a surrogate.
    pub(super) fn check_measurements(&self) -> Result<()> {
        self.measurements.iter().try_for_each(|own| {
            let key = format!("measurements.{}", own.name);
            self.check_cheap(&own.outputs).map_err(|error| self.places.at(&[&key], error))
        })
    }

    fn at_measurement(&self, error: Error) -> Error {
        let subject = error.subject().unwrap_or_default();
        self.places.at(&[&format!("measurements.{subject}"), "measurements"], error)
    }
}
