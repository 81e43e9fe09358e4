//! The law of one input. Each family is one file that implements [`Law`], and one line of [`FAMILIES`].

mod beta;
mod constant;
mod exponential;
mod gamma;
mod gumbel;
mod lognormal;
mod loguniform;
mod normal;
mod parameters;
mod rule;
mod uniform;

use std::fmt::Debug;
use std::sync::Arc;

pub(crate) use parameters::Parameters;

use crate::error::{Error, Result};
use crate::math::{self, Tails, roots};

/// Every family that a study or a stored surrogate can name.
const FAMILIES: &[Family] = &[
    normal::FAMILY,
    lognormal::FAMILY,
    uniform::FAMILY,
    loguniform::FAMILY,
    gumbel::FAMILY,
    gamma::FAMILY,
    exponential::FAMILY,
    beta::FAMILY,
    constant::FAMILY,
];

/// A family's spellings, and how to build a member from them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Family {
    pub name: &'static str,
    pub keys: &'static [&'static str],
    read: fn(&Parameters) -> Result<Marginal>,
}

impl Family {
    pub(crate) fn named(name: &str) -> Result<Self> {
        let found = FAMILIES.iter().find(|family| family.name == name).copied();
        found.ok_or_else(|| Error::unknown("distribution", name, FAMILIES.iter().map(|family| family.name)))
    }

    /// The parameters of all families, some of them repeated.
    pub(crate) fn all_keys() -> impl Iterator<Item = &'static str> {
        FAMILIES.iter().flat_map(|family| family.keys).copied()
    }

    pub(crate) fn check_key(self, key: &str) -> Result<()> {
        if self.keys.contains(&key) { Ok(()) } else { Err(Error::unknown("parameter", key, self.keys)) }
    }

    pub(crate) fn member(self, parameters: &Parameters) -> Result<Marginal> {
        parameters.iter().try_for_each(|(key, _)| self.check_key(key))?;
        (self.read)(parameters)
    }
}

/// A law up to location and scale, which decides its polynomials and how it is sampled.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    Constant,
    Normal,
    Uniform,
    Gamma {
        shape: f64,
    },
    Beta {
        alpha: f64,
        beta: f64,
    },
    /// No classical family.
    Other,
}

/// The function of an input in which its polynomials are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Map {
    Identity,
    Log,
}

/// What a family implements. Its constructor has checked the parameters, so nothing here fails.
trait Law: Debug + Send + Sync {
    fn family(&self) -> Family;

    /// The parameters from which the family rebuilds this law to the same bits.
    fn parameters(&self) -> Parameters;

    fn shape(&self) -> Shape {
        Shape::Other
    }

    /// The map under which polynomials converge best.
    fn map(&self) -> Map {
        Map::Identity
    }

    /// The law of the logarithm, if the law is expanded in that.
    fn logarithm(&self) -> Option<Marginal> {
        None
    }

    fn support(&self) -> (f64, f64);

    fn mean(&self) -> f64;

    fn std(&self) -> f64;

    /// The log density at a finite `x` within the support.
    fn ln_pdf(&self, x: f64) -> f64;

    /// P(X ≤ x) and P(X > x), for `x` strictly within the support.
    fn tails(&self, x: f64) -> Tails;

    /// The quantile of a probability strictly between 0 and 1.
    ///
    /// By default, Newton's method on the logarithm of the smaller tail, which is nearly linear far out.
    fn quantile(&self, target: Tails) -> f64 {
        let gap = |x: f64| {
            let (tails, ln_pdf) = (self.tails(x), self.ln_pdf(x));
            let (tail, wanted, sign) = if target.below < target.above {
                (tails.below, target.below, 1.0)
            } else {
                (tails.above, target.above, -1.0)
            };
            (sign * libm::log(tail / wanted), libm::exp(ln_pdf - libm::log(tail)))
        };
        roots::increasing_root(gap, self.support(), self.mean() + self.std() * math::normal::quantile(target))
    }
}

