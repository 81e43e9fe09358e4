//! The mixture for importance sampling, adapted from its own samples as in population Monte Carlo (Cappé and others, 2008).
//!
//! Each region of the event has two normal laws. Its *anchor* has unit variance and sits on the design point, which bounds
//! the weights there. The other is fitted to the region's weighted points, and makes the sample efficient. One wide law
//! around the origin is the defence against what all regions miss (Hesterberg, 1995): the points that only it explains start
//! a search for a design point, and else become a region of their own.
//!
//! The points that adapt the mixture are not in the estimate, which is thus unbiased.

use ndarray::{Array1, ArrayView1, ArrayView2, Axis};

use super::design_points::Search;
use super::gaussian::{Gaussian, effective_size};
use super::limit_state::LimitState;
use super::mixture::{Mixture, Weighted};
use super::sampling::Forecast;
use crate::error::Result;
use crate::math::{normal, sums};
use crate::model::noise::Noise;

/// The shares of the wide law, and of a region's anchor once the region has a fitted law.
const WIDE_SHARE: f64 = 0.1;
const ANCHOR_SHARE: f64 = 0.3;
/// This share of the points is spread evenly over the regions, whatever their probabilities.
const EVEN_SHARE: f64 = 0.15;
/// What only the wide law explains becomes a region if it holds this share of the probability.
const STRAY_SHARE: f64 = 0.04;

const ROUNDS: std::ops::RangeInclusive<usize> = 2..=8;
/// A round has this many points for each dimension and each region, within that range.
const POINTS_A_PARAMETER: usize = 128;
const ROUND_POINTS: [usize; 2] = [2048, 32_768];
/// Where runs are counted, a round takes at most this share of those left, and is left out below that many points.
const ROUND_SHARE: f64 = 0.15;
const FEWEST_POINTS: usize = 200;
/// A mixture is good enough at this relative variance of one term.
const GOOD_VARIANCE: f64 = 15.0;
/// A fit takes the weights cut off at the one of this rank, so that no single point decides it (Koblents and Míguez, 2015).
const CLIPPED_RANK: usize = 20;
/// About this many states of a Markov chain are worth one independent point.
const STATES_A_POINT: f64 = 6.0;

struct Region {
    anchor: Gaussian,
    fitted: Option<Gaussian>,
    /// Its probability, in any unit that all regions share.
    mass: f64,
}

struct Proposal {
    regions: Vec<Region>,
    wide: Gaussian,
    /// How many of the search's design points have a region.
    anchored: usize,
}

/// A mixture for an event, and what it promises. `cloud` holds states of chains within the event, if there are any.
pub(super) fn adapt(
    state: &LimitState,
    search: &mut Search,
    cloud: ArrayView2<f64>,
    noise: &mut Noise,
) -> Result<(Mixture, Forecast)> {
    let mut proposal = Proposal::new(state.dimension, search);
    let mut forecast = Forecast { probability: proposal.first_order(), relative_variance: GOOD_VARIANCE, effort: 1.0 };
    if cloud.nrows() > 0 {
        let points = Weighted { scores: cloud.to_owned(), weights: Array1::ones(cloud.nrows()) };
        proposal.update(state, &points, STATES_A_POINT.recip())?;
    }
    for round in 1..=*ROUNDS.end() {
        let wanted = POINTS_A_PARAMETER * (state.dimension + proposal.regions.len());
        let size = state.afford(wanted.clamp(ROUND_POINTS[0], ROUND_POINTS[1]), ROUND_SHARE);
        if size < FEWEST_POINTS {
            break;
        }
        let drawn = proposal.mixture().drawer(&state.engine)?.draw(noise.stream.seed(), 0..size as u64)?;
        let hits = drawn.select(&state.hits(drawn.scores.view())?);
        if !hits.weights.sum().is_normal() {
            break;
        }
        forecast.probability = hits.weights.sum() / size as f64;
        forecast.relative_variance = size as f64 / effective_size(hits.weights.view()) - 1.0;

        let regions = proposal.regions.len();
        let strays = proposal.update(state, &hits, 1.0)?;
        search.follow(hits.scores.select(Axis(0), &strays).view(), noise)?;
        proposal.anchor(search, forecast.probability);
        if round >= *ROUNDS.start() && forecast.relative_variance < GOOD_VARIANCE && proposal.regions.len() == regions {
            break;
        }
    }
    Ok((proposal.mixture(), forecast))
}

