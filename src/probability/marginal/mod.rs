//! The law of one input. Each family is one file that implements [`Law`], and one line of [`FAMILIES`].

mod beta;
mod categorical;
mod constant;
mod custom;
mod discrete;
mod exponential;
mod family;
mod gamma;
mod gev;
mod gumbel;
mod handle;
mod integer;
mod integrated;
mod kernel;
mod law;
mod lognormal;
mod loguniform;
mod mapped;
mod maxent;
mod normal;
mod poisson;
mod rule;
mod shifted;
mod student;
mod tabulated;
mod tail;
mod triangular;
mod truncated;
mod truncated_exponential;
mod uniform;
mod updated;
mod weibull;
mod weighted;

pub(crate) use categorical::MOST_CATEGORIES;
pub(crate) use family::Family;
pub use handle::Marginal;
pub(crate) use law::{Map, Shape};
pub use maxent::MaxEntropy;
pub(crate) use maxent::gamma_shape;
pub(super) use maxent::{Node, solve_on};
pub(super) use student::degrees_of_freedom;

use super::Parameters;
use crate::error::{Error, Result};
use family::bounds;
use law::Law;

/// Every family that a study or a stored surrogate can name.
const FAMILIES: &[Family] = &[
    normal::FAMILY,
    lognormal::FAMILY,
    uniform::FAMILY,
    loguniform::FAMILY,
    gamma::FAMILY,
    weibull::FAMILY,
    exponential::FAMILY,
    beta::FAMILY,
    gumbel::FAMILY,
    gev::FAMILY,
    triangular::FAMILY,
    student::FAMILY,
    discrete::FAMILY,
    integer::FAMILY,
    poisson::FAMILY,
    categorical::FAMILY,
    discrete::EMPIRICAL,
    maxent::FAMILY,
    kernel::FAMILY,
    tabulated::FAMILY,
    tabulated::SMOOTHED,
    truncated_exponential::FAMILY,
    updated::FAMILY,
    constant::FAMILY,
];

impl Family {
    /// `others` are further names to suggest.
    pub(crate) fn named(name: &str, others: &[&str]) -> Result<Self> {
        let found = FAMILIES.iter().find(|family| family.name == name).copied();
        found.ok_or_else(|| {
            Error::unknown(
                "distribution",
                name,
                others.iter().copied().chain(FAMILIES.iter().map(|family| family.name)),
            )
        })
    }

    /// The parameters of all families, some of them repeated.
    pub(crate) fn all_keys() -> impl Iterator<Item = &'static str> {
        FAMILIES.iter().flat_map(|family| family.keys).copied()
    }
}
