//! A program on the back end that suits it, with the host behind it in case the device fails.

use std::slice;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use super::audit;
use super::function::Conditioning;
use super::instance::Engine;
use super::job::{Executable, Executor, Job, Meter, Redone, Sink, total_count};
use super::kernel::{KernelSum, Sums};
use super::precision::judge;
use super::sink::{CellCounts, CoMoments, PILOT, Tally};
use crate::error::{Error, Result};
use crate::program::{Operation, Program};

/// What an engine with a device reports for a model that runs on the host.
pub(super) const MODEL_STEP: &str = "sampling the model";
const SURROGATE_STEP: &str = "evaluating the surrogate";
pub(super) const GRADIENT_STEP: &str = "the gradient";

const OUT_OF_RANGE: &str = "single precision cannot hold a value on the way, which overflows it, or is rounded out of a \
                            function's domain or into a tie";

const NO_ROOM: &str = "the device's buffers are too small for the sums of so many outputs, or of values so far apart";

/// The host's share of a job is reported from this on.
const NOTABLE_SHARE: f64 = 0.1;

/// Rounding moves an expansion's values by up to about this many units of the last place of its spread. The GPU's
/// test against the CPU holds the root mean square error to it.
const ROUNDING_UNITS: f64 = 16.0;

/// The points that show a surrogate's error, which is much the same everywhere. A formula gets the whole pilot.
const FEW_TRIALS: usize = 256;

/// From the values of the host and of a device: each output's rounding, or the reason to leave the device.
pub(super) trait Judge: Fn(ArrayView2<f64>, ArrayView2<f64>) -> Result<Vec<f64>, String> {}

impl<F: Fn(ArrayView2<f64>, ArrayView2<f64>) -> Result<Vec<f64>, String>> Judge for F {}

pub(crate) struct Loaded {
    /// Without its device, if the program is not on it.
    pub(super) engine: Engine,
    step: &'static str,
    outputs: usize,
    /// For each output, whether it is written as a number.
    is_literal: Vec<bool>,
    has_routine: bool,
    host: Executable,
    device: Option<Executable>,
    conditioning: Vec<Conditioning>,
    /// For each output, how far the device's rounding moved it in a trial.
    measured: Vec<f64>,
}

impl Engine {
    /// Prepares a program that will run at about this many points in all. `step` is its name in the report.
    pub(crate) fn load(&self, step: &'static str, program: &Program, points: f64) -> Result<Loaded> {
        let program = program.optimised();
        let engine = self.for_work(step, program.cost() * points);
        let device = match engine.device() {
            Some(device) => engine.recover(step, device.load(&program, points))?,
            None => None,
        };
        device.iter().flat_map(|own| &own.host_steps).for_each(|step| engine.report().leave_to_cpu(step, None));
        let is_literal = |output: &_| matches!(program.definition(*output).operation, Operation::Constant(_));
        // Behind a device the host is the reference.
        let host = if device.is_some() { engine.in_double_precision().cpu } else { engine.cpu.clone() };
        Ok(Loaded {
            is_literal: program.outputs().iter().map(is_literal).collect(),
            host: host.load(&program, points)?,
            outputs: program.outputs().len(),
            has_routine: program.has_routine(),
            conditioning: Vec::new(),
            measured: vec![0.0; program.outputs().len()],
            engine,
            step,
            device,
        })
    }

    pub(crate) fn kernel_sums(&self, all: &[KernelSum]) -> Result<Vec<Vec<Sums>>> {
        const STEP: &str = "the density";
        self.cancellation().check()?;
        let engine = self.for_work(STEP, all.iter().map(KernelSum::cost).sum());
        let on_device = engine.device().map(|device| engine.recover(STEP, device.kernel_sums(all))).transpose()?;
        on_device.flatten().map_or_else(|| engine.cpu.kernel_sums(all), Ok)
    }
}

impl Loaded {
    /// For a function that has had its trial at other points.
    pub(super) fn conditioned(self, conditioning: &[Conditioning]) -> Self {
        Self { conditioning: conditioning.to_vec(), ..self }
    }

    /// The same, or on the host with a warning where single precision would spoil an output at points such as the job's.
    pub(super) fn verified(mut self, conditioning: &[Conditioning], job: &Job) -> Result<Self> {
        self = self.conditioned(conditioning);
        let is_formula = self.has_formula();
        let is_benign = conditioning.iter().all(|own| matches!(own, Conditioning::Benign { .. }));
        let draws_a_copula = self.has_routine && job.given.is_none();
        if is_benign && !draws_a_copula {
            return Ok(self);
        }

        let count = job.count().min(if is_formula { PILOT } else { FEW_TRIALS } as u64);
        let stride = (job.count() / count.max(1)).max(1) as isize;
        let spaced = job.given.as_ref().map(|points| points.slice(ndarray::s![..;stride, ..]));
        let trial = Job { given: spaced, ..job.part(0..count) };
        let judge_all = |exact: ArrayView2<f64>, narrow: ArrayView2<f64>| {
            let columns = exact.columns().into_iter().zip(narrow.columns()).zip(conditioning);
            columns.map(|((exact, narrow), conditioning)| judge(*conditioning, exact, narrow)).collect()
        };
        self.tried(slice::from_ref(&trial), judge_all)
    }

