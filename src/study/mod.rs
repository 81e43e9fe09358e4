//! The study file: a thin reading of TOML into library calls.

mod analyse;
mod indices;
mod inputs;
mod read;
mod result;
mod run;
mod runs;
mod table;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

pub use indices::Indices;
pub use inputs::{CopulaReport, InputReport};
pub use result::{MomentIntervals, OutputReport, StudyResult};
pub use table::{Table, write_csv};

use crate::error::{Error, Result};
use crate::files;
use crate::model::Formulas;
use crate::probability::{Design, Inputs};
use crate::sensitivity::{DeltaScheme, Groups, MorrisOptions, SobolOptions};
use crate::statistics::{Kde, Sampling};
use crate::surrogate::PceOptions;
use inputs::Inference;

/// A checked study: inputs, a model or a table of runs, a surrogate and an analysis.
///
/// ```
/// let text = r#"
///     [inputs]
///     a = { distribution = "uniform", lower = 0, upper = 2 }
///     [model]
///     y = "3 * a"
/// "#;
/// let result = askey::Study::parse("study.toml", text)?.run(&askey::Engine::cpu())?;
/// assert!((result.outputs.get("y")?.mean - 3.0).abs() < 1e-12);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Study {
    places: Places,
    title: Option<String>,
    inputs: Inputs,
    inference: Inference,
    source: Source,
    design: DesignOptions,
    outputs: Vec<String>,
    kind: SurrogateKind,
    surrogate: PceOptions,
    validation: Option<Validation>,
    /// Its seed is the study's.
    sampling: Sampling,
    analysis: Analysis,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum SurrogateKind {
    Pce,
    /// The model itself is sampled.
    None,
}

/// Where the runs come from.
#[derive(Debug, Clone)]
enum Source {
    /// The study can only give its design.
    Absent,
    Model {
        formulas: Box<Formulas>,
    },
    Data {
        file: PathBuf,
        missing: Missing,
    },
}

#[derive(Debug, Clone, Copy)]
struct DesignOptions {
    method: Design,
    size: Option<usize>,
}

/// What to do with a run that lacks a value.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Missing {
    #[default]
    Error,
    Drop,
}

#[derive(Debug, Clone)]
enum Validation {
    Size(usize),
    File(PathBuf),
}

#[derive(Debug, Clone)]
struct Analysis {
    quantiles: Vec<f64>,
    kde: Kde,
    /// None for the one that suits the inputs and the surrogate.
    methods: Option<Vec<Method>>,
    delta_scheme: DeltaScheme,
    groups: Groups,
    sobol: SobolOptions,
    morris: MorrisOptions,
    /// The number of resamples.
    bootstrap: Option<usize>,
}

/// A kind of sensitivity index.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Method {
    Sobol,
    Ancova,
    Delta,
    Kucherenko,
    Shapley,
    XuGertner,
    MaraTarantola,
    ChunHanTak,
    Regression,
    Morris,
    Taylor,
}

const METHODS: &[(&str, Method)] = &[
    ("sobol", Method::Sobol),
    ("ancova", Method::Ancova),
    ("delta", Method::Delta),
    ("kucherenko", Method::Kucherenko),
    ("shapley", Method::Shapley),
    ("xu-gertner", Method::XuGertner),
    ("mara-tarantola", Method::MaraTarantola),
    ("chun-han-tak", Method::ChunHanTak),
    ("regression", Method::Regression),
    ("morris", Method::Morris),
    ("taylor", Method::Taylor),
];

impl Method {
    fn name(self) -> &'static str {
        METHODS.iter().find(|(_, method)| *method == self).map_or("", |(name, _)| name)
    }
}

/// The study's file and the line of each key, such as `model.y`, for errors that arise once it runs.
#[derive(Debug, Clone)]
struct Places {
    path: PathBuf,
    lines: HashMap<String, usize>,
}

impl Places {
    /// Puts an error at the first of these keys that the study has.
    fn at(&self, keys: &[&str], error: Error) -> Error {
        error.in_file(&self.path, keys.iter().find_map(|key| self.lines.get(*key).copied()))
    }

    /// Puts an error at the formula that it concerns.
    fn at_formula(&self, error: Error) -> Error {
        self.at(&[&format!("model.{}", error.subject().unwrap_or_default()), "model"], error)
    }
}

impl Study {
    /// Reads and checks a study file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&path, &files::read_text(path.as_ref())?)
    }

    /// Reads and checks a study's text. The files that it names are taken from the folder of `path`.
    pub fn parse(path: impl AsRef<Path>, text: &str) -> Result<Self> {
        read::study(path.as_ref(), text)
    }

    /// Replaces the study's seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { sampling: self.sampling.seed(seed), ..self }
    }

    /// Replaces the size of the Monte Carlo sample.
    pub fn with_samples(mut self, samples: u64) -> Result<Self> {
        self.sampling.samples = samples;
        self.sampling.check().map(|()| self)
    }

    /// The inputs.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }
}
