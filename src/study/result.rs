//! What a study finds.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::definition::Study;
use super::index_table::Indices;
use super::inputs::{CopulaReport, InputReport, with_laws};
use super::law::LawReport;
use super::subject::Levels;
use crate::calibration::Posterior;
use crate::engine::Backend;
use crate::files;
use crate::model::{Graph, Runs, Structure};
use crate::named::Named;
use crate::probability::{ImpreciseInputs, Inputs};
use crate::reliability::Probability;
use crate::sensitivity::Imprecise;
use crate::statistics::{Density, Exceedance, Quantile, RunningEstimate};
use crate::surrogate::{Fit, Surrogates};
use crate::table::{DataReport, Observed};

const FORMAT: &str = "askey-result";
const VERSION: u64 = 1;

/// The result of a [`Study`]. Its [`Display`](std::fmt::Display) is a summary for a person, and its fields are those
/// of its JSON.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StudyResult {
    format: &'static str,
    version: u64,
    /// The study's title.
    pub title: Option<String>,
    /// The seed of the design and the sample.
    pub seed: u64,
    /// The size of the Monte Carlo sample; 0 if no single output is analysed.
    pub samples: u64,
    /// The level of every interval.
    pub confidence: f64,
    /// Why results are undefined or doubtful.
    pub warnings: Vec<String>,
    /// Where the bulk work ran.
    pub backend: Backend,
    /// What became of the table's rows and columns; none for a model.
    pub data: Option<DataReport>,
    /// Each input's law.
    pub inputs: Named<InputReport>,
    /// Each block of dependent inputs.
    pub copulas: Vec<CopulaReport>,
    /// The model's levels and dependent results; none for a table.
    pub model: Option<Structure>,
    /// Each output's results, with the points of any series last.
    pub outputs: Named<OutputReport>,
    /// Each series as a whole.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub series: Named<SeriesReport>,
    /// Each event's probability.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub events: Named<Probability>,
    /// What the measurements say of the inputs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub posterior: Option<Posterior>,
    /// The joint law of the names in `analysis.law_of`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub law: Option<LawReport>,
    /// The folder that keeps the runs, if the model has a program.
    #[serde(skip)]
    pub record: Option<PathBuf>,
    #[serde(skip)]
    surrogates: Option<Surrogates>,
    #[serde(skip)]
    pub(crate) evidence: Evidence,
}

/// What a report draws on beside the results.
#[derive(Debug, Clone)]
pub(crate) struct Evidence {
    pub text: Arc<str>,
    pub has_attachments: bool,
    pub inputs: Inputs,
    pub imprecise: Option<ImpreciseInputs>,
    /// The data behind each inferred law or copula, by its inputs' names.
    pub samples: HashMap<Vec<String>, Array2<f64>>,
    pub graph: Option<Graph>,
    pub runs: Option<Runs>,
}

/// One output's results. What is undefined is `None`, with a warning in the study's result.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutputReport {
    /// The surrogate's fit.
    pub fit: Option<Fit>,
    /// Which of the two was sampled.
    pub source: Sampled,
    /// The share of the variance that the surrogate does not explain; none without one, or where no run was left out.
    pub unexplained: Option<f64>,
    /// The mean; exact for an expansion in independent variables.
    pub mean: f64,
    /// The standard deviation; exact for an expansion in independent variables.
    pub std: f64,
    /// The mean and standard deviation of the output's own column; none for a model.
    pub observed: Option<Observed>,
    /// The skewness.
    pub skewness: Option<f64>,
    /// The kurtosis, which is 3 for a normal law.
    pub kurtosis: Option<f64>,
    /// Intervals for the true model's mean and standard deviation, and with the bootstrap for all four.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intervals: Option<MomentIntervals>,
    /// The sample's estimates as it grows.
    pub convergence: Vec<RunningEstimate>,
    /// The quantiles asked for.
    pub quantiles: Vec<Quantile>,
    /// The probability above each threshold.
    pub exceedance: Vec<Exceedance>,
    /// The kernel estimate.
    pub density: Option<Density>,
    /// With intervals, the bounds over all their laws. The other fields are then those at the centre.
    pub imprecise: Option<Imprecise>,
    /// The sensitivity indices.
    #[serde(flatten)]
    pub indices: Indices,
    #[serde(skip)]
    pub(crate) confidence: f64,
    /// Whether the intervals allow for a surrogate.
    #[serde(skip)]
    pub(crate) has_accuracy: bool,
    /// Whether the sample holds the unexplained part too.
    #[serde(skip)]
    pub(crate) has_scatter: bool,
    #[serde(skip)]
    pub(crate) has_inferred_laws: bool,
    #[serde(skip)]
    pub(crate) levels: Option<Levels>,
}

