//! A study's table of runs, and the check of the inferred laws against it.
//!
//! Laws that are inferred column by column can put weight where the table has no rows, as between the levels of a grid
//! or inside a ring. The surrogate shows whether that matters: its mean and spread under the laws should be those that
//! it has on the rows. Where they are not, the laws give way to the table's own values, and then to its rows.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use ndarray::Array2;

use super::definition::{Data, Source, Study};
use super::inputs::Inference;
use super::read;
use super::result::OutputReport;
use crate::engine::Engine;
use crate::error::Result;
use crate::probability::{Design, Inputs};
use crate::surrogate::Surrogates;
use crate::table::{Closeness, LawOptions, Observed, TableOptions, TableRuns};
use crate::text::rounded;

/// The points on which laws are compared with the rows. Their own error is small beside that of a few thousand rows.
const COMPARED_POINTS: usize = 1 << 14;

/// The standard errors by which families may miss the rows, and by which the columns' own values may. The second is
/// wider, since the step to the rows costs the Sobol' indices.
const FAMILY_GAP: f64 = 2.5;
const OWN_GAP: f64 = 3.5;

impl Study {
    fn data(&self) -> Option<&Data> {
        if let Source::Data(data) = &self.source { Some(data) } else { None }
    }

    /// The runs of `[data]`.
    pub(super) fn table(&self) -> Result<Option<Arc<TableRuns>>> {
        let Some(data) = self.data() else { return Ok(None) };
        let read = || self.read_table(&data.files, "data.file", data.options.clone()).map(Arc::new);
        data.runs.clone().map_or_else(read, Ok).map(Some)
    }

    /// The runs of `[validation]`. They are read as `[data]` is, but need not have the columns that it ignores.
    pub(super) fn validation_table(&self, file: &Path) -> Result<TableRuns> {
        let mut options = self.data().map(|data| data.options.clone()).unwrap_or_default();
        options.ignored.clear();
        self.read_table(&[file.to_owned()], "validation.file", options)
    }

    /// A table with the study's inputs and outputs. `key` is where the study names it.
    fn read_table(&self, files: &[PathBuf], key: &str, options: TableOptions) -> Result<TableRuns> {
        let table = self.attachments.read_joined(files).map_err(|error| self.places.at(&[key], error))?;
        options.outputs(self.all_outputs()).inputs(table.names_of(&self.inputs)).runs(&table)
    }

    /// How the laws were inferred, if they all come from the table.
    fn inferred_laws(&self) -> Option<&LawOptions> {
        self.data()?.laws.as_ref().filter(|laws| laws.names.len() == self.inputs.dimension())
    }

    /// The same study with laws that follow the rows more closely, if it allows that.
    fn with_closeness(&self, closeness: Closeness) -> Result<Option<Self>> {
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
    pub(super) fn with_undistorted_laws(
        &self,
        engine: &Engine,
        surrogates: &Surrogates,
        table: &TableRuns,
    ) -> Result<Option<Self>> {
        let Some(current) = self.inferred_laws().map(|laws| laws.closeness) else { return Ok(None) };
        let engine = engine.in_double_precision();
        let on_rows = moments_on(&engine, surrogates, &table.x(&self.inputs)?)?;
        let gap = |inputs: &Inputs| self.largest_gap(&engine, surrogates, inputs, &on_rows);
        let mut least = gap(&self.inputs)?;
        let mut allowed = if current == Closeness::Families { FAMILY_GAP } else { OWN_GAP };
        let mut best = None;
        for closeness in [Closeness::OwnValues, Closeness::Rows].into_iter().filter(|next| *next > current) {
            if least <= allowed {
                break;
            }
            allowed = OWN_GAP;
            let Some(closer) = self.with_closeness(closeness)? else { continue };
            let own = gap(&closer.inputs)?;
            if own < least {
                least = own;
                best = Some(closer);
            }
        }
        Ok(best)
    }

    /// How far the surrogates' means and standard deviations under these inputs lie from those on the rows, at most, in
    /// the rows' standard errors.
    fn largest_gap(
        &self,
        engine: &Engine,
        surrogates: &Surrogates,
        inputs: &Inputs,
        on_rows: &[Option<Observed>],
    ) -> Result<f64> {
        let mut sampled = None;
        let mut largest: f64 = 0.0;
        for (output, ((_, surrogate), rows)) in surrogates.iter().zip(on_rows).enumerate() {
            // An expansion's coefficients give the moments under the laws that it was fitted to, and no others.
            let expansion = surrogate.as_expansion().filter(|_| *inputs == self.inputs);
            let mut moments = expansion.and_then(|pce| pce.mean().ok().zip(pce.std().ok()));
            if moments.is_none() {
                if sampled.is_none() {
                    let points = inputs.joint_design(Design::Lhs, COMPARED_POINTS, 0)?;
                    sampled = Some(moments_on(engine, surrogates, &points)?);
                }
                moments = sampled.as_ref().and_then(|all| all[output]).map(|own| (own.mean, own.std));
            }
            if let (Some(rows), Some((mean, std))) = (rows, moments) {
                largest = largest.max(rows.gap(mean, std));
            }
        }
        Ok(largest)
    }

    /// The study as it was when it fitted surrogates of these inputs; else as it is.
    pub(super) fn with_laws_of(self, inputs: &Inputs) -> Self {
        if self.inputs == *inputs || self.data().is_none_or(|data| data.laws.is_none()) {
            return self;
        }
        let closer =
            [Closeness::OwnValues, Closeness::Rows].into_iter().filter_map(|next| self.with_closeness(next).ok()?);
        let all_fitted = std::iter::once_with(|| {
            let study = read::study(&self.places.path, &self.text, &self.attachments, Some(inputs)).ok()?;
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
        let mean = rounded(report.mean, 4);
        let std = rounded(report.std, 4);
        let own_mean = rounded(observed.mean, 4);
        let own_std = rounded(observed.std, 4);
        (observed.gap(report.mean, report.std) > OWN_GAP).then(|| {
            format!(
                "the mean and standard deviation, {mean} and {std}, are not within sampling error of the column's own, \
                 {own_mean} and {own_std}: the surrogate misses part of the output, or the inputs' laws distort it"
            )
        })
    }
}

/// Each surrogate's mean and standard deviation on these points.
fn moments_on(engine: &Engine, surrogates: &Surrogates, points: &Array2<f64>) -> Result<Vec<Option<Observed>>> {
    Ok(surrogates.evaluate_singles(engine, points.view())?.columns().into_iter().map(Observed::of).collect())
}
