//! Finds the terms with the largest prior variance, without listing the rest.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashSet};

use super::prior::Prior;
use crate::basis::MultiIndex;
use crate::surrogate::pce::sparse::Problem;

/// Only the first terms' successors are tried, up to this many terms times inputs. It binds above 1000 inputs, where the
/// time would grow with their square.
const MOST_STEPS: usize = 5_000_000;

/// A term, ordered by the logarithm of its variance.
#[derive(PartialEq)]
struct Ranked(f64, MultiIndex);

impl Eq for Ranked {}

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then_with(|| other.1.cmp(&self.1))
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The constant and up to `count` terms in all, by a best-first search from the present ones through their successors.
pub(super) fn likeliest(problem: &Problem, prior: &Prior, present: &[MultiIndex], count: usize) -> Vec<MultiIndex> {
    let rank = |term: &MultiIndex| {
        Ranked(if term.interaction() == 0 { f64::INFINITY } else { prior.log_variance(term) }, term.clone())
    };
    let (mut queue, mut seen): (BinaryHeap<Ranked>, HashSet<MultiIndex>) =
        (present.iter().map(rank).collect(), present.iter().cloned().collect());
    let (mut chosen, mut bar) = (Vec::with_capacity(count), f64::NEG_INFINITY);
    while chosen.len() < count {
        let wanted = count - chosen.len();
        if queue.len() > 2 * wanted || (chosen.is_empty() && queue.len() >= wanted) {
            // Nothing below the last of those still wanted can be chosen any more.
            let mut best = queue.into_vec();
            bar = best.select_nth_unstable_by(wanted - 1, |a, b| b.cmp(a)).1.0;
            best.truncate(wanted);
            queue = best.into();
        }
        let Some(Ranked(_, term)) = queue.pop() else { break };
        if chosen.len() * problem.space.inputs.dimension() < MOST_STEPS {
            problem.for_each_successor(&term, |factors| {
                let log_variance = prior.shared(factors);
                if log_variance > bar {
                    let successor = MultiIndex::from_factors(factors.iter().copied());
                    queue.extend(seen.insert(successor.clone()).then_some(Ranked(log_variance, successor)));
                }
            });
        }
        chosen.push(term);
    }
    chosen
}
