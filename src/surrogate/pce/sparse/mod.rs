//! Fits that choose their terms, and the cross-validation that repeats the choice.

mod active_set;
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

pub(super) use problem::{Effort, Estimate, Problem, Space};

use super::solution::Solution;
use super::{PceOptions, Solver, bayesian};
use crate::basis::Basis;
use crate::engine::cpu::BasisValues;
use crate::error::{Error, Result};
use crate::math::threefry::{Purpose, Stream};
use crate::probability::Inputs;
use crate::surrogate::distinct::Distinct;
use crate::surrogate::response::Response;

/// Fewer distinct runs leave nothing to choose terms by.
const FEWEST_RUNS: usize = 5;

/// Below this cross-validation error the prior's normal equations cannot improve on a greedy fit.
const NEARLY_EXACT: f64 = 1e-13;

/// Above this many runs the Bayesian solver works in stages, and `auto` first tries greedy selection on only so many.
const MANY_RUNS: usize = 300;

pub(super) fn check_runs(runs: usize) -> Result<()> {
    let requirement = || format!("at least {FEWEST_RUNS} to choose terms by; add runs, or take the solver `ols`");
    if runs >= FEWEST_RUNS {
        Ok(())
    } else {
        Err(Error::out_of_range("the number of distinct runs", runs as f64, requirement()))
    }
}

/// One solver's estimate from all runs, and each run's prediction from the folds that lack it.
struct Member {
    solver: Solver,
    estimate: Estimate,
    held_out: Option<Vec<f64>>,
}

impl Member {
    fn error(&self, y: &[f64]) -> f64 {
        self.held_out.as_ref().map_or(self.estimate.score, |held_out| blend::mean_square(held_out, y))
    }
}

/// What all outputs' fits share.
struct Fitter<'a> {
    space: Space<'a>,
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
    let space = Space::new(options, inputs, &runs)?;
    let mut units: Vec<usize> = (0..runs.len()).collect();
    runs.places().iter().zip(families.unwrap_or_default()).for_each(|(place, family)| units[*place] = *family);
    let size = units.iter().max().map_or(0, |last| last + 1);
    let (count, order) = (options.fold_count(size).min(size), Stream::new(0, Purpose::Folds).permutation(size));
    let folds = units.iter().filter_map(|unit| order[*unit].checked_rem(count)).collect();
    let fitter = Fitter { space, folds, families: families.map(|_| units), runs };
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
        let (estimate, error) =
            (blend.estimate, |predicted: &[f64]| self.runs.mean_square(predicted, &response.values));
        let basis =
            Basis::from_parts(self.space.inputs, self.space.polynomials.clone(), estimate.terms.clone())?.trimmed();
        let fitted = estimate.predict(&BasisValues::new(basis.polynomials(), self.runs.points()));
        Ok(Solution {
            solver: blend.name,
            residual: error(&fitted) * response.values.len() as f64,
            loo: Some(error(&estimate.left_out)),
            cv: blend.held_out.as_deref().map(error),
            left_out: self
                .runs
                .places()
                .iter()
                .map(|place| blend.held_out.as_ref().unwrap_or(&estimate.left_out)[*place])
                .collect(),
            coefficients: estimate.coefficients,
            basis,
            inverse_trace: 0.0,
            doubts: self.space.doubts.clone(),
        })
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
        BasisValues::new(&self.space.polynomials, self.runs.points().select(Axis(0), runs).view())
    }

    fn problem(&self, runs: &[usize], y: &[f64], response: &Response) -> Result<Problem<'_>> {
        let mut families: indexmap::IndexMap<usize, Vec<usize>> = indexmap::IndexMap::new();
        if let Some(all) = &self.families {
            runs.iter().enumerate().for_each(|(row, run)| families.entry(all[*run]).or_default().push(row));
        }
        let y = runs.iter().map(|run| y[*run]).collect();
        Problem::new(&self.space, self.values(runs), y, families.into_values().collect(), response.round_off())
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
        Ok(Member { solver, estimate: outcomes.swap_remove(count).0, held_out: (count > 0).then_some(held_out) })
    }
}
