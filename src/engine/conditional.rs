//! Sampling a model with some of its inputs held.
//!
//! In Rosenblatt's transform an input depends only on the words of those before it in its copula. So holding the words
//! of the first inputs holds those inputs, and the rest follow their conditional law.

use std::time::{Duration, Instant};

use ndarray::{Array2, Axis};

use super::Engine;
use super::points::{Model, Points};
use super::sampler::{Block, Hold};
use crate::error::{Error, Result, shape};
use crate::probability::Inputs;
use crate::text::rounded;

/// Work that will take longer than this is announced.
const LONG: Duration = Duration::from_secs(600);

/// The points that are timed for that.
const PROBE: usize = 4096;

/// A model of one output, and a way of drawing its points.
#[derive(Clone)]
pub(crate) struct Conditional<'a> {
    engine: Engine,
    model: &'a dyn Model,
    points: Points,
}

impl<'a> Conditional<'a> {
    /// With nothing held. The points are drawn on the CPU, and a surrogate is evaluated by the engine.
    pub(crate) fn new(engine: &Engine, model: &'a dyn Model, seed: u64) -> Self {
        let points = engine.on_cpu("conditional sampling").install(|| Points::new(model.inputs(), seed));
        Self { engine: engine.clone(), model, points }
    }

    pub(crate) fn inputs(&self) -> &'a Inputs {
        self.model.inputs()
    }

    /// How far apart two values can be by rounding alone.
    pub(crate) fn resolution(&self) -> f64 {
        self.model.resolution()
    }

    /// The same on the CPU alone, for many small samples.
    pub(crate) fn on_cpu(&self, step: &str) -> Self {
        Self { engine: self.engine.on_cpu(step), ..self.clone() }
    }

    /// With these inputs first in their copulas, in this order.
    pub(crate) fn ordered(&self, first: &[usize]) -> Result<Self> {
        let (mut next, inputs) = (self.clone(), self.inputs());
        if inputs.dependent().iter().any(|input| inputs.marginal(*input).atoms().is_some()) {
            return Err(Error::Undefined {
                what: "a conditional law",
                reason: "a discrete input is in a copula, and its value does not fix its score",
            });
        }
        for Block { slots, copula } in &mut next.points.sampler.blocks {
            let mut order: Vec<usize> = (0..slots.len()).collect();
            order.sort_by_key(|member| {
                first.iter().position(|input| *input == self.points.columns[slots[*member]].0).unwrap_or(usize::MAX)
            });
            (*slots, *copula) = (order.iter().map(|member| slots[*member]).collect(), copula.select(&order)?);
        }
        Ok(next)
    }

    /// With these inputs' words held. A constant has none.
    pub(crate) fn holding(&self, holds: impl IntoIterator<Item = (usize, Hold)>) -> Self {
        let mut next = self.clone();
        for (input, hold) in holds {
            let slot = self.points.columns.binary_search_by_key(&input, |column| column.0);
            slot.into_iter().for_each(|slot| next.points.sampler.holds[slot] = hold);
        }
        next
    }

    /// The points from `first` on, which is even, and the output at each.
    pub(crate) fn runs(&self, first: u64, count: usize) -> Result<(Array2<f64>, Vec<f64>)> {
        let points = self.engine.cpu.points_from(&self.points, first, count);
        let outputs = self.engine.install(|| {
            super::points::checked(self.model, points.view(), self.model.evaluate_on(&self.engine, points.view())?)
        })?;
        shape("output", 1, outputs.ncols())?;
        Ok((points, outputs.index_axis(Axis(1), 0).to_vec()))
    }

    pub(crate) fn values(&self, first: u64, count: usize) -> Result<Vec<f64>> {
        Ok(self.runs(first, count)?.1)
    }

    /// Runs `work` on the engine's threads. If its evaluations will take long, the engine says so first.
    pub(crate) fn announced<T: Send>(
        &self,
        what: &str,
        evaluations: f64,
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        if let Some(notify) = &self.engine.notify {
            // The first call may compile a shader.
            self.values(0, 2)?;
            let clock = Instant::now();
            self.values(0, PROBE)?;
            let seconds = clock.elapsed().as_secs_f64() * evaluations
                / (PROBE * self.engine.install(rayon::current_num_threads)) as f64;
            if seconds > LONG.as_secs_f64() {
                let (evaluations, hours) = (rounded(evaluations, 2), rounded(seconds / 3600.0, 2));
                notify.0(&format!(
                    "{what} needs {evaluations} evaluations, which will take about {hours} hours; lower `samples` to shorten that"
                ));
            }
        }
        self.engine.install(work)
    }
}
