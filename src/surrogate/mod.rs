//! Fitting surrogates to runs, and storing them.

mod columns;
mod fit;
mod least_squares;
mod pce;
mod response;
mod stored;

pub use fit::Fit;
pub use pce::{Bootstrap, Pce, PceOptions, Solver, Variables, Weights};
pub use stored::Surrogates;
