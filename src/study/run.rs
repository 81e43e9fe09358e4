//! Runs a study: its runs and fit, then the sample, then the analysis.

use std::sync::Arc;

use super::definition::{Fitting, Source, Study};
use super::result::{OutputReport, StudyResult};
use super::subject::{Subject, exact_expansion};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::model::{Graph, Runs};
use crate::named::Named;
use crate::statistics::{SamplePart, Sampling, Summary};
use crate::surrogate::{AugmentedPce, Scattered, Surrogates, lacks_distinct_runs};
use crate::table::{Observed, TableRuns};

/// What the sample and the analysis start from.
#[derive(Clone)]
pub(super) struct Prepared {
    /// None where the study fits none.
    pub surrogates: Option<Surrogates>,
    /// With intervals, the expansions of which they are the centres.
    pub augmented: Vec<AugmentedPce>,
    /// The runs behind them, unless they were loaded.
    pub runs: Option<Runs>,
    pub table: Option<Arc<TableRuns>>,
    pub warnings: Vec<String>,
}

/// A study's surrogates, before any analysis.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fitted {
    /// One for each output and each series.
    pub surrogates: Surrogates,
    /// What is doubtful in the runs, the laws and the fits.
    pub warnings: Vec<String>,
}

impl Study {
    /// Gets the runs and fits the surrogates, as [`run`](Self::run) does first.
    pub fn fit_surrogates(&self, engine: &Engine) -> Result<Fitted> {
        if self.imprecise().is_some() {
            let reason = "a surrogate by itself holds only the centre of the inputs' intervals; run the whole study";
            return Err(self.places.at(&[], Error::conflict(reason)));
        }
        let (_, prepared) = engine.install(|| self.prepare(engine))?;
        let fitted = prepared.surrogates.ok_or_else(|| self.places.at(&[], Error::missing("a surrogate to fit")))?;
        let surrogates = fitted.taken_up();
        Ok(Fitted { warnings: [prepared.warnings, surrogates.warnings()].concat(), surrogates })
    }

    /// Gets the runs, fits a surrogate to each output, and analyses it; or with no surrogate samples the model itself. So does a
    /// study of formulas that asks for no design and no surrogate.
    pub fn run(&self, engine: &Engine) -> Result<StudyResult> {
        let engine = engine.with_new_report();
        engine.install(|| {
            let (study, prepared) = self.prepare(&engine)?;
            let Some(spare) = prepared.surrogates.as_ref().filter(|all| all.are_set_aside()).map(Surrogates::taken_up)
            else {
                return study.finish(&engine, prepared);
            };
            match study.finish(&engine, prepared.clone()) {
                // A formula may be undefined so far out in a tail that only the whole sample meets it.
                Err(fault) if matches!(fault.cause(), Error::ModelNotFinite { .. }) => {
                    let mut prepared = Prepared { surrogates: Some(spare), ..prepared };
                    let cause = fault.cause();
                    prepared
                        .warnings
                        .push(format!("the formula fails for some inputs, so its surrogate is sampled: {cause}"));
                    study.finish(&engine, prepared)
                }
                outcome => outcome,
            }
        })
    }

    fn finish(&self, engine: &Engine, prepared: Prepared) -> Result<StudyResult> {
        if self.outputs.is_empty() {
            return self.conclude(engine, prepared, &[]);
        }
        let pass = |own: &Sampling| engine.join_at(&[self.sample(engine, &prepared, own, [1, 1])?], own.confidence);
        let summaries = self.shared_sampling().until_precise(pass)?;
        self.conclude(engine, prepared, &summaries)
    }

    pub(super) fn first_warnings(&self, table: Option<&TableRuns>) -> Vec<String> {
        [table.map_or(&[][..], TableRuns::warnings), &self.inference.warnings, &self.inputs.warnings()].concat()
    }

