//! Gets a study's runs, from its model or its table.

use ndarray::Axis;

use super::definition::{Study, Validation};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::math::threefry::{Purpose, Stream};
use crate::model::Runs;
use crate::probability::Design;
use crate::table::TableRuns;

impl Runs {
    fn select(&self, rows: &mut [usize]) -> Self {
        rows.sort_unstable();
        Self { x: self.x.select(Axis(0), rows), y: self.y.select(Axis(0), rows), warnings: Vec::new() }
    }
}

impl Study {
    /// The runs to fit, and those kept apart. All that can be checked is checked before the model is run. A table needs no
    /// engine.
    pub(super) fn runs(
        &self,
        engine: Option<&Engine>,
        table: Option<&TableRuns>,
        warnings: &mut Vec<String>,
    ) -> Result<(Runs, Option<Runs>)> {
        let apart = self.validation_file(warnings)?;
        let growth = self.growth()?;
        let size = if let Some(Validation::Size(size)) = self.validation { Some(size) } else { None };
        if let Some(table) = table {
            let all = self.runs_in(table, false)?;
            return if let Some(size) = size { self.split(&all, size) } else { Ok((all, apart)) };
        }
        let engine = engine.cloned().unwrap_or_else(Engine::reference);
        let model = self.model(&engine)?;
        let x = self.fitted_design()?;
        let stream = &mut Stream::new(self.sampling.seed, Purpose::Validation);
        let more = size.map(|size| self.inputs.joint_design_from(Design::Random, size, stream)).transpose();
        let more = more.map_err(|error| self.at_validation(error))?;
        let mut noted = |runs: Result<Runs>| {
            runs.map_err(|error| self.places.at_step(error)).inspect(|runs| warnings.extend(runs.warnings.clone()))
        };
        let fitted =
            noted(growth.map_or_else(|| model.run(x.view()), |growth| engine.grow_design(&model, x.view(), &growth)))?;
        Ok((fitted, more.map(|x| noted(model.run(x.view()))).transpose()?.or(apart)))
    }

    pub(super) fn validation_file(&self, warnings: &mut Vec<String>) -> Result<Option<Runs>> {
        let Some(Validation::File(file)) = &self.validation else { return Ok(None) };
        let table = self.validation_table(file)?;
        warnings.extend(table.warnings().iter().cloned());
        self.runs_in(&table, true).map(Some)
    }

    pub(super) fn at_surrogate(&self, error: Error) -> Error {
        self.places.at(&["surrogate.degree", "design.size", "data.file", "surrogate"], error)
    }

    pub(super) fn at_validation(&self, error: Error) -> Error {
        self.places.at(&["validation.size", "validation.file"], error)
    }

    pub(super) fn runs_in(&self, runs: &TableRuns, are_apart: bool) -> Result<Runs> {
        let table = runs.table();
        let y = table.columns(&self.all_outputs())?;
        let x = self.laws.draws(runs.x(&self.inputs)?.view()).map_err(|error| table.locate(error))?;
        // An inferred law knows its bounds only roughly, and a run kept apart may well pass them.
        let is_boxed =
            |input: usize| self.imprecise().is_some_and(|all| all.boxes()[input].intervals().next().is_some());
        let is_rough =
            |input: usize| is_boxed(input) || (are_apart && self.inference.is_inferred(self.inputs.name(input)));
        if let Some(((row, input), _)) =
            x.indexed_iter().find(|((_, input), value)| !self.inputs.allows(*input, **value) && !is_rough(*input))
        {
            return Err(table.locate(self.inputs.outside_support(x.view(), row, input)));
        }
        self.imprecise()
            .iter()
            .try_for_each(|all| all.phantoms(x.view(), 1, 0).map(drop))
            .map_err(|error| table.locate(error))?;
        Ok(Runs { x, y, warnings: Vec::new() })
    }

    /// Keeps `size` runs apart, drawn at random.
    fn split(&self, all: &Runs, size: usize) -> Result<(Runs, Option<Runs>)> {
        if size >= all.x.nrows() {
            let error = Error::out_of_range("size", size as f64, format!("below the table's {} runs", all.x.nrows()));
            return Err(self.at_validation(error));
        }
        let mut order = Stream::new(self.sampling.seed, Purpose::Validation).permutation(all.x.nrows());
        let (apart, fitted) = order.split_at_mut(size);
        Ok((all.select(fitted), Some(all.select(apart))))
    }
}