    /// The same after a trial at these jobs.
    pub(super) fn tried(mut self, trial: &[Job], judge: impl Judge) -> Result<Self> {
        let Some(device) = &self.device else { return Ok(self) };
        match self.try_out(device, trial, judge)? {
            Ok(measured) => self.measured = measured,
            Err(reason) => {
                self.engine.report().leave_to_cpu(self.step_on_host(), reason.as_deref());
                self.engine = self.engine.in_double_precision();
                self.device = None;
            }
        }
        Ok(self)
    }

    /// Each output's rounding on the device, or the reason to leave it, unless the job itself will fail.
    fn try_out(
        &self,
        device: &Executable,
        trial: &[Job],
        judge: impl Judge,
    ) -> Result<Result<Vec<f64>, Option<String>>> {
        let mut exact = Array2::zeros((total_count(trial) as usize, self.outputs));
        let mut narrow = exact.clone();
        if (self.host.run)(trial, Sink::Store(flat(&mut exact))).is_err() {
            return Ok(Err(None));
        }
        match (device.run)(trial, Sink::Store(flat(&mut narrow))) {
            Ok(Redone { doubtful: 0, .. }) => {}
            Ok(_) | Err(Error::Overflow { .. }) => return Ok(Err(Some(OUT_OF_RANGE.to_owned()))),
            Err(fault) => return self.engine.recover::<()>(self.step, Err(fault)).map(|_| Err(None)),
        }
        Ok(judge(exact.view(), narrow.view()).map_err(Some))
    }

