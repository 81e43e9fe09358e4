//! Sequential Monte Carlo from the prior to the posterior, through the laws φ Lᵗ for t from 0 to 1 (Del Moral, Doucet and Jasra,
//! 2006).
//!
//! At each stage the particles are weighted by L^Δt, resampled, and moved. The mean weights multiply to the evidence Z. A pilot
//! finds the stages: each Δt, the mixture that guides the moves, and the number of moves. Independent replicates then follow
//! them with nothing adapted, so each Z is unbiased, and their scatter gives the error.

use ndarray::{Array1, ArrayView1, aview1};

use super::likelihood::Likelihood;
use super::moves::{Chains, Guide, Move, Particles};
use crate::error::{Error, Result};
use crate::math::{logs, roots, sums};
use crate::model::noise::Noise;

pub(super) const REPLICATES: usize = 8;

/// A stage's weights leave this share of the particles effective.
const EFFECTIVE_SHARE: f64 = 0.6;
const MOST_STAGES: usize = 200;
/// The pilot needs this many prior points with a likelihood.
const FEWEST_POSSIBLE: usize = 64;
/// It draws up to this many times its size to find them.
const MOST_DRAWS: usize = 16;

/// A stage has rounds of a jump and a step, until no variable is correlated more than this with its start.
const FORGOTTEN: f64 = 0.1;
const MOST_ROUNDS: usize = 30;
/// The steps are tuned to this acceptance, from that β.
const BEST_ACCEPTANCE: f64 = 0.3;
const FIRST_STEP: f64 = 0.5;

struct Stage {
    /// t.
    exponent: f64,
    guide: Guide,
    /// The β of each round.
    steps: Vec<f64>,
}

pub(super) struct Schedule(Vec<Stage>);

/// The replicates' particles, one replicate after another, and ln Z of each without the likelihood's constant.
pub(super) struct Replicates {
    pub particles: Particles,
    pub ln_evidences: Vec<f64>,
}

impl Replicates {
    /// Gives each replicate a share of the particles in proportion to its evidence, which removes the bias of one that has
    /// lost a mode. They are no longer apart after that.
    pub(super) fn pool(&mut self, noise: &mut Noise) {
        let count = self.particles.ln_likelihoods.len();
        let of_particles: Vec<f64> = (0..count).map(|row| self.ln_evidences[row * REPLICATES / count]).collect();
        self.particles = self.particles.select(&systematic(weights(&of_particles, 1.0).view(), count, noise));
    }
}

impl Schedule {
    /// From a pilot of this many particles, which it gives too.
    pub(super) fn find(likelihood: &Likelihood, size: usize, noise: &mut Noise) -> Result<(Self, Particles)> {
        let mut particles = of_prior(likelihood, size, noise)?;
        let has_few =
            |all: &Particles| all.ln_likelihoods.iter().filter(|own| own.is_finite()).count() < FEWEST_POSSIBLE;
        if has_few(&particles) {
            particles = of_prior(likelihood, MOST_DRAWS * size, noise)?;
        }
        if has_few(&particles) {
            let reason =
                "the model is undefined, or absurdly far from the measurements, at nearly every point of the prior";
            return Err(Error::conflict(reason));
        }
        let mut stages: Vec<Stage> = Vec::new();
        let mut exponent = 0.0;
        while exponent < 1.0 {
            if stages.len() == MOST_STAGES {
                let reason = "the measurements are too sharp, or too far from the prior, to be reached; check their units and `std`";
                return Err(Error::conflict(reason));
            }
            let increment = increment(&particles.ln_likelihoods, 1.0 - exponent);
            exponent = if increment == 1.0 - exponent { 1.0 } else { exponent + increment };
            let weights = weights(&particles.ln_likelihoods, increment);
            let guide = Guide::fit(particles.scores.view(), weights.view())?;
            let resampled = particles.select(&systematic(weights.view(), size, noise));
            let mut chains = Chains::new(resampled, &guide, exponent, noise);
            let first_step = stages.last().and_then(|last| last.steps.last().copied()).unwrap_or(FIRST_STEP);
            let steps = move_until_forgotten(&mut chains, first_step, likelihood, noise)?;
            particles = chains.particles;
            stages.push(Stage { exponent, guide, steps });
        }
        Ok((Self(stages), particles))
    }

    /// The guide of the posterior itself.
    pub(super) fn into_last_guide(mut self) -> Option<Guide> {
        self.0.pop().map(|stage| stage.guide)
    }

    /// The evaluations of the likelihood that one particle takes.
    pub(super) fn evaluations(&self) -> usize {
        1 + self.0.iter().map(|stage| 2 * stage.steps.len()).sum::<usize>()
    }

