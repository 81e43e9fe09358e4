//! Looks for a narrow mode that tempering has lost, and gives it its weight.
//!
//! A mode with steep walls holds next to nothing of φ Lᵗ until t is near 1, and by then no particle is left in it. So *scouts*
//! climb from the prior at t = 1, each with its own step. Those that end where w = φ L / q is far above the particles' w, for the
//! last guide q, lie in a region A that the sampler does not know. A mixture fitted to them then gives ∫_A φ L by importance sampling.

use ndarray::{Array1, Array2, ArrayView1, Axis, Zip};

use super::likelihood::Likelihood;
use super::moves::{Guide, Particles};
use super::tempering::{Replicates, of_prior, systematic, weights};
use crate::error::{Error, Result};
use crate::math::logs;
use crate::model::noise::Noise;
use crate::probability::Inputs;

const SCOUTS: usize = 1024;
/// A scout's step grows and shrinks by these factors, which accepts three moves in ten. It can shrink to 1e-12 in a third of the
/// sweeps.
const SWEEPS: usize = 300;
const GROWTH: f64 = 2.0;
const SHRINKAGE: f64 = 0.75;

/// A begins where ln w is this far above its median over the particles.
const STRAY: f64 = 5.0;
/// A mixture is fitted to no fewer scouts, and its sample counts from that many effective points.
const FEWEST_SCOUTS: usize = 16;
const FEWEST_POINTS: f64 = 100.0;
/// The mixture is sampled so often, and fitted again to each sample but the last.
const ROUNDS: usize = 3;
const POINTS: usize = 8192;
/// A is mended if its share of the posterior exceeds the particles' by this much, and by that factor.
const LEAST_SHARE: f64 = 0.01;
const LEAST_FACTOR: f64 = 1.3;

/// The region A.
struct Unknown<'a> {
    guide: &'a Guide,
    ln_least_ratio: f64,
}

impl Unknown<'_> {
    fn holds(&self, particles: &Particles) -> Vec<bool> {
        self.guide.ln_weights(particles).into_iter().map(|own| own > self.ln_least_ratio).collect()
    }
}

/// Adds any such region to the replicates, and gives its share of the posterior. `guide` is that of the last stage.
pub(super) fn mend(
    replicates: &mut Replicates,
    guide: &Guide,
    inputs: &Inputs,
    likelihood: &Likelihood,
    noise: &mut Noise,
) -> Result<Option<f64>> {
    let mut ln_ratios = guide.ln_weights(&replicates.particles);
    let middle = ln_ratios.len() / 2;
    let (_, median, _) = ln_ratios.select_nth_unstable_by(middle, f64::total_cmp);
    let region = Unknown { guide, ln_least_ratio: *median + STRAY };

    let scouts = climb(inputs, likelihood, noise)?;
    let strays = scouts.select(&rows_where(&region.holds(&scouts), true));
    if strays.ln_likelihoods.len() < FEWEST_SCOUTS {
        return Ok(None);
    }
    let Some((points, ln_weights)) = sample_region(&strays, &region, likelihood, noise)? else { return Ok(None) };
    let ln_inside = logs::sum(ln_weights.iter().copied()) - libm::log(POINTS as f64);

    let count = replicates.particles.ln_likelihoods.len();
    let outside = rows_where(&region.holds(&replicates.particles), false);
    let kept = outside.len() as f64 / count as f64;
    let ln_all = logs::sum(replicates.ln_evidences.iter().copied()) - libm::log(replicates.ln_evidences.len() as f64);
    let share = libm::exp(ln_inside - logs::add(ln_inside, ln_all + libm::log(kept)));
    if !(share > (1.0 - kept) + LEAST_SHARE && share > LEAST_FACTOR * (1.0 - kept)) {
        return Ok(None);
    }

    let mut all = replicates.particles.select(&outside);
    let mut shares = vec![(1.0 - share) / outside.len() as f64; outside.len()];
    shares.extend(weights(&ln_weights, 1.0) * share);
    all.scores.append(Axis(0), points.scores.view()).map_err(|error| Error::conflict(error.to_string()))?;
    all.ln_likelihoods.extend(points.ln_likelihoods);
    replicates.particles = all.select(&systematic(ArrayView1::from(&shares), count, noise));
    replicates.ln_evidences.iter_mut().for_each(|own| *own = logs::add(*own + libm::log(kept), ln_inside));
    Ok(Some(share))
}

fn rows_where(flags: &[bool], wanted: bool) -> Vec<usize> {
    (0..flags.len()).filter(|row| flags[*row] == wanted).collect()
}

/// Metropolis' random walks from the prior. A discrete input keeps its value, since a jump to another would end the climb.
fn climb(inputs: &Inputs, likelihood: &Likelihood, noise: &mut Noise) -> Result<Particles> {
    let moves: Array1<f64> =
        inputs.random().into_iter().map(|input| f64::from(inputs.marginal(input).atoms().is_none())).collect();
    let ln_posterior = |scores: ArrayView1<f64>, ln_likelihood: f64| ln_likelihood - 0.5 * scores.dot(&scores);
    let mut scouts = of_prior(likelihood, SCOUTS, noise)?;
    let mut steps = Array1::<f64>::ones(SCOUTS);
    for _ in 0..SWEEPS {
        let mut proposed: Array2<f64> = noise.normals(SCOUTS)? * &moves;
        Zip::from(proposed.rows_mut()).and(&steps).for_each(|mut row, step| row *= *step);
        proposed += &scouts.scores;
        for (row, ln_likelihood) in likelihood.at(proposed.view())?.into_iter().enumerate() {
            let before = ln_posterior(scouts.scores.row(row), scouts.ln_likelihoods[row]);
            if noise.stream.uniform() < libm::exp(ln_posterior(proposed.row(row), ln_likelihood) - before) {
                scouts.scores.row_mut(row).assign(&proposed.row(row));
                scouts.ln_likelihoods[row] = ln_likelihood;
                steps[row] = (steps[row] * GROWTH).min(1.0);
            } else {
                steps[row] *= SHRINKAGE;
            }
        }
    }
    Ok(scouts)
}

/// Points, and the logarithms of weights whose mean is ∫_A φ L; none if too few of them count.
fn sample_region(
    strays: &Particles,
    region: &Unknown,
    likelihood: &Likelihood,
    noise: &mut Noise,
) -> Result<Option<(Particles, Vec<f64>)>> {
    let mut fitted = Guide::fit(strays.scores.view(), Array1::ones(strays.scores.nrows()).view()).ok();
    let mut found = None;
    for _ in 0..ROUNDS {
        let Some(proposal) = &fitted else { break };
        let scores = proposal.draw(POINTS, noise)?;
        let points = Particles { ln_likelihoods: likelihood.at(scores.view())?, scores };
        let within = proposal.ln_weights(&points).into_iter().zip(region.holds(&points));
        let ln_weights: Vec<f64> = within.map(|(own, is_in)| if is_in { own } else { f64::NEG_INFINITY }).collect();
        let shares = weights(&ln_weights, 1.0);
        let effective = shares.dot(&shares).recip();
        if effective >= FEWEST_SCOUTS as f64 {
            fitted = Guide::fit(points.scores.view(), shares.view()).ok();
        }
        found = (effective >= FEWEST_POINTS).then_some((points, ln_weights)).or(found);
    }
    Ok(found)
}
