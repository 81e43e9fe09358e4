//! A model under another law of its inputs.

use std::fmt;

use ndarray::{Array2, ArrayView2};

use crate::engine::{Function, Model};
use crate::error::{Error, Result};
use crate::probability::Inputs;
use crate::text::list;

/// Any model or surrogate, with inputs of the same names and another law, such as a posterior. A surrogate is only as good as it
/// is where that law falls.
#[derive(Clone)]
pub struct WithInputs<'a> {
    model: &'a dyn Model,
    inputs: Inputs,
}

impl<'a> WithInputs<'a> {
    /// The inputs must have the model's names and categories, in its order.
    pub fn new(model: &'a impl Model, inputs: &Inputs) -> Result<Self> {
        let own = model.inputs();
        let has_same_texts = own.marginals().zip(inputs.marginals()).all(|(a, b)| a.categories() == b.categories());
        if !own.names().eq(inputs.names()) || !has_same_texts {
            let names = list(&Vec::from_iter(own.names()));
            return Err(Error::conflict(format!("the inputs must be the model's own, in their order: {names}")));
        }
        let differs =
            |input: &usize| own.marginal(*input).is_constant() && own.marginal(*input) != inputs.marginal(*input);
        if let Some(input) = (0..own.dimension()).find(differs) {
            return Err(Error::conflict("the model takes it as a constant").about("input", own.name(input)));
        }
        Ok(Self { model, inputs: inputs.clone() })
    }
}

impl Model for WithInputs<'_> {
    fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.model.evaluate(points)
    }

    fn derivatives(&self, point: &[f64], direction: &[f64]) -> Option<[f64; 2]> {
        self.model.derivatives(point, direction)
    }

    fn is_costly(&self) -> bool {
        self.model.is_costly()
    }

    fn as_function(&self) -> Option<Function> {
        let function = self.model.as_function()?;
        Some(Function::of_program(&self.inputs, function.at_physical_points().ok()?, function.is_fitted))
    }
}

impl fmt::Debug for WithInputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WithInputs").field("inputs", &self.inputs).finish_non_exhaustive()
    }
}
