//! A Rust function as a model.

use std::fmt;

use ndarray::{Array2, ArrayView2, Axis};

use crate::engine::Model;
use crate::error::Result;
use crate::probability::Inputs;

/// A function of one point, which has the inputs' values in their order. [`Model::evaluate`] runs it on a design.
///
/// ```
/// use askey::{Closure, Engine, Inputs, Marginal, Sampling};
///
/// let inputs = Inputs::independent([("r", Marginal::uniform(0.0, 3.0)?)])?;
/// let summaries = Engine::cpu().propagate_model(&Closure::new(&inputs, |x| x[0] * x[0]), &Sampling::new(100_000))?;
/// assert!((summaries[0].mean() - 3.0).abs() < 0.05);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Clone)]
pub struct Closure<F> {
    inputs: Inputs,
    function: F,
}

impl<F: Fn(&[f64]) -> f64 + Sync> Closure<F> {
    /// The function is called on several threads at once.
    pub fn new(inputs: &Inputs, function: F) -> Self {
        Self { inputs: inputs.clone(), function }
    }
}

impl<F: Fn(&[f64]) -> f64 + Sync> Model for Closure<F> {
    fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.inputs.check_columns(points)?;
        let points = points.as_standard_layout();
        let rows = points.as_slice().unwrap_or_default().chunks_exact(self.inputs.dimension());
        Ok(ndarray::Array1::from_iter(rows.map(&self.function)).insert_axis(Axis(1)))
    }
}

impl<F> fmt::Debug for Closure<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Closure").field("inputs", &self.inputs).finish_non_exhaustive()
    }
}