    /// Gives the study too, since the fit may show that its inferred laws must be replaced.
    pub(super) fn prepare(&self, engine: &Engine) -> Result<(Self, Prepared)> {
        // Loaded surrogates need no table.
        let table = if self.loaded.is_some() { self.table().ok().flatten() } else { self.table()? };
        let mut warnings = self.first_warnings(table.as_deref());
        self.announce_runs(engine)?;
        if self.loaded.is_some() || self.has_no_output() || (!self.has_surrogate() && self.graph().is_some()) {
            let surrogates = self.loaded.clone();
            let behind = table.as_deref().filter(|_| self.attachments.surrogates.is_some());
            let runs = behind.map(|table| self.runs_in(table, false)).transpose()?;
            return Ok((self.clone(), Prepared { surrogates, augmented: Vec::new(), runs, table, warnings }));
        }
        let (runs, apart) = self.runs(Some(engine), table.as_deref(), &mut warnings)?;
        let (surrogates, augmented) = match self.fit(engine, &runs, apart.as_ref(), &mut warnings) {
            Err(fault) if self.prefers_formula && lacks_distinct_runs(&fault) => {
                warnings.push("the inputs take too few different values for a surrogate, so there is none".to_owned());
                let study = Self { fitting: Fitting::None, prefers_formula: false, ..self.clone() };
                return Ok((study, Prepared { surrogates: None, augmented: Vec::new(), runs: None, table, warnings }));
            }
            outcome => outcome?,
        };
        if let Some(table) = &table
            && let Some(study) = self.with_undistorted_laws(engine, &surrogates, table)?
        {
            return study.prepare(engine);
        }
        Ok((self.clone(), Prepared { surrogates: Some(surrogates), augmented, runs: Some(runs), table, warnings }))
    }

    /// Tells how many runs of a costly model are to come.
    fn announce_runs(&self, engine: &Engine) -> Result<()> {
        let of_events = |graph: &Graph| !self.events.conditions.is_empty() && graph.has_costly_step();
        if !self.graph().is_some_and(|graph| graph.is_costly() || of_events(graph)) {
            return Ok(());
        }
        let runs = self.cost()?.runs;
        let purposes: Vec<String> = runs.iter().map(|(purpose, count)| format!("{count} {purpose}")).collect();
        let kept = self.record().map(|folder| format!("; they are kept in {}", folder.display())).unwrap_or_default();
        if !purposes.is_empty() {
            engine.observer().notice(&format!("runs of the model: {}{kept}", purposes.join(", ")));
        }
        Ok(())
    }

    pub(super) fn sample(
        &self,
        engine: &Engine,
        prepared: &Prepared,
        sampling: &Sampling,
        [number, parts]: [u64; 2],
    ) -> Result<SamplePart> {
        let Some(surrogates) = prepared.surrogates.as_ref().filter(|all| !all.are_set_aside()) else {
            return engine
                .propagate_model_part(&self.model(engine)?.with_outputs(&self.outputs)?, sampling, number, parts)
                .map_err(|error| self.places.at_step(error));
        };
        let scattered = surrogates.with_scatter()?;
        let all: Vec<_> = scattered.iter().collect();
        engine.propagate_part(&all, sampling, number, parts).map_err(|error| self.places.at(&[], error))
    }

