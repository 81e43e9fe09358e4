//! Fitting surrogates to runs, and storing them.

mod fit;
mod least_squares;
mod pce;
mod response;
mod stored;

pub use fit::Fit;
pub use pce::{Pce, PceOptions, Solver};
pub use stored::Surrogates;
