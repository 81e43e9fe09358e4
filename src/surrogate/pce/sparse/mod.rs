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

pub(super) use problem::{Estimate, Problem, Space};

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

/// `auto` blends these. Greedy selection wins where few terms matter, and the prior where many do.
const BLENDED: [Solver; 2] = [Solver::Omp, Solver::Bayesian];

/// Below this cross-validation error the prior's normal equations cannot improve on a greedy fit.
const NEARLY_EXACT: f64 = 1e-13;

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
        let (y, mut members) = (self.runs.means(&response.values), Vec::new());
        for solver in if solver == Solver::Auto { BLENDED.to_vec() } else { vec![solver] } {
            let member = self.member(solver, &y, response)?;
            let error =
                member.held_out.as_ref().map_or(member.estimate.score, |held_out| blend::mean_square(held_out, &y));
            members.push(member);
            if response.is_constant() || error <= NEARLY_EXACT.max(response.round_off()) {
                break;
            }
        }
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

    fn member(&self, solver: Solver, y: &[f64], response: &Response) -> Result<Member> {
        let count = self.folds.iter().max().map_or(0, |last| last + 1);
        // The last task leaves out a fold that holds no run.
        let task = |fold: usize| {
            let (held, kept): (Vec<usize>, Vec<usize>) =
                (0..y.len()).partition(|run| self.folds.get(*run) == Some(&fold));
            let values = |runs: &[usize]| {
                BasisValues::new(&self.space.polynomials, self.runs.points().select(Axis(0), runs).view())
            };
            let kept_y = kept.iter().map(|run| y[*run]).collect();
            let mut families: indexmap::IndexMap<usize, Vec<usize>> = indexmap::IndexMap::new();
            self.families.iter().for_each(|all| {
                kept.iter().enumerate().for_each(|(row, run)| families.entry(all[*run]).or_default().push(row))
            });
            let problem = Problem::new(
                &self.space,
                values(&kept),
                kept_y,
                families.into_values().collect(),
                response.round_off(),
            )?;
            let estimate =
                if solver == Solver::Bayesian { bayesian::fit(&problem) } else { search::fit(&problem, solver)? };
            let predicted: Vec<_> = held.iter().copied().zip(estimate.predict(&values(&held))).collect();
            Ok((estimate, predicted))
        };
        let mut outcomes = (0..count + 1).into_par_iter().with_max_len(1).map(task).collect::<Result<Vec<_>>>()?;
        let mut held_out = vec![0.0; y.len()];
        outcomes.iter().flat_map(|(_, predicted)| predicted).for_each(|(run, value)| held_out[*run] = *value);
        Ok(Member { solver, estimate: outcomes.swap_remove(count).0, held_out: (count > 0).then_some(held_out) })
    }
}
