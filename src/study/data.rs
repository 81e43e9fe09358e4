//! A study's table of runs, and the check of the inferred laws against it.
//!
//! Laws that are inferred column by column can put weight where the table has no rows, as between the levels of a grid
//! or inside a ring. The surrogate shows whether that matters: its mean and spread under the laws should be those that
//! it has on the rows. Where they are not, the laws give way to the table's own values, and then to its rows.

use std::path::PathBuf;
use std::sync::Arc;

use ndarray::Array2;

use super::{Inference, OutputReport, Source, Study, read};
use crate::engine::Engine;
use crate::error::Result;
use crate::probability::{Design, Inputs};
use crate::surrogate::Surrogates;
use crate::table::{Closeness, LawOptions, Observed, Table, TableOptions, TableRuns};
use crate::text::rounded;

/// The points on which laws are compared with the rows. Their own error is small beside that of a few thousand rows.
const COMPARED_POINTS: usize = 1 << 14;

/// The standard errors by which families may miss the rows, and by which the columns' own values may. The second is
/// wider, since the step to the rows costs the Sobol' indices.
const FAMILY_GAP: f64 = 2.5;
const OWN_GAP: f64 = 3.5;

/// The section `[data]`.
#[derive(Debug, Clone)]
pub(super) struct Data {
    /// Side by side.
    pub files: Vec<PathBuf>,
    /// Without the inputs.
    pub options: TableOptions,
    /// The outputs that are listed but not analysed.
    pub other_outputs: Vec<String>,
    /// The table, if the study needed it to find its inputs. Else it is read at each run.
    pub runs: Option<Arc<TableRuns>>,
    /// How the laws were inferred, if any was.
    pub laws: Option<LawOptions>,
}

impl Study {
    fn data(&self) -> Option<&Data> {
        if let Source::Data(data) = &self.source { Some(data) } else { None }
    }

    /// The runs of `[data]`.
    pub(super) fn table(&self) -> Result<Option<Arc<TableRuns>>> {
        let Some(data) = self.data() else { return Ok(None) };
        let read = || self.read_table(&data.files, "data.file").map(Arc::new);
        data.runs.clone().map_or_else(read, Ok).map(Some)
    }

    /// A table with the study's inputs and outputs. `key` is where the study names it.
    pub(super) fn read_table(&self, files: &[PathBuf], key: &str) -> Result<TableRuns> {
        let table = Table::read_joined(files).map_err(|error| self.places.at(&[key], error))?;
        let mut options = self.data().map(|data| data.options.clone()).unwrap_or_default();
        options.ignored.retain(|_| key == "data.file");
        options.outputs(&self.outputs).inputs(table.names_of(&self.inputs)).runs(&table)
    }

    /// How the laws were inferred, if they all come from the table.
    fn inferred_laws(&self) -> Option<&LawOptions> {
        self.data()?.laws.as_ref().filter(|laws| laws.names.len() == self.inputs.dimension())
    }

    /// The same study with laws that follow the rows more closely, if it allows that.
    fn closer(&self, closeness: Closeness) -> Result<Option<Self>> {
        let (Some(data), Some(options)) = (self.data(), self.inferred_laws()) else { return Ok(None) };
        let is_barred = closeness == Closeness::Rows && (options.stay_apart || options.needs_densities);
        let has_own_copulas = !options.fitted.is_empty();
        let Some(runs) = data.runs.as_ref().filter(|_| !is_barred && !has_own_copulas) else { return Ok(None) };
        let options = LawOptions { closeness, ..options.clone() };
        let laws = runs.laws_by(&options)?;
        let mut inference = Inference::default();
        inference.note_laws(&laws, true);
        inference.warnings.push(match closeness {
            Closeness::Rows => "inferred laws would distort an output's mean or spread, so the inputs' law is the \
                                table's rows, with none between or beyond them"
                .to_owned(),
            _ => "families of laws would distort an output's mean or spread, so each input's law is its column's own \
                  values, with none between or beyond them"
                .to_owned(),
        });
        let source = Source::Data(Box::new(Data { laws: Some(options), ..data.clone() }));
        Ok(Some(Self { inputs: laws.inputs, inference, source, ..self.clone() }))
    }

    /// The study whose laws give these surrogates the mean and spread that they have on the rows; none if this one's
    /// do, or if no other's are nearer.
    pub(super) fn truer(&self, engine: &Engine, surrogates: &Surrogates, table: &TableRuns) -> Result<Option<Self>> {
        let Some(current) = self.inferred_laws().map(|laws| laws.closeness) else { return Ok(None) };
        let engine = engine.in_double_precision();
        let observed = |points: Array2<f64>| -> Result<Vec<Option<Observed>>> {
            Ok(surrogates.evaluate(&engine, points.view())?.columns().into_iter().map(Observed::of).collect())
        };
        let on_rows = observed(table.x(&self.inputs)?)?;
        let gap = |inputs: &Inputs| -> Result<f64> {
            let sampled = observed(inputs.joint_design(Design::Lhs, COMPARED_POINTS, 0)?)?;
            let gaps = surrogates.iter().zip(&on_rows).zip(sampled).filter_map(|(((_, surrogate), rows), sampled)| {
                let exact = surrogate.expansion().filter(|_| *inputs == self.inputs);
                let mean = exact.and_then(|pce| pce.mean().ok()).unwrap_or(sampled?.mean);
                let std = exact.and_then(|pce| pce.std().ok()).unwrap_or(sampled?.std);
                Some(rows.as_ref()?.gap(mean, std))
            });
            Ok(gaps.fold(0.0, f64::max))
        };
        let mut least = gap(&self.inputs)?;
        let mut allowed = if current == Closeness::Families { FAMILY_GAP } else { OWN_GAP };
        let mut truest = None;
        for closeness in [Closeness::OwnValues, Closeness::Rows].into_iter().filter(|next| *next > current) {
            if least <= allowed {
                break;
            }
            allowed = OWN_GAP;
            let Some(closer) = self.closer(closeness)? else { continue };
            let own = gap(&closer.inputs)?;
            if own < least {
                (least, truest) = (own, Some(closer));
            }
        }
        Ok(truest)
    }

    /// The study as it was when it fitted surrogates of these inputs; else as it is.
    pub(super) fn with_laws_of(self, inputs: &Inputs) -> Self {
        if self.inputs == *inputs || self.data().is_none_or(|data| data.laws.is_none()) {
            return self;
        }
        let closer = [Closeness::OwnValues, Closeness::Rows].into_iter().filter_map(|next| self.closer(next).ok()?);
        let all_fitted = std::iter::once_with(|| {
            let study = read::study(&self.places.path, &self.text, Some(inputs)).ok()?;
            Some(Self {
                places: self.places.clone(),
                record: self.record.clone(),
                sampling: self.sampling.clone(),
                ..study
            })
        });
        let found = closer.chain(all_fitted.flatten()).find(|study| study.inputs == *inputs);
        found.unwrap_or(self)
    }

    /// The warning for a result that the output's own column belies, though all the laws come from the table.
    pub(super) fn distortion(&self, report: &OutputReport) -> Option<String> {
        let observed = self.inferred_laws().and(report.observed)?;
        let [mean, std, own_mean, own_std] =
            [report.mean, report.std, observed.mean, observed.std].map(|x| rounded(x, 4));
        (observed.gap(report.mean, report.std) > OWN_GAP).then(|| {
            format!(
                "the mean and standard deviation, {mean} and {std}, are not within sampling error of the column's own, \
                 {own_mean} and {own_std}: the surrogate misses part of the output, or the inputs' laws distort it"
            )
        })
    }
}
