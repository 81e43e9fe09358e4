//! Kernel estimates of a density and its distribution function.

mod bandwidth;
mod estimate;
mod plug_in;
mod quartiles;
mod sources;

use serde::Serialize;

pub use bandwidth::Bandwidth;
pub(super) use sources::Sources;

use super::Summary;
use crate::engine::{Engine, Kernel};
use crate::error::{self, Error, Result, finite, shape};
use crate::math::sums;
use crate::probability::Marginal;
use crate::text::{Number, rounded};
use bandwidth::Spread;
use estimate::{NOTABLE_SHARE, estimate};
use sources::MERGED_SPAN;

/// A kernel estimate that serves as a law merges values within this many bandwidths, which changes a kernel's variance
/// by about 0.1% and makes the law's cost independent of the sample's size.
const LAW_SPAN: f64 = 1.0 / 8.0;

/// The options of a kernel density estimate. By default it is Gaussian and binned, with Silverman's bandwidth.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Kde {
    kernel: Kernel,
    bandwidth: Bandwidth,
    exact: bool,
    bounds: Option<(f64, f64)>,
    grid: Option<Vec<f64>>,
    at: Vec<f64>,
}

impl Kde {
    /// The kernel's shape.
    pub fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The kernel's standard deviation, or a rule for it.
    pub fn bandwidth(self, bandwidth: Bandwidth) -> Self {
        Self { bandwidth, ..self }
    }

    /// Sums a kernel at every value, not at every bin. It needs the values, so a [`Summary`] cannot give it.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Bounds that the values cannot pass; either may be infinite. What a kernel has beyond one is reflected back.
    pub fn bounds(self, lower: f64, upper: f64) -> Self {
        Self { bounds: Some((lower, upper)), ..self }
    }

    /// The grid, in rising order, in place of an even one over the sample.
    pub fn grid(self, points: impl IntoIterator<Item = f64>) -> Self {
        Self { grid: Some(points.into_iter().collect()), ..self }
    }

    /// Further points to report, in any order.
    pub fn at(self, points: impl IntoIterator<Item = f64>) -> Self {
        Self { at: points.into_iter().collect(), ..self }
    }

    fn ends(&self) -> (f64, f64) {
        self.bounds.unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
    }

    /// Checks that a sample's range lies within the bounds.
    fn check_range(&self, (least, greatest): (f64, f64)) -> Result<()> {
        let (lower, upper) = self.ends();
        let outside = [least, greatest].into_iter().find(|value| !(lower..=upper).contains(value));
        outside.map_or(Ok(()), |value| {
            Err(Error::out_of_range(
                "a value",
                value,
                format!("within the density's bounds [{}, {}]", Number(lower), Number(upper)),
            ))
        })
    }

    pub(crate) fn check(&self) -> Result<()> {
        let (lower, upper) = self.ends();
        if lower >= upper || (upper - lower).is_nan() {
            return Err(Error::ReversedBounds { lower, upper });
        }
        let grid = self.grid.as_deref().unwrap_or_default();
        grid.iter().chain(&self.at).try_for_each(|x| finite("a point of the density", *x).map(drop))?;
        if grid.is_sorted() { self.bandwidth.check() } else { Err(Error::conflict("the grid must be in rising order")) }
    }
}

/// A kernel estimate on a grid, and at the points asked for.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Density {
    /// The kernel's standard deviation.
    pub bandwidth: f64,
    /// The grid.
    pub x: Vec<f64>,
    /// The density on the grid.
    pub pdf: Vec<f64>,
    /// The distribution function on the grid.
    pub cdf: Vec<f64>,
    /// Both at the points of [`Kde::at`].
    pub at: Vec<DensityPoint>,
    /// Why the estimate is doubtful, if it is.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// A kernel estimate at one point.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DensityPoint {
    /// The point.
    pub x: f64,
    /// The density.
    pub pdf: f64,
    /// The probability below the point.
    pub cdf: f64,
}

impl Summary {
    /// The kernel estimate from the histogram.
    pub fn density(&self, kde: &Kde) -> Result<Density> {
        kde.check()?;
        if kde.exact {
            return Err(Error::conflict("a summary keeps bins, not values, so its density cannot be exact"));
        }
        let mut warnings = Vec::new();
        let interquartile_range = self.tally.frame.scale * self.binned.interquartile_range();
        let spread = || Spread {
            size: self.samples() as f64,
            std: if self.is_constant() { 0.0 } else { self.std() },
            interquartile_range,
        };
        let bandwidth = kde.bandwidth.of(spread, |width| Sources::from_bins(self, width), &mut warnings)?;
        // A surrogate may stray past a bound that the model keeps, and reflection then folds those values back.
        let (lower, upper) = kde.ends();
        let inside = (self.binned.rank_of(self.tally.frame.enter(upper).next_up())
            - self.binned.rank_of(self.tally.frame.enter(lower)))
            / self.samples() as f64;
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
        estimate(&self.engine, &sources, kde, bandwidth, warnings)
    }
}

impl Engine {
    /// The kernel estimate of a sample of the caller's own. Where bins would be too coarse for it, it is exact.
    ///
    /// ```
    /// use askey::{Bandwidth, Engine, Kde};
    ///
    /// let kde = Kde::default().bandwidth(Bandwidth::Given(1.0)).exact(true).at([0.0]);
    /// let at_zero = Engine::cpu().density(&[-1.0, 1.0], &kde)?.at[0];
    /// assert!((at_zero.pdf - 0.241_970_724_5).abs() < 1e-10 && at_zero.cdf == 0.5);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn density(&self, values: &[f64], kde: &Kde) -> Result<Density> {
        self.check_sample(values).and(kde.check())?;
        kde.bounds.map_or(Ok(()), |_| kde.check_range(sums::range(values.iter().copied())))?;
        let mut warnings = Vec::new();
        let summary = if kde.exact { None } else { Some(Summary::new(self, self.tally_values(values, &[])?)) };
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
        estimate(self, &sources(bandwidth), kde, bandwidth, warnings)
    }

    /// The same with a weight for each value. The bandwidth rules then count (Σ w)² / Σ w² values.
    pub fn weighted_density(&self, values: &[f64], weights: &[f64], kde: &Kde) -> Result<Density> {
        self.check_sample(values)
            .and(shape("weights, one for each value", values.len(), weights.len()))
            .and(error::weights(weights))?;
        kde.check().and(kde.check_range(sums::range(values.iter().copied())))?;
        let (sources, mut warnings) = (self.install(|| Sources::from_values(values, Some(weights))), Vec::new());
        let bandwidth = kde.bandwidth.of(|| sources.mean_and_spread().1, |_| sources.clone(), &mut warnings)?;
        estimate(
            self,
            &if kde.exact { sources } else { sources.merged(MERGED_SPAN * bandwidth) },
            kde,
            bandwidth,
            warnings,
        )
    }
}

/// The Gaussian kernel estimate with Silverman's bandwidth, as a law.
pub(super) fn kernel_law(values: &[f64], warnings: &mut Vec<String>) -> Result<Marginal> {
    let sources = Sources::from_values(values, None);
    let bandwidth = Bandwidth::Silverman.of(|| sources.mean_and_spread().1, |_| sources.clone(), warnings)?;
    let merged = sources.merged(LAW_SPAN * bandwidth);
    Marginal::kernel_estimate(&merged.positions, Some(&merged.weights), bandwidth)
}
