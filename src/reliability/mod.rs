//! The probabilities of events, down to the rarest: [`Engine::probability`](crate::Engine::probability).
//!
//! An event is a condition on a [`System`]'s inputs and results. Every method works in independent standard normal
//! variables, to which Rosenblatt's transform takes any inputs. `docs/methods/reliability.md` says which method answers
//! what, and where each fails.

mod active;
mod design_points;
mod estimate;
mod event;
mod fitted;
mod form;
mod gaussian;
mod importance;
mod limit_state;
mod methods;
mod mixture;
mod options;
mod plan;
mod probability;
mod result;
mod sampling;
mod subset;
mod undefined;

pub use options::{Method, ReliabilityOptions};
pub(crate) use plan::check_condition;
pub use result::{Check, DesignPoint, Probability, Progress};

pub use crate::model::System;
