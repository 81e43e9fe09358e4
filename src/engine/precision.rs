//! Whether single precision can hold a sum of kernels.
//!
//! On smooth runs without noise, Kriging's weights are huge and cancel. So the GPU's error is measured on probe points.

use super::Engine;
use super::plan::Function;

impl Engine {
    /// This engine, or its CPU with a warning where the GPU would spoil one of these functions.
    pub(super) fn suited_to(&self, functions: &[Function]) -> Self {
        let Some(reason) = functions.iter().find_map(|function| self.shortfall(function)) else { return self.clone() };
        self.report().leave_to_cpu("evaluating the surrogate", Some(&reason));
        self.in_double_precision()
    }

    #[cfg(not(feature = "gpu"))]
    fn shortfall(&self, _: &Function) -> Option<String> {
        None
    }

    #[cfg(feature = "gpu")]
    fn shortfall(&self, function: &Function) -> Option<String> {
        use super::plan::{Given, Plan};
        use crate::text::rounded;

        /// The GPU's error may be this share of the surrogate's own.
        const ALLOWED: f64 = 0.1;
        const PROBES: usize = 256;

        let (gpu, sum) = (self.open_gpu()?, function.radial?);
        let measure = || {
            let (plan, points) = (
                Plan::of_functions(&[*function])?,
                self.in_double_precision().sample(function.basis.inputs(), PROBES, 0)?,
            );
            let job = Given { plan: &plan, points: points.view(), cpu: &self.cpu };
            let gaps = gpu.evaluate(&job)? - self.cpu.evaluate(&job)?;
            Ok(crate::math::sums::norm(gaps.iter().copied()) / (PROBES as f64).sqrt())
        };
        match gpu.probed(&sum.weights, measure) {
            Ok(error) if error <= ALLOWED * sum.error => None,
            Ok(error) => Some(format!(
                "single precision would add an error of {} to the surrogate's own of {}, since its weights cancel or its fit is finer than f32",
                rounded(error, 2),
                rounded(sum.error, 2)
            )),
            Err(fault) => Some(fault.to_string()),
        }
    }
}
