//! The width of a density estimate's kernel.

use std::str::FromStr;

use crate::error::{Error, Result, lookup, positive};

/// The interquartile range of the standard normal law, as Silverman's rule rounds it.
const NORMAL_IQR: f64 = 1.349;

/// A standard deviation this many times what the quartiles suggest comes from outliers or a heavy tail.
const HEAVY_TAIL: f64 = 10.0;

/// The kernel's standard deviation, or a rule for it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Bandwidth {
    /// 0.9 min(σ, IQR / 1.349) N^(−1/5), as in R.
    #[default]
    Silverman,
    /// 1.06 σ N^(−1/5).
    Scott,
    /// This number.
    Given(f64),
}

impl FromStr for Bandwidth {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        lookup("bandwidth rule", name, &[("silverman", Self::Silverman), ("scott", Self::Scott)])
    }
}

/// What the rules read of a sample.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spread {
    pub size: f64,
    pub std: f64,
    pub interquartile_range: f64,
}

impl Bandwidth {
    pub(super) fn check(self) -> Result<()> {
        if let Self::Given(bandwidth) = self { positive("bandwidth", bandwidth).map(drop) } else { Ok(()) }
    }

    pub(super) fn of(self, spread: impl FnOnce() -> Spread, warnings: &mut Vec<String>) -> Result<f64> {
        if let Self::Given(bandwidth) = self {
            return Ok(bandwidth);
        }
        let Spread { size, std, interquartile_range } = spread();
        if std == 0.0 {
            return Err(Error::Undefined { what: "the density", reason: "the output is constant" });
        }
        let robust = interquartile_range / NORMAL_IQR;
        if robust == 0.0 {
            warnings.push("over half of the sample is one value, which the density shows as a smooth peak".to_owned());
        } else if self == Self::Scott && std > HEAVY_TAIL * robust {
            warnings.push("far values inflate Scott's bandwidth, which blurs the density; try Silverman's".to_owned());
        }
        let width =
            if self == Self::Scott { 1.06 * std } else { 0.9 * if robust > 0.0 { std.min(robust) } else { std } };
        Ok(width * libm::pow(size, -0.2))
    }
}
