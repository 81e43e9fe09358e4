//! Hybrid least-angle regression (Efron and others, 2004; Blatman and Sudret, 2011).
//!
//! LARS gives the order in which terms enter. Each set along the way is judged by its least-squares fit.

use super::active_set::ActiveSet;
use super::candidates::Candidates;
use super::{Estimate, Problem};
use crate::engine::cpu::Vectors;

/// LARS picks by a shrunken fit, not by the residual that is scored, so its picks flatter the score little.
const GREED: f64 = 0.0;

pub(super) fn solve(problem: &Problem, candidates: &Candidates) -> Estimate {
    let (mut set, vectors) = (ActiveSet::new(problem, candidates), Vectors::default());
    let mut correlations = candidates.correlations(set.residuals());
    let mut is_open: Vec<bool> = candidates.scales.iter().map(|scale| *scale > 0.0).collect();
    // The direction u = Q z with Rᵀ z = signs makes equal angles with all members; each adds one entry to z.
    let (mut direction, mut z, mut rates) = (vec![0.0; problem.y.len()], Vec::new(), vec![0.0; candidates.len()]);
    let mut level = correlations.iter().fold(0.0, |level, correlation| correlation.abs().max(level));
    let mut goes_on = set.extends_path(GREED);
    while let Some((candidate, step)) = next_to_tie(&correlations, &rates, level, &is_open).filter(|_| goes_on) {
        vectors.add_scaled(&mut correlations, -step, &rates);
        (level, is_open[candidate]) = (level - step, false);
        if set.insert(candidate) {
            let ((q, r), sign) = (set.newest(), correlations[candidate].signum());
            z.push((sign / candidates.scales[candidate] - vectors.dot(&r[..z.len()], &z)) / r[z.len()]);
            vectors.add_scaled(&mut direction, z[z.len() - 1], q);
            rates = candidates.correlations(&direction);
            goes_on = set.extends_path(GREED);
        }
    }
    set.finish_path(GREED)
}

/// The open candidate whose correlation first reaches the members' as they move along the direction, and the step to
/// there: c − γ a = ±(level − γ).
fn next_to_tie(correlations: &[f64], rates: &[f64], level: f64, is_open: &[bool]) -> Option<(usize, f64)> {
    let step = |gap: f64, closing: f64| if closing > 0.0 { gap.max(0.0) / closing } else { f64::INFINITY };
    let steps = correlations.iter().zip(rates).map(|(c, a)| step(level - c, 1.0 - a).min(step(level + c, 1.0 + a)));
    steps.enumerate().filter(|(candidate, _)| is_open[*candidate]).min_by(|a, b| a.1.total_cmp(&b.1))
}
