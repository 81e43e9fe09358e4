//! Uncertainty quantification with polynomial chaos expansions, on SIMD CPUs and on GPUs.
//!
//! Describe the [`Inputs`], run your model on a [`Design`], fit a [`Pce`], and ask it for [`Sobol`] indices or let an
//! [`Engine`] push millions of samples through it. A [`Study`] does the same from a TOML file.
//!
//! | to | see | and there |
//! |---|---|---|
//! | describe inputs | [`probability`] | [`Marginal`], [`Copula`], [`Inputs`]; within intervals [`ImpreciseInputs`] |
//! | get runs | [`model`], [`table`] | [`Inputs::design`] and a [`Closure`], a [`Graph`] of formulas and programs, or a [`Table`] |
//! | fit, save and load | [`surrogate`], [`basis`] | the `options` of [`Pce`] and of the other types; [`AnyOptions::auto`](surrogate::AnyOptions::auto) for the best |
//! | predict | [`engine`] | [`Engine::evaluate`] for many points, a [`Predictor`] for one |
//! | get the distribution, or infer laws | [`statistics`] | [`Engine::propagate`] and its [`Summary`]; [`InputsFit`] |
//! | rank the inputs | [`sensitivity`] | [`Pce::sobol`]; [`Engine::ancova`], [`Engine::delta`], [`Engine::shapley`] and others |
//! | get the probability of a rare event | [`reliability`] | [`Engine::probability`] |
//! | update the inputs from measurements | [`calibration`] | [`Engine::calibrate`] |
//! | do it all from a file | [`study`], [`report`] | [`Study`] |
//!
//! Arrays have one row a point. They are those of the re-exported `ndarray`, whose major version, like those of `rayon`
//! and `wgpu`, changes only with askey's.
//!
//! ```
#![doc = include_str!("../examples/closure.rs")]
//! ```

#![cfg_attr(
    not(feature = "gpu"),
    allow(dead_code, unused_imports, reason = "only a GPU needs some of a program's forms")
)]
#![cfg_attr(askey_slim, allow(dead_code, unused_imports, reason = "only the report reads some results"))]

pub mod basis;
pub mod benchmark;
pub mod calibration;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod engine;
pub mod model;
pub mod probability;
pub mod reliability;
#[cfg(not(askey_slim))]
pub mod report;
pub mod sensitivity;
pub mod statistics;
pub mod study;
pub mod surrogate;
pub mod table;

mod error;
mod files;
mod formula;
mod key;
mod math;
mod named;
mod program;
mod progress;
mod text;

#[doc(inline)]
pub use engine::{Engine, Model};
#[doc(inline)]
pub use error::{Error, Result};
#[doc(inline)]
pub use model::Closure;
#[doc(inline)]
pub use named::Named;
pub use ndarray;
#[doc(inline)]
pub use probability::{Copula, Design, Inputs, Marginal};
pub use rayon;
#[doc(inline)]
pub use sensitivity::Sobol;
#[doc(inline)]
pub use statistics::{Sampling, Summary};
#[doc(inline)]
pub use study::Study;
#[doc(inline)]
pub use surrogate::Pce;
#[doc(inline)]
pub use table::Table;
#[cfg(feature = "gpu")]
pub use wgpu;

// Released programs name these at the root. Nothing new is added here.
#[doc(hidden)]
pub use self::{
    basis::{Basis, MultiIndex, Truncation},
    benchmark::{Benchmark, DeviceSpeed, JobSpeed},
    engine::{Adapter, Backend, BackendKind, Event, Kernel, Predictor, Surrogate, VectorWidth, adapters},
    model::{Command, Graph, Launcher, Runs, Step, Structure, stop_programs},
    probability::{CopulaFamily, ImpreciseInputs, MaxEntropy, PBox, Pairwise, Parameter, Strength},
    sensitivity::{
        Ancova, Bounded, ChunHanTak, Delta, DeltaOptions, DeltaScheme, Groups, Imprecise, Kucherenko, MaraTarantola,
        Morris, MorrisOptions, Nested, NestedOptions, OutputBox, Reached, Regression, Shapley, SobolDesign,
        SobolEstimator, SobolIntervals, SobolOptions, Spread, Spreads, SubsetIndices, Taylor, XuGertner,
    },
    statistics::{
        Association, Bandwidth, Candidate, CopulaFit, CopulaFitOptions, CopulaKind, CopulaMethod, Correlation, Density,
        DensityPoint, Distribution, Exceedance, InputsFit, Kde, MarginalFit, Quantile, RunningEstimate, SamplePart,
        SampleReport, pseudo_observations,
    },
    study::{CopulaReport, Cost, Indices, InputReport, MomentIntervals, OutputReport, Shard, StudyResult, TableStudy},
    surrogate::{
        AnyOptions, AnySurrogate, AugmentedOptions, AugmentedPce, Bootstrap, Criterion, Fit, Hdmr, HdmrOptions,
        Kriging, KrigingOptions, Noise, PceOptions, Solver, SurrogateKernel, Surrogates, Svr, SvrOptions, Trend,
        Variables, Weights,
    },
    table::{ColumnRole, DataReport, Observed, Role, TableLaws, TableOptions, TableRuns, TableWriter},
};

#[cfg(not(askey_slim))]
#[doc(hidden)]
pub use self::report::{Plot, printable};

#[cfg(all(askey_slim, feature = "cli"))]
compile_error!("the command needs the report, which `--cfg askey_slim` drops; turn the feature `cli` off");

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
