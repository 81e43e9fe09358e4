//! The study file: a thin reading of TOML into library calls.

mod analyse;
mod cost;
mod data;
mod fitting;
mod indices;
mod inputs;
mod read;
mod result;
mod run;
mod runs;
mod shard;
mod starter;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use cost::Cost;
pub use indices::Indices;
pub use inputs::{CopulaReport, InputReport};
pub use result::{MomentIntervals, OutputReport, StudyResult};
pub use shard::Shard;
pub use starter::TableStudy;

use crate::error::{Error, Result};
use crate::files;
use crate::model::Graph;
use crate::probability::{Design, Inputs};
use crate::sensitivity::{DeltaScheme, Groups, MorrisOptions, NestedOptions, SobolOptions};
use crate::statistics::{Kde, Sampling};
use crate::surrogate::{PceOptions, Surrogates};
use data::Data;
use fitting::Fitting;
use inputs::Inference;

/// The most bytes in a study file.
const MOST_BYTES: u64 = 1 << 24;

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
    text: Arc<str>,
    /// The folder for the runs of programs.
    record: PathBuf,
    /// Surrogates that replace the runs and the fit.
    loaded: Option<Surrogates>,
    title: Option<String>,
    inputs: Inputs,
    inference: Inference,
    source: Source,
    design: DesignOptions,
    outputs: Vec<String>,
    fitting: Fitting,
    /// The options of any expansion in the study.
    expansion: PceOptions,
    validation: Option<Validation>,
    /// Its seed is the study's.
    sampling: Sampling,
    analysis: Analysis,
}

/// Where the runs come from.
#[derive(Debug, Clone)]
enum Source {
    /// The study can only give its design.
    Absent,
    Model {
        graph: Box<Graph>,
    },
    Data(Box<Data>),
}

#[derive(Debug, Clone, Copy)]
struct DesignOptions {
    method: Design,
    size: Option<usize>,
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
    nested: Option<NestedOptions>,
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

/// A line and perhaps a column.
type Place = (usize, Option<usize>);

/// The study's file and the place of each key, such as `model.y`, for errors that arise once it runs.
#[derive(Debug, Clone)]
struct Places {
    path: PathBuf,
    lines: HashMap<String, Place>,
}

impl Places {
    /// Puts an error at the first of these keys that the study has.
    fn at(&self, keys: &[&str], error: Error) -> Error {
        error.in_file_at(&self.path, keys.iter().find_map(|key| self.lines.get(*key).copied()))
    }

    /// Puts an error at the formula or command that it concerns.
    fn at_step(&self, error: Error) -> Error {
        self.at(&[&format!("model.{}", error.subject().unwrap_or_default()), "model", "command"], error)
    }
}

impl Study {
    /// Reads and checks a study file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&path, &files::text_of(path.as_ref(), files::read_at_most(path.as_ref(), MOST_BYTES)?)?)
    }

    /// Reads and checks a study's text. The files that it names are taken from the folder of `path`.
    pub fn parse(path: impl AsRef<Path>, text: &str) -> Result<Self> {
        read::study(path.as_ref(), text, None)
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

    /// Keeps the runs of programs in this folder, in place of `NAME.runs` beside `NAME.toml`.
    pub fn with_record(self, folder: impl AsRef<Path>) -> Self {
        Self { record: folder.as_ref().to_owned(), ..self }
    }

    /// Takes these surrogates in place of running the model and fitting. They must have the study's inputs and outputs.
    pub fn with_surrogates(self, surrogates: &Surrogates) -> Result<Self> {
        let study = self.with_laws_of(surrogates.inputs());
        Ok(Self { loaded: Some(study.matching(surrogates)?), ..study })
    }

    fn matching(&self, surrogates: &Surrogates) -> Result<Surrogates> {
        self.check_precise()?;
        if *surrogates.inputs() != self.inputs || !self.has_surrogate() {
            return Err(self.places.at(
                &[],
                Error::conflict("the saved surrogate belongs to a study with other inputs, or this study fits none"),
            ));
        }
        Surrogates::new(
            self.outputs.iter().map(|name| Ok((name, surrogates.get(name)?.clone()))).collect::<Result<Vec<_>>>()?,
        )
    }

    fn check_precise(&self) -> Result<()> {
        let reason = "a saved surrogate holds only the centre of the intervals, so a study with intervals can neither load one nor be split";
        self.imprecise().map_or(Ok(()), |_| Err(self.places.at(&[], Error::conflict(reason))))
    }

    /// The inputs, at the centre of any intervals. A run may replace laws that are inferred from `[data]` by the table's
    /// own values; its surrogates have those that it took.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }
}
