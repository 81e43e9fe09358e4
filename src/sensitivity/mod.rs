//! Which inputs drive an output. Each method is one file or folder.

mod sobol;

pub use sobol::Sobol;
