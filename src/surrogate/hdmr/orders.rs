//! The choice of the components' orders, by forward selection.
//!
//! A new term Ψ would lower the squared residuals r by about (Ψᵀ r)² / Ψᵀ Ψ. It is charged s² ln N, where s² is the
//! residual variance of the N runs: the penalty of the Bayesian information criterion (Schwarz, 1978). Each round
//! raises the orders that gain most after that, and refits. The round with the least estimated error is kept.
//!
//! Where the runs do not follow the inputs' law, a pair's terms are not orthogonal to its inputs' own, and may take their
//! place. So a second search admits the pairs only after the single inputs, and the better one counts.

use rayon::prelude::*;

use crate::basis::{BasisValues, MultiIndex, Polynomials};
use crate::math::vectors::Vectors;
use crate::surrogate::least_squares::{Dependent, Qr, correction, design_matrix, leave_one_out};
use crate::surrogate::response::Response;

/// An order rises by at most this much in a round, which passes the gaps of an odd or even function.
const STRIDE: usize = 4;

/// A round takes the components that gain at least this share of the most.
const SHARE: f64 = 0.1;

/// The search ends after this many rounds, or that many without gain.
const ROUNDS: usize = 40;
const PATIENCE: usize = 3;

/// The terms are at most half the runs, and their matrix has at most this many entries.
const MOST_ENTRIES: usize = 1 << 25;

/// A projection is repeated this often on what it has left. Each pass removes most of the error of the one before.
const PASSES: usize = 8;

/// One input or two, with the order so far and the highest in each.
#[derive(Clone)]
pub(super) struct Component {
    inputs: Vec<usize>,
    orders: Vec<usize>,
    limits: Vec<usize>,
    /// Whether each input is categorical, and so comes with all its contrasts or none.
    is_categorical: Vec<bool>,
}

pub(super) struct Estimate {
    /// The constant comes first.
    pub terms: Vec<MultiIndex>,
    pub coefficients: Vec<f64>,
    pub fitted: Vec<f64>,
    pub left_out: Option<Vec<f64>>,
    /// The estimated error, by which rounds are compared.
    score: f64,
}

/// A rise in one component's orders.
struct Step {
    orders: Vec<usize>,
    terms: Vec<MultiIndex>,
    /// The fall in the squared residuals, less the terms' penalties.
    gain: f64,
}

/// Every input and every pair that can have a term, at order 0. A `pair_order` of 0 leaves the pairs out.
pub(super) fn components(families: &[Polynomials], pair_order: usize) -> Vec<Component> {
    let count = families.len();
    let is_categorical = |input: &usize| families[*input].variable.marginal.is_categorical();
    let limit = |input: &usize, most: usize| match families[*input].degree() {
        degree if is_categorical(input) && most > 0 => degree,
        degree => degree.min(most),
    };
    let new = |inputs: Vec<usize>, most: usize| Component {
        orders: vec![0; inputs.len()],
        limits: inputs.iter().map(|input| limit(input, most)).collect(),
        is_categorical: inputs.iter().map(is_categorical).collect(),
        inputs,
    };
    let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| vec![a, b])).map(|pair| new(pair, pair_order));
    (0..count)
        .map(|input| new(vec![input], usize::MAX))
        .chain(pairs)
        .filter(|component| !component.limits.contains(&0))
        .collect()
}

impl Component {
    /// All lists of degrees from 1 up to these.
    fn within(orders: &[usize]) -> Vec<Vec<usize>> {
        orders.iter().fold(vec![Vec::new()], |lists, order| {
            lists.iter().flat_map(|list| (1..=*order).map(move |degree| [&list[..], &[degree]].concat())).collect()
        })
    }

    fn term(&self, degrees: &[usize]) -> MultiIndex {
        MultiIndex::from_factors(self.inputs.iter().copied().zip(degrees.iter().copied()))
    }

    /// The highest orders that one round may reach.
    fn next_limits(&self) -> Vec<usize> {
        let limit = |k: usize| {
            if self.is_categorical[k] { self.limits[k] } else { (self.orders[k] + STRIDE).min(self.limits[k]) }
        };
        (0..self.inputs.len()).map(limit).collect()
    }

    /// No order may fall, and a categorical input comes with all its contrasts.
    fn can_rise_to(&self, orders: &[usize]) -> bool {
        is_within(&self.orders, orders)
            && (0..orders.len()).all(|k| !self.is_categorical[k] || orders[k] == self.limits[k])
    }

    /// The step that gains most once each new term is charged `penalty`; none if no step gains.
    fn best_step(&self, values: &BasisValues, residuals: &[f64], penalty: f64) -> Option<Step> {
        let vectors = Vectors::default();
        let mut new = Self::within(&self.next_limits());
        new.retain(|degrees| !is_within(degrees, &self.orders));
        let mut column = vec![0.0; residuals.len()];
        let gain_of_term = |degrees: &Vec<usize>| {
            values.column(&self.term(degrees), &mut column);
            vectors.dot(&column, residuals).powi(2) / vectors.dot(&column, &column) - penalty
        };
        let gains: Vec<f64> = new.iter().map(gain_of_term).collect();
        // A step to some orders brings every new term within them.
        let brought =
            |orders: &[usize]| (0..new.len()).filter(|term| is_within(&new[*term], orders)).collect::<Vec<_>>();
        let (gain, orders) = new
            .iter()
            .filter(|orders| self.can_rise_to(orders))
            .map(|orders| (brought(orders).into_iter().map(|term| gains[term]).sum::<f64>(), orders))
            .filter(|(gain, _)| *gain > 0.0)
            .max_by(|(a, _), (b, _)| a.total_cmp(b))?;
        let terms = brought(orders).into_iter().map(|term| self.term(&new[term])).collect();
        Some(Step { orders: orders.clone(), terms, gain })
    }
}

