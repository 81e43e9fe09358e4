//! The shaders' texts, and the host's side of the layouts and constants in them.

use bytemuck::{Pod, Zeroable};

/// Invocations in a workgroup.
pub(super) const WORKGROUP: usize = 64;

/// The values that one workgroup bins or reduces.
pub(super) const RUN: usize = 4096;

macro_rules! shader {
    ($($name:literal),*) => {
        concat!(include_str!("../../../shaders/job.wgsl"), $(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),*)
    };
}

pub(super) const BASIS: &str = shader!("basis");
pub(super) const BIN: &str = shader!("bin");
pub(super) const EXCEED: &str = shader!("exceed");
pub(super) const KERNEL_SUM: &str = shader!("kernel_sum");
pub(super) const PRODUCTS: &str = shader!("workgroup_sum", "products");
pub(super) const REDUCE: &str = shader!("workgroup_sum", "reduce");

// These two lack the function `expand`.
pub(super) const EXPAND_POINTS: &str = shader!("points", "radial", "expand");
pub(super) const EXPAND_SAMPLE: &str = shader!("threefry", "sample", "radial", "expand");

/// See `job.wgsl`.
#[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Job {
    pub key: [u32; 4],
    pub first: [u32; 2],
    pub count: u32,
    pub start: u32,
    pub slot: u32,
    pub option: u32,
    pub threshold: f32,
    pub padding: u32,
}

impl Job {
    pub(super) fn of(count: usize) -> Self {
        Self { count: count as u32, ..Self::default() }
    }
}

/// See `reduce.wgsl`.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Partial {
    pub powers: [f32; 4],
    pub centre: f32,
    pub scale: f32,
    pub least: f32,
    pub greatest: f32,
}

/// See `kernel_sum.wgsl`.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Pairing {
    pub position: f32,
    pub start: u32,
    pub end: u32,
}

#[cfg(test)]
mod tests;
