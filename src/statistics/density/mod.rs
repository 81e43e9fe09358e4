//! Kernel estimates of a density and its distribution function (Silverman, 1986; Caniou, 2012, eq. 4.3).
//!
//! f(x) = Σ pᵢ K((x − xᵢ) / h) / h, for values xᵢ with shares pᵢ of the weight, a kernel K of variance 1 and the
//! bandwidth h. The distribution function is the same sum of the kernel's own.

mod bandwidth;
mod estimate;
mod options;
mod plug_in;
mod quartiles;
mod sources;

pub use bandwidth::Bandwidth;
pub use estimate::{Density, DensityPoint};
pub use options::Kde;
pub(super) use sources::Sources;

use super::Summary;
use crate::engine::Engine;
use crate::error::{self, Error, Result, shape};
use crate::math::sums;
use crate::probability::Marginal;
use crate::text::rounded;
use estimate::{Estimate, NOTABLE_SHARE};
use sources::{MERGED_SPAN, Spread};

/// A kernel estimate that serves as a law merges values within this many bandwidths, which changes a kernel's variance
/// by about 0.1% and makes the law's cost independent of the sample's size.
const LAW_SPAN: f64 = 1.0 / 8.0;

impl Summary {
    /// The kernel estimate from the histogram.
    pub fn density(&self, kde: &Kde) -> Result<Density> {
        self.estimate(kde)?.summed_by(&self.engine)
    }

    fn estimate<'a>(&self, kde: &'a Kde) -> Result<Estimate<'a>> {
        kde.check()?;
        if kde.exact {
            return Err(Error::conflict("a summary keeps bins, not values, so its density cannot be exact"));
        }
        let mut warnings = Vec::new();
        let interquartile_range = self.tally.scaling.scale * self.binned.interquartile_range();
        let spread = || Spread {
            size: self.samples() as f64,
            std: if self.is_constant() { 0.0 } else { self.std() },
            interquartile_range,
        };
        let bandwidth = kde.bandwidth.of(spread, |width| Sources::from_bins(self, width), &mut warnings)?;
        // A surrogate may stray past a bound that the model keeps, and reflection then folds those values back.
        let (lower, upper) = kde.ends();
        let up_to_upper = self.binned.rank_of(self.tally.scaling.standardise(upper).next_up());
        let below_lower = self.binned.rank_of(self.tally.scaling.standardise(lower));
        let inside = (up_to_upper - below_lower) / self.samples() as f64;
        if inside < 1.0 - NOTABLE_SHARE {
            return Err(Error::conflict(format!(
                "{}% of the sample lies outside the density's bounds",
                rounded(100.0 * (1.0 - inside), 2)
            )));
        }
        let sources = Sources::from_bins(self, bandwidth);
        if sources.unresolved > NOTABLE_SHARE {
            let share = rounded(100.0 * sources.unresolved, 2);
            warnings.push(format!(
                "{share}% of the sample lies in bins wider than the bandwidth; there the density is smoother than asked"
            ));
        }
        Estimate::new(sources, kde, bandwidth, warnings)
    }
}

impl Engine {
    /// [`Summary::density`] of each, in one job.
    pub(crate) fn densities(&self, summaries: &[Summary], kde: &Kde) -> Result<Vec<Result<Density>>> {
        let estimates: Vec<Result<Estimate>> = summaries.iter().map(|summary| summary.estimate(kde)).collect();
        let wanted: Vec<_> = estimates.iter().flatten().map(Estimate::kernel_sum).collect();
        let mut sums = self.kernel_sums(&wanted)?.into_iter();
        Ok(estimates.into_iter().map(|estimate| Ok(estimate?.finish(&sums.next().unwrap_or_default()))).collect())
    }

    /// The kernel estimate of a sample of the caller's own. Where bins would be too coarse for it, it is exact.
    ///
    /// ```
    /// use askey::statistics::{Bandwidth, Kde};
    /// use askey::Engine;
    ///
    /// let kde = Kde::default().bandwidth(Bandwidth::Given(1.0)).exact(true).at([0.0]);
    /// let at_zero = Engine::cpu().density(&[-1.0, 1.0], &kde)?.at[0];
    /// assert!((at_zero.pdf - 0.241_970_724_5).abs() < 1e-10 && at_zero.cdf == 0.5);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn density(&self, values: &[f64], kde: &Kde) -> Result<Density> {
        kde.check()?;
        let summary =
            if kde.exact { self.check_sample(values).map(|()| None)? } else { Some(self.summarise(values, &[])?) };
        kde.bounds.map_or(Ok(()), |_| kde.check_range(sums::range(values.iter().copied())))?;
        let mut warnings = Vec::new();
        let spread = || {
            let std = summary.as_ref().map_or_else(|| sums::std(values.iter().copied()), Summary::std);
            let interquartile_range = self.install(|| quartiles::interquartile_range(values, summary.as_ref()));
            Spread { size: values.len() as f64, std, interquartile_range }
        };
        let sources = |width: f64| {
            let binned = summary.as_ref().map(|summary| Sources::from_bins(summary, width)).filter(Sources::are_fine);
            binned.unwrap_or_else(|| self.install(|| Sources::from_values(values, None)))
        };
        let bandwidth = kde.bandwidth.of(spread, sources, &mut warnings)?;
        Estimate::new(sources(bandwidth), kde, bandwidth, warnings)?.summed_by(self)
    }

    /// The same with a weight for each value. The bandwidth rules then count (Σ w)² / Σ w² values.
    pub fn weighted_density(&self, values: &[f64], weights: &[f64], kde: &Kde) -> Result<Density> {
        self.check_sample(values)
            .and(shape("weights, one for each value", values.len(), weights.len()))
            .and(error::weights(weights))?;
        kde.check().and(kde.check_range(sums::range(values.iter().copied())))?;
        let sources = self.install(|| Sources::from_values(values, Some(weights)));
        let mut warnings = Vec::new();
        let bandwidth = kde.bandwidth.of(|| sources.spread(), |_| sources.clone(), &mut warnings)?;
        let sources = if kde.exact { sources } else { sources.merged(MERGED_SPAN * bandwidth) };
        Estimate::new(sources, kde, bandwidth, warnings)?.summed_by(self)
    }
}

/// The Gaussian kernel estimate with Silverman's bandwidth, as a law.
pub(super) fn kernel_law(values: &[f64], warnings: &mut Vec<String>) -> Result<Marginal> {
    let sources = Sources::from_values(values, None);
    let bandwidth = Bandwidth::Silverman.of(|| sources.spread(), |_| sources.clone(), warnings)?;
    kernel_law_of_bandwidth(values, bandwidth)
}

/// The same with any bandwidth.
pub(super) fn kernel_law_of_bandwidth(values: &[f64], bandwidth: f64) -> Result<Marginal> {
    let merged = Sources::from_values(values, None).merged(LAW_SPAN * bandwidth);
    Marginal::kernel_estimate(&merged.positions, Some(&merged.weights), bandwidth)
}
