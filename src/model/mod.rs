//! The models whose runs a surrogate is fitted to.

mod formula;
mod formulas;
mod order;

pub(crate) use formula::constant;
pub use formulas::Formulas;
