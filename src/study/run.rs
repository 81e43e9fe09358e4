//! Runs a study: its runs, the fit and the sample.

use super::analyse::Subject;
use super::runs::Runs;
use super::{Source, Study, StudyResult, SurrogateKind};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::surrogate::{Pce, Surrogates};

impl Study {
    /// Gets the runs, fits a surrogate to each output, and analyses it; or with no surrogate samples the model itself.
    pub fn run(&self, engine: &Engine) -> Result<StudyResult> {
        let (engine, mut warnings) =
            (engine.with_new_report(), [self.inference.warnings.clone(), self.inputs.warnings()].concat());
        if let (SurrogateKind::None, Source::Model { formulas }) = (self.kind, &self.source) {
            let summaries = engine
                .propagate_model(formulas.as_ref(), &self.sampling)
                .map_err(|error| self.places.at_formula(error))?;
            let subjects = summaries
                .iter()
                .map(|summary| (Subject { surrogate: None, bootstrap: None, summary, table: None }, Vec::new()));
            return self.report(&engine, subjects, None, warnings);
        }
        let (runs, apart) = engine.install(|| self.runs(&mut warnings))?;
        let surrogates = engine.install(|| self.fit(&runs, apart.as_ref(), &mut warnings))?;
        let all: Vec<&Pce> = surrogates.iter().map(|(_, surrogate)| surrogate).collect();
        let summaries = engine.propagate_many(&all, &self.sampling).map_err(|error| self.places.at(&[], error))?;
        let subjects = all.iter().zip(&summaries).zip(runs.y.columns()).map(|((pce, summary), y)| {
            let resample =
                |count| engine.install(|| self.surrogate.bootstrap(pce, runs.x.view(), y, count, self.sampling.seed));
            let mut own = pce.warnings();
            let bootstrap = self.analysis.bootstrap.map(resample).transpose().unwrap_or_else(|error| {
                own.push(format!("there are no bootstrap intervals: {error}"));
                None
            });
            (
                Subject {
                    surrogate: Some(pce),
                    bootstrap,
                    summary,
                    table: matches!(self.source, Source::Data { .. }).then(|| (runs.x.view(), y)),
                },
                own,
            )
        });
        self.report(&engine, subjects, Some(surrogates.clone()), warnings)
    }

    /// Each subject comes with its warnings so far.
    fn report<'a>(
        &self,
        engine: &Engine,
        subjects: impl Iterator<Item = (Subject<'a>, Vec<String>)>,
        surrogates: Option<Surrogates>,
        mut warnings: Vec<String>,
    ) -> Result<StudyResult> {
        let mut outputs = Vec::new();
        for (name, (subject, mut own)) in self.outputs.iter().zip(subjects) {
            let report = match (subject.surrogate, &self.source) {
                (None, Source::Model { formulas }) => {
                    self.analyse(engine, &formulas.clone().with_outputs([name])?, &subject, &mut own)
                }
                (pce, _) => self.analyse(engine, pce.ok_or_else(|| Error::missing("a model"))?, &subject, &mut own),
            };
            outputs.push((name, report.map_err(|error| self.places.at(&["analysis"], error.about("output", name)))?));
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
