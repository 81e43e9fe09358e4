//! The bulk kernels, once for the CPU and once for the GPU.
//!
//! The layers above describe a job by a `Plan`, a `Pass` or a [`KernelSum`], and never see which back end runs it.

mod backend;
mod conditional;
mod covariance;
pub(crate) mod cpu;
#[cfg(feature = "gpu")]
mod device;
#[cfg(feature = "gpu")]
mod gpu;
mod histogram;
mod jobs;
mod kernel;
mod model;
mod moments;
mod part;
mod pass;
mod plan;
mod points;
mod precision;
mod predictor;
mod quantile_table;
mod radial;
mod sampler;
mod tally;
mod tree;
mod warp;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use backend::{Adapter, Backend, BackendKind, adapters};
pub(crate) use conditional::Conditional;
pub use cpu::VectorWidth;
pub(crate) use histogram::Bin;
pub(crate) use jobs::check_matrix_size;
pub use kernel::Kernel;
pub(crate) use kernel::{KernelSum, Sums};
pub use model::Model;
pub(crate) use part::{Subtree, join, subtrees};
pub use plan::Surrogate;
pub(crate) use plan::{Function, Sealed};
pub use predictor::Predictor;
pub use radial::SurrogateKernel;
pub(crate) use radial::{Radial, add_squares};
pub(crate) use sampler::Hold;
pub(crate) use tally::{Exceeding, Tally};

use crate::error::Result;
use crate::progress::{Event, Observer};
use cpu::Cpu;

/// Runs the bulk work: evaluation, sampling, binning and densities.
///
/// The CPU back end works in f64 and gives the same bits for any thread count and vector width. The GPU back end works
/// in f32 on centred and scaled values, and draws the same points from a seed. Clones are cheap, and share the
/// threads, the device and its compiled shaders.
///
/// ```
/// use askey::{Basis, Engine, Inputs, Marginal, Pce, Truncation, ndarray::array};
///
/// let inputs = Inputs::independent([("x", Marginal::normal(0.0, 1.0)?)])?;
/// let line = Pce::new(Basis::new(&inputs, &Truncation::total_degree(1))?, vec![10.0, 2.0])?;
/// assert_eq!(Engine::cpu().evaluate(&line, array![[0.0], [1.5]].view())?, array![10.0, 13.0]);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Engine {
    cpu: Cpu,
    #[cfg(feature = "gpu")]
    device: device::Device,
    #[cfg_attr(not(feature = "gpu"), allow(dead_code, reason = "only a GPU can fail"))]
    falls_back: bool,
    report: Arc<Mutex<Backend>>,
}

impl Engine {
    /// The CPU, with all its cores and its widest vectors.
    pub fn cpu() -> Self {
        let cpu = Cpu::default();
        let report = Arc::new(Mutex::new(Backend::new(BackendKind::Cpu, cpu.name())));
        Self {
            cpu,
            #[cfg(feature = "gpu")]
            device: device::Device::Absent,
            falls_back: false,
            report,
        }
    }

    /// A hardware GPU for jobs that repay its start-up, from about 2·10¹⁰ multiply-adds, and else the CPU. After a GPU
    /// fault the step is repeated on the CPU. [`backend`](Self::backend) says what ran where.
    pub fn auto() -> Self {
        Self {
            #[cfg(feature = "gpu")]
            device: device::Device::ForLargeJobs(gpu::Accept::Hardware, Arc::default()),
            falls_back: true,
            ..Self::cpu()
        }
    }

    /// The fastest adapter, a software one too. `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` narrow the choice.
    pub fn gpu() -> Result<Self> {
        #[cfg(feature = "gpu")]
        return gpu::Gpu::open(gpu::Accept::Any).map(Self::with_gpu);
        #[cfg(not(feature = "gpu"))]
        Err(no_gpu_feature())
    }