/// The law of one input.
///
/// A constructor checks its parameters, after which no method fails. Probabilities keep their relative precision in
/// both tails: use [`survival`](Self::survival) and [`upper_quantile`](Self::upper_quantile) for the upper one.
///
/// ```
/// let load = askey::Marginal::normal(100.0, 15.0)?;
/// assert!((load.quantile(0.975) - 129.399_46).abs() < 1e-5);
/// assert_eq!(load.cdf(100.0), 0.5);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Clone)]
pub struct Marginal(Arc<dyn Law>);

impl Marginal {
    fn new(law: impl Law + 'static) -> Result<Self> {
        let (mean, std) = (law.mean(), law.std());
        if !(mean.is_finite() && std.is_finite()) {
            return Err(Error::Overflow { what: "the law's mean or standard deviation".to_owned() });
        }
        if law.shape() != Shape::Constant && (mean + std == mean || !std.is_normal()) {
            return Err(Error::out_of_range("std", std, "large enough to change the mean; else give a constant"));
        }
        Ok(Self(Arc::new(law)))
    }

    /// The family's name, as a study spells it.
    pub fn distribution(&self) -> &'static str {
        self.0.family().name
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.0.mean()
    }

    /// The standard deviation.
    pub fn std(&self) -> f64 {
        self.0.std()
    }

    /// The least and the greatest possible value, which may be infinite.
    pub fn support(&self) -> (f64, f64) {
        self.0.support()
    }

    /// The probability density at `x`.
    pub fn pdf(&self, x: f64) -> f64 {
        let (lower, upper) = self.support();
        if x < lower || x > upper || x.is_infinite() {
            0.0
        } else if x.is_nan() {
            x
        } else {
            libm::exp(self.0.ln_pdf(x))
        }
    }

    /// P(X ≤ x).
    pub fn cdf(&self, x: f64) -> f64 {
        self.tails(x).below
    }

    /// P(X > x).
    pub fn survival(&self, x: f64) -> f64 {
        self.tails(x).above
    }

    /// The x with P(X ≤ x) = `probability`; NaN for a probability outside [0, 1].
    pub fn quantile(&self, probability: f64) -> f64 {
        self.invert(Tails::from_below(probability))
    }

    /// The x with P(X > x) = `probability`; NaN for a probability outside [0, 1].
    pub fn upper_quantile(&self, probability: f64) -> f64 {
        self.invert(Tails::from_above(probability))
    }

    pub(crate) fn tails(&self, x: f64) -> Tails {
        let (lower, upper) = self.support();
        match x {
            _ if x.is_nan() => Tails::from_below(x),
            _ if x >= upper => Tails::from_below(1.0),
            _ if x <= lower => Tails::from_below(0.0),
            _ => self.0.tails(x),
        }
    }

    pub(crate) fn invert(&self, tails: Tails) -> f64 {
        let (lower, upper) = self.support();
        match tails {
            _ if tails.below > 0.0 && tails.above > 0.0 => self.0.quantile(tails).clamp(lower, upper),
            _ if tails.below == 0.0 => lower,
            _ if tails.above == 0.0 => upper,
            _ => f64::NAN,
        }
    }

    pub(crate) fn shape(&self) -> Shape {
        self.0.shape()
    }

    pub(crate) fn map(&self) -> Map {
        self.0.map()
    }

    /// The law of a function of the variable.
    pub(crate) fn mapped(&self, map: Map) -> Option<Self> {
        match map {
            Map::Identity => Some(self.clone()),
            Map::Log => self.0.logarithm(),
        }
    }

    /// Whether the law's own map is finite at `x`.
    pub(crate) fn can_map(&self, x: f64) -> bool {
        match self.map() {
            Map::Identity => true,
            Map::Log => x >= f64::MIN_POSITIVE,
        }
    }

    pub(crate) fn parameters(&self) -> Parameters {
        self.0.parameters()
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.shape() == Shape::Constant
    }
}

impl Debug for Marginal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

impl PartialEq for Marginal {
    fn eq(&self, other: &Self) -> bool {
        self.distribution() == other.distribution() && self.parameters() == other.parameters()
    }
}

/// Passes finite bounds in order.
fn bounds(lower: f64, upper: f64) -> Result<(f64, f64)> {
    let (lower, upper) = (crate::error::finite("lower", lower)?, crate::error::finite("upper", upper)?);
    if lower < upper { Ok((lower, upper)) } else { Err(Error::ReversedBounds { lower, upper }) }
}
