//! The law of a large sample that assumes no family of marginals: kernel estimates, and the copula that fits best (Caniou,
//! 2012, §5.4).

use ndarray::{ArrayView1, ArrayView2, Axis, s};

use super::copula::log_likelihood;
use super::ranked::RankedSample;
use super::{CopulaFit, CopulaKind, Distribution, MarginalFit};
use crate::error::Result;
use crate::math::{normal, sums};
use crate::probability::{Copula, Marginal};
use crate::statistics::density::kernel_law_of_bandwidth;

/// A law is cut at the sample's extreme if it would put this many values beyond. What uses it may be undefined there.
const BEYOND: f64 = 10.0;

/// The bandwidth is this share of the narrowest feature: a tenth of the distance between the quartiles, or that between the
/// 1% and the 5% quantile on either side. So it adds next to nothing to the variance, and spares a pile at a bound.
const BANDWIDTH: f64 = 0.25;

/// A value that holds this share of the sample is a point mass, which no kernel follows. The law then has that many values.
const POINT_MASS: f64 = 0.01;
const VALUES: usize = 8192;

/// The estimate is tabulated at scores up to 5, beyond which no value lies, and on to ten bandwidths beyond the sample.
const KNOTS_A_SCORE: f64 = 128.0;
const KNOTS_A_SIDE: i32 = 640;
const KERNEL_STEP: f64 = 0.25;
const KERNEL_STEPS: i32 = 40;

/// The families of copulas see this many rows, and the mixture that many.
const ROWS_OF_FAMILIES: usize = 2048;
const ROWS_OF_MIXTURE: usize = 16_384;
/// A family is kept unless the mixture's mean log-likelihood is higher by this much.
const CLEAR_GAIN: f64 = 0.005;

impl Marginal {
    /// This law, cut where it would reach well beyond its sample.
    pub(crate) fn cut_to_sample(self, values: ArrayView1<f64>) -> Result<Self> {
        let (least, greatest) = sums::range(values.iter().copied());
        let share = BEYOND / values.len() as f64;
        let lower = if self.cdf(least) > share { least } else { f64::NEG_INFINITY };
        let upper = if self.survival(greatest) > share { greatest } else { f64::INFINITY };
        if self.atoms().is_some() || (lower.is_infinite() && upper.is_infinite()) {
            Ok(self)
        } else {
            self.truncated(lower, upper)
        }
    }

    /// The law of some ten thousand finite values.
    pub(crate) fn smoothed(values: ArrayView1<f64>) -> Result<Self> {
        if sums::are_equal(values.iter().copied()) {
            return Self::constant(values[0]);
        }
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let ties = || sorted.chunk_by(|a, b| a == b).map(<[f64]>::len);
        if MarginalFit::is_discrete(ties().count(), sorted.len()) {
            return Ok(MarginalFit::of_family(&sorted, Distribution::Discrete)?.marginal);
        }
        let at = |share: f64| sorted[(share * sorted.len() as f64) as usize];
        if ties().any(|count| count as f64 > POINT_MASS * sorted.len() as f64) {
            return Self::empirical(&Vec::from_iter((0..VALUES).map(|k| at((k as f64 + 0.5) / VALUES as f64))), None);
        }
        let narrowest = (0.1 * (at(0.75) - at(0.25))).min(at(0.05) - at(0.01)).min(at(0.99) - at(0.95));
        let bandwidth = BANDWIDTH * narrowest;
        let estimate = kernel_law_of_bandwidth(&sorted, bandwidth)?.cut_to_sample(values)?;
        estimate.smoothed_at(knots(&sorted, bandwidth))
    }
}

/// The sample's quantiles at even steps of the normal score, and even steps through the outermost kernels.
fn knots(sorted: &[f64], bandwidth: f64) -> impl Iterator<Item = f64> {
    let last = sorted.len() - 1;
    let quantile =
        move |step: i32| sorted[(normal::tails(f64::from(step) / KNOTS_A_SCORE).below * last as f64).round() as usize];
    let beyond = move |step: i32| f64::from(step) * KERNEL_STEP * bandwidth;
    let below = (1..=KERNEL_STEPS).rev().map(move |step| sorted[0] - beyond(step));
    let above = (1..=KERNEL_STEPS).map(move |step| sorted[last] + beyond(step));
    below.chain((-KNOTS_A_SIDE..=KNOTS_A_SIDE).map(quantile)).chain(above)
}

impl Copula {
    /// The copula of a large sample: that of the best family if it fits as well as a mixture, which is far slower to draw.
    pub(crate) fn smoothed(data: ArrayView2<f64>) -> Result<Self> {
        let first = |rows: usize| data.slice_axis(Axis(0), (0..rows.min(data.nrows())).into());
        let mixture = CopulaFit::options().family(CopulaKind::Mixture).fit(first(ROWS_OF_MIXTURE))?.copula;
        let Ok(family) = CopulaFit::options().fit(first(ROWS_OF_FAMILIES)) else { return Ok(mixture) };
        // They are compared on the last rows, which neither has seen.
        let scores = RankedSample::new(data.slice(s![data.nrows().saturating_sub(ROWS_OF_MIXTURE).., ..]))?.scores;
        let gain =
            (log_likelihood(&mixture, &scores) - log_likelihood(&family.copula, &scores)) / scores.nrows() as f64;
        Ok(if gain < CLEAR_GAIN { family.copula } else { mixture })
    }
}
