//! The GPU back end: WGSL compute shaders through wgpu, in f32.
//!
//! The host centres and scales every value in f64 before it is narrowed, and bounds every result before a shader runs,
//! since overflow in a shader is indeterminate.

mod adapter;
mod basis;
mod batch;
mod codegen;
mod covariance;
mod expand;
mod kernel_sum;
mod narrow;
mod pacer;
mod reduce;
mod shaders;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, PoisonError};

use indexmap::IndexMap;

pub(super) use adapter::{Accept, adapters};

use crate::error::{Error, Result};
use shaders::{RUN, WORKGROUP};

/// Compiled shaders that are kept. The one that was used longest ago goes first.
const CACHED_PIPELINES: usize = 256;

/// No buffer is made larger than this, whatever the device allows: WebGPU's default limit.
const LARGEST_BUFFER: u64 = 128 << 20;

#[derive(Debug)]
pub(super) struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    layout: wgpu::BindGroupLayout,
    /// By source text, which holds an expansion's structure but not its coefficients.
    pipelines: Mutex<IndexMap<String, wgpu::ComputePipeline>>,
    /// The error of each sum of kernels that has been probed, by a hash of its weights.
    probes: Mutex<IndexMap<u64, f64>>,
    /// The most 32-bit words in a buffer.
    max_words: usize,
    /// The most invocations in a dispatch.
    max_invocations: usize,
}

impl Gpu {
    pub(super) fn new(device: wgpu::Device, queue: wgpu::Queue) -> Result<Self> {
        let limits = device.limits();
        let max_bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(LARGEST_BUFFER);
        let workgroup = limits.max_compute_workgroup_size_x.min(limits.max_compute_invocations_per_workgroup);
        let workgroups = limits.max_compute_workgroups_per_dimension.min(65_535);
        for (what, found, needed) in [
            ("bytes in a storage buffer", max_bytes, 4 * super::histogram::BINS as u64),
            ("bytes in a uniform buffer", limits.max_uniform_buffer_binding_size, 4 * codegen::COEFFICIENTS as u64),
            ("storage buffers in a shader", limits.max_storage_buffers_per_shader_stage.into(), 4),
            ("invocations in a workgroup", workgroup.into(), WORKGROUP as u64),
            ("workgroups in a dispatch", workgroups.into(), (RUN / WORKGROUP) as u64),
        ] {
            if found < needed {
                return Err(Error::NoGpu { reason: format!("the device allows {found} {what}; askey needs {needed}") });
            }
        }
        let layout = guarded(&device, || Ok(batch::layout(&device)))?;
        let (max_words, max_invocations) = (max_bytes as usize / 4, workgroups as usize * WORKGROUP);
        Ok(Self {
            device,
            queue,
            layout,
            pipelines: Mutex::default(),
            probes: Mutex::default(),
            max_words,
            max_invocations,
        })
    }

    pub(super) fn name(&self) -> String {
        self.device.adapter_info().name
    }

    /// What `measure` gives, or gave before, for a sum with these weights.
    pub(super) fn probed(&self, weights: &[f64], measure: impl FnOnce() -> Result<f64>) -> Result<f64> {
        let key = BuildHasherDefault::<DefaultHasher>::default().hash_one(bytemuck::cast_slice::<_, u64>(weights));
        let probes = || self.probes.lock().unwrap_or_else(PoisonError::into_inner);
        let known = probes().get(&key).copied();
        let error = known.map_or_else(measure, Ok)?;
        let mut probes = probes();
        probes.truncate(CACHED_PIPELINES);
        probes.shift_insert(0, key, error);
        Ok(error)
    }

    fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        guarded(&self.device, work)
    }

    fn pipeline(&self, source: String) -> Result<wgpu::ComputePipeline> {
        let cache = || self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        let known = cache().shift_remove(&source);
        let pipeline = known.map_or_else(|| self.guarded(|| Ok(self.compile(&source))), Ok)?;
        let mut cache = cache();
        if cache.len() >= CACHED_PIPELINES {
            cache.shift_remove_index(0);
        }
        cache.insert(source, pipeline.clone());
        Ok(pipeline)
    }

    fn compile(&self, source: &str) -> wgpu::ComputePipeline {
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let module = self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("askey"), source });
        let layout = wgpu::PipelineLayoutDescriptor { bind_group_layouts: &[Some(&self.layout)], ..Default::default() };
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some("askey"),
            layout: Some(&self.device.create_pipeline_layout(&layout)),
            module: &module,
            entry_point: Some("main"),
            compilation_options: Default::default(),
            cache: None,
        })
    }
}

fn fault(reason: impl ToString) -> Error {
    Error::Gpu { reason: reason.to_string() }
}

/// Turns whatever wgpu reports during `work` into an error. Outside an error scope it would panic, and on a lost device
/// it may do so inside one too.
fn guarded<T>(device: &wgpu::Device, work: impl FnOnce() -> Result<T>) -> Result<T> {
    use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
    let scopes = [Internal, OutOfMemory, Validation].map(|filter| device.push_error_scope(filter));
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let caught: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
    match (caught.last(), outcome) {
        (Some(error), _) => Err(fault(error.to_string().split_whitespace().collect::<Vec<_>>().join(" "))),
        (None, Ok(outcome)) => outcome,
        (None, Err(panic)) => Err(fault(panic.downcast_ref::<String>().map_or("the device was lost", String::as_str))),
    }
}
