//! Uncertainty quantification with polynomial chaos expansions, on SIMD CPUs and on GPUs.
//!
//! Describe the [`Inputs`], run your model on a [`Design`], fit a [`Pce`], and ask it for [`Sobol`] indices or let an
//! [`Engine`] push millions of samples through it. A [`Study`] does the same from a TOML file.
//!
//! | to | take |
//! |---|---|
//! | describe inputs | [`Marginal`], [`Copula`], [`Inputs`]; from data [`InputsFit`]; within intervals [`ImpreciseInputs`] |
//! | get runs | [`Inputs::design`] and a [`Closure`], or a [`Graph`] of formulas and [`Command`]s; or a [`Table`] |
//! | fit | the `options` of [`Pce`], [`Kriging`], [`Svr`] or [`Hdmr`]; [`AnyOptions::auto`] for the best |
//! | predict | [`Engine::evaluate`] for many points, a [`Predictor`] for one; [`Surrogates`] to save and load |
//! | get the distribution | [`Engine::propagate`] and its [`Summary`] |
//! | rank the inputs | [`Pce::sobol`]; [`Engine::ancova`], [`Engine::delta`], [`Engine::shapley`] and others |
//!
//! Arrays have one row a point. They are those of the re-exported `ndarray`, whose major version, like that of `wgpu`,
//! changes only with askey's.
//!
//! ```
#![doc = include_str!("../examples/closure.rs")]
//! ```

mod basis;
mod benchmark;
mod engine;
mod error;
mod files;
mod math;
mod model;
mod named;
mod probability;
mod progress;
mod report;
mod sensitivity;
mod statistics;
mod study;
mod surrogate;
mod table;
mod text;

pub use basis::{Basis, MultiIndex, Truncation};
pub use benchmark::{Benchmark, DeviceSpeed, JobSpeed};
pub use engine::{
    Adapter, Backend, BackendKind, Engine, Kernel, Model, Predictor, Surrogate, SurrogateKernel, VectorWidth, adapters,
};
pub use error::{Error, Result};
pub use model::{Closure, Command, Graph, Launcher, Runs, Step, Structure, stop_programs};
pub use named::Named;
pub use ndarray;
pub use probability::{
    Copula, CopulaFamily, Design, ImpreciseInputs, Inputs, Marginal, MaxEntropy, PBox, Pairwise, Parameter, Strength,
};
pub use progress::Event;
pub use report::{Plot, printable};
pub use sensitivity::{
    Ancova, Bounded, ChunHanTak, Delta, DeltaOptions, DeltaScheme, Groups, Imprecise, Kucherenko, MaraTarantola,
    Morris, MorrisOptions, Nested, NestedOptions, OutputBox, Reached, Regression, Shapley, Sobol, SobolDesign,
    SobolEstimator, SobolIntervals, SobolOptions, Spread, Spreads, SubsetIndices, Taylor, XuGertner,
};
pub use statistics::{
    Association, Bandwidth, Candidate, CopulaFit, CopulaFitOptions, CopulaKind, CopulaMethod, Correlation, Density,
    DensityPoint, Distribution, Exceedance, InputsFit, Kde, MarginalFit, Quantile, RunningEstimate, SamplePart,
    SampleReport, Sampling, Summary, pseudo_observations,
};
pub use study::{
    CopulaReport, Cost, Indices, InputReport, MomentIntervals, OutputReport, Shard, Study, StudyResult, TableStudy,
};
pub use surrogate::{
    AnyOptions, AnySurrogate, AugmentedOptions, AugmentedPce, Bootstrap, Criterion, Fit, Hdmr, HdmrOptions, Kriging,
    KrigingOptions, Noise, Pce, PceOptions, Solver, Surrogates, Svr, SvrOptions, Trend, Variables, Weights,
};
pub use table::{ColumnRole, DataReport, Observed, Role, Table, TableLaws, TableOptions, TableRuns, TableWriter};
#[cfg(feature = "gpu")]
pub use wgpu;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
