//! A surrogate prepared for one point at a time.

use ndarray::{ArrayView2, Axis, aview1};

use super::cpu::{Cpu, PointProgram};
use super::plan::{Given, Plan, Surrogate};
use crate::error::{Result, shape};
use crate::probability::Inputs;

/// A surrogate prepared for one point at a time, as in an optimiser or a control loop. Threads can share it.
///
/// It gives the same bits as [`Engine::evaluate`](super::Engine::evaluate) on the CPU, which is faster for many points.
/// A prediction allocates nothing, unless the surrogate is in decorrelated variables or has over 500 polynomials.
///
/// ```
/// use askey::{Basis, Inputs, Marginal, Pce, Predictor, Truncation};
///
/// let inputs = Inputs::independent([("x", Marginal::normal(0.0, 1.0)?)])?;
/// let line = Pce::new(Basis::new(&inputs, &Truncation::total_degree(1))?, vec![10.0, 2.0])?;
/// assert_eq!(Predictor::new(&line)?.predict(&[1.5])?, 13.0);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Predictor {
    plan: Plan,
    program: PointProgram,
    physical: Option<Inputs>,
}

impl Predictor {
    /// Prepares a surrogate.
    pub fn new(surrogate: &impl Surrogate) -> Result<Self> {
        let function = surrogate.function();
        let plan = Plan::of_functions(&[function])?;
        Ok(Self { program: PointProgram::new(&plan), plan, physical: function.physical.cloned() })
    }

    /// The inputs, in the order of a point's numbers.
    pub fn inputs(&self) -> &Inputs {
        self.physical.as_ref().unwrap_or(&self.plan.inputs)
    }

    /// The value at a point. Outside the inputs' support it extrapolates, and is a guess.
    pub fn predict(&self, point: &[f64]) -> Result<f64> {
        shape("values, one for each input", self.plan.inputs.dimension(), point.len())?;
        match &self.physical {
            Some(physical) => self.value(&physical.decorrelate(row(point))?.row(0).to_vec()),
            None => self.value(point),
        }
    }

    fn value(&self, point: &[f64]) -> Result<f64> {
        let value = self.program.value(&self.plan, point);
        if value.is_finite() && point.iter().all(|x| x.is_finite()) {
            return Ok(value);
        }
        // The bulk path names the cause.
        let cpu = Cpu::default();
        cpu.evaluate(&Given { plan: &self.plan, points: row(point), cpu: &cpu }).map(|values| values[(0, 0)])
    }
}

fn row(point: &[f64]) -> ArrayView2<'_, f64> {
    aview1(point).insert_axis(Axis(0))
}
