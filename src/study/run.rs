//! Runs a study: its runs and fit, then the sample, then the analysis.

use super::analyse::Subject;
use super::{Source, Study, StudyResult};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::model::{Graph, Runs};
use crate::statistics::{SamplePart, Summary};
use crate::surrogate::{AnySurrogate, AugmentedPce, Surrogates};

/// What the sample and the analysis start from.
pub(super) struct Prepared {
    /// None where the model itself is sampled.
    pub surrogates: Option<Surrogates>,
    /// With intervals, the expansions of which they are the centres.
    pub augmented: Vec<AugmentedPce>,
    /// The runs behind them, unless they were loaded.
    pub runs: Option<Runs>,
    pub warnings: Vec<String>,
}

impl Study {
    /// Gets the runs, fits a surrogate to each output, and analyses it; or with no surrogate samples the model itself.
    pub fn run(&self, engine: &Engine) -> Result<StudyResult> {
        let engine = engine.with_new_report();
        let prepared = self.prepare(&engine)?;
        let summaries = engine.join(&[self.sample(&engine, &prepared, 1, 1)?])?;
        self.conclude(&engine, prepared, &summaries)
    }

    pub(super) fn first_warnings(&self) -> Vec<String> {
        [self.inference.warnings.clone(), self.inputs.warnings()].concat()
    }

    pub(super) fn prepare(&self, engine: &Engine) -> Result<Prepared> {
        let mut warnings = self.first_warnings();
        if self.graph().is_some_and(Graph::is_costly) {
            let runs = self.cost()?.runs;
            let purposes: Vec<String> = runs.iter().map(|(purpose, count)| format!("{count} {purpose}")).collect();
            if !purposes.is_empty() {
                engine.observer().notice(&format!(
                    "runs of the model: {}; they are kept in {}",
                    purposes.join(", "),
                    self.record.display()
                ));
            }
        }
        if self.loaded.is_some() || (!self.has_surrogate() && self.graph().is_some()) {
            return Ok(Prepared { surrogates: self.loaded.clone(), augmented: Vec::new(), runs: None, warnings });
        }
        let (runs, apart) = engine.install(|| self.runs(Some(engine), &mut warnings))?;
        let (surrogates, augmented) = engine.install(|| self.fit(engine, &runs, apart.as_ref(), &mut warnings))?;
        Ok(Prepared { surrogates: Some(surrogates), augmented, runs: Some(runs), warnings })
    }

    pub(super) fn sample(&self, engine: &Engine, prepared: &Prepared, number: u64, parts: u64) -> Result<SamplePart> {
        let Some(surrogates) = &prepared.surrogates else {
            return engine
                .propagate_model_part(&self.model(engine)?, &self.sampling, number, parts)
                .map_err(|error| self.places.at_step(error));
        };
        let all: Vec<_> = surrogates.iter().map(|(_, surrogate)| surrogate).collect();
        engine.propagate_part(&all, &self.sampling, number, parts).map_err(|error| self.places.at(&[], error))
    }

    pub(super) fn conclude(&self, engine: &Engine, prepared: Prepared, summaries: &[Summary]) -> Result<StudyResult> {
        let (Prepared { surrogates, augmented, runs, mut warnings }, mut outputs) = (prepared, Vec::new());
        for (column, (name, summary)) in self.outputs.iter().zip(summaries).enumerate() {
            let (surrogate, runs) = (
                surrogates.as_ref().map(|all| all.get(name)).transpose()?,
                runs.as_ref().map(|runs| (runs.x.view(), runs.y.column(column))),
            );
            let mut own = surrogate.map(|surrogate| surrogate.warnings()).unwrap_or_default();
            let subject = Subject {
                name,
                surrogate,
                expansion: surrogate.and_then(AnySurrogate::expansion),
                augmented: augmented.get(column),
                bootstrap: self.bootstrap(engine, surrogate, runs, &mut own),
                summary,
                runs,
            };
            let report = match surrogate {
                Some(surrogate) => self.analyse(engine, surrogate, &subject, &mut own),
                None => self.analyse(engine, &self.model(engine)?.with_outputs([name])?, &subject, &mut own),
            };
            outputs.push((name, report.map_err(|error| self.places.at(&["analysis"], error.about("output", name)))?));
            warnings.extend(own.into_iter().map(|warning| format!("output `{name}`: {warning}")));
        }
        Ok(StudyResult::new(self, engine.backend(), outputs.into_iter().collect(), surrogates, runs, warnings))
    }

    /// The model, with its record and its observer.
    pub(super) fn model(&self, engine: &Engine) -> Result<Graph> {
        let graph = self.graph().ok_or_else(|| self.places.at(&[], Error::missing("`[model]` or `[data]`")))?;
        Ok(graph.clone().with_record(&self.record).observed_by(engine))
    }

    pub(super) fn graph(&self) -> Option<&Graph> {
        if let Source::Model { graph } = &self.source { Some(graph) } else { None }
    }
}