impl OutputReport {
    /// The fit, if the results rest on it.
    pub(crate) fn sampled_fit(&self) -> Option<&Fit> {
        self.fit.as_ref().filter(|_| self.source == Sampled::Surrogate)
    }
}

/// A curve or a field as a whole. Each of its points is among the outputs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SeriesReport {
    /// Its points' names.
    pub outputs: Vec<String>,
    /// The number in each name, if those rise or fall throughout; else each point's place from 1.
    pub axis: Vec<f64>,
    /// The modes that were fitted.
    pub modes: usize,
    /// The share of its variance that they miss in cross-validation; none for a constant.
    pub unexplained: Option<f64>,
    /// Sobol's indices, or under a copula ANCOVA's, with each point weighted by its variance.
    #[serde(flatten)]
    pub indices: Indices,
}

/// What an output's distribution was sampled from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sampled {
    /// Its surrogate.
    Surrogate,
    /// The model itself.
    Model,
}

/// Intervals of an output's moments.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MomentIntervals {
    /// Of the mean.
    pub mean: Option<[f64; 2]>,
    /// Of the standard deviation.
    pub std: Option<[f64; 2]>,
    /// Of the skewness.
    pub skewness: Option<[f64; 2]>,
    /// Of the kurtosis.
    pub kurtosis: Option<[f64; 2]>,
}

impl StudyResult {
    pub(super) fn new(
        study: &Study,
        backend: Backend,
        outputs: Named<OutputReport>,
        surrogates: Option<Surrogates>,
        runs: Option<Runs>,
        mut warnings: Vec<String>,
    ) -> Self {
        warnings.extend(backend.warnings.iter().cloned());
        Self {
            format: FORMAT,
            version: VERSION,
            title: study.title.clone(),
            seed: study.sampling.seed,
            samples: study.sampling.samples,
            confidence: study.sampling.confidence.0,
            warnings,
            backend,
            data: None,
            inputs: with_laws(study.inference.inputs(&study.inputs, study.imprecise()), &study.inputs, &study.laws),
            copulas: study.inference.copulas(&study.inputs),
            model: study.graph().map(Graph::structure),
            record: study.record().map(PathBuf::from),
            outputs,
            series: Named::default(),
            events: Named::default(),
            posterior: None,
            law: None,
            surrogates,
            evidence: Evidence {
                text: study.text.clone(),
                has_attachments: !study.attachments.is_empty(),
                inputs: study.inputs.clone(),
                imprecise: study.imprecise().cloned(),
                samples: study.inference.samples.clone(),
                graph: study.graph().cloned(),
                runs,
            },
        }
    }

    /// Whether the surrogates and the plots have this input's draw in the place of its value.
    pub(crate) fn is_conditional(&self, input: &str) -> bool {
        self.inputs.find(input).is_some_and(|report| !report.formulas.is_empty())
    }

    /// The fitted surrogates; none where the study asks for none.
    pub fn surrogates(&self) -> Option<&Surrogates> {
        self.surrogates.as_ref()
    }

    /// The result as strict JSON.
    pub fn to_json(&self) -> String {
        files::json(self)
    }
}
