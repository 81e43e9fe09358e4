//! Regression with a learnt prior on the coefficients.
//!
//! Each coefficient is normal with mean zero and a variance that follows from the term's inputs and degrees. The runs
//! determine that pattern far better than they could single coefficients, so more terms than runs can be kept, each
//! shrunk as far as it is in doubt. The fit alternates between the posterior, an update of the prior that raises the
//! evidence (MacKay, 1992), and a new choice of the terms that the prior expects to be largest.

mod posterior;
mod prior;
mod selection;

use super::sparse::{Estimate, Problem};
use crate::basis::MultiIndex;
use posterior::{Posterior, Regression};
use prior::{Groups, Prior};

/// The terms are chosen anew this many times, and the prior is updated this often on each choice. On the functions of
/// `benches/peers/accuracy.py`, more of either or more terms a run change the error by under a tenth.
const ROUNDS: usize = 11;
const UPDATES: usize = 2;
const TERMS_PER_RUN: usize = 6;

/// Beyond this many terms, their number times the runs' square stays below that many multiply-adds an update.
const AFFORDABLE: (usize, usize) = (1500, 3_000_000_000);

/// The most entries of the design matrix: 240 MB.
const MAX_ENTRIES: usize = 30_000_000;

/// The noise that the first update assumes, as a share of the variance.
const FIRST_NOISE: f64 = 0.01;

/// Terms are dropped at the end while their squares add up to less than this share of the leave-one-out error.
const NEGLIGIBLE: f64 = 0.002;

pub(super) fn fit(problem: &Problem) -> Estimate {
    let (terms, variances, mut noise) = learn(problem);
    let whole = Regression::new(problem, &terms).solve(&variances, noise, true);
    let kept = whole.as_ref().map_or_else(|| vec![0], |whole| notable(whole, problem));
    if let Some(whole) = whole {
        // What the runs leave open of the dropped terms becomes noise.
        let dropped = (0..terms.len()).filter(|term| kept.binary_search(term).is_err());
        noise += dropped.map(|term| variances[term] * (1.0 - whole.determined[term]).max(0.0)).sum::<f64>();
    }
    let (terms, variances): (Vec<_>, Vec<_>) =
        kept.into_iter().map(|term| (terms[term].clone(), variances[term])).unzip();
    match Regression::new(problem, &terms).solve(&variances, noise, true) {
        Some(posterior) => Estimate {
            terms,
            score: problem.error(&posterior.left_out),
            coefficients: posterior.means,
            left_out: posterior.left_out,
        },
        None => Estimate {
            terms: vec![MultiIndex::default()],
            coefficients: vec![0.0],
            left_out: vec![0.0; problem.y.len()],
            score: 1.0,
        },
    }
}

/// The terms, their prior variances and the noise with the greatest evidence. That need not be the last, since
/// neither an update nor a new choice of terms is sure to raise it.
fn learn(problem: &Problem) -> (Vec<MultiIndex>, Vec<f64>, f64) {
    let (mut prior, mut noise, mut terms) = (Prior::new(problem), FIRST_NOISE, vec![MultiIndex::default()]);
    let (mut best, mut greatest) = ((terms.clone(), vec![1.0], 1.0), f64::NEG_INFINITY);
    for _ in 0..ROUNDS {
        terms = selection::likeliest(problem, &prior, &terms, term_count(problem));
        let (regression, groups) = (Regression::new(problem, &terms), Groups::new(&prior, &terms));
        for _ in 0..UPDATES {
            let variances = prior.variances(&terms);
            let Some(posterior) = regression.solve(&variances, noise, false) else { break };
            if posterior.ln_evidence > greatest {
                (best, greatest) = ((terms.clone(), variances, noise), posterior.ln_evidence);
            }
            prior.update(&terms, &groups, &posterior);
            noise = posterior.next_noise;
        }
    }
    best
}

/// As many terms as help, within what an update may cost.
fn term_count(problem: &Problem) -> usize {
    let runs = problem.y.len();
    let affordable = (AFFORDABLE.1 / runs / runs).max(AFFORDABLE.0).min(MAX_ENTRIES / runs);
    (TERMS_PER_RUN * runs).min(affordable).max(3 * problem.space.inputs.dimension())
}

/// The places of the constant and of the terms that are worth keeping, in rising order.
fn notable(posterior: &Posterior, problem: &Problem) -> Vec<usize> {
    let mut order: Vec<usize> = (1..posterior.means.len()).collect();
    order.sort_by(|a, b| posterior.means[*a].abs().total_cmp(&posterior.means[*b].abs()));
    let mut allowance = NEGLIGIBLE * problem.error(&posterior.left_out);
    let is_negligible = |term: &usize| {
        allowance -= posterior.means[*term].powi(2);
        allowance > 0.0
    };
    let mut kept: Vec<usize> = order.into_iter().skip_while(is_negligible).chain([0]).collect();
    kept.sort_unstable();
    kept
}
