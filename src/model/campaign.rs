//! Runs of a costly model in batches, each chosen from what the earlier ones have shown.
//!
//! Every choice depends only on the seed and on the runs before it. So a campaign that starts again asks for the same
//! points, and finds on record those that were run.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::graph::Attempted;
use crate::engine::Engine;
use crate::error::{Error, Result};

type Attempt<'a> = dyn Fn(ArrayView2<f64>) -> Result<Attempted> + Sync + 'a;

pub(crate) struct Campaign<'a> {
    engine: &'a Engine,
    model: &'a Attempt<'a>,
    budget: usize,
    /// All points so far, and their outputs.
    x: Array2<f64>,
    y: Array2<f64>,
    first_failure: Option<String>,
}

/// A campaign's runs, as some of its outputs have them.
pub(crate) struct Outcomes {
    /// Those that have succeeded.
    pub x: Array2<f64>,
    pub y: Array2<f64>,
    /// The points of the others.
    pub failed: Array2<f64>,
    pub first_failure: Option<String>,
}

impl Outcomes {
    /// The runs, failed or not.
    pub(crate) fn count(&self) -> usize {
        self.x.nrows() + self.failed.nrows()
    }
}

impl<'a> Campaign<'a> {
    pub(crate) fn new(
        engine: &'a Engine,
        model: &'a Attempt<'a>,
        inputs: usize,
        outputs: usize,
        budget: usize,
    ) -> Self {
        Self {
            engine,
            model,
            budget,
            x: Array2::zeros((0, inputs)),
            y: Array2::zeros((0, outputs)),
            first_failure: None,
        }
    }

    /// The points so far, failed or not.
    pub(crate) fn points(&self) -> ArrayView2<'_, f64> {
        self.x.view()
    }

    pub(crate) fn count(&self) -> usize {
        self.x.nrows()
    }

    /// For the outputs in these columns. A run has failed if one of them is not finite.
    pub(crate) fn outcomes(&self, columns: &[usize]) -> Outcomes {
        let y = self.y.select(Axis(1), columns);
        let (good, failed): (Vec<usize>, Vec<usize>) =
            (0..y.nrows()).partition(|row| y.row(*row).iter().all(|own| own.is_finite()));
        Outcomes {
            x: self.x.select(Axis(0), &good),
            y: y.select(Axis(0), &good),
            failed: self.x.select(Axis(0), &failed),
            first_failure: self.first_failure.clone(),
        }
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
        self.first_failure = self.first_failure.take().or(failure);
        let appended = self.x.append(Axis(0), points).and(self.y.append(Axis(0), outputs.view()));
        appended.map_err(|error| Error::conflict(error.to_string()))
    }
}
