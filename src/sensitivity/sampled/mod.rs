//! Sobol' indices by pick-freeze, from the runs at A, B and their mixtures (Saltelli and others, 2010).
//!
//! A base point is a pair A, B. For each set of inputs, C is A with the set taken from B, and D is B with it taken from A.
//! Owen's estimator also has E, which is B with the set taken from a third point.

mod estimator;

use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;

pub use estimator::SobolEstimator;

use super::estimate::{Estimate, Estimates, imprecision, of_shares};
use super::jacques::Blocks;
use super::pick_freeze::scaling;
use super::sobol::first_and_total;
use super::{Groups, Sobol, SobolIntervals};
use crate::engine::{CoMoments, Conditional, Engine, Layout, Mixture, Model, Points, Sampler};
use crate::error::{Error, Result, all_finite, shape};
use crate::key::Key;
use crate::math::Confidence;
use crate::math::scrambles::Scrambles;
use crate::probability::Inputs;
use crate::sensitivity::description::Description;
use crate::sensitivity::index::{IndexOptions, Problem, SensitivityIndex, Target};
use crate::statistics::{ErrorBudget, Sampling};
use estimator::{Columns, Sums};

/// Random base points are summed in this many batches, and Sobol' points are this many independent scrambles.
const BATCHES: u64 = 256;
const SCRAMBLES: u64 = Scrambles::COUNT;

/// About the most numbers in one batch of points: 2 MB.
const HELD_VALUES: usize = 1 << 18;

