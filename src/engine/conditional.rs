//! Samples of a model of one output, for the sampled indices: plain, conditional or by pick-freeze.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use ndarray::ArrayView2;
use rayon::prelude::*;

use super::function::Function;
use super::instance::Engine;
use super::job::Job;
use super::loaded::MODEL_STEP;
use super::model::Model;
use super::points::Points;
use super::sample::{self, Evaluator, Sample, Segment, Source};
use super::sampler::{Layout, Mixture, Sampler};
use super::sink::CoMoments;
use crate::error::{Result, shape};
use crate::probability::{Draw, Inputs};
use crate::text::{Number, rounded};

const STEP: &str = "sampling";

/// Work that will take longer than this is announced.
const LONG: Duration = Duration::from_secs(600);

/// Fewer multiply-adds than this never take so long, and this many show a device's speed.
const TIMED_WORK: f64 = 1e11;
const DEVICE_TRIAL: f64 = 1e10;

/// A program holds a copy of the model for each point of a layout, up to this many multiply-adds in all on the host, and
/// that many instructions on a device, which compiles them in a few seconds.
const LONGEST_PROGRAM: f64 = 1e5;
const LONGEST_ON_DEVICE: usize = 10_000;

/// The most parameters that the segments of one job hold together: 32 MB.
const HELD_PARAMETERS: usize = 1 << 22;

/// A model of one output, and a way of drawing its points.
#[derive(Clone)]
pub(crate) struct Conditional<'a> {
    /// Its engine is settled for the whole analysis.
    evaluator: Evaluator<'a>,
    /// Of the function's arguments, or without one of the inputs themselves.
    draws: Arc<[Draw]>,
    sampler: Sampler,
    evaluations: f64,
}

/// Segments of the paired layout, with some inputs first in their copulas; see [`Sampler::ordered`].
pub(crate) struct Ordered {
    pub first: Vec<usize>,
    pub segments: Vec<Segment>,
}

impl<'a> Conditional<'a> {
    /// The most points that a method holds at once.
    pub(crate) const BATCH: u64 = sample::BATCH;

    /// The points from which a method takes an output's centre and scale, or the time of an evaluation.
    pub(crate) const PILOT: u64 = 4096;

    /// For an analysis that takes about this many evaluations in all.
    pub(crate) fn new(engine: &Engine, model: &'a dyn Model, seed: u64, evaluations: f64) -> Result<Self> {
        // Some indices rest on ranks, which rounding would shuffle.
        let engine = &engine.without_single_precision();
        let sampler = Sampler::new(model.inputs(), seed);
        let Some(function) = model.as_function() else {
            let draws = engine.install(|| model.inputs().own_draws()).into();
            let evaluator = Evaluator { engine: engine.on_host(MODEL_STEP), model, function: None };
            return Ok(Self { evaluator, draws, sampler, evaluations });
        };
        shape("output", 1, function.conditioning.len())?;
        let draws: Arc<[Draw]> = engine.install(|| function.draws()).into();
        let plain = engine.load(STEP, &sampler.of_function(&Layout::PLAIN, &function, &draws), evaluations)?;
        let engine = plain.verified(&function.conditioning, &Job::drawn(seed, 0..Self::PILOT))?.engine;
        Ok(Self {
            evaluator: Evaluator { engine, model, function: Some(function.into()) },
            draws,
            sampler,
            evaluations,
        })
    }

    /// See [`Sampler::in_scrambles`].
    pub(crate) fn in_scrambles(self, points: usize, length: u64) -> Result<Self> {
        Ok(Self { sampler: self.sampler.in_scrambles(points, length)?, ..self })
    }

    /// See [`Sampler::ordered`].
    pub(crate) fn ordered(&self, first: &[usize]) -> Result<Self> {
        Ok(Self { sampler: self.sampler.ordered(first)?, ..self.clone() })
    }

