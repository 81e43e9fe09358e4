//! The models whose runs a surrogate is fitted to.

mod closure;
mod formula;
mod formulas;
mod order;

pub use closure::Closure;
pub(crate) use formula::constant;
pub use formulas::Formulas;
