//! The models whose runs a surrogate is fitted to.

mod closure;
mod command;
mod formula;
mod graph;
mod names;

pub use closure::Closure;
pub use command::{Command, Launcher, stop_programs};
pub(crate) use formula::constant;
pub use graph::{Graph, Runs, Step, Structure};
