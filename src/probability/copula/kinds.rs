//! The table of the families of copulas.

use super::archimedean::{clayton, frank, gumbel};
use super::kind::Kind;
use super::{Copula, Parameters, bernstein, empirical, gaussian, independent, mixture, student};
use crate::error::{Error, Result};

/// Every family that a study or a stored surrogate can name.
pub(crate) const KINDS: &[Kind] = &[
    gaussian::KIND,
    student::KIND,
    clayton::KIND,
    gumbel::KIND,
    frank::KIND,
    independent::KIND,
    bernstein::KIND,
    empirical::KIND,
    mixture::KIND,
];

impl Copula {
    /// Rebuilds a stored copula.
    pub(crate) fn read(name: &str, dimension: usize, given: &Parameters) -> Result<Self> {
        let kind = KINDS.iter().find(|kind| kind.name == name);
        kind.ok_or_else(|| Error::unknown("copula", name, KINDS.iter().map(|kind| kind.name)))?
            .member(dimension, given, None)
    }
}
