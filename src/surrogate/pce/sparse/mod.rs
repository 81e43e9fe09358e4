//! Fits that choose their terms, and the cross-validation that repeats the choice.
//!
//! A solver takes a `Problem` and gives an `Estimate`. It runs once on all runs and once without each fold, since the
//! leave-one-out error of terms that were chosen on the same runs is too low. The greedy solvers are `omp`, `lars` and
//! `subspace_pursuit`, to which `search` hands candidates; `bayesian` finds its own. `auto` is a `blend` of two.

mod active_set;
mod bayesian;
mod blend;
mod candidates;
mod families;
mod lars;
mod omp;
mod problem;
mod search;
mod subspace_pursuit;

use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use super::solution::Solution;
use super::{PceOptions, Solver};
use crate::basis::{Basis, BasisValues};
use crate::error::{Error, Result};
use crate::math::threefry::{Purpose, Stream};
use crate::probability::Inputs;
use crate::surrogate::distinct::Distinct;
use crate::surrogate::response::Response;
use bayesian::Effort;
use blend::Member;
use problem::{Dictionary, Estimate, Problem};

const DISTINCT_RUNS: &str = "the number of distinct runs";

/// Whether a fit has failed since too few of its runs differ.
pub(crate) fn lacks_distinct_runs(error: &Error) -> bool {
    matches!(error.cause(), Error::OutOfRange { name, .. } if name == DISTINCT_RUNS)
}

/// Fewer distinct runs leave nothing to choose terms by.
const FEWEST_RUNS: usize = 5;

/// Below this cross-validation error the prior's normal equations cannot improve on a greedy fit.
const NEARLY_EXACT: f64 = 1e-13;

/// Runs with phantom points are fitted to this error, which gives bounds on the indices to about 1e-4. Their thousands
/// of rows would otherwise take hundreds of further terms.
const FOR_BOUNDS: f64 = 1e-8;

/// Above this many runs the Bayesian solver works in stages, and `auto` first tries greedy selection on only so many.
const MANY_RUNS: usize = 300;

pub(super) fn check_runs(runs: usize) -> Result<()> {
    let requirement = || format!("at least {FEWEST_RUNS} to choose terms by; add runs, or take the solver `ols`");
    if runs >= FEWEST_RUNS { Ok(()) } else { Err(Error::out_of_range(DISTINCT_RUNS, runs as f64, requirement())) }
}

/// What all outputs' fits share.
struct Fitter<'a> {
    dictionary: Dictionary<'a>,
    runs: Distinct,
    /// The fold of each distinct run; empty without cross-validation.
    folds: Vec<usize>,
    /// The family of each distinct run, if they come in families.
    families: Option<Vec<usize>>,
}

pub(super) fn fit(
    options: &PceOptions,
    inputs: &Inputs,
    x: ArrayView2<f64>,
    responses: &[Response],
    families: Option<&[usize]>,
) -> Result<Vec<Solution>> {
    let runs = Distinct::new(x);
    check_runs(runs.len())?;
    let dictionary = Dictionary::new(options, inputs, &runs)?;
    // A unit is what a fold leaves out whole: a family, or else a distinct run.
    let mut units: Vec<usize> = (0..runs.len()).collect();
    runs.places().iter().zip(families.unwrap_or_default()).for_each(|(place, family)| units[*place] = *family);
    let size = units.iter().max().map_or(0, |last| last + 1);
    let count = options.fold_count(runs.len()).min(size);
    let order = Stream::new(0, Purpose::Folds).permutation(size);
    let folds = units.iter().filter_map(|unit| order[*unit].checked_rem(count)).collect();
    let fitter = Fitter { dictionary, folds, families: families.map(|_| units), runs };
    responses.iter().map(|response| fitter.fit(options.solver, response)).collect()
}

