//! Polynomial chaos expansions (Caniou, 2012, §3.3).
//!
//! ```text
//! y ≈ Σ_α c_α Ψ_α(x),    Ψ_α(x) = Πᵢ ψ_αᵢ(xᵢ)        (3.99) and (3.86)
//! ```
//!
//! Each input's polynomials ψ are orthonormal under its law. For independent inputs the Ψ are then too, so that
//! E Y = c₀ and Var Y is the sum of the other c_α². The solvers differ in which terms they keep, and in how they find
//! c.

mod bootstrap;
mod degree;
mod expansion;
mod fit;
mod gradient;
mod kind;
mod ols;
mod options;
mod projection;
mod quadrature;
mod restraint;
mod shape;
mod solution;
mod solver;
mod sparse;

pub use bootstrap::Bootstrap;
pub use expansion::Pce;
pub use options::{PceOptions, Variables, Weights};
pub use solver::Solver;
pub(crate) use sparse::lacks_distinct_runs;
