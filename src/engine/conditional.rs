//! Sampling a model with some of its inputs held.
//!
//! In Rosenblatt's transform an input depends only on the words of those before it in its copula. So holding the words
//! of the first inputs holds those inputs, and the rest follow their conditional law.

use std::time::{Duration, Instant};

use ndarray::{Array2, ArrayView2};

use super::Engine;
use super::model::{Model, checked};
use super::points::Points;
use super::sampler::{Block, Hold};
use crate::error::{Error, Result, shape};
use crate::math::threefry::{Key, Purpose};
use crate::probability::{Inputs, Scrambles};
use crate::text::rounded;

/// Work that will take longer than this is announced.
const LONG: Duration = Duration::from_secs(600);

/// A model of one output, and a way of drawing its points.
#[derive(Clone)]
pub(crate) struct Conditional<'a> {
    engine: Engine,
    model: &'a dyn Model,
    points: Points,
}

impl<'a> Conditional<'a> {
    /// The most points that a method holds at once.
    pub(crate) const BATCH: u64 = 1 << 15;

    /// The points from which a method takes an output's centre and scale, or the time of an evaluation.
    pub(crate) const PILOT: u64 = 4096;

    /// With nothing held. A surrogate is evaluated by the engine, and any other model sees the CPU's points.
    pub(crate) fn new(engine: &Engine, model: &'a dyn Model, seed: u64) -> Self {
        let engine = model
            .as_function()
            .map_or_else(|| engine.on_cpu(super::jobs::MODEL_STEP), |function| engine.suited_to(&[function]));
        Self { points: engine.install(|| Points::new(model.inputs(), seed)), engine, model }
    }

    /// With independent scrambles of this many Sobol' points, each of which makes two consecutive points.
    pub(crate) fn in_scrambles(mut self, length: u64, seed: u64) -> Result<Self> {
        let scrambles = Scrambles::new(self.points.columns.len(), length, Key::new(seed, Purpose::Orders))?;
        self.points.sampler.scrambles = Some(scrambles.into());
        Ok(self)
    }

    pub(crate) fn inputs(&self) -> &'a Inputs {
        self.model.inputs()
    }

    /// How far apart two values can be by rounding alone.
    pub(crate) fn resolution(&self) -> f64 {
        self.model.as_function().map_or(0.0, |function| function.resolution())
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
        let points = self.points(first, count)?;
        self.values_at(points.view()).map(|values| (points, values))
    }

    pub(crate) fn points(&self, first: u64, count: usize) -> Result<Array2<f64>> {
        self.engine.draw(&self.points, first, count)
    }

    pub(crate) fn values_at(&self, points: ArrayView2<f64>) -> Result<Vec<f64>> {
        let outputs = match self.model.as_function() {
            Some(function) => self.engine.evaluate_functions(&[function], points)?,
            None => self.engine.install(|| checked(self.model, points))?,
        };
        shape("output", 1, outputs.ncols()).map(|()| outputs.column(0).to_vec())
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
        let observer = self.engine.observer();
        if self.model.is_costly() {
            observer.notice(&format!("{what}: {} runs of the model are needed", crate::text::Number(evaluations)));
        } else if observer.is_listening() && evaluations > Self::PILOT as f64 {
            // The first call may compile a shader.
            self.values(0, 2)?;
            let clock = Instant::now();
            self.values(0, Self::PILOT as usize)?;
            let seconds = clock.elapsed().as_secs_f64() * evaluations
                / (Self::PILOT as usize * self.engine.install(rayon::current_num_threads)) as f64;
            if seconds > LONG.as_secs_f64() {
                let (evaluations, hours) = (rounded(evaluations, 2), rounded(seconds / 3600.0, 2));
                observer.notice(&format!(
                    "{what} needs {evaluations} evaluations, which will take about {hours} hours; lower `samples` to shorten that"
                ));
            }
        }
        self.engine.install(work)
    }
}
