//! Kernel estimates of a density and its distribution function.

mod sources;

use serde::Serialize;

use super::bandwidth::{Bandwidth, Spread};
use super::{Summary, check_sample};
use crate::engine::{Engine, Kernel, KernelSum};
use crate::error::{Error, Result, finite};
use crate::math::sums;
use crate::text::rounded;
use sources::Sources;

/// The grid has from this many points to that many, so that they are at most a bandwidth apart.
const GRID_POINTS: (usize, usize) = (512, 2048);

/// The grid reaches this many bandwidths past the sample, which leaves out 3e-5 of an outermost kernel.
const GRID_MARGIN: f64 = 4.0;

/// A share of the sample that is worth a warning when the grid or the bins miss it.
const NOTABLE_SHARE: f64 = 0.01;

/// The options of a kernel density estimate. By default it is Gaussian and binned, with Silverman's bandwidth.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Kde {
    kernel: Kernel,
    bandwidth: Bandwidth,
    exact: bool,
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

    /// The grid, in rising order, in place of an even one over the sample.
    pub fn grid(self, points: impl IntoIterator<Item = f64>) -> Self {
        Self { grid: Some(points.into_iter().collect()), ..self }
    }

    /// Further points to report, in any order.
    pub fn at(self, points: impl IntoIterator<Item = f64>) -> Self {
        Self { at: points.into_iter().collect(), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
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
        let spread = || Spread { size: self.samples() as f64, std: self.std(), interquartile_range };
        let bandwidth = kde.bandwidth.of(spread, &mut warnings)?;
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
        check_sample(values).and(kde.check())?;
        let mut warnings = Vec::new();
        let summary = if kde.exact { None } else { Some(Summary::new(self, self.tally_values(values, &[])?)) };
        let spread = || {
            let std = summary.as_ref().map_or_else(|| sums::std(values.iter().copied()), Summary::std);
            Spread { size: values.len() as f64, std, interquartile_range: interquartile_range(values) }
        };
        let bandwidth = kde.bandwidth.of(spread, &mut warnings)?;
        let binned = summary.map(|summary| Sources::from_bins(&summary, bandwidth)).filter(Sources::are_fine);
        let sources = binned.unwrap_or_else(|| self.install(|| Sources::from_values(values)));
        estimate(self, &sources, kde, bandwidth, warnings)
    }
}

/// With the quartiles interpolated between sorted values, as R and NumPy do by default.
fn interquartile_range(values: &[f64]) -> f64 {
    let mut values = values.to_vec();
    let mut quantile = |probability: f64| {
        let position = probability * (values.len() - 1) as f64;
        let (_, &mut value, above) = values.select_nth_unstable_by(position as usize, f64::total_cmp);
        value + position.fract() * (above.iter().copied().reduce(f64::min).unwrap_or(value) - value)
    };
    quantile(0.75) - quantile(0.25)
}

fn estimate(
    engine: &Engine,
    sources: &Sources,
    kde: &Kde,
    bandwidth: f64,
    mut warnings: Vec<String>,
) -> Result<Density> {
    if !(bandwidth.is_normal() && (1.0 / bandwidth).is_normal()) {
        return Err(Error::Overflow { what: "the bandwidth, or its reciprocal,".to_owned() });
    }
    let x = kde.grid.clone().unwrap_or_else(|| even_grid(sources, bandwidth, &mut warnings));
    let targets: Vec<f64> = x.iter().chain(&kde.at).map(|x| x - sources.origin).collect();
    let sum = KernelSum {
        kernel: kde.kernel,
        bandwidth,
        sources: &sources.positions,
        weights: &sources.weights,
        targets: &targets,
    };
    let total: f64 = sources.weights.iter().sum();
    let scaled = engine
        .kernel_sum(&sum)?
        .into_iter()
        .map(|sums| (sums.density / total / bandwidth, (sums.mass / total).min(1.0)));
    let (mut pdf, mut cdf): (Vec<f64>, Vec<f64>) = scaled.unzip();
    let further = pdf.drain(x.len()..).zip(cdf.drain(x.len()..));
    let at = kde.at.iter().zip(further).map(|(&x, (pdf, cdf))| DensityPoint { x, pdf, cdf }).collect();
    // Rounding alone can make the sums fall.
    (1..cdf.len()).for_each(|point| cdf[point] = cdf[point].max(cdf[point - 1]));
    Ok(Density { bandwidth, x, pdf, cdf, at, warnings })
}

/// Even steps over the whole sample, or over its densest stretch where the whole would need too many.
fn even_grid(sources: &Sources, bandwidth: f64, warnings: &mut Vec<String>) -> Vec<f64> {
    let (fewest, most) = GRID_POINTS;
    let (first, last, share) = sources.densest(((most - 1) as f64 - 2.0 * GRID_MARGIN) * bandwidth);
    if share < 1.0 - NOTABLE_SHARE {
        let share = rounded(100.0 * share, 2);
        warnings.push(format!("the sample is so spread out that the density's grid covers only {share}% of it"));
    }
    let (start, span) = (first - GRID_MARGIN * bandwidth, last - first + 2.0 * GRID_MARGIN * bandwidth);
    let points = ((span / bandwidth).ceil() as usize).saturating_add(1).clamp(fewest, most);
    (0..points).map(|point| sources.origin + (start + span * point as f64 / (points - 1) as f64)).collect()
}
