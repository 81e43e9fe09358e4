//! Sobol' indices by pick-freeze, from the runs at A, B and their mixtures (Saltelli and others, 2010).
//!
//! A base point is a pair A, B. For each set of inputs, C is A with the set taken from B, and D is B with it taken from A.

mod estimator;

use ndarray::{Array2, ArrayView1};
use rayon::prelude::*;

pub use estimator::SobolEstimator;

use super::jacques::Blocks;
use super::{Groups, NO_VARIANCE, Sobol, SobolIntervals, imprecision};
use crate::engine::{Conditional, Engine, Model};
use crate::error::{Error, Result, all_finite, shape};
use crate::math::sums;
use crate::model::Closure;
use crate::named::Named;
use crate::probability::Inputs;
use crate::statistics::Sampling;
use estimator::{Layout, Sums};

/// Random base points are summed in this many batches, and Sobol' points are this many independent scrambles.
const BATCHES: u64 = 256;
const SCRAMBLES: u64 = 16;

/// About the most numbers in one batch of points: 2 MB.
const HELD_VALUES: usize = 1 << 18;

/// How to sample Sobol' indices. Start from [`Sobol::options`].
#[derive(Debug, Clone, Default, PartialEq)]
pub struct SobolOptions {
    estimator: SobolEstimator,
    scrambled: bool,
    second_order: bool,
    bootstrap: Option<usize>,
    groups: Groups,
}

impl Sobol {
    /// The options of sampled indices: first and total ones by Saltelli's estimators, from random points, with
    /// asymptotic intervals.
    pub fn options() -> SobolOptions {
        SobolOptions::default()
    }
}

impl SobolOptions {
    /// The formula.
    pub fn estimator(self, estimator: SobolEstimator) -> Self {
        Self { estimator, ..self }
    }

    /// Takes 16 independent scrambles of Sobol' points, whose scatter gives the intervals. For a smooth model they
    /// need far fewer runs, above all when the samples are a power of two.
    pub fn scrambled_points(self, scrambled: bool) -> Self {
        Self { scrambled, ..self }
    }

    /// Adds the pairs' indices, for one more run an input at each base point.
    pub fn second_order(self, second_order: bool) -> Self {
        Self { second_order, ..self }
    }

    /// Percentile intervals from 20 to 10,000 resamples of random points, in place of the asymptotic ones.
    pub fn bootstrap(self, resamples: usize) -> Self {
        Self { bootstrap: Some(resamples), ..self }
    }

    /// Groups with indices of their own.
    pub fn groups(self, groups: Groups) -> Self {
        Self { groups, ..self }
    }

    /// The design with `sampling`'s samples as its base points, for a model that runs elsewhere.
    pub fn design(&self, inputs: &Inputs, sampling: &Sampling) -> Result<SobolDesign> {
        self.check().and(sampling.check())?;
        if sampling.samples < SCRAMBLES {
            return Err(Error::Undefined { what: "a sampled index", reason: "it needs 16 samples or more" });
        }
        let mut blocks = Blocks::new(inputs, &self.groups)?;
        let all = blocks.sets.iter().map(|(name, _)| name.clone()).collect();
        let are_single = |(name, members): &(String, Vec<usize>)| members.len() == 1 && inputs.position(name).is_ok();
        let singles = blocks.sets.iter().filter(|set| are_single(set)).map(|(_, members)| members[0]).collect();
        blocks.sets.retain(|(_, members)| members.iter().any(|input| !inputs.marginal(*input).is_constant()));
        let paired = (0..blocks.sets.len()).filter(|set| self.second_order && are_single(&blocks.sets[*set])).collect();
        let layout = Layout::new(blocks.sets.len(), paired);
        let batches = if self.scrambled { SCRAMBLES } else { BATCHES.min(sampling.samples) };
        let base = if self.scrambled { sampling.samples.next_multiple_of(batches) } else { sampling.samples };
        Ok(SobolDesign {
            inputs: inputs.clone(),
            options: self.clone(),
            all,
            singles,
            blocks,
            layout,
            batches,
            base,
            seed: sampling.seed,
        })
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self.bootstrap {
            Some(_) if self.scrambled => {
                Err(Error::conflict("Sobol' points cannot be resampled; their intervals come from the scrambles"))
            }
            Some(resamples) => crate::error::resamples(resamples),
            None => Ok(()),
        }
    }
}