    pub(super) fn conclude(&self, engine: &Engine, prepared: Prepared, summaries: &[Summary]) -> Result<StudyResult> {
        let Prepared { surrogates, augmented, runs, table, mut warnings } = prepared;
        // Attached surrogates have only their runs from it.
        let table = table.filter(|_| self.attachments.surrogates.is_none());
        let scattered = surrogates.as_ref().map(Surrogates::with_scatter).transpose()?.unwrap_or_default();
        let resampled = self.inference.resampled(&self.inputs);
        let mut outputs = Vec::new();
        let densities = engine.densities(summaries, &self.analysis.kde).map_err(|error| self.places.at(&[], error))?;
        for (column, ((name, summary), density)) in self.outputs.iter().zip(summaries).zip(densities).enumerate() {
            let surrogate = surrogates.as_ref().map(|all| all.get(name)).transpose()?;
            let runs = runs.as_ref().map(|runs| (runs.x.view(), runs.y.column(column)));
            let sampled = surrogate.filter(|surrogate| !surrogate.is_set_aside());
            let mut own = sampled.map(|surrogate| surrogate.warnings()).unwrap_or_default();
            own.extend(summary.precision_warning(&self.sampling));
            let formula = self.formula_of(name)?;
            let formula = formula.as_ref().map(|formula| formula as &dyn Model);
            let accuracy = surrogate.and_then(|surrogate| surrogate.assessed(formula));
            if let Some(accuracy) = sampled.and(accuracy.as_ref()) {
                own.extend(accuracy.warnings(summary, &self.analysis.quantiles, !own.is_empty())?);
            }
            let subject = Subject {
                name,
                surrogate,
                accuracy: accuracy.as_ref(),
                expansion: surrogate.and_then(|surrogate| exact_expansion(surrogate, summary)),
                has_scatter: scattered.get(column).is_some_and(Scattered::has_scatter),
                augmented: augmented.get(column),
                bootstrap: self.bootstrap(engine, surrogate, runs, &mut own),
                observed: table.as_ref().and_then(|table| Observed::of(table.table().column(name).ok()?.view())),
                resampled: resampled.as_ref(),
                summary,
                density,
                runs,
            };
            let report = match sampled {
                Some(surrogate) => self.analyse(engine, surrogate, &scattered[column], &subject, &mut own),
                None => {
                    let model = self.model(engine)?.with_outputs([name])?;
                    self.analyse(engine, &model, &model, &subject, &mut own)
                }
            };
            let report = report.map_err(|error| self.places.at(&["analysis"], error.about("output", name)))?;
            own.extend(self.distortion(&report));
            outputs.push((name, report));
            warnings.extend(own.into_iter().map(|warning| format!("output `{name}`: {warning}")));
        }
        drop(scattered);
        let mut outputs: Named<OutputReport> = outputs.into_iter().collect();
        outputs.reserve(self.series.iter().map(|own| own.outputs.len()).sum());
        let mut series = Vec::new();
        for (place, (name, fitted)) in surrogates.iter().flat_map(Surrogates::series).enumerate() {
            let about = |error: Error| self.places.at(&["analysis.series"], error.about("series", name));
            let whole = self
                .analyse_series(engine, place, fitted, runs.as_ref(), &mut outputs, &mut warnings)
                .map_err(about)?;
            series.push((name.to_owned(), whole));
        }
        let events = self.find_events(engine, surrogates.as_ref(), runs.as_ref(), &mut warnings)?;
        let posterior = self.find_posterior(engine, surrogates.as_ref(), runs.as_ref(), &mut warnings)?;
        let law = self.find_law(engine, surrogates.as_ref(), &mut warnings)?;
        // A check that fails is left out or becomes a warning, which must not hide that it was cancelled.
        engine.cancellation().check()?;
        let mut result = StudyResult::new(self, engine.backend(), outputs, surrogates, runs, warnings);
        result.samples = summaries.first().map_or(0, Summary::samples);
        result.series = series.into_iter().collect();
        result.events = events;
        result.posterior = posterior;
        result.law = law;
        result.data = table.map(|table| table.report().clone());
        Ok(result)
    }

    /// The model, with its record and its observer.
    pub(super) fn model(&self, engine: &Engine) -> Result<Graph> {
        let graph = self.graph().ok_or_else(|| self.places.at(&[], Error::missing("`[model]` or `[data]`")))?;
        Ok(graph.clone().with_record(&self.record).observed_by(engine))
    }

    /// Whether it is about its events, measurements or `law_of` alone.
    pub(super) fn has_no_output(&self) -> bool {
        let has_other_aim =
            !self.events.conditions.is_empty() || !self.measurements.is_empty() || !self.analysis.law_of.is_empty();
        self.outputs.is_empty() && self.series.is_empty() && has_other_aim
    }

    pub(super) fn graph(&self) -> Option<&Graph> {
        if let Source::Model { graph } = &self.source { Some(graph) } else { None }
    }
}
