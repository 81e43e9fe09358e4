//! Which inputs drive an output. Each method is one file or folder.

mod groups;
mod sobol;

pub use groups::Groups;
pub use sobol::{Sobol, SobolIntervals, SubsetIndices};
