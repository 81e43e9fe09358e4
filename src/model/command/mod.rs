//! An external program as a step of a model.

mod batch;
mod local;
mod options;
mod output;
mod process;
mod program;
mod record;
mod slurm;
mod template;

pub use options::{Command, Launcher};
pub use process::{resume_programs, stop_programs};
pub(crate) use program::Program;
