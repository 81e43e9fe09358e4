//! Metropolis and Hastings' moves that keep a tempered posterior π ∝ φ Lᵗ, guided by a mixture q that is fitted to it.
//!
//! Each particle belongs to a component of q, with the probability of that component's share of q there. A *jump* proposes any
//! point of q. A *step* stays in the component, and proposes m + √(1 − β²) (u − m) + β L z, which keeps that normal law (Cotter
//! and others, 2013). Either is accepted with the probability min(1, w′ / w), where w = π / q. Jumps cross between modes, and steps
//! make headway where q fits badly.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::likelihood::Likelihood;
use crate::error::{Error, Result};
use crate::math::mixture::{Component, NormalMixture};
use crate::model::noise::Noise;

const MOST_COMPONENTS: usize = 16;
/// The prior is one more component with this weight, so that w is bounded. Its steps span that many decades, since it says
/// nothing of the size of a mode that the fit has missed.
const PRIOR_WEIGHT: f64 = 0.05;
const PRIOR_DECADES: f64 = 4.0;
/// A thread takes at least this many particles.
const PARTICLES_A_THREAD: usize = 512;

pub(super) struct Particles {
    /// u, one row each.
    pub scores: Array2<f64>,
    pub ln_likelihoods: Vec<f64>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Move {
    Jump,
    /// With its β.
    Step(f64),
}

/// The mixture q.
pub(super) struct Guide(NormalMixture);

/// Particles while they move at one temperature.
pub(super) struct Chains<'a> {
    pub particles: Particles,
    guide: &'a Guide,
    exponent: f64,
    components: Vec<usize>,
    /// ln φ − ln q, up to a constant.
    ln_ratios: Vec<f64>,
}

impl Particles {
    pub(super) fn select(&self, rows: &[usize]) -> Self {
        let scores = self.scores.select(Axis(0), rows).as_standard_layout().into_owned();
        Self { scores, ln_likelihoods: rows.iter().map(|row| self.ln_likelihoods[*row]).collect() }
    }
}

impl Guide {
    pub(super) fn fit(scores: ArrayView2<f64>, weights: ArrayView1<f64>) -> Result<Self> {
        let dimension = scores.ncols();
        let prior = Component::new(PRIOR_WEIGHT, vec![0.0; dimension], Array2::eye(dimension).view());
        let fitted = NormalMixture::fit(scores, weights, MOST_COMPONENTS).zip(prior);
        let reason = "the posterior is too narrow for double precision; raise the measurements' `std`";
        let (mut mixture, prior) = fitted.ok_or_else(|| Error::conflict(reason))?;
        mixture.0.iter_mut().for_each(|own| own.weight *= 1.0 - PRIOR_WEIGHT);
        mixture.0.push(prior);
        Ok(Self(mixture))
    }

    /// Independent points of it.
    pub(super) fn draw(&self, count: usize, noise: &mut Noise) -> Result<Array2<f64>> {
        let mut points = noise.normals(count)?;
        let mut drawn = vec![0.0; points.ncols()];
        for normals in points.as_slice_mut().unwrap_or_default().chunks_mut(drawn.len()) {
            self.propose(Move::Jump, (&[], 0), noise.stream.uniform(), normals, &mut drawn);
        }
        Ok(points)
    }

    /// ln (φ L / q) of each particle.
    pub(super) fn ln_weights(&self, particles: &Particles) -> Vec<f64> {
        let (count, dimension) = particles.scores.dim();
        let (ln_ratios, _) = self.weigh(&particles.scores, &vec![0.0; count]);
        let constant = 0.5 * dimension as f64 * libm::log(std::f64::consts::TAU);
        ln_ratios.iter().zip(&particles.ln_likelihoods).map(|(ratio, own)| ratio - constant + own).collect()
    }

