//! Raises the components' orders for as long as the residual shows their next terms.

use rayon::prelude::*;

use crate::basis::{MultiIndex, Polynomials};
use crate::engine::cpu::{BasisValues, Vectors};
use crate::surrogate::least_squares::{Dependent, Qr, correction, leave_one_out};
use crate::surrogate::pce::design_matrix as matrix;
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
pub(super) struct Component {
    inputs: Vec<usize>,
    orders: Vec<usize>,
    limits: Vec<usize>,
    /// Whether each input is categorical, and so comes with all its contrasts or none.
    is_whole: Vec<bool>,
}

pub(super) struct Found {
    /// The constant comes first.
    pub terms: Vec<MultiIndex>,
    pub coefficients: Vec<f64>,
    pub fitted: Vec<f64>,
    pub left_out: Option<Vec<f64>>,
    score: f64,
}

pub(super) fn components(families: &[Polynomials], pair_order: usize) -> Vec<Component> {
    let count = families.len();
    let is_whole = |input: &usize| families[*input].variable.marginal.is_categorical();
    let limit = |input: &usize, most: usize| match families[*input].degree() {
        degree if is_whole(input) && most > 0 => degree,
        degree => degree.min(most),
    };
    let new = |inputs: Vec<usize>, most: usize| Component {
        orders: vec![0; inputs.len()],
        limits: inputs.iter().map(|input| limit(input, most)).collect(),
        is_whole: inputs.iter().map(is_whole).collect(),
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

    /// The orders that gain most once each new term is charged `price`, that gain, and their new terms.
    fn best_step(
        &self,
        values: &BasisValues,
        residuals: &[f64],
        price: f64,
    ) -> Option<(f64, Vec<usize>, Vec<MultiIndex>)> {
        let (vectors, mut column) = (Vectors::default(), vec![0.0; residuals.len()]);
        let reach =
            |k: usize| if self.is_whole[k] { self.limits[k] } else { (self.orders[k] + STRIDE).min(self.limits[k]) };
        let reach: Vec<usize> = (0..self.inputs.len()).map(reach).collect();
        let is_complete =
            |orders: &[usize]| (0..orders.len()).all(|k| !self.is_whole[k] || orders[k] == self.limits[k]);
        let is_within =
            |degrees: &[usize], orders: &[usize]| degrees.iter().zip(orders).all(|(degree, order)| degree <= order);
        let gain = |degrees: Vec<usize>| {
            values.column(&self.term(&degrees), &mut column);
            (vectors.dot(&column, residuals).powi(2) / vectors.dot(&column, &column) - price, degrees)
        };
        let gains: Vec<_> =
            Self::within(&reach).into_iter().filter(|degrees| !is_within(degrees, &self.orders)).map(gain).collect();
        let new = |orders: &[usize]| gains.iter().filter(|(_, degrees)| is_within(degrees, orders)).collect::<Vec<_>>();
        let steps = gains
            .iter()
            .filter(|(_, orders)| is_within(&self.orders, orders) && is_complete(orders))
            .map(|(_, orders)| (new(orders).iter().map(|(gain, _)| gain).sum::<f64>(), orders));
        let (gain, orders) = steps.filter(|(gain, _)| *gain > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((gain, orders.clone(), new(orders).iter().map(|(_, degrees)| self.term(degrees)).collect()))
    }
}

pub(super) fn choose(
    values: &BasisValues,
    mut components: Vec<Component>,
    response: &Response,
    projects: bool,
) -> Found {
    let (y, runs) = (&response.values, response.values.len());
    let solve = |terms| if projects { project(values, terms, y) } else { regress(values, terms, y) };
    let (mut best, most) = (solve(vec![MultiIndex::default()]), (runs / 2).min(MOST_ENTRIES / runs).max(2));
    let (mut terms, mut fitted, mut last_gain) = (best.terms.clone(), best.fitted.clone(), 0);
    for round in 0..ROUNDS {
        let residuals: Vec<f64> = y.iter().zip(&fitted).map(|(y, fitted)| y - fitted).collect();
        let variance = Vectors::default().dot(&residuals, &residuals) / (runs - terms.len()) as f64;
        // Schwarz' price of a term.
        let step = |(place, component): (usize, &Component)| {
            Some((component.best_step(values, &residuals, variance * libm::log(runs as f64))?, place))
        };
        let (mut steps, before): (Vec<_>, _) =
            (components.par_iter().enumerate().filter_map(step).collect(), terms.len());
        steps.sort_by(|a, b| b.0.0.total_cmp(&a.0.0));
        let least = steps.first().map_or(0.0, |((gain, ..), _)| SHARE * gain);
        for ((_, orders, new), place) in steps.into_iter().filter(|((gain, ..), _)| *gain >= least) {
            // The fit at most doubles, so that noise cannot flood it before the large terms are out of the residual.
            if terms.len() + new.len() <= most && terms.len() <= 2 * before + STRIDE {
                terms.extend(new);
                components[place].orders = orders;
            }
        }
        if terms.len() == before || variance <= response.round_off() || round > last_gain + PATIENCE {
            break;
        }
        let found = solve(terms);
        (terms, fitted) = (found.terms.clone(), found.fitted.clone());
        (best, last_gain) = if found.score < best.score { (found, round) } else { (best, last_gain) };
    }
    best
}

/// A term that the runs cannot tell from those before it is left out.
fn regress(values: &BasisValues, mut terms: Vec<MultiIndex>, y: &[f64]) -> Found {
    let qr = loop {
        match Qr::new(matrix(values, &terms)) {
            Ok(qr) => break qr,
            Err(Dependent(term)) => drop(terms.remove(term)),
        }
    };
    let ((coefficients, residuals), leverages) = (qr.solve(y), qr.leverages());
    let loo = leave_one_out(&residuals, &leverages);
    Found {
        score: loo.map_or(f64::INFINITY, |loo| loo * correction(y.len(), terms.len(), qr.inverse_trace())),
        fitted: y.iter().zip(&residuals).map(|(y, residual)| y - residual).collect(),
        left_out: loo.map(|_| (0..y.len()).map(|run| y[run] - residuals[run] / (1.0 - leverages[run])).collect()),
        terms,
        coefficients,
    }
}

/// Each pass adds the means of ψ × the residual, times the factor that lowers the residual most (Li and Rabitz' correlation
/// method, kept from diverging). The score is that of generalised cross-validation.
fn project(values: &BasisValues, terms: Vec<MultiIndex>, y: &[f64]) -> Found {
    let (matrix, mut residuals, mut coefficients) =
        (matrix(values, &terms), faer::Col::from_fn(y.len(), |run| y[run]), faer::Col::<f64>::zeros(terms.len()));
    for _ in 0..PASSES {
        let sums = matrix.transpose() * &residuals;
        let change = &matrix * &sums;
        let factor = faer::Scale(sums.squared_norm_l2() / change.squared_norm_l2().max(f64::MIN_POSITIVE));
        (coefficients, residuals) = (coefficients + factor * sums, residuals - factor * change);
    }
    let score = residuals.squared_norm_l2() / ((y.len() - terms.len()) as f64).powi(2);
    Found {
        fitted: (0..y.len()).map(|run| y[run] - residuals[run]).collect(),
        coefficients: coefficients.iter().copied().collect(),
        left_out: None,
        terms,
        score,
    }
}