/// The points A and B alone.
const PAIRS: Layout = Layout::Mixtures(Vec::new());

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
        let columns = Columns::new(self.estimator, blocks.sets.len(), paired);
        let batches = if self.scrambled { SCRAMBLES } else { BATCHES.min(sampling.samples) };
        let base = if self.scrambled { sampling.samples.next_multiple_of(batches) } else { sampling.samples };
        Ok(SobolDesign {
            inputs: inputs.clone(),
            options: self.clone(),
            all,
            singles,
            blocks,
            columns,
            batches,
            base,
            seed: sampling.seed,
            confidence: sampling.confidence,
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
    columns: Columns,
    batches: u64,
    base: u64,
    seed: u64,
    confidence: Confidence,
}

impl SobolDesign {
    /// The number of points.
    pub fn runs(&self) -> u64 {
        self.base * self.columns.count() as u64
    }

    /// The points, one row each, with the runs of a base point together.
    pub fn points(&self) -> Result<Array2<f64>> {
        self.inputs.check_design_size(usize::try_from(self.runs()).unwrap_or(usize::MAX))?;
        let sampler = Sampler::new(&self.inputs, self.seed);
        let sampler = if self.options.scrambled {
            sampler.in_scrambles(self.independent_points(), self.base / self.batches)?
        } else {
            sampler
        };
        self.runs_at(&Engine::reference().points(&sampler, &self.independent_layout(), self.base as f64)?, 0..self.base)
    }

    /// The indices from one output for each of the [`points`](Self::points), in their order.
    pub fn analyse(&self, y: ArrayView1<f64>) -> Result<Sobol> {
        shape("outputs, one for each point of the design", self.runs() as usize, y.len())?;
        all_finite("the output", y)?;
        let y = y.to_vec();
        let scaling = scaling(&y)?;
        let width = self.columns.count();
        let of_batch = |batch: u64| {
            let mut moments = self.columns.co_moments(scaling);
            let bases = self.batch(batch);
            self.add_outputs(&y[bases.start as usize * width..bases.end as usize * width], &mut moments)?;
            Ok(self.columns.sums(&moments))
        };
        self.indices(&(0..self.batches).map(of_batch).collect::<Result<Vec<_>>>()?)
    }

    /// The base points of one batch.
    fn batch(&self, batch: u64) -> Range<u64> {
        self.base * batch / self.batches..self.base * (batch + 1) / self.batches
    }

    /// A and B, and any third point.
    fn independent_points(&self) -> usize {
        2 + usize::from(self.options.estimator == SobolEstimator::Owen)
    }

    /// The layout that gives just those.
    fn independent_layout(&self) -> Layout {
        let third = Mixture { base: 0, donor: Mixture::THIRD, crossed: (0..self.inputs.dimension()).collect() };
        Layout::Mixtures(vec![third; self.independent_points() - 2])
    }

    /// Each set's C, each paired set's D, and then any E.
    fn mixtures(&self) -> Vec<Mixture> {
        let mixture = |base, donor, set: usize| Mixture { base, donor, crossed: self.blocks.sets[set].1.clone() };
        let sets = 0..self.blocks.sets.len();
        let paired = self.columns.paired.iter().map(|set| mixture(1, 0, *set));
        let of_third =
            sets.clone().filter(|_| self.independent_points() > 2).map(|set| mixture(1, Mixture::THIRD, set));
        sets.map(|set| mixture(0, 1, set)).chain(paired).chain(of_third).collect()
    }

    /// The runs of some base points, from their independent points.
    fn runs_at(&self, independent: &Points, bases: Range<u64>) -> Result<Array2<f64>> {
        let drawn = independent.get(bases, &[])?;
        let mixtures = self.mixtures();
        let width = self.inputs.dimension();
        let mut points = Array2::zeros((drawn.nrows() / self.independent_points() * self.columns.count(), width));
        let all_drawn = drawn.as_slice().unwrap_or_default().chunks_exact(self.independent_points() * width);
        let all_runs = points.as_slice_mut().unwrap_or_default().chunks_exact_mut(self.columns.count() * width);
        for (drawn, runs) in all_drawn.zip(all_runs) {
            let (plain, mixed) = runs.split_at_mut(2 * width);
            plain.copy_from_slice(&drawn[..2 * width]);
            for (run, Mixture { base, donor, crossed }) in mixed.chunks_exact_mut(width).zip(&mixtures) {
                run.copy_from_slice(&drawn[base * width..][..width]);
                crossed.iter().for_each(|input| run[*input] = drawn[donor * width + input]);
            }
        }
        Ok(points)
    }

    /// Adds the outputs of whole base points.
    fn add_outputs(&self, outputs: &[f64], moments: &mut CoMoments) -> Result<()> {
        let width = self.columns.count();
        let rows = ArrayView2::from_shape((outputs.len() / width, width), outputs);
        Engine::reference().add_co_moments(rows.map_err(|error| Error::conflict(error.to_string()))?, moments)
    }

    /// The sums of each batch, in constant memory.
    fn stream(&self, sampler: &Conditional) -> Result<Vec<Sums>> {
        let pilot = |points: u64| scaling(&sampler.pilot(PAIRS, self.base.min(points / 2))?);
        // An output that is rarely anything else shows only in a larger sample.
        let scaling = pilot(Conditional::PILOT).or_else(|_| pilot(32 * Conditional::BATCH))?;
        let empty = self.columns.co_moments(scaling);
        let batches = (0..self.batches).map(|batch| self.batch(batch));
        let all = match sampler.mixed_co_moments(self.mixtures(), batches, &empty)? {
            Some(all) => all,
            None => self.call_at_points(sampler, &empty)?,
        };
        Ok(all.iter().map(|moments| self.columns.sums(moments)).collect())
    }

    /// The co-moments of each batch, for a model that is not one program with its points.
    fn call_at_points(&self, sampler: &Conditional, empty: &CoMoments) -> Result<Vec<CoMoments>> {
        let pairs = sampler.points(&self.independent_layout())?;
        let step = (HELD_VALUES / (self.columns.count() * self.inputs.dimension())).max(16);
        let of_batch = |batch: u64| {
            let mut moments = empty.clone();
            let bases = self.batch(batch);
            for first in bases.clone().step_by(step) {
                let points = self.runs_at(&pairs, first..bases.end.min(first + step as u64))?;
                self.add_outputs(&sampler.values_at(points.view())?, &mut moments)?;
            }
            Ok(moments)
        };
        (0..self.batches).into_par_iter().map(of_batch).collect()
    }

    fn indices(&self, batches: &[Sums]) -> Result<Sobol> {
        let found = self.columns.estimates(batches, self.options.bootstrap, self.seed, self.confidence)?;
        let (first, rest) = found.split_at(self.blocks.sets.len());
        let (total, pairs) = rest.split_at(self.blocks.sets.len());
        let first = self.of_sets(first);
        let total = self.of_sets(total);
        let second = self.of_pairs(pairs);
        Ok(Sobol {
            first: first.values(),
            total: total.values(),
            second: second.values(),
            intervals: Some(SobolIntervals {
                first: first.intervals(),
                total: total.intervals(),
                second: second.intervals(),
            }),
            warnings: self
                .blocks
                .warning
                .iter()
                .cloned()
                .chain(imprecision("Sobol' indices", &[&first, &total]))
                .collect(),
            has_all_pairs: false,
        })
    }

    /// An index for every set, from those of the sets that vary. A constant's is 0, and that of all inputs 1.
    fn of_sets(&self, found: &[Estimate]) -> Estimates {
        let random = self.inputs.random();
        let of_set = |name: &String| match self.blocks.sets.iter().zip(found).find(|((own, _), _)| own == name) {
            Some(((_, members), _)) if random.iter().all(|input| members.contains(input)) => Estimate::exactly(1.0),
            Some((_, estimate)) => *estimate,
            None => Estimate::exactly(0.0),
        };
        self.all.iter().map(|name| (name, of_set(name))).collect()
    }

    /// The same for the pairs of single inputs.
    fn of_pairs(&self, found: &[Estimate]) -> Estimates {
        let singles = if self.options.second_order { &self.singles[..] } else { &[] };
        let mut found = found.iter().copied();
        let mut pairs = Estimates::default();
        for (place, &a) in singles.iter().enumerate() {
            for &b in &singles[place + 1..] {
                let varies = !self.inputs.marginal(a).is_constant() && !self.inputs.marginal(b).is_constant();
                let estimate = if varies { found.next() } else { None };
                let name = format!("{},{}", self.inputs.name(a), self.inputs.name(b));
                pairs.insert(&name, estimate.unwrap_or(Estimate::exactly(0.0)));
            }
        }
        pairs
    }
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
        let sampler = Conditional::new(self, model, sampling.seed, design.runs() as f64)?;
        let sampler = if options.scrambled {
            sampler.in_scrambles(design.independent_points(), design.base / design.batches)?
        } else {
            sampler
        };
        sampler.announced("Sobol' indices", || match model.is_costly() {
            true => design.analyse(ndarray::aview1(&sampler.values_at(design.points()?.view())?)),
            false => design.indices(&design.stream(&sampler)?),
        })
    }
}

