//! The fused pass as a job.

use super::plan::Plan;
use super::sampler::Sampler;
use super::tally::{Frame, Tally};

/// The size of the pilot sample, from which a pass takes its frames. It finds the median to 2% of the spread.
pub(super) const PILOT: usize = 4096;

/// Rounding moves an expansion's values by up to about this many units of the last place of its spread. The GPU's
/// test against the CPU holds the root mean square error to it.
const ROUNDING_UNITS: f64 = 16.0;

/// Push points 0 to `samples` − 1 through a plan, and tally each output in its frame.
#[derive(Debug)]
pub(super) struct Pass<'a> {
    pub plan: Plan,
    pub sampler: Sampler,
    pub frames: Vec<Frame>,
    pub samples: u64,
    pub thresholds: &'a [f64],
}

impl Pass<'_> {
    /// An empty tally for each output, for arithmetic with this machine epsilon.
    pub(super) fn tallies(&self, epsilon: f64) -> Vec<Tally> {
        let outputs = self.plan.outputs.iter().zip(&self.frames);
        let tally = |(output, frame): (&super::plan::Expansion, &Frame)| {
            Tally::new(*frame, self.thresholds, ROUNDING_UNITS * epsilon * output.spread())
        };
        outputs.map(tally).collect()
    }
}