/// The two halves of a sampled Sobol' analysis: the points, and the indices from the outputs there.
///
/// ```
/// use askey::{Inputs, Marginal, Sampling, Sobol};
///
/// let inputs = Inputs::independent([("a", Marginal::normal(0.0, 2.0)?), ("b", Marginal::normal(0.0, 1.0)?)])?;
/// let design = Sobol::options().scrambled_points(true).design(&inputs, &Sampling::new(4096))?;
/// let y = design.points()?.sum_axis(askey::ndarray::Axis(1));
/// assert!((design.analyse(y.view())?.first("a")? - 0.8).abs() < 0.01);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct SobolDesign {
    inputs: Inputs,
    options: SobolOptions,
    /// The names of all sets, and the columns of the inputs that are a set by themselves.
    all: Vec<String>,
    singles: Vec<usize>,
    /// The sets that vary.
    blocks: Blocks,
    layout: Layout,
    batches: u64,
    base: u64,
    seed: u64,
}

impl SobolDesign {
    /// The number of points.
    pub fn runs(&self) -> u64 {
        self.base * self.layout.columns() as u64
    }

    /// The points, one row each, with the runs of a base point together.
    pub fn points(&self) -> Result<Array2<f64>> {
        self.inputs.check_design_size(usize::try_from(self.runs()).unwrap_or(usize::MAX))?;
        let absent = Closure::new(&self.inputs, |_| f64::NAN);
        self.mixtures(&self.sampler(&Engine::cpu(), &absent)?, 0, self.base as usize)
    }

    /// The indices from one output for each of the [`points`](Self::points), in their order.
    pub fn analyse(&self, y: ArrayView1<f64>) -> Result<Sobol> {
        shape("outputs, one for each point of the design", self.runs() as usize, y.len())?;
        all_finite("the output", y)?;
        let (y, columns) = (y.to_vec(), self.layout.columns());
        let frame = frame(&y)?;
        let of_batch = |batch: u64| {
            let mut sums = self.layout.zeros();
            self.layout.add(
                &mut sums,
                &y[self.start(batch) as usize * columns..self.start(batch + 1) as usize * columns],
                frame,
            );
            sums
        };
        self.indices(&(0..self.batches).map(of_batch).collect::<Vec<_>>())
    }

    fn start(&self, batch: u64) -> u64 {
        self.base * batch / self.batches
    }