impl SensitivityIndex for Sobol {
    type Options = SobolOptions;

    fn cost(options: &Self::Options, problem: &Problem) -> Result<f64> {
        if problem.is_orthogonal {
            return Ok(0.0);
        }
        let design = options.clone().groups(problem.groups.clone()).design(problem.inputs, problem.sampling);
        Ok(design.map_or(0.0, |design| design.runs() as f64))
    }

    fn compute(options: &Self::Options, problem: &Problem, target: &Target<impl Model>) -> Result<Self> {
        let groups = problem.groups;
        match (target.expansion, target.bootstrap) {
            (_, Some(bootstrap)) if problem.inputs.is_independent() => bootstrap.sobol(groups),
            (Some(pce), _) if problem.inputs.is_independent() => pce.sobol_with_groups(groups),
            (Some(pce), _) if target.is_decorrelated => pce.block_sobol(groups),
            _ if target.replaces_expansion && problem.inputs.is_independent() => {
                in_place_of_exact(options.estimator, problem, target)
            }
            _ => target.engine.sobol(target.model, &options.clone().groups(groups.clone()), problem.sampling),
        }
    }

    fn allow_for(&mut self, budget: &ErrorBudget) {
        if self.first.values().any(|index| index.is_nan()) {
            return;
        }
        let sampling = self.intervals.take();
        let pairs = |own: &SobolIntervals| of_shares(budget, &self.second, Some(&own.second), [0.0, 1.0]);
        let second = sampling.as_ref().filter(|own| !own.second.is_empty()).map(pairs).unwrap_or_default();
        let singles = SobolIntervals::of(budget, &self.first, &self.total, sampling.as_ref());
        self.intervals = Some(SobolIntervals { second, ..singles });
    }

