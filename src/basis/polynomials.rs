//! The polynomials of one input.

use serde::{Deserialize, Serialize};

use super::recurrence::Recurrence;
use super::variable::Variable;
use crate::error::{Error, Result, finite, positive, shape};
use crate::math::jet::Jet;
use crate::probability::{Map, Marginal};

/// An input's standardised variable, and its orthonormal polynomials up to some degree.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Polynomials {
    pub variable: Variable,
    pub recurrence: Recurrence,
}

/// [`Polynomials`] in a file.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct StoredPolynomials {
    map: Map,
    shift: f64,
    scale: f64,
    diagonal: Vec<f64>,
    off_diagonal: Vec<f64>,
}

impl Polynomials {
    pub(crate) fn new(marginal: &Marginal, degree: usize) -> Self {
        Self::of_variable(Variable::of(marginal), degree)
    }

    pub(crate) fn of_variable(variable: Variable, degree: usize) -> Self {
        Self { recurrence: Recurrence::new(&variable, degree), variable }
    }

    /// The first of these polynomials.
    pub(crate) fn up_to(&self, degree: usize) -> Self {
        let Recurrence { diagonal, off_diagonal } = &self.recurrence;
        let recurrence =
            Recurrence { diagonal: diagonal[..degree].to_vec(), off_diagonal: off_diagonal[..degree].to_vec() };
        Self { variable: self.variable.clone(), recurrence }
    }

    pub(crate) fn degree(&self) -> usize {
        self.recurrence.degree()
    }

    /// The polynomials from degree 1 on, with their derivatives, at a value of the input.
    pub(crate) fn jets(&self, x: Jet) -> Vec<Jet> {
        let t = self.variable.differentiate(x);
        let next = |(current, before): &mut (Jet, Jet), step: super::Step| {
            (*current, *before) =
                ((t * step.slope + Jet::constant(step.offset)) * *current + *before * step.previous, *current);
            Some(*current)
        };
        self.recurrence.steps().scan((Jet::constant(1.0), Jet::constant(0.0)), next).collect()
    }

    /// Whether these are the first polynomials of `other`.
    pub(crate) fn begin(&self, other: &Self) -> bool {
        self.variable == other.variable
            && other.recurrence.diagonal.starts_with(&self.recurrence.diagonal)
            && other.recurrence.off_diagonal.starts_with(&self.recurrence.off_diagonal)
    }

    pub(crate) fn to_stored(&self) -> StoredPolynomials {
        let (Variable { map, shift, scale, .. }, Recurrence { diagonal, off_diagonal }) =
            (&self.variable, self.recurrence.clone());
        StoredPolynomials { map: *map, shift: *shift, scale: *scale, diagonal, off_diagonal }
    }
}

impl StoredPolynomials {
    /// Checks what the kernels rely on.
    pub(crate) fn read(self, marginal: &Marginal) -> Result<Polynomials> {
        let Self { map, shift, scale, diagonal, off_diagonal } = self;
        let variable = Variable {
            shift: finite("shift", shift)?,
            scale: positive("scale", scale)?,
            ..Variable::mapped(marginal, map)?
        };
        shape("off-diagonal entries", diagonal.len(), off_diagonal.len())?;
        for (a, b) in diagonal.iter().zip(&off_diagonal) {
            finite("a diagonal entry", *a).and(positive("an off-diagonal entry", *b))?;
        }
        if diagonal.first().is_some_and(|a| *a != 0.0 || off_diagonal[0] != 1.0) {
            return Err(Error::conflict("the first polynomial must be the standardised variable itself"));
        }
        Ok(Polynomials { variable, recurrence: Recurrence { diagonal, off_diagonal } })
    }
}