    /// Its name in the report, if single precision cannot carry it.
    fn step_on_host(&self) -> &'static str {
        match self.step {
            GRADIENT_STEP => GRADIENT_STEP,
            _ if self.has_formula() => MODEL_STEP,
            _ => SURROGATE_STEP,
        }
    }

    fn has_formula(&self) -> bool {
        self.conditioning.contains(&Conditioning::Unknown)
    }

    /// Runs jobs on the device, and if that fails and may be made good, on the host.
    fn run(&self, jobs: &[Job], mut attempt: impl FnMut(&Executable) -> Result<Redone>) -> Result<()> {
        match self.run_on_device(jobs, &mut attempt)? {
            Some(redone) => self.report_share(jobs, redone),
            None => drop(attempt(&self.host)?),
        }
        Ok(())
    }

    /// None unless the device has done the jobs.
    fn run_on_device(
        &self,
        jobs: &[Job],
        attempt: impl FnOnce(&Executable) -> Result<Redone>,
    ) -> Result<Option<Redone>> {
        let Some(device) = &self.device else { return Ok(None) };
        let redone = match attempt(device) {
            Err(Error::Overflow { .. }) if self.has_formula() => {
                self.engine.take_over(self.step_on_host(), OUT_OF_RANGE);
                None
            }
            outcome => self.engine.recover(self.step, outcome.map_err(as_fault))?,
        };
        if redone.is_none() {
            restart(jobs);
        }
        Ok(redone)
    }

    fn report_share(&self, jobs: &[Job], redone: Redone) {
        for (points, reason) in [(redone.doubtful, OUT_OF_RANGE), (redone.crowded_out, NO_ROOM)] {
            if points > PILOT as u64 && points as f64 > NOTABLE_SHARE * total_count(jobs) as f64 {
                self.engine.report().leave_to_cpu(&format!("part of {}", self.step), Some(reason));
            }
        }
    }

    /// One row a point, one column an output.
    pub(super) fn store(&self, job: &Job) -> Result<Array2<f64>> {
        self.store_all(slice::from_ref(job))
    }

    /// The same for one job after another.
    pub(super) fn store_all(&self, jobs: &[Job]) -> Result<Array2<f64>> {
        let mut values = Array2::zeros((total_count(jobs) as usize, self.outputs));
        self.store_into(jobs, flat(&mut values)).map(|()| values)
    }

    pub(super) fn store_into(&self, jobs: &[Job], values: &mut [f64]) -> Result<()> {
        self.run(jobs, |executable| (executable.run)(jobs, Sink::Store(values)))
    }

    /// The values at the caller's points on the host, finite or not.
    pub(crate) fn values(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut values = Array2::zeros((points.nrows(), self.outputs));
        match (self.host.run)(&[Job::given(&points)], Sink::Store(flat(&mut values))) {
            Ok(_) | Err(Error::NotFinite { .. }) => Ok(values),
            Err(other) => Err(other),
        }
    }

    /// For each job, a tally of each output. `empty` gives that from the output's place and from how far rounding moves
    /// its values.
    pub(super) fn summarise(&self, jobs: &[Job], empty: impl Fn(usize, f64) -> Tally) -> Result<Vec<Vec<Tally>>> {
        let empties = |executable: &Executable| -> Vec<Tally> {
            (0..self.outputs).map(|output| empty(output, self.resolution(output, executable))).collect()
        };
        let all = match self.summarise_on_device(jobs, empties)? {
            Some(all) => all,
            None => {
                let mut all = vec![empties(&self.host); jobs.len()];
                (self.host.run)(jobs, Sink::Summarise(&mut all))?;
                all
            }
        };
        all.into_iter().map(|tallies| tallies.into_iter().map(Tally::checked).collect()).collect()
    }

    /// The device's tallies, unless it fails or a formula's do not pass their audit.
    fn summarise_on_device(
        &self,
        jobs: &[Job],
        empties: impl Fn(&Executable) -> Vec<Tally>,
    ) -> Result<Option<Vec<Vec<Tally>>>> {
        let is_audited = |output: &usize| {
            self.conditioning.get(*output) == Some(&Conditioning::Unknown) && !self.is_literal[*output]
        };
        let prepared = |(output, tally)| if is_audited(&output) { audit::with_bands(tally) } else { tally };
        let mut all: Vec<Vec<Tally>> = Vec::new();
        let redone = self.run_on_device(jobs, |device| {
            all = vec![empties(device).into_iter().enumerate().map(prepared).collect(); jobs.len()];
            (device.run)(jobs, Sink::Summarise(&mut all))
        })?;
        let Some(redone) = redone else { return Ok(None) };
        let objection = |output: usize| audit::objection(all.iter_mut().map(|tallies| &mut tallies[output]));
        let Some(reason) = (0..self.outputs).filter(is_audited).find_map(objection) else {
            self.report_share(jobs, redone);
            return Ok(Some(all));
        };
        self.engine.report().leave_to_cpu(MODEL_STEP, Some(&reason));
        restart(jobs);
        Ok(None)
    }

    fn resolution(&self, output: usize, executable: &Executable) -> f64 {
        match self.conditioning.get(output).and_then(|own| own.spread()) {
            Some(spread) => ROUNDING_UNITS * executable.epsilon * spread,
            None if executable.epsilon > f64::EPSILON => self.measured[output],
            None => 0.0,
        }
    }

    /// For each job, the sums that `empty` asks for.
    pub(super) fn co_moments(&self, jobs: &[Job], empty: &CoMoments) -> Result<Vec<CoMoments>> {
        let mut all = Vec::new();
        self.run(jobs, |executable| {
            all = vec![empty.emptied(); jobs.len()];
            (executable.run)(jobs, Sink::CoMoments(&mut all))
        })?;
        Ok(all)
    }

    pub(super) fn add_co_moments(&self, job: &Job, sums: &mut CoMoments) -> Result<()> {
        let found = self.co_moments(slice::from_ref(job), sums)?.remove(0);
        sums.add(found.count, found.sums);
        Ok(())
    }

    /// For each job, the counts between its own cuts.
    pub(super) fn cell_counts(&self, jobs: &[Job], cuts: &[Arc<[f64]>]) -> Result<Vec<CellCounts>> {
        let mut all = Vec::new();
        self.run(jobs, |executable| {
            all = cuts.iter().cloned().map(CellCounts::new).collect();
            (executable.run)(jobs, Sink::Cells(&mut all))
        })?;
        Ok(all)
    }

    pub(super) fn discard(&self, job: &Job) -> Result<()> {
        let jobs = slice::from_ref(job);
        self.run(jobs, |executable| (executable.run)(jobs, Sink::Discard))
    }
}

/// For jobs that the host repeats.
fn restart(jobs: &[Job]) {
    jobs.iter().filter_map(|job| job.meter).for_each(Meter::restart);
}

/// What overflows a device is no fault of the job, since the host may hold it.
fn as_fault(error: Error) -> Error {
    match error {
        Error::Overflow { what } => Error::Gpu { reason: format!("{what} overflows single precision; use the CPU") },
        other => other,
    }
}

pub(super) fn flat(values: &mut Array2<f64>) -> &mut [f64] {
    values.as_slice_mut().unwrap_or_default()
}