    fn on(&self, engine: Engine) -> Self {
        Self { evaluator: Evaluator { engine, ..self.evaluator.clone() }, ..self.clone() }
    }

    /// The same on the host alone.
    pub(crate) fn on_host(&self, step: &str) -> Self {
        self.on(self.evaluator.engine.on_host(step))
    }

    /// The same for work that is too small to count as bulk work.
    pub(crate) fn in_double_precision(&self) -> Self {
        self.on(self.evaluator.engine.in_double_precision())
    }

    /// Does work whose jobs must all round alike. If the host has taken one over, it does them all again.
    pub(crate) fn in_one_precision<T>(&self, work: impl Fn(&Self) -> Result<T>) -> Result<T> {
        let before = self.evaluator.engine.takeovers();
        let outcome = work(self);
        let is_mixed = self.is_on_device() && self.evaluator.engine.takeovers() > before;
        if is_mixed { work(&self.in_double_precision()) } else { outcome }
    }

    /// The outputs at the first indices of a layout without parameters, from which a method takes their scale.
    pub(crate) fn pilot(&self, layout: Layout, indices: u64) -> Result<Vec<f64>> {
        let evaluations = (indices * layout.points() as u64) as f64;
        let engine = self.evaluator.engine.unless_small(self.function(), evaluations);
        self.on(engine).sample(layout)?.values(&[Segment::plain(0..indices)])
    }

