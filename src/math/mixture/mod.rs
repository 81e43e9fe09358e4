//! Mixtures of normal laws: q(y) = Σ wₖ N(y; mₖ, Lₖ Lₖᵀ), with lower triangular factors L.

mod fit;
mod law;
mod univariate;

pub(crate) use law::{Component, NormalMixture};
pub(crate) use univariate::Univariate;
