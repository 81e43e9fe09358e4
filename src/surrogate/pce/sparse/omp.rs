//! Orthogonal matching pursuit, in the optimised form of Rebollo-Neira and Lowe (2002): each step takes the term that
//! lowers the residual most once all coefficients are refitted.

use rayon::prelude::*;

use super::active_set::ActiveSet;
use super::candidates::{AT_ONCE, Candidates};
use super::{Estimate, Problem};

/// It picks the very column that gains most, so it is charged all of what the best useless one would gain.
pub(super) const GREED: f64 = 2.0;

/// The share of a column's square outside the members' span is kept by subtraction, and is noise below this.
const LEAST_SHARE: f64 = 1e-10;

/// A pass over more entries than this waits for memory. The steps then pick from a shortlist of one candidate in that many.
const CACHED_ENTRIES: usize = 1 << 21;
const SHORTLISTED: usize = 16;

/// A shortlist serves one step for each this many members, since the first steps change the gains most.
const MEMBERS_PER_STEP: usize = 8;

/// Each candidate's product with the residuals, and the share of its square outside the members' span.
struct Gains {
    correlations: Vec<f64>,
    shares: Vec<f64>,
}

impl Gains {
    fn of(&self, candidate: usize) -> f64 {
        self.correlations[candidate].powi(2) / self.shares[candidate]
    }

    fn is_open(&self, candidate: usize) -> bool {
        self.shares[candidate] > LEAST_SHARE
    }

    /// Allows for a new direction, with which the candidate has this product and the residuals that projection.
    fn account(&mut self, candidate: usize, product: f64, projection: f64) {
        self.correlations[candidate] -= projection * product;
        self.shares[candidate] -= product * product;
    }
}

pub(super) fn solve(problem: &Problem, candidates: &Candidates) -> Estimate {
    let mut set = ActiveSet::new(problem, candidates);
    let shares = candidates.scales.iter().map(|scale| f64::from(*scale > 0.0)).collect();
    let mut gains = Gains { correlations: candidates.correlations(set.residuals()), shares };
    let mut goes_on = set.extends_path(GREED);
    while goes_on {
        let mut open: Vec<usize> = (0..candidates.len()).filter(|candidate| gains.is_open(*candidate)).collect();
        let (mut waiting, mut steps, mut projections) = (Vec::new(), usize::MAX, Vec::new());
        if open.len() * problem.y.len() > CACHED_ENTRIES && open.len() > SHORTLISTED {
            let listed = open.len() / SHORTLISTED;
            open.select_nth_unstable_by(listed, |a, b| gains.of(*b).total_cmp(&gains.of(*a)));
            (waiting, steps) = (open.split_off(listed), (set.members().len() / MEMBERS_PER_STEP).clamp(1, AT_ONCE));
            waiting.sort_unstable();
        }
        while goes_on && projections.len() < steps {
            let found = open.iter().filter(|candidate| gains.is_open(**candidate));
            let best =
                found.map(|own| (*own, gains.of(*own))).reduce(|best, next| if next.1 > best.1 { next } else { best });
            let Some((candidate, _)) = best else { break };
            if set.insert(candidate) {
                let products = candidates.correlations_of(open.par_iter().copied(), set.newest().0);
                let projection = gains.correlations[candidate]
                    / products[open.iter().position(|own| *own == candidate).unwrap_or(0)];
                open.iter().zip(products).for_each(|(own, product)| gains.account(*own, product, projection));
                projections.push(projection);
                goes_on = set.extends_path(GREED);
            }
            gains.shares[candidate] = 0.0;
        }
        goes_on &= !waiting.is_empty();
        if goes_on {
            for (own, products) in
                waiting.iter().zip(candidates.correlations_with(&waiting, set.latest(projections.len())))
            {
                products
                    .iter()
                    .zip(&projections)
                    .for_each(|(product, projection)| gains.account(*own, *product, *projection));
            }
        }
    }
    set.finish_path(GREED)
}
