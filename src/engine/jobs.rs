//! Hands each job to the back end that suits it.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::pass::{self, Meter, Pass, Pilot};
use super::plan::{self, Function, Given, Plan, Surrogate};
use super::points::Points;
use super::sampler::{Hold, Sampler};
use super::{Engine, KernelSum, Model, Subtree, Sums, Tally, covariance};
use crate::basis::Basis;
use crate::error::{Error, Result};
use crate::probability::Inputs;

/// What a GPU engine reports when a copula other than the Gaussian is drawn on the CPU.
const COPULA_STEP: &str = "sampling the copula";

/// What it reports for a model that is no surrogate.
pub(super) const MODEL_STEP: &str = "sampling the model";

/// About the multiply-adds that drawing one variable takes, and one kernel's density and mass.
pub(super) const DRAW_COST: f64 = 30.0;
const KERNEL_COST: f64 = 10.0;

/// Runs a kernel on the engine's GPU if that is open, and else on the CPU. Both back ends give it the same name.
macro_rules! on_either {
    ($engine:expr, $step:expr, $kernel:ident($($argument:expr),*)) => {{
        let engine: &Engine = &$engine;
        #[cfg(feature = "gpu")]
        let done = engine.open_gpu().and_then(|gpu| engine.unless_falling_back($step, gpu.$kernel($($argument),*)));
        #[cfg(not(feature = "gpu"))]
        let done = None;
        done.unwrap_or_else(|| engine.cpu.$kernel($($argument),*))
    }};
}

impl Engine {
    /// A surrogate's values at these points, one row a point.
    pub fn evaluate(&self, surrogate: &impl Surrogate, points: ArrayView2<f64>) -> Result<Array1<f64>> {
        Ok(self.evaluate_many(&[surrogate], points)?.remove_axis(Axis(1)))
    }

    /// The values of several surrogates of the same inputs, one column each. They share the polynomials' values.
    pub fn evaluate_many(&self, surrogates: &[&impl Surrogate], points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.evaluate_functions(&surrogates.iter().map(|surrogate| surrogate.function()).collect::<Vec<_>>(), points)
    }

    pub(super) fn evaluate_functions(&self, functions: &[Function], points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let plan = Plan::of_functions(functions)?;
        plan.inputs.check_columns(points)?;
        let decorrelate =
            |physical: &Inputs| self.on_cpu("Rosenblatt's transform").install(|| physical.decorrelate(points));
        let decorrelated = functions[0].physical.map(decorrelate).transpose()?;
        let points = decorrelated.as_ref().map_or(points.view(), |points| points.view());
        let engine = self.for_work("evaluation", plan.cost() * points.nrows() as f64).suited_to(functions);
        on_either!(engine, "evaluation", evaluate(&Given { plan: &plan, points, cpu: &self.cpu }))
    }

    /// The seconds that evaluation takes at this many points that are on the device, or in the cache, and stay there.
    pub(crate) fn time_in_place(&self, surrogate: &impl Surrogate, size: usize) -> Result<f64> {
        let plan = Plan::of_functions(&[surrogate.function()])?;
        on_either!(self, "evaluation", time_in_place(&plan, size))
    }

    /// Each term's value at each point: one row a point, one column a term.
    pub fn design_matrix(&self, basis: &Basis, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        plan::check_points(basis.inputs(), basis.polynomials().iter().enumerate(), points)?;
        check_matrix_size(points.nrows(), basis.terms().len())?;
        let (step, entries) = ("the design matrix", points.nrows() as f64 * basis.terms().len() as f64);
        let engine = if basis.has_splines() { self.on_cpu(step) } else { self.for_work(step, entries) };
        on_either!(engine, step, design_matrix(basis, points))
    }

    /// The first `size` points that [`propagate`](Self::propagate) draws from this seed, one row a point.
    pub fn sample(&self, inputs: &Inputs, size: usize, seed: u64) -> Result<Array2<f64>> {
        inputs.check_design_size(size)?;
        self.draw(&self.install(|| Points::new(inputs, seed)), 0, size)
    }

    pub(super) fn draw(&self, points: &Points, first: u64, size: usize) -> Result<Array2<f64>> {
        let step = match &points.sampler {
            sampler if sampler.needs_cpu() => COPULA_STEP,
            sampler if sampler.scrambles.is_some() => "drawing Sobol' points",
            sampler if sampler.holds.iter().any(|hold| *hold != Hold::Free) => "conditional sampling",
            sampler => {
                let engine = self.for_work("sampling", DRAW_COST * size as f64 * sampler.draws.len() as f64);
                return on_either!(engine, "sampling", points(points, first, size));
            }
        };
        self.on_cpu(step).cpu.points(points, first, size)
    }

