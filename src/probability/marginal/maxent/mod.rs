//! The law of greatest entropy among those with some known facts (Jaynes, 1957).
//!
//! Among the densities on a support with known means E gⱼ(X) = mⱼ, the entropy −∫ f ln f is greatest for
//! f(x) = exp(−λ₀ − Σ λⱼ gⱼ(x)), with Lagrange multipliers λ that meet the constraints (Arnst, 2017).

mod dual;
mod law;

use std::sync::Arc;

use super::{Family, Marginal, Parameters, truncated_exponential};
use crate::error::{Error, Result, finite, positive};
use crate::math::roots;
use crate::text::{Number, rounded};
pub(in crate::probability) use dual::{Node, solve_on};
use law::{Exponent, Moment};

pub(super) const FAMILY: Family = Family {
    name: law::NAME,
    keys: &[
        "lower",
        "upper",
        "mean",
        "std",
        "cv",
        "log_mean",
        "skewness",
        "kurtosis",
        "centre",
        "scale",
        "multipliers",
    ],
    read: |given| if given.list("multipliers").is_some() { law::read(given) } else { MaxEntropy::read(given)?.law() },
};

/// What is known of a variable. [`law`](Self::law) gives the law that assumes nothing more.
///
/// ```
/// let law = askey::probability::MaxEntropy::default().lower(0.0).mean(3.0).law()?;
/// assert_eq!(law.distribution(), "exponential");
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct MaxEntropy {
    lower: Option<f64>,
    upper: Option<f64>,
    mean: Option<f64>,
    std: Option<f64>,
    skewness: Option<f64>,
    kurtosis: Option<f64>,
    log_mean: Option<f64>,
    own: Vec<(Moment, f64)>,
}

impl MaxEntropy {
    /// The least possible value.
    pub fn lower(self, lower: f64) -> Self {
        Self { lower: Some(lower), ..self }
    }

    /// The greatest possible value.
    pub fn upper(self, upper: f64) -> Self {
        Self { upper: Some(upper), ..self }
    }

    /// The mean.
    pub fn mean(self, mean: f64) -> Self {
        Self { mean: Some(mean), ..self }
    }

    /// The standard deviation. It needs the mean.
    pub fn std(self, std: f64) -> Self {
        Self { std: Some(std), ..self }
    }

    /// The skewness. It needs the standard deviation.
    pub fn skewness(self, skewness: f64) -> Self {
        Self { skewness: Some(skewness), ..self }
    }

    /// The kurtosis, which is 3 for a normal law. It needs the standard deviation.
    pub fn kurtosis(self, kurtosis: f64) -> Self {
        Self { kurtosis: Some(kurtosis), ..self }
    }

    /// The mean of the logarithm. The lower bound is then 0 by default.
    pub fn log_mean(self, log_mean: f64) -> Self {
        Self { log_mean: Some(log_mean), ..self }
    }

    /// The mean of any smooth function. Without bounds or a mean, the law is looked for on a scale of 1 around 0. A
    /// surrogate of such a law cannot be stored, since the function cannot.
    pub fn moment(mut self, function: impl Fn(f64) -> f64 + Send + Sync + 'static, mean: f64) -> Self {
        self.own.push((Moment(Arc::new(function)), mean));
        self
    }

    /// A uniform, exponential, truncated exponential, normal, truncated normal or gamma law where one applies; else one
    /// of the family `maxent`, whose density is the exponential of a sum of the moment functions.
    pub fn law(&self) -> Result<Marginal> {
        let (lower, upper) = self.check()?;
        let is_line = lower.is_infinite() && upper.is_infinite();
        let is_positive = lower == 0.0 && upper.is_infinite();
        let is_plain = self.own.is_empty() && self.skewness.is_none() && self.kurtosis.is_none();
        match (self.mean, self.std, self.log_mean) {
            (None, None, None) if is_plain && (upper - lower).is_finite() => Marginal::uniform(lower, upper),
            (None, None, None) | (Some(_), None, None) if is_plain && (is_line || self.mean.is_none()) => {
                Err(Error::conflict(
                    "no law has the greatest entropy, since these facts let it spread without end; add a bound or a moment",
                ))
            }
            (Some(mean), None, None) if is_plain => truncated_exponential::with_mean(mean, lower, upper),
            (Some(mean), None, Some(log_mean)) if is_plain && is_positive => {
                let shape = gamma_shape(libm::log(mean) - log_mean);
                Marginal::gamma(shape, mean / shape)
            }
            (Some(mean), Some(std), None) if is_line && self.looks_normal() => Marginal::normal(mean, std),
            (Some(mean), Some(std), None)
                if is_plain && (upper - lower).is_infinite() && std == (mean - lower).min(upper - mean) =>
            {
                truncated_exponential::with_mean(mean, lower, upper)
            }
            _ => self.solve(lower, upper),
        }
    }

    /// Checks that it has the facts of a variable in a joint law.
    pub(in crate::probability) fn check_two_moments(&self) -> Result<()> {
        let has_more = self.skewness.or(self.kurtosis).or(self.log_mean).is_some() || !self.own.is_empty();
        if has_more || self.std.is_none() {
            return Err(Error::conflict(
                "a joint law of greatest entropy takes a mean, a standard deviation and any bounds",
            ));
        }
        Ok(())
    }

    fn looks_normal(&self) -> bool {
        self.own.is_empty() && self.skewness.unwrap_or(0.0) == 0.0 && self.kurtosis.unwrap_or(3.0) == 3.0
    }

