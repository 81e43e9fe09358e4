//! The inputs' laws, and designs of runs drawn from them.

mod design;
mod inputs;
mod marginal;

pub use design::Design;
pub use inputs::Inputs;
pub use marginal::Marginal;
pub(crate) use marginal::{Family, Map, Parameters, Shape};
