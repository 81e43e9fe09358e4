//! The covariances of expansions as a job, in one fused pass.

use super::cpu::Cpu;
use super::plan::Plan;
use super::sampler::Sampler;
use crate::error::{Error, Result};

/// Push points 0 to `samples` − 1 through a plan, and sum a, b and a b for pairs of its outputs. The sums are not centred,
/// so the outputs must be of size 1 at most and have no offset.
#[derive(Debug)]
pub(super) struct Products<'a> {
    pub plan: Plan,
    pub sampler: Sampler,
    pub samples: u64,
    pub pairs: &'a [[u32; 2]],
    /// Draws the points for a GPU that cannot.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub cpu: &'a Cpu,
}

/// Adds one pair's sums to another's.
pub(super) fn add(sums: &mut [f64; 3], other: [f64; 3]) {
    sums.iter_mut().zip(other).for_each(|(sum, other)| *sum += other);
}

/// The most values of all outputs that are held at once, when the points are the caller's.
pub(super) const HELD_VALUES: usize = 1 << 19;

/// The covariances from each pair's sums.
pub(super) fn centred(sums: Vec<[f64; 3]>, samples: u64) -> Result<Vec<f64>> {
    let covariances: Vec<f64> =
        sums.into_iter().map(|[a, b, product]| (product - a * b / samples as f64) / (samples - 1) as f64).collect();
    let is_finite = covariances.iter().all(|covariance| covariance.is_finite());
    is_finite.then_some(covariances).ok_or_else(|| Error::Overflow { what: "a covariance".to_owned() })
}
