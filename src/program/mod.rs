//! Everything that maps a point to values, as one straight list of operations in single-assignment form.
//!
//! Laws, surrogates and formulas write themselves into a [`Builder`]. The [`Program`] is then simplified and scheduled,
//! and handed to the engine. Loops that must stay loops are single operations with their data beside them.

mod builder;
mod conditions;
mod derivative;
mod expansion;
mod functions;
mod gradient;
mod operation;
mod quick;
mod radial;
mod radial_slopes;
mod scalar;
mod schedule;
mod simplify;
mod single;
mod source;
mod sweep;
mod table;
mod tree;
mod unroll;

pub(crate) use builder::{Builder, Expression};
pub(crate) use conditions::{Inequality, Logic};
pub(crate) use expansion::{Expansion, Family, Step};
pub(crate) use functions::{Binary, Unary, clamp, look_up, search, select};
pub(crate) use operation::{Column, Counter, Digits, Instruction, Operation, Program, Routine, UNIFORM_WIDTH, Value};
pub use radial::SurrogateKernel;
pub(crate) use radial::{RadialSum, add_squares};
pub(crate) use source::{C, Python, Rust, Syntax};
#[allow(unused_imports, reason = "only machine code takes it, which some builds lack")]
pub(crate) use sweep::Scribe;
pub(crate) use table::{CubicTable, Knot};
pub(crate) use tree::{Horner, Term};
pub(crate) use unroll::Coefficients;