    /// For each row: ln φ − ln q, and the component that its uniform number picks by their shares there.
    fn weigh(&self, scores: &Array2<f64>, uniforms: &[f64]) -> (Vec<f64>, Vec<usize>) {
        let memory = || (vec![0.0; scores.ncols()], vec![0.0; self.0.0.len()]);
        let rows = scores.as_slice().unwrap_or_default().par_chunks(scores.ncols()).zip(uniforms);
        rows.with_min_len(PARTICLES_A_THREAD)
            .map_init(memory, |(white, shares), (point, uniform)| {
                let ln_guide = self.0.ln_pdf_and_shares(point, white, shares);
                (-0.5 * point.iter().map(|u| u * u).sum::<f64>() - ln_guide, pick(shares.iter().copied(), *uniform))
            })
            .unzip()
    }

    /// Turns standard normal numbers into a proposal, and gives its component.
    fn propose(
        &self,
        kind: Move,
        from: (&[f64], usize),
        uniform: f64,
        normals: &mut [f64],
        drawn: &mut [f64],
    ) -> usize {
        let components = &self.0.0;
        let (point, component) = from;
        let Move::Step(step) = kind else {
            let chosen = pick(components.iter().map(|own| own.weight), uniform);
            components[chosen].colour(normals, drawn);
            normals.copy_from_slice(drawn);
            return chosen;
        };
        let is_prior = component + 1 == components.len();
        let step = if is_prior { libm::exp10(-PRIOR_DECADES * uniform) } else { step };
        let kept = (1.0 - step * step).sqrt();
        components[component].colour(normals, drawn);
        for (k, mean) in components[component].mean.iter().enumerate() {
            normals[k] = mean + kept * (point[k] - mean) + step * (drawn[k] - mean);
        }
        component
    }
}

impl<'a> Chains<'a> {
    pub(super) fn new(particles: Particles, guide: &'a Guide, exponent: f64, noise: &mut Noise) -> Self {
        let (ln_ratios, components) = guide.weigh(&particles.scores, &uniforms(particles.scores.nrows(), noise));
        Self { particles, guide, exponent, components, ln_ratios }
    }

    /// Tries one move of every particle, and gives the share that is accepted.
    pub(super) fn sweep(&mut self, kind: Move, likelihood: &Likelihood, noise: &mut Noise) -> Result<f64> {
        let (count, dimension) = self.particles.scores.dim();
        let choices = uniforms(count, noise);
        let mut proposed = noise.normals(count)?;
        let current = self.particles.scores.as_slice().unwrap_or_default().par_chunks(dimension);
        let rows = proposed.as_slice_mut().unwrap_or_default().par_chunks_mut(dimension).zip(current).enumerate();
        let components: Vec<usize> = rows
            .with_min_len(PARTICLES_A_THREAD)
            .map_init(
                || vec![0.0; dimension],
                |drawn, (row, (normals, point))| {
                    self.guide.propose(kind, (point, self.components[row]), choices[row], normals, drawn)
                },
            )
            .collect();
        let (ln_ratios, _) = self.guide.weigh(&proposed, &choices);
        let ln_likelihoods = likelihood.at(proposed.view())?;

        let mut accepted = 0;
        for row in 0..count {
            let of_likelihood = self.exponent * (ln_likelihoods[row] - self.particles.ln_likelihoods[row]);
            if noise.stream.uniform() < libm::exp(of_likelihood + ln_ratios[row] - self.ln_ratios[row]) {
                self.particles.scores.row_mut(row).assign(&proposed.row(row));
                self.particles.ln_likelihoods[row] = ln_likelihoods[row];
                self.ln_ratios[row] = ln_ratios[row];
                self.components[row] = components[row];
                accepted += 1;
            }
        }
        Ok(f64::from(accepted) / count as f64)
    }
}

fn uniforms(count: usize, noise: &mut Noise) -> Vec<f64> {
    (0..count).map(|_| noise.stream.uniform()).collect()
}

/// The place at which shares that add up to 1 pass a uniform number.
fn pick(shares: impl ExactSizeIterator<Item = f64>, uniform: f64) -> usize {
    let last = shares.len() - 1;
    let mut sums = shares.scan(0.0, |sum, share| {
        *sum += share;
        Some(*sum)
    });
    sums.position(|sum| sum > uniform).unwrap_or(last)
}
