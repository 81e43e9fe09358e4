//! Finds the multipliers by Newton's method on the dual, D(λ) = ln ∫ exp(−Σ λⱼ (gⱼ(x) − mⱼ)) dx.
//!
//! Under the law of λ, the gradient of D is −E(g − m) and its Hessian is Cov g. So D is convex, and least where the
//! moments are met.
//!
//! On an unbounded support the integral diverges for many λ. So the problem is solved on ever longer stretches, until a
//! solution also has the moments on the whole support.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::super::Marginal;
use super::law::Exponent;
use crate::math::{legendre, logs};

/// The radii of the stretches, in scales from the centre.
const RADII: [f64; 9] = [8.0, 16.0, 32.0, 64.0, 256.0, 4096.0, 1e6, 1e12, 1e40];

/// Newton's method ends when the moments are this near, in their own standard deviations; a law passes at that.
const CONVERGED: f64 = 1e-12;
const ACCEPTED: f64 = 1e-8;

const MAX_STEPS: usize = 200;

/// A node of the quadrature of the dual.
pub(in crate::probability) struct Node {
    pub ln_weight: f64,
    /// gⱼ(x) − mⱼ for each known moment.
    pub gaps: Vec<f64>,
}

/// `targets` has the mean of each function that is known.
pub(super) fn solve(start: Exponent, targets: &[Option<f64>]) -> Option<Marginal> {
    let known: Vec<(usize, f64)> =
        targets.iter().enumerate().filter_map(|(which, target)| Some((which, (*target)?))).collect();
    let mut lengths = Vec::new();
    RADII.into_iter().find_map(|radius| {
        let edges = edges(&start, radius);
        let length = edges[edges.len() - 1] - edges[0];
        if lengths.contains(&length) {
            return None;
        }
        lengths.push(length);
        let gaps =
            |x: f64| known.iter().map(|(which, target)| start.function(*which, x) - target).collect::<Vec<f64>>();
        let nodes: Vec<Node> =
            legendre::panels(&edges).map(|(x, weight)| Node { ln_weight: libm::log(weight), gaps: gaps(x) }).collect();
        let mut exponent = start.clone();
        for ((which, _), multiplier) in known.iter().zip(newton(&nodes)?) {
            exponent.multipliers[*which] = multiplier;
        }
        let (law, rule) = exponent.normalised().ok()?;
        let (means, covariance) = moments(rule.into_iter().map(|(x, weight)| (weight, gaps(x))), known.len());
        (0..known.len()).all(|k| means[k].abs() <= ACCEPTED * covariance[(k, k)].sqrt()).then_some(law)
    })
}

/// Panels of an eighth of the scale near the centre, growing outward, and shrinking toward a bound, where the density
/// may be singular.
fn edges(exponent: &Exponent, radius: f64) -> Vec<f64> {
    let steps = std::iter::successors(Some(0.0_f64), |t| Some(t + (t / 64.0).max(0.125).max(t / 4.0 - 16.0)))
        .take_while(|t| *t <= radius);
    let mut edges: Vec<f64> =
        steps.flat_map(|t| [exponent.centre - t * exponent.scale, exponent.centre + t * exponent.scale]).collect();
    for bound in [exponent.lower, exponent.upper]
        .into_iter()
        .filter(|bound| (bound - exponent.centre).abs() <= radius * exponent.scale)
    {
        let distances = std::iter::successors(Some(exponent.centre - bound), |distance| Some(distance / 3.0));
        edges.extend(
            distances
                .take_while(|distance| distance.abs() > 1e-13 * bound.abs() + 1e-150)
                .map(|distance| bound + distance)
                .chain([bound]),
        );
    }
    edges.retain(|edge| (exponent.lower..=exponent.upper).contains(edge));
    edges.sort_by(f64::total_cmp);
    edges.dedup();
    edges
}

/// The nodes' probabilities under the law that meets the moments; none if there is no such law.
pub(in crate::probability) fn solve_on(nodes: &[Node]) -> Option<Vec<f64>> {
    let exponents = exponents(nodes, &newton(nodes)?);
    let ln_total = logs::sum(exponents.iter().copied());
    Some(exponents.into_iter().map(|exponent| libm::exp(exponent - ln_total)).collect())
}

/// Each node's term of the dual, as its logarithm.
fn exponents(nodes: &[Node], multipliers: &[f64]) -> Vec<f64> {
    let exponent = |Node { ln_weight, gaps }: &Node| {
        ln_weight - gaps.iter().zip(multipliers).map(|(gap, multiplier)| gap * multiplier).sum::<f64>()
    };
    nodes.iter().map(exponent).collect()
}

/// The multipliers at which the dual is least; none if the Hessian is singular or no step descends.
fn newton(nodes: &[Node]) -> Option<Vec<f64>> {
    let size = nodes.first()?.gaps.len();
    let dual = |multipliers: &[f64]| logs::sum(exponents(nodes, multipliers).into_iter());
    let mut multipliers = vec![0.0; size];
    for _ in 0..MAX_STEPS {
        let value = dual(&multipliers);
        let weights = exponents(nodes, &multipliers).into_iter().map(|exponent| libm::exp(exponent - value));
        let (means, covariance) = moments(weights.zip(nodes.iter().map(|node| node.gaps.clone())), size);
        if (0..size).all(|k| means[k].abs() <= CONVERGED * covariance[(k, k)].sqrt()) {
            break;
        }
        // Newton's step is (Cov g)⁻¹ E(g − m). It is halved until the dual does not rise beyond rounding.
        let step = covariance.llt(Side::Lower).ok()?.solve(Mat::from_fn(size, 1, |k, _| means[k]));
        let trials = (0..60).map(|halvings| {
            (0..size).map(|k| multipliers[k] + step[(k, 0)] * 0.5f64.powi(halvings)).collect::<Vec<f64>>()
        });
        multipliers = trials.into_iter().find(|trial| dual(trial) <= value + 1e-14 * (1.0 + value.abs()))?;
    }
    Some(multipliers)
}

/// The means and the covariance of vectors with these probabilities.
fn moments(nodes: impl Iterator<Item = (f64, Vec<f64>)>, size: usize) -> (Vec<f64>, Mat<f64>) {
    let nodes: Vec<_> = nodes.filter(|(weight, _)| *weight > 0.0).collect();
    let means: Vec<f64> = (0..size).map(|k| nodes.iter().map(|(weight, gaps)| weight * gaps[k]).sum()).collect();
    let mut lower = vec![0.0; size * size];
    for (weight, gaps) in &nodes {
        for (a, row) in lower.chunks_exact_mut(size).enumerate() {
            let factor = weight * (gaps[a] - means[a]);
            row.iter_mut()
                .zip(gaps[..=a].iter().zip(&means))
                .for_each(|(sum, (gap, mean))| *sum += factor * (gap - mean));
        }
    }
    let covariance = Mat::from_fn(size, size, |a, b| lower[a.max(b) * size + a.min(b)]);
    (means, covariance)
}