fn is_within(degrees: &[usize], orders: &[usize]) -> bool {
    degrees.iter().zip(orders).all(|(degree, order)| degree <= order)
}

pub(super) fn choose(
    values: &BasisValues,
    mut components: Vec<Component>,
    response: &Response,
    projects: bool,
) -> Estimate {
    let constant = || vec![MultiIndex::default()];
    let at_once = search(values, components.clone(), constant(), response, projects);
    let singles: Vec<Component> = components.iter().filter(|own| own.inputs.len() == 1).cloned().collect();
    if singles.len() == components.len() {
        return at_once;
    }
    let additive = search(values, singles, constant(), response, projects);
    for single in components.iter_mut().filter(|own| own.inputs.len() == 1) {
        single.orders[0] = additive.terms.iter().map(|term| term.degree(single.inputs[0])).max().unwrap_or(0);
    }
    let in_stages = search(values, components, additive.terms, response, projects);
    if in_stages.score < at_once.score { in_stages } else { at_once }
}

/// Raises the components' orders from those of the `first` terms.
fn search(
    values: &BasisValues,
    mut components: Vec<Component>,
    first: Vec<MultiIndex>,
    response: &Response,
    projects: bool,
) -> Estimate {
    let y = &response.values;
    let runs = response.values.len();
    let solve = |terms| if projects { project(values, terms, y) } else { regress(values, terms, y) };
    let mut best = solve(first);
    let most = (runs / 2).min(MOST_ENTRIES / runs).max(2);
    let mut terms = best.terms.clone();
    let mut fitted = best.fitted.clone();
    let mut last_gain = 0;
    for round in 0..ROUNDS {
        let residuals: Vec<f64> = y.iter().zip(&fitted).map(|(y, fitted)| y - fitted).collect();
        let variance = Vectors::default().dot(&residuals, &residuals) / (runs - terms.len()) as f64;
        let penalty = variance * libm::log(runs as f64);
        let step =
            |(place, component): (usize, &Component)| Some((place, component.best_step(values, &residuals, penalty)?));
        let mut steps: Vec<(usize, Step)> = components.par_iter().enumerate().filter_map(step).collect();
        steps.sort_by(|(_, a), (_, b)| b.gain.total_cmp(&a.gain));
        let least_gain = steps.first().map_or(0.0, |(_, step)| SHARE * step.gain);
        let before = terms.len();
        for (place, step) in steps.into_iter().filter(|(_, step)| step.gain >= least_gain) {
            // The fit at most doubles, so that noise cannot flood it before the large terms are out of the residual.
            if terms.len() + step.terms.len() <= most && terms.len() <= 2 * before + STRIDE {
                terms.extend(step.terms);
                components[place].orders = step.orders;
            }
        }
        if terms.len() == before || variance <= response.round_off() || round > last_gain + PATIENCE {
            break;
        }
        let found = solve(terms);
        terms = found.terms.clone();
        fitted = found.fitted.clone();
        if found.score < best.score {
            best = found;
            last_gain = round;
        }
    }
    best
}

/// Least squares, scored by the corrected leave-one-out error. A term that the runs cannot tell from those before it
/// is left out.
fn regress(values: &BasisValues, mut terms: Vec<MultiIndex>, y: &[f64]) -> Estimate {
    let qr = loop {
        match Qr::new(design_matrix(values, &terms)) {
            Ok(qr) => break qr,
            Err(Dependent(term)) => drop(terms.remove(term)),
        }
    };
    let (coefficients, residuals) = qr.solve(y);
    let leverages = qr.leverages();
    let loo = leave_one_out(&residuals, &leverages);
    Estimate {
        score: loo.map_or(f64::INFINITY, |loo| loo * correction(y.len(), terms.len(), qr.inverse_trace())),
        fitted: y.iter().zip(&residuals).map(|(y, residual)| y - residual).collect(),
        left_out: loo.map(|_| (0..y.len()).map(|run| y[run] - residuals[run] / (1.0 - leverages[run])).collect()),
        terms,
        coefficients,
    }
}

/// Each pass adds the means of ψ × the residual, times the factor that lowers the residual most (Li and Rabitz'
/// correlation method, kept from diverging). The score ‖r‖² / (N − P)² is that of generalised cross-validation, for P
/// terms.
fn project(values: &BasisValues, terms: Vec<MultiIndex>, y: &[f64]) -> Estimate {
    let matrix = design_matrix(values, &terms);
    let mut residuals = faer::Col::from_fn(y.len(), |run| y[run]);
    let mut coefficients = faer::Col::<f64>::zeros(terms.len());
    for _ in 0..PASSES {
        // Steepest descent on ‖r‖² with an exact line search: along g = Ψᵀ r, by ‖g‖² / ‖Ψ g‖².
        let sums = matrix.transpose() * &residuals;
        let change = &matrix * &sums;
        let factor = faer::Scale(sums.squared_norm_l2() / change.squared_norm_l2().max(f64::MIN_POSITIVE));
        coefficients += factor * sums;
        residuals -= factor * change;
    }
    let score = residuals.squared_norm_l2() / ((y.len() - terms.len()) as f64).powi(2);
    Estimate {
        fitted: (0..y.len()).map(|run| y[run] - residuals[run]).collect(),
        coefficients: coefficients.iter().copied().collect(),
        left_out: None,
        terms,
        score,
    }
}