impl Fitter<'_> {
    fn fit(&self, solver: Solver, response: &Response) -> Result<Solution> {
        let y = self.runs.means(&response.values);
        let members = match solver {
            Solver::Auto => self.blended(&y, response)?,
            _ => vec![self.member(solver, &y, response)?],
        };
        let blend = blend::blend(&members, &y, &self.folds);
        let estimate = blend.estimate;
        let error = |predicted: &[f64]| self.runs.mean_square(predicted, &response.values);
        let basis = self.basis(&estimate)?;
        let of_fold = |fold: Estimate| Ok((self.basis(&fold)?, fold.coefficients));
        let fitted = estimate.predict(&BasisValues::new(basis.polynomials(), self.runs.points()));
        let left_out = blend.held_out.as_ref().unwrap_or(&estimate.left_out);
        Ok(Solution {
            solver: blend.name,
            residual: error(&fitted) * response.values.len() as f64,
            loo: Some(error(&estimate.left_out)),
            cv: blend.held_out.as_deref().map(error),
            left_out: self.runs.places().iter().map(|place| left_out[*place]).collect(),
            coefficients: estimate.coefficients,
            basis,
            inverse_trace: 0.0,
            warnings: self.dictionary.warnings.clone(),
            folds: blend.folds.into_iter().map(of_fold).collect::<Result<_>>()?,
        })
    }

    fn basis(&self, estimate: &Estimate) -> Result<Basis> {
        let Dictionary { inputs, polynomials, .. } = &self.dictionary;
        Ok(Basis::from_parts(inputs, polynomials.clone(), estimate.terms.clone())?.trimmed())
    }

    /// Phantom points add rows, but no knowledge that would let a fit spend less.
    fn has_many_runs(&self) -> bool {
        self.runs.len() > MANY_RUNS && self.families.is_none()
    }

    /// The members of `auto`. Greedy selection wins where few terms matter, and the prior where many do. On many runs
    /// the first costs most and seldom helps, so it takes part only where a trial on some of them gives it a chance.
    fn blended(&self, y: &[f64], response: &Response) -> Result<Vec<Member>> {
        let is_exact = |error: f64| response.is_constant() || error <= NEARLY_EXACT.max(response.round_off());
        let trial = self.has_many_runs().then(|| self.greedy_trial(y, response)).transpose()?;
        if let Some(trial) = trial.filter(|trial| !is_exact(*trial)) {
            let bayesian = self.member(Solver::Bayesian, y, response)?;
            let has_a_chance = trial < bayesian.error(y);
            let greedy = has_a_chance.then(|| self.member(Solver::Omp, y, response)).transpose()?;
            return Ok(greedy.into_iter().chain([bayesian]).collect());
        }
        let greedy = self.member(Solver::Omp, y, response)?;
        let bayesian = (!is_exact(greedy.error(y))).then(|| self.member(Solver::Bayesian, y, response)).transpose()?;
        Ok([greedy].into_iter().chain(bayesian).collect())
    }

    /// The score of greedy selection on runs drawn at random.
    fn greedy_trial(&self, y: &[f64], response: &Response) -> Result<f64> {
        let drawn = &Stream::new(1, Purpose::Folds).permutation(y.len())[..MANY_RUNS];
        Ok(search::fit(&self.problem(drawn, y, response)?, Solver::Omp)?.score)
    }

    fn values(&self, runs: &[usize]) -> BasisValues {
        BasisValues::new(&self.dictionary.polynomials, self.runs.points().select(Axis(0), runs).view())
    }

    fn problem(&self, runs: &[usize], y: &[f64], response: &Response) -> Result<Problem<'_>> {
        let mut families: indexmap::IndexMap<usize, Vec<usize>> = indexmap::IndexMap::new();
        if let Some(all) = &self.families {
            runs.iter().enumerate().for_each(|(row, run)| families.entry(all[*run]).or_default().push(row));
        }
        let mut problem = Problem {
            dictionary: &self.dictionary,
            limit: self.dictionary.options.truncation(),
            values: self.values(runs),
            y: runs.iter().map(|run| y[*run]).collect(),
            families: families.into_values().collect(),
            round_off: response.round_off(),
            sufficient: if self.families.is_some() && self.dictionary.options.degree.is_none() {
                FOR_BOUNDS
            } else {
                0.0
            },
        };
        if self.dictionary.options.learns_weights() {
            let weights = search::fit(&problem, Solver::Omp)?.weights(self.dictionary.inputs.dimension());
            problem.limit = problem.limit.weights(weights);
        }
        Ok(problem)
    }

    fn member(&self, solver: Solver, y: &[f64], response: &Response) -> Result<Member> {
        let count = self.folds.iter().max().map_or(0, |last| last + 1);
        // The last task leaves out a fold that holds no run.
        let task = |fold: usize| {
            let (held, kept): (Vec<usize>, Vec<usize>) =
                (0..y.len()).partition(|run| self.folds.get(*run) == Some(&fold));
            let problem = self.problem(&kept, y, response)?;
            let effort = match self.has_many_runs() {
                false => Effort::Full,
                true if fold == count => Effort::Staged,
                true => Effort::StagedFold,
            };
            let estimate = if solver == Solver::Bayesian {
                bayesian::fit(&problem, effort)
            } else {
                search::fit(&problem, solver)?
            };
            let predicted: Vec<_> = held.iter().copied().zip(estimate.predict(&self.values(&held))).collect();
            Ok((estimate, predicted))
        };
        let mut outcomes = (0..count + 1).into_par_iter().with_max_len(1).map(task).collect::<Result<Vec<_>>>()?;
        let mut held_out = vec![0.0; y.len()];
        outcomes.iter().flat_map(|(_, predicted)| predicted).for_each(|(run, value)| held_out[*run] = *value);
        let (estimate, _) = outcomes.swap_remove(count);
        let folds = outcomes.into_iter().map(|(fold, _)| fold).collect();
        Ok(Member { solver, estimate, folds, held_out: (count > 0).then_some(held_out) })
    }
}
