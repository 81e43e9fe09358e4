//! Curves and fields: many outputs as a few modes, each with an expansion (Blatman and Sudret, 2013).
//!
//! ```text
//! yⱼ(x) = mⱼ + Σₖ φⱼₖ aₖ(x)
//! ```
//!
//! mⱼ is point j's mean, φₖ a mode's shape, and aₖ the expansion of its score. So each point is an expansion too.

mod fit;
mod model;
mod modes;
mod point;
mod sample;

pub use model::Series;
pub(super) use model::StoredPoints;
pub use sample::SeriesSample;