    pub(crate) fn inputs(&self) -> &'a Inputs {
        self.evaluator.model.inputs()
    }

    fn function(&self) -> Option<&Function> {
        self.evaluator.function.as_deref()
    }

    pub(crate) fn is_on_device(&self) -> bool {
        self.evaluator.engine.device().is_some()
    }

    /// How far apart two values can be by rounding alone.
    pub(crate) fn resolution(&self) -> f64 {
        self.function().map_or(0.0, Function::resolution)
    }

    pub(crate) fn sample(&self, layout: Layout) -> Result<Sample<'a>> {
        let source = match self.function() {
            Some(function) => {
                let program = self.sampler.of_function(&layout, function, &self.draws);
                let loaded = self.evaluator.engine.load(STEP, &program, self.evaluations / layout.points() as f64)?;
                Source::Program(loaded.conditioned(&function.conditioning).into())
            }
            None => Source::Batches(self.points(&layout)?.into()),
        };
        Ok(Sample { evaluator: self.evaluator.clone(), sampler: self.sampler.clone(), layout, source, copies: 1 })
    }

    /// The sums that `empty` asks for in each segment, of one order after another.
    pub(crate) fn paired_co_moments(&self, all: &[Ordered], empty: &CoMoments) -> Result<Vec<CoMoments>> {
        let inputs = self.inputs();
        if inputs.is_independent() || (self.is_on_device() && inputs.can_take_any_order()) {
            return self.in_any_order(all, empty);
        }
        let of_order =
            |own: &Ordered| self.ordered(&own.first)?.sample(Layout::Paired)?.co_moments(&own.segments, empty);
        let found: Result<Vec<_>> = if self.is_on_device() {
            all.iter().map(of_order).collect()
        } else {
            all.par_iter().map(of_order).collect()
        };
        Ok(found?.concat())
    }

    /// The same by one program, of which the order is a parameter.
    fn in_any_order(&self, all: &[Ordered], empty: &CoMoments) -> Result<Vec<CoMoments>> {
        let sample = Self { sampler: self.sampler.in_any_order(), ..self.clone() }.sample(Layout::Paired)?;
        let mut found = Vec::new();
        let mut waiting: Vec<Segment> = Vec::new();
        for Ordered { first, segments } in all {
            let of_order = self.inputs().order_parameters(first)?;
            let in_order =
                |own: &Segment| Segment { parameters: [&own.parameters[..], &of_order].concat(), ..own.clone() };
            waiting.extend(segments.iter().map(in_order));
            if waiting.len() * (self.inputs().dimension() + of_order.len()) > HELD_PARAMETERS {
                found.extend(sample.co_moments(&std::mem::take(&mut waiting), empty)?);
            }
        }
        found.extend(sample.co_moments(&waiting, empty)?);
        Ok(found)
    }

    /// For each range of indices, the sums that `empty` asks for at A, B and these mixtures. None if the model is to
    /// be called at the points instead.
    pub(crate) fn mixed_co_moments(
        &self,
        mixtures: Vec<Mixture>,
        ranges: impl Iterator<Item = Range<u64>>,
        empty: &CoMoments,
    ) -> Result<Option<Vec<CoMoments>>> {
        let Some(Function { program, inputs, .. }) = self.function() else { return Ok(None) };
        let points = 2 + mixtures.len();
        let fits_a_program = match self.is_on_device() {
            true => (program.length() + inputs.dimension()) * points <= LONGEST_ON_DEVICE,
            false => (program.cost() + inputs.dimension() as f64) * points as f64 <= LONGEST_PROGRAM,
        };
        let (sample, parameters) = if fits_a_program {
            (self.sample(Layout::Mixtures(mixtures))?, Vec::new())
        } else if self.is_on_device() && mixtures.iter().all(|mixture| mixture.donor != Mixture::THIRD) {
            (Sample { copies: points, ..self.sample(Layout::Crossed)? }, Layout::crossing(self.inputs(), &mixtures))
        } else {
            return Ok(None);
        };
        let segments: Vec<Segment> =
            ranges.map(|indices| Segment { indices, parameters: parameters.clone() }).collect();
        sample.co_moments(&segments, empty).map(Some)
    }

    /// The points themselves.
    pub(crate) fn points(&self, layout: &Layout) -> Result<Points> {
        let engine = &self.evaluator.engine;
        match self.function() {
            Some(function) if function.is_surrogate() => engine.points(&self.sampler, layout, self.evaluations),
            Some(_) => engine.on_host(MODEL_STEP).points(&self.sampler, layout, self.evaluations),
            None => engine.points_by(&self.sampler, layout, &self.draws, self.evaluations),
        }
    }

    pub(crate) fn values_at(&self, points: ArrayView2<f64>) -> Result<Vec<f64>> {
        self.evaluator.values_at(points)
    }

    /// Runs `work` on the engine's threads. If the analysis will take long, the engine says so first.
    pub(crate) fn announced<T: Send>(&self, what: &str, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        let Evaluator { engine, model, .. } = &self.evaluator;
        let observer = engine.observer();
        let may_be_long = match self.function() {
            Some(function) => function.cost() * self.evaluations > TIMED_WORK,
            None => self.evaluations > Self::PILOT as f64,
        };
        if model.is_costly() {
            observer.notice(&format!("{what}: {} runs of the model are needed", Number(self.evaluations)));
        } else if observer.is_listening() && may_be_long {
            let seconds = self.seconds()?;
            if seconds > LONG.as_secs_f64() {
                let evaluations = rounded(self.evaluations, 2);
                let hours = rounded(seconds / 3600.0, 2);
                observer.notice(&format!(
                    "{what} needs {evaluations} evaluations, which will take about {hours} hours; lower `samples` to shorten that"
                ));
            }
        }
        engine.install(work)
    }

    /// About the time of all evaluations, from that of a trial.
    fn seconds(&self) -> Result<f64> {
        let (points, threads) = match self.function() {
            Some(function) if self.is_on_device() => ((DEVICE_TRIAL / function.cost()) as u64 + 1, 1),
            Some(_) => (Self::PILOT, 1),
            // One batch runs on one thread.
            None => (Self::PILOT, self.evaluator.engine.install(rayon::current_num_threads)),
        };
        Ok(self.sample(Layout::PLAIN)?.seconds(points)? * self.evaluations / (points as f64 * threads as f64))
    }
}
