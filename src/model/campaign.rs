//! Runs of a costly model in batches, each chosen from what the earlier ones have shown.
//!
//! Every choice depends only on the seed and on the runs before it. So a campaign that starts again asks for the same
//! points, and finds on record those that were run.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::graph::{Attempted, Runs};
use crate::engine::Engine;
use crate::error::{Error, Result};

type Attempt<'a> = dyn Fn(ArrayView2<f64>) -> Result<Attempted> + Sync + 'a;

pub(crate) struct Campaign<'a> {
    engine: &'a Engine,
    model: &'a Attempt<'a>,
    budget: usize,
    /// The runs that have succeeded, with the first failure as a warning.
    pub runs: Runs,
    /// The points of the others.
    pub failed: Array2<f64>,
}

impl<'a> Campaign<'a> {
    pub(crate) fn new(
        engine: &'a Engine,
        model: &'a Attempt<'a>,
        inputs: usize,
        outputs: usize,
        budget: usize,
    ) -> Self {
        let runs = Runs { x: Array2::zeros((0, inputs)), y: Array2::zeros((0, outputs)), warnings: Vec::new() };
        Self { engine, model, budget, runs, failed: Array2::zeros((0, inputs)) }
    }

    /// The runs so far, failed or not.
    pub(crate) fn count(&self) -> usize {
        self.runs.x.nrows() + self.failed.nrows()
    }

    /// Runs what `propose` asks for until that is nothing, or the budget is spent. It has seen all runs by then.
    pub(crate) fn pursue(&mut self, mut propose: impl FnMut(&Self) -> Result<Option<Array2<f64>>>) -> Result<()> {
        while let Some(points) = propose(self)?.filter(|points| points.nrows() > 0 && self.count() < self.budget) {
            self.run(points.slice(s![..points.nrows().min(self.budget - self.count()), ..]))?;
            self.engine.observer().progress("runs", self.count() as u64, self.budget as u64);
        }
        if self.count() < self.budget {
            self.engine.observer().progress("runs", self.count() as u64, self.count() as u64);
        }
        Ok(())
    }

    fn run(&mut self, points: ArrayView2<f64>) -> Result<()> {
        self.engine.cancellation().check()?;
        let Attempted { outputs, failure } = (self.model)(points)?;
        let misfit = |error: ndarray::ShapeError| Error::conflict(error.to_string());
        for (point, values) in points.rows().into_iter().zip(outputs.rows()) {
            if values.iter().all(|value| value.is_finite()) {
                self.runs.x.push(Axis(0), point).and(self.runs.y.push(Axis(0), values)).map_err(misfit)?;
            } else {
                self.failed.push(Axis(0), point).map_err(misfit)?;
            }
        }
        if self.runs.warnings.is_empty() {
            self.runs.warnings.extend(failure);
        }
        Ok(())
    }
}