    /// The fused pass, on some ranges of a sample's points: sample, expand, bin and reduce.
    pub(crate) fn tally(
        &self,
        surrogates: &[&impl Surrogate],
        samples: u64,
        ranges: &[Range<u64>],
        seed: u64,
        thresholds: &[f64],
    ) -> Result<Vec<Subtree>> {
        let functions: Vec<_> = surrogates.iter().map(|surrogate| surrogate.function()).collect();
        let plan = Plan::of_functions(&functions)?;
        let engine = self.for_work("sampling", plan.cost() * samples as f64).suited_to(&functions);
        let (sampler, meter) = (engine.sampler(&plan, seed), Meter::new(self.observer(), ranges));
        let pass = Pass {
            pilots: self.cpu.pilots(&plan, &sampler, samples)?,
            plan,
            sampler,
            thresholds,
            meter,
            cpu: &self.cpu,
        };
        let subtree = |points: &Range<u64>| {
            Ok(Subtree {
                points: points.clone(),
                tallies: on_either!(engine, "sampling", tally(&pass, points.clone()))?,
            })
        };
        ranges.iter().map(subtree).collect()
    }

    /// The covariances of pairs of expansions on one basis, which are of size 1 at most and have no constant.
    pub(crate) fn covariances(
        &self,
        basis: &Basis,
        coefficients: &[Vec<f64>],
        pairs: &[[u32; 2]],
        samples: u64,
        seed: u64,
    ) -> Result<Vec<f64>> {
        let plan = Plan::of_functions(&Function::all(basis, coefficients))?;
        let engine = self.for_work("the covariances", plan.cost() * samples as f64);
        let job = covariance::Products { sampler: self.sampler(&plan, seed), plan, samples, pairs, cpu: &self.cpu };
        covariance::centred(on_either!(engine, "the covariances", products(&job))?, samples)
    }

    /// The same at the caller's points.
    pub(crate) fn covariances_at(
        &self,
        basis: &Basis,
        coefficients: &[Vec<f64>],
        pairs: &[[u32; 2]],
        points: ArrayView2<f64>,
    ) -> Result<Vec<f64>> {
        let (functions, mut sums) = (Function::all(basis, coefficients), vec![[0.0; 3]; pairs.len()]);
        for points in points.axis_chunks_iter(Axis(0), (covariance::HELD_VALUES / functions.len()).max(1)) {
            let values = self.evaluate_functions(&functions, points)?.t().as_standard_layout().into_owned();
            for (sums, [a, b]) in
                sums.iter_mut().zip(pairs.iter().map(|pair| pair.map(|output| values.row(output as usize))))
            {
                covariance::add(sums, [a.sum(), b.sum(), a.dot(&b)]);
            }
        }
        covariance::centred(sums, points.nrows() as u64)
    }

    fn sampler(&self, plan: &Plan, seed: u64) -> Sampler {
        let sampler = self.install(|| Sampler::new(plan, seed));
        if sampler.needs_cpu() {
            self.report().leave_to_cpu(COPULA_STEP, None);
        }
        sampler
    }

    /// The fused pass with a model in place of a surrogate. It runs on the CPU, in f64.
    pub(crate) fn tally_model(
        &self,
        model: &impl Model,
        samples: u64,
        ranges: &[Range<u64>],
        seed: u64,
        thresholds: &[f64],
    ) -> Result<Vec<Subtree>> {
        self.on_cpu(MODEL_STEP).cpu.tally_model(model, samples, ranges, seed, thresholds)
    }

    /// Bins and reduces a sample of at least one finite value.
    pub(crate) fn tally_values(&self, values: &[f64], thresholds: &[f64]) -> Result<Tally> {
        let pilot = Pilot::new(values.iter().step_by(values.len().div_ceil(pass::PILOT)).copied().collect());
        let empty = pilot.tally(thresholds, 0.0);
        on_either!(self.for_work("binning", values.len() as f64), "binning", tally_values(values, &empty))
    }

    /// Adds further values to a tally.
    pub(crate) fn extend_tally(&self, tally: &mut Tally, values: &[f64]) -> Result<()> {
        on_either!(self.for_work("binning", values.len() as f64), "binning", tally_values(values, &tally.emptied()))
            .map(|more| tally.append(&more))
    }

    pub(crate) fn kernel_sum(&self, sum: &KernelSum) -> Result<Vec<Sums>> {
        let work = KERNEL_COST * sum.sources.len() as f64 * sum.targets.len() as f64;
        on_either!(self.for_work("the density", work), "the density", kernel_sum(sum))
    }
}

/// The most entries of a design matrix: 4 GiB.
const MAX_MATRIX_ENTRIES: f64 = (1u64 << 29) as f64;

pub(crate) fn check_matrix_size(points: usize, terms: usize) -> Result<()> {
    let entries = points as f64 * terms as f64;
    if entries <= MAX_MATRIX_ENTRIES {
        return Ok(());
    }
    Err(Error::TooLarge {
        what: format!("a matrix of {points} runs by {terms} terms"),
        reason: format!("it needs {:.1} GiB of memory, and the limit is 4; lower the degree", entries / 2f64.powi(27)),
    })
}
