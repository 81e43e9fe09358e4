//! Surrogates with their scatter added back. Each scatter is one more input, after the real ones.

use ndarray::{Array2, ArrayView2};

use super::function::{self, AddedScatter, Parts};
use super::{AnySurrogate, Surrogates};
use crate::engine::{Engine, Function, Model, Sealed, Surrogate};
use crate::error::Result;
use crate::probability::Inputs;

/// One output of a [`Surrogates`], with any scatter that a [`Selection`](super::Selection) has found in its runs. A
/// sample of it has the spread of the true output. Its inputs are the real ones, and then each output's scatter.
#[derive(Debug, Clone)]
pub struct Scattered<'a> {
    surrogate: &'a AnySurrogate,
    inputs: Inputs,
    scatter: Option<AddedScatter<'a>>,
}

impl Surrogates {
    /// Every output with its scatter, for [`Engine::propagate_many`].
    pub fn with_scatter(&self) -> Result<Vec<Scattered<'_>>> {
        let mut inputs = self.inputs().clone();
        let mut added = Vec::new();
        for (name, surrogate) in self.iter() {
            let scatter = surrogate.core().findings.scatter.as_ref();
            added.push(scatter.map(|scatter| AddedScatter {
                scatter,
                input: inputs.dimension(),
                is_positive: scatter.is_positive,
            }));
            if let Some(scatter) = scatter {
                inputs = inputs.with_input(format!("the scatter of `{name}`"), scatter.law()?)?;
            }
        }
        let scattered = |((_, surrogate), scatter)| Scattered { surrogate, inputs: inputs.clone(), scatter };
        Ok(self.iter().zip(added).map(scattered).collect())
    }
}

impl Scattered<'_> {
    /// Whether this output has a scatter.
    pub fn has_scatter(&self) -> bool {
        self.scatter.is_some()
    }

    /// The same, but free to fall below zero though no run does, as a margin of safety rarely will.
    pub(crate) fn of_either_sign(&self) -> Self {
        Self { scatter: self.scatter.map(|added| AddedScatter { is_positive: false, ..added }), ..self.clone() }
    }
}

impl Model for Scattered<'_> {
    fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        Engine::reference().evaluate_many(&[self], points)
    }

    fn as_function(&self) -> Option<Function> {
        Sealed::function(&[self]).ok()
    }
}

impl Surrogate for Scattered<'_> {}

impl Sealed for Scattered<'_> {
    fn function(surrogates: &[&Self]) -> Result<Function> {
        let parts = surrogates.iter().map(|own| {
            let parts = own.surrogate.parts();
            // Only surrogates in the physical variables have a scatter.
            let inputs = if parts.physical.is_none() { &own.inputs } else { parts.inputs };
            Parts { inputs, scatter: own.scatter, ..parts }
        });
        function::write(&parts.collect::<Vec<_>>())
    }
}
