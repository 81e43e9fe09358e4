//! Runs a study: runs, fit, propagation, indices.

use super::runs::Runs;
use super::{Method, OutputReport, Study, StudyResult};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::sensitivity::Sobol;
use crate::statistics::Summary;
use crate::surrogate::{Pce, Surrogates};

impl Study {
    /// Gets the runs, fits a surrogate to each output, and analyses it.
    pub fn run(&self, engine: &Engine) -> Result<StudyResult> {
        let (engine, mut warnings) = (engine.with_new_report(), Vec::new());
        let surrogates = engine.install(|| {
            let (fitted, apart) = self.runs(&mut warnings)?;
            self.fit(&fitted, apart.as_ref(), &mut warnings)
        })?;
        let all: Vec<&Pce> = surrogates.iter().map(|(_, surrogate)| surrogate).collect();
        let summaries = engine.propagate_many(&all, &self.sampling).map_err(|error| self.places.at(&[], error))?;
        let mut outputs = Vec::new();
        for ((name, surrogate), summary) in surrogates.iter().zip(&summaries) {
            let mut own = surrogate.warnings();
            let report = self.analyse(surrogate, summary, &mut own);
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

    fn analyse(&self, surrogate: &Pce, summary: &Summary, warnings: &mut Vec<String>) -> Result<OutputReport> {
        let quantiles =
            self.analysis.quantiles.iter().map(|level| summary.quantile(*level)).collect::<Result<Vec<_>>>()?;
        let (exceedance, density) = (summary.exceedances(), if_defined(summary.density(&self.analysis.kde))?);
        warnings.extend(quantiles.iter().filter_map(|quantile| quantile.warning.clone()));
        warnings.extend(exceedance.iter().filter_map(|exceedance| exceedance.warning.clone()));
        warnings.extend(density.iter().flat_map(|density| density.warnings.clone()));
        let sobol = || Ok(if_defined(surrogate.sobol())?.unwrap_or_else(|| Sobol::undefined(&self.inputs)));
        Ok(OutputReport {
            fit: surrogate.fit().cloned(),
            mean: surrogate.mean(),
            std: surrogate.std(),
            skewness: if_defined(summary.skewness())?,
            kurtosis: if_defined(summary.kurtosis())?,
            quantiles,
            exceedance,
            density,
            sobol: self.analysis.methods.contains(&Method::Sobol).then(sobol).transpose()?,
        })
    }
}

/// Nothing for what a constant output lacks. The fit has warned of that.
fn if_defined<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Undefined { .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}
