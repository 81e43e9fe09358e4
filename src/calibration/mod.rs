//! Bayesian updating: what measurements of outputs say of the inputs. See [`Engine::calibrate`](crate::Engine::calibrate).
//!
//! ```text
//! π(x | y) = L(y | x) π(x) / Z
//! ```
//!
//! The prior π is the inputs' law, L the likelihood of the measurements y, and Z the evidence. The work is done in the
//! independent standard normal variables of the prior. `docs/methods/calibration.md` has the method and its limits.

mod belief;
mod calibrate;
mod checks;
mod law;
mod likelihood;
mod measurement;
mod moves;
mod posterior;
mod problem;
mod scouts;
mod tempering;

pub use belief::{Belief, Update};
pub use calibrate::CalibrationOptions;
pub use measurement::Measurement;
pub use posterior::Posterior;
