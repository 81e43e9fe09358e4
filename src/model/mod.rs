//! The models whose runs a surrogate is fitted to, and any model as a function of standard normal variables.

mod campaign;
mod closure;
mod command;
mod graph;
mod growth;
mod intermediate;
pub(crate) mod noise;
pub(crate) mod space;
pub(crate) mod system;
mod with_inputs;

pub(crate) use campaign::{Campaign, Outcomes};
pub use closure::Closure;
pub use command::{Command, Launcher, resume_programs, stop_programs};
pub use graph::{Graph, Runs, Step, Structure};
pub use growth::Growth;
pub use system::System;
pub use with_inputs::WithInputs;

pub use crate::formula::{ConditionalLaw, ConditionalLaws};
