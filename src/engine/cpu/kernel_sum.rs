//! Sums kernels at each target. `shaders/kernel_sum.wgsl` is the twin of this file.

use std::ops::Range;

use rayon::prelude::*;

use super::hermite::Cells;
use super::{Cpu, TILE};
use crate::engine::kernel::{EPANECHNIKOV_REACH, GAUSSIAN_END, Kernel, KernelSum, Sums};
use crate::error::Result;
use crate::math::{lanes, normal};

impl Cpu {
    pub(in crate::engine) fn kernel_sum(&self, sum: &KernelSum) -> Result<Vec<Sums>> {
        let cells = self.install(|| Cells::new(self.vectors, sum));
        let at_target = |(&target, (window, before)): (&f64, (Range<usize>, f64))| {
            self.vectors.run(
                #[inline(always)]
                || {
                    if let Some(cells) = &cells
                        && let Some(sums) = cells.at(sum, target, &window)
                    {
                        return sums;
                    }
                    let within = match sum.kernel {
                        Kernel::Gaussian => sum_window(sum, target, window, gaussian),
                        Kernel::Epanechnikov => sum_window(sum, target, window, epanechnikov),
                    };
                    Sums { density: within.density, mass: before + within.mass }
                },
            )
        };
        Ok(self.install(|| sum.targets.par_iter().zip(sum.windows()).map(at_target).collect()))
    }
}

#[inline(always)]
fn sum_window(sum: &KernelSum, target: f64, window: Range<usize>, kernel: impl Fn(f64) -> Sums) -> Sums {
    let (mut density, mut mass, per_bandwidth) = ([0.0; TILE], [0.0; TILE], 1.0 / sum.bandwidth);
    for (sources, weights) in sum.sources[window.clone()].chunks(TILE).zip(sum.weights[window].chunks(TILE)) {
        for ((density, mass), (source, weight)) in density.iter_mut().zip(&mut mass).zip(sources.iter().zip(weights)) {
            let one = kernel((target - source) * per_bandwidth);
            *density = weight.mul_add(one.density, *density);
            *mass = weight.mul_add(one.mass, *mass);
        }
    }
    Sums { density: density.iter().sum(), mass: mass.iter().sum() }
}

#[inline(always)]
pub(super) fn gaussian(z: f64) -> Sums {
    let distance = z.abs().min(GAUSSIAN_END);
    let bell = lanes::exp(-0.5 * distance * distance);
    let tail = bell * normal::lane_scaled_tail(distance);
    Sums { density: normal::PEAK * bell, mass: if z < 0.0 { tail } else { 1.0 - tail } }
}

#[inline(always)]
fn epanechnikov(z: f64) -> Sums {
    // With v = z / √5 in [−1, 1], K = ¾ (1 − v²) / √5, and its integral is ¼ (1 + v)² (2 − v).
    let v = (z * (1.0 / EPANECHNIKOV_REACH)).clamp(-1.0, 1.0);
    Sums { density: 0.75 / EPANECHNIKOV_REACH * (1.0 - v * v), mass: 0.25 * (1.0 + v) * (1.0 + v) * (2.0 - v) }
}
