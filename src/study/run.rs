//! Runs a study: its runs, the fit and the sample.

use super::runs::Runs;
use super::{Study, StudyResult};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::surrogate::{Pce, Surrogates};

impl Study {
    /// Gets the runs, fits a surrogate to each output, and analyses it.
    pub fn run(&self, engine: &Engine) -> Result<StudyResult> {
        let (engine, mut warnings) = (engine.with_new_report(), Vec::new());
        let (runs, apart) = engine.install(|| self.runs(&mut warnings))?;
        let surrogates = engine.install(|| self.fit(&runs, apart.as_ref(), &mut warnings))?;
        let all: Vec<&Pce> = surrogates.iter().map(|(_, surrogate)| surrogate).collect();
        let summaries = engine.propagate_many(&all, &self.sampling).map_err(|error| self.places.at(&[], error))?;
        let mut outputs = Vec::new();
        for (((name, surrogate), summary), y) in surrogates.iter().zip(&summaries).zip(runs.y.columns()) {
            let resample = |count| {
                engine.install(|| self.surrogate.bootstrap(surrogate, runs.x.view(), y, count, self.sampling.seed))
            };
            let mut own = surrogate.warnings();
            let bootstrap = self.analysis.bootstrap.map(resample).transpose().unwrap_or_else(|error| {
                own.push(format!("there are no bootstrap intervals: {error}"));
                None
            });
            let report = self.analyse(&engine, surrogate, summary, bootstrap.as_ref(), &mut own);
            outputs.push((
                name.to_owned(),
                report.map_err(|error| self.places.at(&["analysis"], error.about("output", name)))?,
            ));
            warnings.extend(own.into_iter().map(|warning| format!("output `{name}`: {warning}")));
        }
        Ok(StudyResult::new(self, engine.backend(), outputs.into_iter().collect(), surrogates, warnings))
    }

    fn fit(&self, runs: &Runs, apart: Option<&Runs>, warnings: &mut Vec<String>) -> Result<Surrogates> {
        let fitted = self.surrogate.fit_many(&self.inputs, runs.x.view(), runs.y.view());
        let mut fitted = fitted.map_err(|error| self.at_surrogate(error))?;
        if let Some(apart) = apart {
            for ((name, surrogate), y) in self.outputs.iter().zip(&mut fitted).zip(apart.y.columns()) {
                match surrogate.validate(apart.x.view(), y) {
                    Ok(_) => {}
                    Err(undefined @ Error::Undefined { .. }) => warnings.push(format!("output `{name}`: {undefined}")),
                    Err(error) => return Err(self.at_validation(error.about("output", name))),
                }
            }
        }
        Surrogates::new(self.outputs.iter().zip(fitted))
    }
}
