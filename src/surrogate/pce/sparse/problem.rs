//! The terms that a fit may choose from, the runs that it sees, and what it finds.

use super::search;
use crate::basis::{MultiIndex, Polynomials, Truncation};
use crate::engine::cpu::{BasisValues, Vectors};
use crate::error::{Error, Result};
use crate::probability::Inputs;
use crate::surrogate::columns;
use crate::surrogate::distinct::Distinct;
use crate::surrogate::pce::{PceOptions, Solver};

/// The polynomials' values at the runs take at most this many numbers, which caps the degree for huge tables.
const MAX_VALUES: usize = 1 << 25;

pub(in crate::surrogate::pce) struct Space<'a> {
    pub inputs: &'a Inputs,
    pub options: &'a PceOptions,
    /// Each input's polynomials, up to the highest degree that its values in the runs can determine.
    pub polynomials: Vec<Polynomials>,
    pub doubts: Vec<String>,
}

impl<'a> Space<'a> {
    pub(super) fn new(options: &'a PceOptions, inputs: &'a Inputs, runs: &Distinct) -> Result<Self> {
        let (x, limit) = (runs.points(), options.truncation());
        if let Some(cause) = inputs.random().into_iter().find_map(|input| columns::unusable(inputs, x, input)) {
            return Err(Error::RankDeficient { cause });
        }
        let affordable = if options.degree.is_some() { usize::MAX } else { (MAX_VALUES / x.len()).max(4) };
        let polynomials = |(input, marginal): (usize, &crate::Marginal)| {
            let degree = columns::highest_degree(inputs, x, input, limit.reach(inputs, input).min(affordable));
            Polynomials::new(marginal, degree)
        };
        let polynomials = inputs.marginals().enumerate().map(polynomials).collect();
        Ok(Self { inputs, options, polynomials, doubts: columns::doubts(inputs, x) })
    }
}

/// What the Bayesian solver spends on a fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::surrogate::pce) enum Effort {
    /// The runs are few, so every round has all the terms.
    Full,
    /// The rounds grow.
    Staged,
    /// The same for a fit that only predicts a fold.
    StagedFold,
}

pub(in crate::surrogate::pce) struct Problem<'a> {
    pub space: &'a Space<'a>,
    /// No term lies outside this.
    pub limit: Truncation,
    pub values: BasisValues,
    pub y: Vec<f64>,
    /// The rows that are left out together; none if each stands alone.
    pub families: Vec<Vec<usize>>,
    /// A mean squared error that rounding alone explains.
    pub round_off: f64,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        space: &'a Space,
        values: BasisValues,
        y: Vec<f64>,
        families: Vec<Vec<usize>>,
        round_off: f64,
    ) -> Result<Self> {
        let mut problem = Self { space, limit: space.options.truncation(), values, y, families, round_off };
        if space.options.learns_weights() {
            let weights = search::fit(&problem, Solver::Omp)?.weights(space.inputs.dimension());
            problem.limit = problem.limit.weights(weights);
        }
        Ok(problem)
    }

    /// The mean squared error of one prediction for each run.
    pub(in crate::surrogate::pce) fn error(&self, predicted: &[f64]) -> f64 {
        super::blend::mean_square(predicted, &self.y)
    }

    pub(super) fn admits(&self, factors: &[(usize, usize)]) -> bool {
        factors.iter().all(|(input, degree)| *degree <= self.space.polynomials[*input].degree())
            && self.limit.admits(self.space.inputs, factors)
    }

    /// Hands `visit` each admitted term that has one input's degree raised by 1 or 2. A step of 2 keeps an odd or even
    /// function from stopping the growth. A categorical input enters with any of its contrasts.
    pub(in crate::surrogate::pce) fn for_each_successor(
        &self,
        term: &MultiIndex,
        mut visit: impl FnMut(&[(usize, usize)]),
    ) {
        let mut factors: Vec<(usize, usize)> = term.factors().collect();
        for input in 0..self.space.polynomials.len() {
            let found = factors.binary_search_by_key(&input, |factor| factor.0);
            let place = found.unwrap_or_else(|place| {
                factors.insert(place, (input, 0));
                place
            });
            let degree = factors[place].1;
            let family = &self.space.polynomials[input];
            let enters_whole = degree == 0 && family.variable.marginal.is_categorical();
            for step in 1..=if enters_whole { family.degree() } else { 2 } {
                factors[place].1 = degree + step;
                if self.admits(&factors) {
                    visit(&factors);
                }
            }
            factors[place].1 = degree;
            if degree == 0 {
                factors.remove(place);
            }
        }
    }
}

/// An expansion of a problem's outputs.
#[derive(Debug, Clone)]
pub(in crate::surrogate::pce) struct Estimate {
    /// The constant comes first.
    pub terms: Vec<MultiIndex>,
    pub coefficients: Vec<f64>,
    /// Each run's prediction from the others, with the terms held.
    pub left_out: Vec<f64>,
    /// The solver's own estimate of the mean squared error, by which it chose.
    pub score: f64,
}

impl Estimate {
    pub(super) fn predict(&self, values: &BasisValues) -> Vec<f64> {
        let (mut sums, mut column, vectors) =
            (vec![0.0; values.points()], vec![0.0; values.points()], Vectors::default());
        for (term, coefficient) in self.terms.iter().zip(&self.coefficients) {
            values.column(term, &mut column);
            vectors.add_scaled(&mut sums, *coefficient, &column);
        }
        sums
    }

    /// Blatman and Sudret's weights, 1 + (max S − Sᵢ) / Σ S, from the total indices S.
    fn weights(&self, dimension: usize) -> Vec<f64> {
        let mut totals = vec![f64::MIN_POSITIVE; dimension];
        for (term, coefficient) in self.terms.iter().zip(&self.coefficients) {
            term.factors().for_each(|(input, _)| totals[input] += coefficient * coefficient);
        }
        let (largest, sum) = (totals.iter().copied().fold(0.0, f64::max), totals.iter().sum::<f64>());
        totals.iter().map(|total| 1.0 + (largest - total) / sum).collect()
    }
}