    /// One of the [`adapters`], for a machine that has several.
    pub fn on_adapter(adapter: &Adapter) -> Result<Self> {
        #[cfg(feature = "gpu")]
        return gpu::Gpu::open_listed(adapter).map(Self::with_gpu);
        #[cfg(not(feature = "gpu"))]
        Err(no_gpu_feature().about("adapter", &adapter.name))
    }

    /// An application's own device. It needs no optional feature, and no handler is installed on it. A fault is
    /// an error, unless [`with_cpu_fallback`](Self::with_cpu_fallback) says otherwise. See `examples/own_device.rs`.
    #[cfg(feature = "gpu")]
    pub fn on_device(device: wgpu::Device, queue: wgpu::Queue) -> Result<Self> {
        gpu::Gpu::new(device, queue).map(Self::with_gpu)
    }

    #[cfg(feature = "gpu")]
    fn with_gpu(gpu: gpu::Gpu) -> Self {
        let report = Arc::new(Mutex::new(Backend::new(BackendKind::Gpu, gpu.name())));
        Self { device: device::Device::Open(Arc::new(gpu)), report, ..Self::cpu() }
    }

    /// Does the CPU's work on this many threads of its own, in place of rayon's global pool.
    pub fn with_threads(self, threads: usize) -> Result<Self> {
        Ok(Self { cpu: self.cpu.with_threads(threads)?, ..self }.with_new_report())
    }

    /// Forces a vector width, which must be among [`VectorWidth::available`].
    pub fn with_vector_width(self, width: VectorWidth) -> Result<Self> {
        Ok(Self { cpu: self.cpu.with_width(width)?, ..self }.with_new_report())
    }

    /// Whether a step that fails on the GPU is repeated on the CPU, or is an error.
    pub fn with_cpu_fallback(self, falls_back: bool) -> Self {
        Self { falls_back, ..self }
    }

    /// Tells `listener` of the progress of runs, fits and sampling, of the runs that a program is about to make, and of
    /// an analysis that will take more than ten minutes. It is called from several threads.
    pub fn with_observer(mut self, listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        self.cpu.observer = Observer::new(listener);
        self
    }

    pub(crate) fn observer(&self) -> &Observer {
        &self.cpu.observer
    }

    /// The back end, and what it has left to the CPU so far.
    pub fn backend(&self) -> Backend {
        let mut backend = self.report().clone();
        backend.on_cpu.retain(|_| backend.kind == BackendKind::Gpu);
        backend
    }

    /// Runs the CPU's own work, such as a fit, on this engine's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.cpu.install(work)
    }

    /// This engine's CPU, for a step that has no shader or that a GPU would only slow down. A GPU engine reports the step.
    pub(crate) fn on_cpu(&self, step: &str) -> Self {
        self.report().leave_to_cpu(step, None);
        self.in_double_precision()
    }

    /// This engine's CPU, for work that is too small to count as bulk work.
    pub(crate) fn in_double_precision(&self) -> Self {
        Self { cpu: self.cpu.clone(), ..Self::cpu() }
    }

    /// The same engine with a report of its own, in which no step has been left to the CPU yet.
    pub(crate) fn with_new_report(&self) -> Self {
        let report = Backend::new(BackendKind::Cpu, self.cpu.name());
        #[cfg(feature = "gpu")]
        let report = self.open_gpu().map_or(report, |gpu| Backend::new(BackendKind::Gpu, gpu.name()));
        Self { report: Arc::new(Mutex::new(report)), ..self.clone() }
    }

    fn report(&self) -> MutexGuard<'_, Backend> {
        self.report.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[cfg(not(feature = "gpu"))]
    fn for_work(&self, _step: &str, _work: f64) -> Self {
        self.clone()
    }
}

#[cfg(not(feature = "gpu"))]
fn no_gpu_feature() -> crate::error::Error {
    crate::error::Error::NoGpu { reason: "askey was built without its `gpu` feature".to_owned() }
}