    fn sampler<'a>(&self, engine: &Engine, model: &'a dyn Model) -> Result<Conditional<'a>> {
        let sampler = Conditional::new(engine, model, self.seed);
        if self.options.scrambled { sampler.in_scrambles(self.base / self.batches, self.seed) } else { Ok(sampler) }
    }

    /// The runs of `count` base points from `first` on.
    fn mixtures(&self, sampler: &Conditional, first: u64, count: usize) -> Result<Array2<f64>> {
        let (pairs, width, columns) =
            (sampler.points(2 * first, 2 * count)?, self.inputs.dimension(), self.layout.columns());
        let mut points = Array2::zeros((count * columns, width));
        let bases = pairs.as_slice().unwrap_or_default().chunks_exact(2 * width);
        for (pair, runs) in bases.zip(points.as_slice_mut().unwrap_or_default().chunks_exact_mut(columns * width)) {
            let ((a, b), (plain, mixed)) = (pair.split_at(width), runs.split_at_mut(2 * width));
            plain.copy_from_slice(pair);
            let sources = (0..self.blocks.sets.len())
                .map(|set| (set, a, b))
                .chain(self.layout.paired.iter().map(|set| (*set, b, a)));
            for (run, (set, rest, own)) in mixed.chunks_exact_mut(width).zip(sources) {
                run.copy_from_slice(rest);
                self.blocks.sets[set].1.iter().for_each(|input| run[*input] = own[*input]);
            }
        }
        Ok(points)
    }

    fn stream(&self, sampler: &Conditional) -> Result<Sobol> {
        let step = (HELD_VALUES / (self.layout.columns() * self.inputs.dimension())).max(16) as u64;
        let frame = frame(&sampler.values(0, (2 * self.base).min(Conditional::PILOT) as usize)?).or_else(|_| {
            // An output that is rarely anything else shows only in a larger sample.
            frame(&sampler.values(0, (2 * self.base).min(32 * Conditional::BATCH) as usize)?)
        })?;
        let of_batch = |batch: u64| {
            let (mut sums, end) = (self.layout.zeros(), self.start(batch + 1));
            for first in (self.start(batch)..end).step_by(step as usize) {
                let points = self.mixtures(sampler, first, step.min(end - first) as usize)?;
                self.layout.add(&mut sums, &sampler.values_at(points.view())?, frame);
            }
            Ok(sums)
        };
        self.indices(&(0..self.batches).into_par_iter().map(of_batch).collect::<Result<Vec<_>>>()?)
    }

    fn indices(&self, batches: &[Sums]) -> Result<Sobol> {
        let found = self.layout.estimates(self.options.estimator, batches, self.options.bootstrap, self.seed)?;
        let (sets, zero) = (&self.blocks.sets, (0.0, [0.0; 2]));
        let of_sets = |offset: usize| -> Vec<_> {
            let is_everything = |set: usize| self.inputs.random().iter().all(|input| sets[set].1.contains(input));
            let of_set = |set: usize| if is_everything(set) { (1.0, [1.0; 2]) } else { found[offset + set] };
            let find = |name: &String| sets.iter().position(|set| set.0 == *name).map_or(zero, of_set);
            self.all.iter().map(|name| (name.clone(), find(name))).collect()
        };
        let mut of_pairs = found[2 * sets.len()..].iter().copied();
        let singles = if self.options.second_order { &self.singles[..] } else { &[] };
        let pairs =
            singles.iter().enumerate().flat_map(|(place, a)| singles[place + 1..].iter().map(move |b| [*a, *b]));
        let second = pairs.map(|[a, b]| {
            let varies = !self.inputs.marginal(a).is_constant() && !self.inputs.marginal(b).is_constant();
            (
                format!("{},{}", self.inputs.name(a), self.inputs.name(b)),
                varies.then(|| of_pairs.next()).flatten().unwrap_or(zero),
            )
        });
        let all = [of_sets(0), of_sets(sets.len()), second.collect()];
        let [first, total, second]: [Named<_>; 3] =
            all.each_ref().map(|own| own.iter().map(|(name, found)| (name, found.1)).collect());
        let warnings = self
            .blocks
            .warning
            .clone()
            .into_iter()
            .chain(imprecision("Sobol' indices", first.iter().chain(total.iter())))
            .collect();
        let intervals = Some(SobolIntervals { first, total, second });
        let [first, total, second] = all.map(|own| own.into_iter().map(|(name, found)| (name, found.0)).collect());
        Ok(Sobol { first, total, second, intervals, warnings, has_all_pairs: false })
    }
}

/// The mean and the standard deviation, which take the offset and the unit out of the sums.
fn frame(values: &[f64]) -> Result<(f64, f64)> {
    let values = values.iter().copied();
    if sums::are_equal(values.clone()) { Err(NO_VARIANCE) } else { Ok((sums::mean(values.clone()), sums::std(values))) }
}

impl Engine {
    /// Sampled Sobol' indices of a model of one output, in constant memory. The samples are the base points, each of
    /// which takes two runs and one for each input or group. A copula's inputs count as one group, named `a,b`.
    ///
    /// ```
    /// use askey::{Closure, Engine, Inputs, Marginal, Sampling, Sobol};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::normal(0.0, 1.0)?), ("b", Marginal::normal(0.0, 1.0)?)])?;
    /// let sobol = Engine::cpu().sobol(&Closure::new(&inputs, |x| x[0] + x[0] * x[1]), &Sobol::options(), &Sampling::new(100_000))?;
    /// assert!((sobol.total("b")? - 0.5).abs() < 0.02);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn sobol(&self, model: &impl Model, options: &SobolOptions, sampling: &Sampling) -> Result<Sobol> {
        let design = options.design(model.inputs(), sampling)?;
        let sampler = design.sampler(self, model)?;
        sampler.announced("Sobol' indices", design.runs() as f64, || match model.is_costly() {
            true => design.analyse(ndarray::aview1(&sampler.values_at(design.points()?.view())?)),
            false => design.stream(&sampler),
        })
    }
}
