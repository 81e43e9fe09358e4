//! The linear correlations that the copulas give the inputs.

use ndarray::Array2;
use rayon::prelude::*;

use super::{Copula, Inputs, Marginal};
use crate::error::Result;
use crate::math::normal;

/// The trapezoidal rule over the normal scores reaches this far, with the first step for smooth laws and the second for
/// discrete ones.
const REACH: f64 = 8.0;
const STEPS: [f64; 2] = [0.25, 0.02];

impl Inputs {
    /// Pearson's correlation of each pair, for inputs that have a variance.
    pub(crate) fn correlations(&self) -> Result<Array2<f64>> {
        let mut correlations = Array2::eye(self.dimension());
        for (members, copula) in self.blocks() {
            let pairs: Vec<[usize; 2]> = (0..members.len()).flat_map(|b| (0..b).map(move |a| [a, b])).collect();
            let of_pair =
                |pair: &[usize; 2]| Ok(correlation(&copula.select(pair)?, pair.map(|k| self.marginal(members[k]))));
            for ([a, b], value) in pairs.iter().zip(pairs.par_iter().map(of_pair).collect::<Result<Vec<_>>>()?) {
                (correlations[(members[*a], members[*b])], correlations[(members[*b], members[*a])]) = (value, value);
            }
        }
        Ok(correlations)
    }
}

fn correlation(copula: &Copula, laws: [&Marginal; 2]) -> f64 {
    let step = STEPS[usize::from(laws.iter().any(|law| law.atoms().is_some()))];
    let nodes = (0..=(2.0 * REACH / step) as usize).map(|k| k as f64 * step - REACH);
    let standard = |side: usize, score: f64| {
        (laws[side].invert(normal::tails(score.clamp(-20.0, 20.0))) - laws[side].mean()) / laws[side].std()
    };
    let given = |first: f64| {
        let at = |second: f64| {
            let mut scores = [first, second];
            copula.correlate(&mut scores);
            step * normal::pdf(second) * standard(1, scores[1])
        };
        step * normal::pdf(first) * standard(0, first) * nodes.clone().map(at).sum::<f64>()
    };
    nodes.clone().map(given).sum::<f64>().clamp(-1.0, 1.0)
}