    /// Replicates of this many particles each. They move together, so that each sweep is one job. `report` gets the stages
    /// that are done, and all.
    pub(super) fn follow(
        &self,
        likelihood: &Likelihood,
        size: usize,
        noise: &mut Noise,
        report: impl Fn(u64, u64),
    ) -> Result<Replicates> {
        let mut particles = of_prior(likelihood, REPLICATES * size, noise)?;
        let mut ln_evidences = vec![0.0; REPLICATES];
        let mut before = 0.0;
        for (done, stage) in (1..).zip(&self.0) {
            let increment = stage.exponent - std::mem::replace(&mut before, stage.exponent);
            let mut rows = Vec::new();
            for (replicate, own) in particles.ln_likelihoods.chunks(size).enumerate() {
                ln_evidences[replicate] += logs::sum(own.iter().map(|own| increment * own)) - libm::log(size as f64);
                rows.extend(
                    systematic(weights(own, increment).view(), size, noise)
                        .into_iter()
                        .map(|row| replicate * size + row),
                );
            }
            let mut chains = Chains::new(particles.select(&rows), &stage.guide, stage.exponent, noise);
            for step in &stage.steps {
                chains.sweep(Move::Jump, likelihood, noise)?;
                chains.sweep(Move::Step(*step), likelihood, noise)?;
            }
            particles = chains.particles;
            report(done, self.0.len() as u64);
        }
        Ok(Replicates { particles, ln_evidences })
    }
}

pub(super) fn of_prior(likelihood: &Likelihood, size: usize, noise: &mut Noise) -> Result<Particles> {
    let scores = noise.normals(size)?;
    Ok(Particles { ln_likelihoods: likelihood.at(scores.view())?, scores })
}

/// L^Δt, scaled to add up to 1.
pub(super) fn weights(ln_likelihoods: &[f64], increment: f64) -> Array1<f64> {
    let (_, greatest) = sums::range(ln_likelihoods.iter().copied());
    let weights = aview1(ln_likelihoods).mapv(|own| libm::exp(increment * (own - greatest)));
    &weights / weights.sum()
}

/// The largest Δt, up to the rest, that leaves enough of the possible particles effective.
fn increment(ln_likelihoods: &[f64], rest: f64) -> f64 {
    let wanted = EFFECTIVE_SHARE * ln_likelihoods.iter().filter(|own| own.is_finite()).count() as f64;
    let is_gentle = |increment: f64| weights(ln_likelihoods, increment).pow2().sum().recip() >= wanted;
    if is_gentle(rest) { rest } else { roots::by_halving(is_gentle, [f64::MIN_POSITIVE, rest]) }
}

/// The rows on which so many evenly spaced marks fall, along the sum of the weights.
pub(super) fn systematic(weights: ArrayView1<f64>, count: usize, noise: &mut Noise) -> Vec<usize> {
    let offset = noise.stream.uniform();
    let last = weights.iter().rposition(|weight| *weight > 0.0).unwrap_or(0);
    let mut row = 0;
    let mut sum = weights[0];
    let mut at_mark = |mark: usize| {
        while row < last && sum * (count as f64) < mark as f64 + offset {
            row += 1;
            sum += weights[row];
        }
        row
    };
    (0..count).map(&mut at_mark).collect()
}

/// Gives the β of each round.
fn move_until_forgotten(
    chains: &mut Chains,
    mut step: f64,
    likelihood: &Likelihood,
    noise: &mut Noise,
) -> Result<Vec<f64>> {
    let start = chains.particles.scores.clone();
    let first_likelihoods = Array1::from(chains.particles.ln_likelihoods.clone());
    let mut steps = Vec::new();
    while steps.len() < MOST_ROUNDS {
        chains.sweep(Move::Jump, likelihood, noise)?;
        let acceptance = chains.sweep(Move::Step(step), likelihood, noise)?;
        steps.push(step);
        step = (step * libm::exp(2.0 * (acceptance - BEST_ACCEPTANCE))).min(1.0);

        let Particles { scores, ln_likelihoods } = &chains.particles;
        let mut pairs = start.columns().into_iter().zip(scores.columns());
        let of_likelihood = correlation(first_likelihoods.view(), aview1(ln_likelihoods));
        if !(of_likelihood > FORGOTTEN || pairs.any(|(before, now)| correlation(before, now) > FORGOTTEN)) {
            break;
        }
    }
    Ok(steps)
}

/// NaN for a constant.
fn correlation(a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
    let [a, b] = [a.view(), b.view()].map(|own| &own - sums::mean(own.iter().copied()));
    a.dot(&b) / (a.dot(&a) * b.dot(&b)).sqrt()
}
