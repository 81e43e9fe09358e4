//! Posteriors. The tolerances are about four standard errors of the sampler.

mod known;
mod studies;