impl Proposal {
    fn new(dimension: usize, search: &Search) -> Self {
        let beta = search.centres().map(|centre| centre.dot(&centre)).reduce(f64::min).unwrap_or(0.0).sqrt();
        let wide = Gaussian::sphere(Array1::zeros(dimension), 1.0 + beta * beta / dimension as f64);
        let mut proposal = Self { regions: Vec::new(), wide, anchored: 0 };
        proposal.anchor(search, 1.0);
        proposal
    }

    /// Gives each new design point a region, whose mass is Φ(−β) in this unit.
    fn anchor(&mut self, search: &Search, unit: f64) {
        for centre in search.centres().skip(self.anchored) {
            let mass = (normal::tails(centre.dot(&centre).sqrt()).above / unit).min(1.0);
            self.regions.push(Region { anchor: Gaussian::sphere(centre.to_owned(), 1.0), fitted: None, mass });
            self.anchored += 1;
        }
    }

    /// Σ Φ(−β), before any update.
    fn first_order(&self) -> f64 {
        Some(self.total_mass()).filter(|total| total.is_normal()).unwrap_or(1.0)
    }

    fn total_mass(&self) -> f64 {
        self.regions.iter().map(|region| region.mass).sum()
    }

    /// The wide law, and then each region's laws.
    fn mixture(&self) -> Mixture {
        let total = self.total_mass().max(f64::MIN_POSITIVE);
        let mut components = vec![(WIDE_SHARE, self.wide.clone())];
        for region in &self.regions {
            let of_regions = (1.0 - EVEN_SHARE) * region.mass / total + EVEN_SHARE / self.regions.len() as f64;
            let share = (1.0 - WIDE_SHARE) * of_regions;
            let of_anchor = if region.fitted.is_some() { ANCHOR_SHARE } else { 1.0 };
            components.push((share * of_anchor, region.anchor.clone()));
            components.extend(region.fitted.clone().map(|fitted| (share * (1.0 - of_anchor), fitted)));
        }
        Mixture::new(components)
    }

    /// One step of expectation and maximisation on points in the event, each of which is `worth` so many independent ones.
    /// It gives the rows that only the wide law explains, the heaviest first. The masses then add up to 1.
    fn update(&mut self, state: &LimitState, points: &Weighted, worth: f64) -> Result<Vec<usize>> {
        let Weighted { scores, weights } = points;
        let shares = weights / weights.sum();
        let responsibilities = self.mixture().responsibilities(&state.engine, scores.view())?;
        let fit = |responsibility: ArrayView1<f64>, prior: ArrayView1<f64>| {
            let weights = clipped(&shares * &responsibility);
            Gaussian::fit(scores.view(), weights.view(), worth * effective_size(weights.view()), prior)
        };

        let mut first = 1;
        for region in &mut self.regions {
            let laws = 1 + usize::from(region.fitted.is_some());
            let own = responsibilities.slice_axis(Axis(1), (first..first + laws).into()).sum_axis(Axis(1));
            first += laws;
            region.mass = shares.dot(&own);
            // Each fit costs every later point its density, which a minor region does not repay.
            region.fitted = (region.mass > STRAY_SHARE).then(|| fit(own.view(), region.anchor.mean.view())).flatten();
        }

        let of_wide = responsibilities.column(0);
        let mass = shares.dot(&of_wide);
        if let Some(fitted) = (mass > STRAY_SHARE).then(|| fit(of_wide, self.wide.mean.view())).flatten() {
            self.regions.push(Region { anchor: fitted.widened(), fitted: Some(fitted), mass });
        }
        self.wide.variance = (shares.dot(&scores.pow2().sum_axis(Axis(1))) / state.dimension as f64).max(1.0);

        let mut strays: Vec<usize> = (0..scores.nrows()).filter(|row| of_wide[*row] > 0.5).collect();
        strays.sort_by(|a, b| shares[*b].total_cmp(&shares[*a]));
        Ok(strays)
    }
}

/// The weights, cut off at the one of a fixed rank. Those that are negligible beside the largest have no rank.
fn clipped(weights: Array1<f64>) -> Array1<f64> {
    let (_, largest) = sums::range(weights.iter().copied());
    let mut sorted: Vec<f64> = weights.iter().copied().filter(|own| *own > 1e-4 * largest).collect();
    sorted.sort_unstable_by(|a, b| b.total_cmp(a));
    let most = sorted.get(CLIPPED_RANK).or(sorted.last()).copied().unwrap_or(0.0);
    weights.mapv(|own| own.min(most))
}
