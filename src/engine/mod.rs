//! Bulk work on a CPU or a GPU: evaluation, sampling and densities.

// A model is written down as a `Function`, or else called in batches. The engine joins it to the inputs' law or to the
// caller's points, chooses a back end for the whole job, and loads the program there. A back end knows programs and
// sinks, and no method.

#[cfg(feature = "gpu")]
mod application;
mod audit;
mod conditional;
mod cpu;
mod device;
mod evaluate;
mod evaluator;
mod function;
#[cfg_attr(not(feature = "gpu"), path = "gpu/absent.rs")]
mod gpu;
mod gradient;
mod in_place;
mod instance;
mod job;
mod kernel;
mod likelihood;
mod loaded;
mod model;
mod pending;
mod points;
mod precision;
mod predictor;
mod propagate;
mod report;
mod sample;
mod sampler;
mod sink;
#[cfg(test)]
mod tests;
mod weighted;

#[cfg(feature = "gpu")]
pub use application::{BufferEvaluator, ShaderFunction};
pub(crate) use conditional::{Conditional, Ordered};
pub use device::adapters;
pub(crate) use evaluate::check_matrix_size;
pub use evaluator::Evaluator;
pub(crate) use function::{Arguments, Conditioning, Function};
#[cfg(feature = "gpu")]
pub use gpu::{BufferEvaluation, BufferRows};
pub(crate) use in_place::InPlace;
pub use instance::Engine;
pub use kernel::Kernel;
pub(crate) use kernel::{KernelSum, Sums};
pub(crate) use loaded::Loaded;
pub(crate) use model::Sealed;
pub use model::{Model, Surrogate};
pub use pending::Pending;
pub(crate) use points::Points;
pub use predictor::Predictor;
pub(crate) use propagate::Pass;
pub use report::{Adapter, Backend, BackendKind, Precision, Traffic};
pub(crate) use sample::{Sample, Segment};
pub(crate) use sampler::{Layout, Mixture, Sampler};
pub(crate) use sink::{Bin, CellCounts, CoMoments, Exceeding, Scaling, Subtree, Tally, join, subtrees};

pub use crate::error::{GpuFault, Source};
pub use crate::math::vectors::VectorWidth;
pub use crate::progress::{Cancellation, Event};
