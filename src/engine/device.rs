//! An engine's GPU, which under `auto` is opened only for a job that repays it.

use std::sync::{Arc, OnceLock};

use super::gpu::{Accept, Gpu};
use super::{BackendKind, Engine};
use crate::error::{Error, Result};

/// Opening a device and compiling a shader take some tenths of a second, in which a few cores do this many multiply-adds.
const REPAYING_WORK: f64 = 2e10;

#[derive(Debug, Clone, Default)]
pub(super) enum Device {
    #[default]
    Absent,
    Open(Arc<Gpu>),
    /// Jobs go by their own size alone, so that a result does not depend on the jobs before it.
    ForLargeJobs(Accept, Arc<OnceLock<Result<Arc<Gpu>>>>),
}

impl Engine {
    /// This engine, settled on the GPU or on the CPU for a step of about this many multiply-adds.
    pub(super) fn for_work(&self, step: &str, work: f64) -> Self {
        let Device::ForLargeJobs(accept, gpu) = &self.device else { return self.clone() };
        let device = match (work >= REPAYING_WORK).then(|| gpu.get_or_init(|| Gpu::open(*accept).map(Arc::new))) {
            Some(Ok(gpu)) => {
                let mut report = self.report();
                (report.kind, report.name) = (BackendKind::Gpu, gpu.name());
                Device::Open(gpu.clone())
            }
            None | Some(Err(Error::NoGpu { .. })) => {
                self.report().leave_to_cpu(step, None);
                Device::Absent
            }
            Some(Err(fault)) => {
                self.report().leave_to_cpu(step, Some(&fault.to_string()));
                Device::Absent
            }
        };
        Self { device, ..self.clone() }
    }

    pub(super) fn open_gpu(&self) -> Option<&Gpu> {
        if let Device::Open(gpu) = &self.device { Some(gpu) } else { None }
    }

    /// The GPU's outcome, unless it is a fault that the CPU is to make good.
    pub(super) fn unless_falling_back<T>(&self, step: &str, outcome: Result<T>) -> Option<Result<T>> {
        match outcome {
            Err(fault @ Error::Gpu { .. }) if self.falls_back => {
                self.report().leave_to_cpu(step, Some(&fault.to_string()));
                None
            }
            outcome => Some(outcome),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_large_job_opens_the_device() {
        let slot = Arc::new(OnceLock::new());
        let engine = Engine { device: Device::ForLargeJobs(Accept::Any, slot.clone()), ..Engine::cpu() };
        assert!(engine.for_work("small", 1e9).open_gpu().is_none() && slot.get().is_none());
        assert_eq!(engine.backend(), Engine::cpu().backend());
        let is_open = engine.for_work("large", 1e11).open_gpu().is_some();
        assert!(slot.get().is_some() && is_open != crate::adapters().is_empty());
        assert!(engine.for_work("small", 1e9).open_gpu().is_none());
        let backend = engine.backend();
        assert_eq!((backend.kind == BackendKind::Gpu, backend.on_cpu == ["small"]), (is_open, is_open));
        assert_eq!(engine.with_new_report().backend(), Engine::cpu().backend());
    }
}
