//! What a study file says, once it is read and checked.

use std::path::PathBuf;
use std::sync::Arc;

use super::attachments::Attachments;
use super::index_table::{AllOptions, Method};
use super::inputs::Inference;
use super::places::Places;
use crate::calibration::Measurement;
use crate::model::{ConditionalLaws, Graph};
use crate::probability::{Design, ImpreciseInputs, Inputs};
use crate::reliability::ReliabilityOptions;
use crate::sensitivity::{Groups, NestedOptions};
use crate::statistics::{Kde, Sampling};
use crate::surrogate::{AugmentedOptions, PceOptions, Selection, Surrogates};
use crate::table::{LawOptions, TableOptions, TableRuns};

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
    pub(super) places: Places,
    pub(super) text: Arc<str>,
    pub(super) attachments: Attachments,
    /// The folder for the runs of programs.
    pub(super) record: PathBuf,
    /// Surrogates that replace the runs and the fit.
    pub(super) loaded: Option<Surrogates>,
    pub(super) title: Option<String>,
    pub(super) inputs: Inputs,
    pub(super) laws: ConditionalLaws,
    pub(super) inference: Inference,
    pub(super) source: Source,
    pub(super) design: DesignOptions,
    /// Those that are in no series; none if the study has only other aims.
    pub(super) outputs: Vec<String>,
    pub(super) series: Vec<SeriesColumns>,
    pub(super) fitting: Fitting,
    /// Whether the model is a formula and the study asks for no design or surrogate, so that the formula is sampled.
    pub(super) prefers_formula: bool,
    /// The options of any expansion in the study.
    pub(super) expansion: PceOptions,
    pub(super) validation: Option<Validation>,
    /// Its seed is the study's.
    pub(super) sampling: Sampling,
    pub(super) analysis: Analysis,
    pub(super) events: Events,
    pub(super) measurements: Vec<Measurement>,
}

/// One entry of `analysis.series`.
#[derive(Debug, Clone)]
pub(super) struct SeriesColumns {
    pub name: String,
    pub outputs: Vec<String>,
}

/// The sections `[events]` and `[reliability]`.
#[derive(Debug, Clone)]
pub(super) struct Events {
    /// Each name and its condition.
    pub conditions: Vec<(String, String)>,
    /// Without the study's seed and confidence.
    pub options: ReliabilityOptions,
}

/// Where the runs come from.
#[derive(Debug, Clone)]
pub(super) enum Source {
    /// The study can only give its design.
    Absent,
    Model {
        graph: Box<Graph>,
    },
    Data(Box<Data>),
}

/// The section `[data]`.
#[derive(Debug, Clone)]
pub(super) struct Data {
    /// Side by side.
    pub files: Vec<PathBuf>,
    /// Without the inputs.
    pub options: TableOptions,
    /// The outputs that are listed but not analysed.
    pub other_outputs: Vec<String>,
    /// The table, if the study needed it to find its inputs. Else it is read at each run.
    pub runs: Option<Arc<TableRuns>>,
    /// How the laws were inferred, if any was.
    pub laws: Option<LawOptions>,
}

#[derive(Debug, Clone)]
pub(super) enum Fitting {
    /// The model itself is sampled.
    None,
    Runs(Selection),
    /// The study's inputs are these at their centre.
    Imprecise(Box<(ImpreciseInputs, AugmentedOptions)>),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct DesignOptions {
    pub method: Design,
    pub size: Option<usize>,
    /// Whether the points follow the copulas; none for what suits the surrogate.
    pub is_joint: Option<bool>,
    /// The size up to which it may grow.
    pub max_runs: Option<usize>,
}

#[derive(Debug, Clone)]
pub(super) enum Validation {
    Size(usize),
    File(PathBuf),
}

#[derive(Debug, Clone)]
pub(super) struct Analysis {
    pub quantiles: Vec<f64>,
    pub kde: Kde,
    /// None for the one that suits the inputs and the surrogate.
    pub methods: Option<Vec<Method>>,
    pub options: AllOptions,
    pub groups: Groups,
    pub nested: Option<NestedOptions>,
    /// The results and inputs whose joint law is wanted.
    pub law_of: Vec<String>,
    /// The number of resamples.
    pub bootstrap: Option<usize>,
}
