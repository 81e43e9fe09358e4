//! The fused pass as a job.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use super::cpu::Cpu;
use super::plan::Plan;
use super::sampler::Sampler;
use super::tally::{Frame, Tally};
use crate::progress::Observer;

/// The size of the pilot sample, from which a pass takes its frames. It finds the median to 2% of the spread.
pub(super) const PILOT: usize = 4096;

/// Rounding moves an expansion's values by up to about this many units of the last place of its spread. The GPU's
/// test against the CPU holds the root mean square error to it.
const ROUNDING_UNITS: f64 = 16.0;

/// A value that the pilot has this often is an atom. Two draws of one 32-bit word can meet by chance.
const ATOM_REPEATS: usize = 3;

/// An exact fit reproduces a value to this share of its size.
const FITTED_DIGITS: f64 = 1e-13;

/// What the first values of an output tell.
#[derive(Debug, Clone)]
pub(super) struct Pilot {
    pub frame: Frame,
    /// The values that have a probability of their own, in rising order.
    atoms: Vec<f64>,
}

impl Pilot {
    pub(super) fn new(mut values: Vec<f64>) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let atoms =
            values.chunk_by(|a, b| a == b).filter(|equal| equal.len() >= ATOM_REPEATS).map(|equal| equal[0]).collect();
        Self { frame: Frame::around(values), atoms }
    }

    /// An empty tally for values that rounding moves by up to `resolution`. An atom that lies on a threshold but for
    /// rounding does not count as above it.
    pub(super) fn tally(&self, thresholds: &[f64], resolution: f64) -> Tally {
        let cut = |&threshold: &f64| {
            let blur = if resolution > 0.0 {
                2.0 * resolution + FITTED_DIGITS * (threshold.abs() + self.frame.scale)
            } else {
                0.0
            };
            threshold + if self.atoms.iter().any(|atom| (atom - threshold).abs() <= blur) { 2.0 * blur } else { 0.0 }
        };
        Tally::new(
            self.frame,
            thresholds.iter().map(|threshold| (*threshold, cut(threshold))),
            self.atoms.clone(),
            resolution,
        )
    }
}

/// Push points through a plan, and tally each output in its frame.
#[derive(Debug)]
pub(super) struct Pass<'a> {
    pub plan: Plan,
    pub sampler: Sampler,
    pub pilots: Vec<Pilot>,
    pub meter: Meter,
    pub thresholds: &'a [f64],
    /// Draws the points for a GPU that cannot.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub cpu: &'a Cpu,
}

impl Pass<'_> {
    /// An empty tally for each output, for arithmetic with this machine epsilon.
    pub(super) fn tallies(&self, epsilon: f64) -> Vec<Tally> {
        let outputs = self.plan.outputs.iter().zip(&self.pilots);
        outputs
            .map(|(output, pilot)| pilot.tally(self.thresholds, ROUNDING_UNITS * epsilon * output.spread()))
            .collect()
    }
}

/// Counts a pass's points for its observer.
#[derive(Debug, Default)]
pub(super) struct Meter {
    observer: Observer,
    done: AtomicU64,
    total: u64,
}

impl Meter {
    /// The observer hears of every this many points.
    const STEP: u64 = 1 << 22;

    pub(super) fn new(observer: &Observer, ranges: &[Range<u64>]) -> Self {
        Self {
            observer: observer.clone(),
            done: 0.into(),
            total: ranges.iter().map(|points| points.end - points.start).sum(),
        }
    }

    pub(super) fn add(&self, points: u64) {
        let before = self.done.fetch_add(points, Ordering::Relaxed);
        if self.total > Self::STEP
            && (before / Self::STEP != (before + points) / Self::STEP || before + points == self.total)
        {
            self.observer.progress("samples", self.total.min(before + points), self.total);
        }
    }
}