    fn warnings(&self, _: &Inputs) -> Vec<String> {
        self.warnings.clone()
    }

    fn describe(&self, _: &dyn Fn(f64) -> String) -> Description<'_> {
        let columns = first_and_total(&self.first, &self.total, self.intervals.as_ref());
        let meaning = "First: what an input explains alone. Total: all in which it takes part.";
        Description {
            ranking: 1,
            bars: &[0, 1],
            pairs: Some(&self.second),
            ..Description::new("Sobol' index", meaning, columns)
        }
    }
}

/// In place of exact indices, each sample pays for this many evaluations. The base points are a power of two, and at
/// least that many.
const EVALUATIONS_A_SAMPLE: u64 = 4;
const FEWEST_BASE_POINTS: u64 = 1 << 14;

/// Sampled indices with all that exact ones have: every pair, and none outside 0 and 1. Scrambled points make them
/// about as cheap as the sample.
fn in_place_of_exact(estimator: SobolEstimator, problem: &Problem, target: &Target<impl Model>) -> Result<Sobol> {
    let options = Sobol::options().estimator(estimator).scrambled_points(true).second_order(true);
    let affordable = EVALUATIONS_A_SAMPLE * problem.sampling.samples / (2 + 2 * problem.inputs.random().len() as u64);
    let sampling = Sampling { samples: 1 << affordable.max(FEWEST_BASE_POINTS).ilog2(), ..problem.sampling.clone() };
    let mut sobol = target.engine.sobol(target.model, &options.groups(problem.groups.clone()), &sampling)?;
    for indices in [&mut sobol.first, &mut sobol.total, &mut sobol.second] {
        *indices = indices.iter().map(|(name, index)| (name, index.clamp(0.0, 1.0))).collect();
    }
    let all = sobol.intervals.iter_mut().flat_map(|own| [&mut own.first, &mut own.total, &mut own.second]);
    for intervals in all {
        *intervals = intervals.iter().map(|(name, ends)| (name, ends.map(|end| end.clamp(0.0, 1.0)))).collect();
    }
    Ok(sobol)
}

/// Up to this many inputs, a study's sampled indices include the pairs unless it says otherwise.
const FEW_INPUTS: usize = 20;

impl IndexOptions for SobolOptions {
    const KEYS: &[&str] = &["sobol_estimator", "sobol_points", "second_order"];

    fn initial(inputs: &Inputs, is_costly: bool) -> Self {
        Sobol::options().second_order(inputs.random().len() <= FEW_INPUTS && !is_costly)
    }

    fn set(self, key: &impl Key, _: &Inputs) -> Result<Self> {
        let points = [("random", false), ("sobol", true)];
        let options = match key.name() {
            "sobol_estimator" => self.estimator(key.text()?.parse()?),
            "sobol_points" => self.scrambled_points(crate::error::lookup("kind of points", key.text()?, &points)?),
            "second_order" => self.second_order(key.flag()?),
            "bootstrap" if key.count()? > 0 => self.bootstrap(key.count()?),
            _ => return Ok(self),
        };
        options.check().map(|()| options)
    }
}
