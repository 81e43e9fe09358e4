//! The polynomials of one input.

use serde::{Deserialize, Serialize};

use super::recurrence::Recurrence;
use crate::error::{Error, Result, finite, positive, shape};
use crate::probability::Marginal;

/// The standardised variable of an input, t = (x − shift) / scale, which has mean 0 and variance 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Variable {
    pub shift: f64,
    pub scale: f64,
}

impl Variable {
    pub(crate) fn of(marginal: &Marginal) -> Self {
        Self { shift: marginal.mean(), scale: if marginal.is_constant() { 1.0 } else { marginal.std() } }
    }

    #[inline(always)]
    pub(crate) fn standardise(self, x: f64) -> f64 {
        (x - self.shift) * (1.0 / self.scale)
    }

    #[inline(always)]
    pub(crate) fn standardise_all(self, values: &mut [f64]) {
        for value in values {
            *value = self.standardise(*value);
        }
    }

    /// dt/dx.
    pub(crate) fn slope(self, _: f64) -> f64 {
        1.0 / self.scale
    }

    pub(crate) fn restore(self, t: f64) -> f64 {
        t.mul_add(self.scale, self.shift)
    }
}

/// An input's standardised variable, and its orthonormal polynomials up to some degree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Polynomials {
    pub variable: Variable,
    pub recurrence: Recurrence,
}

impl Polynomials {
    pub(crate) fn new(marginal: &Marginal, degree: usize) -> Self {
        Self { variable: Variable::of(marginal), recurrence: Recurrence::classical(marginal.shape(), degree) }
    }

    /// The first of these polynomials.
    pub(crate) fn up_to(&self, degree: usize) -> Self {
        let Recurrence { diagonal, off_diagonal } = &self.recurrence;
        let recurrence =
            Recurrence { diagonal: diagonal[..degree].to_vec(), off_diagonal: off_diagonal[..degree].to_vec() };
        Self { variable: self.variable, recurrence }
    }

    pub(crate) fn degree(&self) -> usize {
        self.recurrence.degree()
    }

    /// Whether these are the first polynomials of `other`.
    pub(crate) fn begin(&self, other: &Self) -> bool {
        self.variable == other.variable
            && other.recurrence.diagonal.starts_with(&self.recurrence.diagonal)
            && other.recurrence.off_diagonal.starts_with(&self.recurrence.off_diagonal)
    }

    /// Checks what the kernels rely on.
    pub(crate) fn check(&self) -> Result<()> {
        let Recurrence { diagonal, off_diagonal } = &self.recurrence;
        finite("shift", self.variable.shift)?;
        positive("scale", self.variable.scale)?;
        shape("off-diagonal entries", diagonal.len(), off_diagonal.len())?;
        for (a, b) in diagonal.iter().zip(off_diagonal) {
            finite("a diagonal entry", *a).and(positive("an off-diagonal entry", *b))?;
        }
        if diagonal.first().is_some_and(|a| *a != 0.0 || off_diagonal[0] != 1.0) {
            return Err(Error::conflict("the first polynomial must be the standardised variable itself"));
        }
        Ok(())
    }
}