    fn solve(&self, lower: f64, upper: f64) -> Result<Marginal> {
        let (centre, scale) = self.centre_and_scale(lower, upper);
        // With a known mean and spread, t has the mean 0 and the variance 1, so t³ and t⁴ have the given means.
        let known = [self.mean.map(|_| 0.0), self.std.map(|_| 1.0), self.skewness, self.kurtosis, self.log_mean];
        let targets: Vec<Option<f64>> = known.into_iter().chain(self.own.iter().map(|(_, mean)| Some(*mean))).collect();
        let own = self.own.iter().map(|(function, _)| function.clone()).collect();
        let start = Exponent { lower, upper, centre, scale, multipliers: vec![0.0; targets.len()], own };
        dual::solve(start, &targets).ok_or_else(|| {
            Error::conflict(
                "no law on this support has these moments and a greatest entropy; change a moment, or give both bounds",
            )
        })
    }

    /// A centre and a scale on which the law is of size 1.
    fn centre_and_scale(&self, lower: f64, upper: f64) -> (f64, f64) {
        let by_bounds =
            [lower.midpoint(upper), lower + 1.0, upper - 1.0, 0.0].into_iter().find(|centre| centre.is_finite());
        let centre = self.mean.or(self.log_mean.map(libm::exp)).or(by_bounds).unwrap_or(0.0);
        let to_bound = Some((centre - lower).min(upper - centre)).filter(|distance| distance.is_finite());
        (centre, self.std.or(to_bound).unwrap_or(1.0))
    }

    /// Refuses facts that no law has, and gives the support.
    fn check(&self) -> Result<(f64, f64)> {
        let lower = self.lower.unwrap_or(if self.log_mean.is_some() { 0.0 } else { f64::NEG_INFINITY });
        let upper = self.upper.unwrap_or(f64::INFINITY);
        if lower >= upper || lower.is_nan() || upper.is_nan() {
            return Err(Error::ReversedBounds { lower, upper });
        }
        let require = |name: &str, value: Option<f64>, holds: &dyn Fn(f64) -> bool, requirement: String| match value {
            Some(value) if !holds(finite(name, value)?) => Err(Error::out_of_range(name, value, requirement)),
            _ => Ok(()),
        };
        let inside = format!("between lower ({}) and upper ({})", Number(lower), Number(upper));
        require("mean", self.mean, &|mean| lower < mean && mean < upper, inside)?;
        if (self.std.is_some() && self.mean.is_none())
            || (self.skewness.or(self.kurtosis).is_some() && self.std.is_none())
        {
            return Err(Error::missing(if self.mean.is_none() {
                "the parameter `mean`"
            } else {
                "the parameter `std`"
            }));
        }
        self.std.map(|std| positive("std", std)).transpose()?;
        // Bhatia and Davis' inequality: σ² ≤ (μ − lower) (upper − μ).
        let widest = self.mean.map_or(f64::INFINITY, |mean| ((mean - lower) * (upper - mean)).sqrt());
        require(
            "std",
            self.std,
            &|std| std < widest,
            format!("below {}, the most that a law with this mean and these bounds has", rounded(widest, 6)),
        )?;
        require("skewness", self.skewness, &|_| true, String::new())?;
        // Pearson's inequality: kurtosis ≥ 1 + skewness².
        let least = 1.0 + self.skewness.unwrap_or(0.0).powi(2);
        require(
            "kurtosis",
            self.kurtosis,
            &|kurtosis| kurtosis > least,
            format!("above {}, which is 1 + skewness², for any law", rounded(least, 6)),
        )?;
        require(
            "lower",
            self.log_mean.map(|_| lower.max(f64::MIN)),
            &|lower| lower >= 0.0,
            "at least 0 with a `log_mean`".to_owned(),
        )?;
        // Jensen's inequality: E ln X ≤ ln E X.
        let low = libm::log(lower);
        let high = libm::log(self.mean.unwrap_or(upper));
        let between = format!(
            "between {} and {}, the logarithms of the lower bound and of the mean or upper bound",
            rounded(low, 6),
            rounded(high, 6)
        );
        require("log_mean", self.log_mean, &|log_mean| low < log_mean && log_mean < high, between)?;
        self.own.iter().try_for_each(|(_, mean)| finite("a moment", *mean).map(drop)).map(|()| (lower, upper))
    }

    fn read(given: &Parameters) -> Result<Self> {
        if let Some(key) = ["centre", "scale"].into_iter().find(|key| given.has(key)) {
            return Err(Error::conflict(format!(
                "`{key}` belongs to the `multipliers` of a law that was found; give `mean` and `std`"
            )));
        }
        Ok(Self {
            lower: given.optional("lower")?,
            upper: given.optional("upper")?,
            mean: given.optional("mean")?,
            std: if given.has("cv") { Some(given.moments()?.1) } else { given.optional("std")? },
            skewness: given.optional("skewness")?,
            kurtosis: given.optional("kurtosis")?,
            log_mean: given.optional("log_mean")?,
            own: Vec::new(),
        })
    }
}

/// The shape k of the gamma law whose ln E[X] − E[ln X] = ln k − ψ(k) is this positive number.
pub(crate) fn gamma_shape(gap: f64) -> f64 {
    // The bracket holds the root, since 1 / (2k) < ln k − ψ(k) < 1 / k.
    roots::increasing_root(|k| (gap - super::gamma::log_gap(k), f64::NAN), (0.4 / gap, 1.1 / gap), 0.6 / gap)
}
