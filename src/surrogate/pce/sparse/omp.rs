//! Orthogonal matching pursuit, in the optimised form of Rebollo-Neira and Lowe (2002): each step takes the term that
//! lowers the residual most once all coefficients are refitted.

use super::active_set::ActiveSet;
use super::candidates::Candidates;
use super::{Estimate, Problem};

/// It picks the very column that gains most, so it is charged all of what the best useless one would gain.
pub(super) const GREED: f64 = 2.0;

/// The share of a column's square outside the members' span is kept by subtraction, and is noise below this.
const LEAST_SHARE: f64 = 1e-10;

pub(super) fn solve(problem: &Problem, candidates: &Candidates) -> Estimate {
    let mut set = ActiveSet::new(problem, candidates);
    let mut correlations = candidates.correlations(set.residuals());
    let mut shares: Vec<f64> = candidates.scales.iter().map(|scale| f64::from(*scale > 0.0)).collect();
    let mut goes_on = set.extends_path(GREED);
    while goes_on {
        let open = (0..candidates.len()).filter(|candidate| shares[*candidate] > LEAST_SHARE);
        let gains = open.map(|candidate| (candidate, correlations[candidate].powi(2) / shares[candidate]));
        let Some((candidate, _)) = gains.reduce(|best, next| if next.1 > best.1 { next } else { best }) else { break };
        if set.insert(candidate) {
            let products = candidates.correlations(set.newest().0);
            let projection = correlations[candidate] / products[candidate];
            for ((correlation, share), product) in correlations.iter_mut().zip(&mut shares).zip(products) {
                *correlation -= projection * product;
                *share -= product * product;
            }
            goes_on = set.extends_path(GREED);
        }
        shares[candidate] = 0.0;
    }
    set.finish_path(GREED)
}
