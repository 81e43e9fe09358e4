//! The models whose runs a surrogate is fitted to.

mod campaign;
mod closure;
mod command;
mod graph;
mod growth;

pub(crate) use campaign::{Campaign, Outcomes};
pub use closure::Closure;
pub use command::{Command, Launcher, stop_programs};
pub(crate) use graph::Attempted;
pub use graph::{Graph, Runs, Step, Structure};
pub use growth::Growth;

pub use crate::formula::{ConditionalLaw, ConditionalLaws};
