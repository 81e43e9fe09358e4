//! The surrogates of a study's outputs, and the file that stores them.

use std::path::Path;

use indexmap::IndexMap;
use ndarray::{Array2, ArrayView1, ArrayView2, Axis, CowArray, Ix2};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::collections::HashSet;

use super::any::StoredKind;
use super::findings::Findings;
use super::series::{Series, StoredPoints};
use super::{AnySurrogate, Fit, Pce, Variables};
use crate::basis::{Basis, MultiIndex, Polynomials, StoredPolynomials};
use crate::engine::Engine;
use crate::error::{Error, Result, shape};
use crate::files;
use crate::formula::{ConditionalLaw, ConditionalLaws};
use crate::named::Named;
use crate::probability::{Inputs, Marginal, StoredCopula, StoredInput, StoredInputs};

const FORMAT: &str = "askey-surrogate";
/// Version 3 has series.
const VERSION: u64 = 3;

/// The laws and copulas of version 1. A file that needs nothing more is written in that version, which more releases
/// read.
const IN_VERSION_1: [&str; 21] = [
    "constant",
    "normal",
    "lognormal",
    "uniform",
    "loguniform",
    "gamma",
    "weibull",
    "exponential",
    "truncated-exponential",
    "beta",
    "gumbel",
    "triangular",
    "student",
    "discrete",
    "kde",
    "maxent",
    "independent",
    "gaussian",
    "clayton",
    "frank",
    "bernstein",
];

/// Named surrogates of the same inputs. A saved set loads to the same bits.
///
/// ```
/// use askey::basis::{Basis, Truncation};
/// use askey::surrogate::Surrogates;
/// use askey::{Inputs, Marginal, Pce};
///
/// let inputs = Inputs::independent([("x", Marginal::normal(0.0, 1.0)?)])?;
/// let line = Pce::new(Basis::new(&inputs, &Truncation::total_degree(1))?, vec![0.1, 0.2])?;
/// let surrogates = Surrogates::new([("y", line)])?;
/// assert_eq!(Surrogates::from_json(&surrogates.to_json())?, surrogates);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Surrogates {
    inputs: Inputs,
    /// There is at least one of these, or one series.
    outputs: IndexMap<String, AnySurrogate>,
    series: IndexMap<String, Series>,
    laws: ConditionalLaws,
}

impl Surrogates {
    /// There must be at least one, and no name twice.
    pub fn new<S: Into<String>>(named: impl IntoIterator<Item = (S, impl Into<AnySurrogate>)>) -> Result<Self> {
        Self::with_series(named, Vec::<(String, Series)>::new())
    }

    /// The same with some series, each under a name. Then there need be no single output.
    pub fn with_series(
        named: impl IntoIterator<Item = (impl Into<String>, impl Into<AnySurrogate>)>,
        series: impl IntoIterator<Item = (impl Into<String>, Series)>,
    ) -> Result<Self> {
        let outputs: Vec<(String, AnySurrogate)> =
            named.into_iter().map(|(name, own)| (name.into(), own.into())).collect();
        let series: Vec<(String, Series)> = series.into_iter().map(|(name, own)| (name.into(), own)).collect();
        let singles = outputs.iter().map(|(name, own)| (name.as_str(), own.inputs()));
        let all = singles.chain(series.iter().flat_map(|(_, own)| own.outputs().map(|name| (name, own.inputs()))));
        let (_, inputs) = all.clone().next().ok_or_else(|| Error::missing("an output"))?;
        let mut names = HashSet::new();
        for (name, own) in all {
            if !std::ptr::eq(own, inputs) && own != inputs {
                return Err(Error::conflict("its inputs differ from the first output's").about("output", name));
            } else if !names.insert(name) {
                return Err(Error::Duplicate { kind: "output", name: name.to_owned() });
            }
        }
        let mut names = HashSet::new();
        if let Some((name, _)) = series.iter().find(|(name, _)| !names.insert(name)) {
            return Err(Error::Duplicate { kind: "series", name: name.clone() });
        }
        inputs.check_storable()?;
        let inputs = inputs.clone();
        Ok(Self {
            inputs,
            outputs: outputs.into_iter().collect(),
            series: series.into_iter().collect(),
            laws: ConditionalLaws::default(),
        })
    }

    /// For surrogates that were fitted in the draws of these laws. [`evaluate`](Self::evaluate) then takes the inputs'
    /// values, while each surrogate by itself still takes the draws.
    pub fn with_laws(self, laws: &ConditionalLaws) -> Result<Self> {
        let laws = ConditionalLaws::new(self.inputs(), laws.iter().map(|own| own.law.clone()))?;
        Ok(Self { laws, ..self })
    }

    /// The inputs' conditional laws.
    pub fn laws(&self) -> &ConditionalLaws {
        &self.laws
    }

    /// Points of values as the surrogates take them.
    fn draws<'a>(&self, points: ArrayView2<'a, f64>) -> Result<CowArray<'a, f64, Ix2>> {
        Ok(if self.laws.iter().next().is_none() { points.into() } else { self.laws.draws(points)?.into() })
    }

    /// The inputs.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// Each series and its name, in order.
    pub fn series(&self) -> impl ExactSizeIterator<Item = (&str, &Series)> + Clone {
        self.series.iter().map(|(name, series)| (name.as_str(), series))
    }

    /// The names of the columns that [`evaluate`](Self::evaluate) gives: the single outputs, and then those of each series.
    pub fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.outputs.keys().map(String::as_str).chain(self.series.values().flat_map(Series::outputs))
    }

    /// Each single output's name and surrogate, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &AnySurrogate)> + Clone {
        self.outputs.iter().map(|(name, surrogate)| (name.as_str(), surrogate))
    }

    /// The surrogate of the output with this name.
    pub fn get(&self, output: &str) -> Result<&AnySurrogate> {
        if let Some((name, _)) = self.series().find(|(_, own)| own.outputs().any(|own| own == output)) {
            return Err(Error::conflict(format!(
                "`{output}` has no surrogate of its own, since it is a point of the series `{name}`"
            )));
        }
        self.outputs.get(output).ok_or_else(|| Error::unknown("output", output, self.outputs.keys()))
    }

    /// These surrogates with only one output, or one series, which any of its points may name.
    pub fn only(&self, name: &str) -> Result<Self> {
        let mut only = Self {
            outputs: IndexMap::new(),
            series: IndexMap::new(),
            inputs: self.inputs.clone(),
            laws: self.laws.clone(),
        };
        let of_point = || self.series.iter().find(|(_, own)| own.position(name).is_ok());
        if let Some(surrogate) = self.outputs.get(name) {
            only.outputs.insert(name.to_owned(), surrogate.clone());
        } else if let Some((name, series)) = self.series.get_key_value(name).or_else(of_point) {
            only.series.insert(name.clone(), series.clone());
        } else {
            return Err(Error::unknown("output", name, self.series.keys().map(String::as_str).chain(self.names())));
        }
        Ok(only)
    }

    /// What is doubtful in each fit.
    pub fn warnings(&self) -> Vec<String> {
        let singles = self.iter().map(|(name, own)| ("output", name, own.warnings()));
        let series = self.series().map(|(name, own)| ("series", name, own.warnings()));
        let named = |(kind, name, own): (_, _, Vec<String>)| {
            own.into_iter().map(move |text| format!("{kind} `{name}`: {text}"))
        };
        singles.chain(series).flat_map(named).collect()
    }

    /// The variables in which they were fitted.
    pub(crate) fn variables(&self) -> Variables {
        let is_decorrelated = self.outputs.values().any(|own| own.core().physical.is_some());
        if is_decorrelated { Variables::Decorrelated } else { Variables::Physical }
    }

    /// The same, marked as sampled themselves.
    pub(crate) fn taken_up(&self) -> Self {
        Self {
            outputs: self.iter().map(|(name, own)| (name.to_owned(), own.clone().set_aside(false))).collect(),
            ..self.clone()
        }
    }

    /// Whether their study sampled the formula in their place.
    pub(crate) fn are_set_aside(&self) -> bool {
        self.outputs.values().any(AnySurrogate::is_set_aside)
    }

    /// Every output at these points: one row a point, one column an output.
    pub fn evaluate(&self, engine: &Engine, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut values = self.evaluate_singles(engine, points)?;
        for series in self.series.values() {
            let own = series.evaluate(engine, self.draws(points)?.view())?;
            values.append(Axis(1), own.view()).map_err(|error| Error::conflict(error.to_string()))?;
        }
        Ok(if values.is_standard_layout() { values } else { values.as_standard_layout().into_owned() })
    }

    /// The same without the series.
    pub(crate) fn evaluate_singles(&self, engine: &Engine, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        match self.outputs.is_empty() {
            true => Ok(Array2::zeros((points.nrows(), 0))),
            false => engine.evaluate_many(&self.outputs.values().collect::<Vec<_>>(), self.draws(points)?.view()),
        }
    }

    /// For each input, the number of these points that lie outside its support, where a prediction is a guess.
    pub fn outside_support(&self, points: ArrayView2<f64>) -> Result<Named<usize>> {
        self.inputs().check_columns(points)?;
        let points = self.draws(points)?;
        let count = |(input, column): (usize, ArrayView1<f64>)| {
            column.iter().filter(|value| !self.inputs().allows(input, **value)).count()
        };
        Ok(self.inputs().names().zip(points.columns().into_iter().enumerate().map(count)).collect())
    }

    /// Writes the file whole, or leaves it as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write_json(path.as_ref(), self)
    }

    /// Reads and checks a file that [`save`](Self::save) wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_json(&files::read_text(path.as_ref())?).map_err(|error| error.in_file(path.as_ref(), None))
    }

    /// The text that [`save`](Self::save) writes.
    pub fn to_json(&self) -> String {
        files::json(self)
    }

    fn to_stored(&self) -> Stored {
        let StoredInputs { inputs, copulas } = StoredInputs::new(self.inputs());
        let outputs = self.iter().map(StoredOutput::new).collect();
        let laws = self.inputs().marginals().map(Marginal::distribution);
        let mut families = laws.chain(self.inputs().copulas().map(|(_, copula)| copula.family()));
        let has_shift = self.inputs().marginals().any(Marginal::is_shifted);
        let is_new = |own: &AnySurrogate| {
            matches!(own, AnySurrogate::Ridge(_) | AnySurrogate::Logarithmic(_)) || !own.core().findings.are_none()
        };
        let conditional: Vec<ConditionalLaw> = self.laws.iter().map(|own| own.law.clone()).collect();
        let has_more = has_shift || !conditional.is_empty() || self.outputs.values().any(is_new);
        let version = match self.series.is_empty() {
            true if !has_more && families.all(|family| IN_VERSION_1.contains(&family)) => 1,
            true => 2,
            false => VERSION,
        };
        let series = self.series().map(StoredSeries::new).collect();
        Stored { format: FORMAT.to_owned(), version, inputs, copulas, conditional, outputs, series }
    }

    /// Reads and checks the text of a saved file.
    pub fn from_json(text: &str) -> Result<Self> {
        Self::from_stored(files::parse_versioned(text, FORMAT, VERSION)?)
    }

    fn from_stored(stored: Stored) -> Result<Self> {
        let inputs = StoredInputs { inputs: stored.inputs, copulas: stored.copulas }.read()?;
        let outputs = stored.outputs.into_iter().map(|output| output.read(&inputs)).collect::<Result<Vec<_>>>()?;
        let series = stored.series.into_iter().map(|series| series.read(&inputs)).collect::<Result<Vec<_>>>()?;
        Ok(Self { laws: ConditionalLaws::new(&inputs, stored.conditional)?, ..Self::with_series(outputs, series)? })
    }
}

/// In the format of the saved file.
impl Serialize for Surrogates {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.to_stored().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Surrogates {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::deserialize(deserializer)?;
        let checked = files::check_version(&stored.format, stored.version, FORMAT, VERSION);
        checked.and_then(|()| Self::from_stored(stored)).map_err(de::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: String,
    version: u64,
    inputs: Vec<StoredInput>,
    copulas: Vec<StoredCopula>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    conditional: Vec<ConditionalLaw>,
    outputs: Vec<StoredOutput>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    series: Vec<StoredSeries>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredSeries {
    name: String,
    modes: Vec<StoredOutput>,
    points: StoredPoints,
}

impl StoredSeries {
    fn new((name, series): (&str, &Series)) -> Self {
        let mode = |(rank, own): (usize, &Pce)| StoredOutput::new((&format!("mode {}", rank + 1), &own.clone().into()));
        Self {
            name: name.to_owned(),
            modes: series.expansions.iter().enumerate().map(mode).collect(),
            points: series.to_stored(),
        }
    }

    fn read(self, inputs: &Inputs) -> Result<(String, Series)> {
        let expansion = |mode: StoredOutput| match mode.read(inputs)? {
            (_, AnySurrogate::Pce(pce)) => Ok(pce),
            (name, _) => Err(Error::conflict(format!("{name} is no expansion"))),
        };
        let series = self
            .modes
            .into_iter()
            .map(expansion)
            .collect::<Result<_>>()
            .and_then(|all| Series::from_stored(all, self.points));
        series.map_err(|error| error.about("series", &self.name)).map(|series| (self.name, series))
    }
}

/// The polynomials are stored too, so that a later release that builds them otherwise still gives the same values.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredOutput {
    name: String,
    fit: Option<Fit>,
    warnings: Vec<String>,
    left_out: Vec<[f64; 2]>,
    expansion: StoredExpansion,
    kind: StoredKind,
    #[serde(default, skip_serializing_if = "Findings::are_none")]
    findings: Findings,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    beaten: Option<Box<StoredOutput>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredExpansion {
    decorrelated: bool,
    polynomials: Vec<StoredPolynomials>,
    terms: Vec<MultiIndex>,
    coefficients: Vec<f64>,
}

impl StoredOutput {
    fn new((name, surrogate): (&str, &AnySurrogate)) -> Self {
        let pce = surrogate.core();
        let expansion = StoredExpansion {
            decorrelated: pce.physical.is_some(),
            polynomials: pce.basis().polynomials().iter().map(Polynomials::to_stored).collect(),
            terms: pce.basis().terms().to_vec(),
            coefficients: pce.coefficients().to_vec(),
        };
        Self {
            name: name.to_owned(),
            fit: pce.fit.clone(),
            warnings: pce.warnings.clone(),
            left_out: pce.left_out.clone(),
            expansion,
            kind: surrogate.to_stored(),
            findings: pce.findings.clone(),
            beaten: pce.beaten.as_deref().map(|beaten| Box::new(Self::new((name, &beaten.clone().into())))),
        }
    }

    fn read(self, inputs: &Inputs) -> Result<(String, AnySurrogate)> {
        let surrogate = self.expansion.read(inputs).and_then(|mut pce| {
            pce.fit = self.fit;
            pce.warnings = self.warnings;
            pce.left_out = self.left_out;
            pce.findings = self.findings.checked()?;
            let beaten = self.beaten.map(|beaten| beaten.read(inputs)).transpose()?;
            pce.beaten = beaten.and_then(|(_, beaten)| beaten.as_expansion().cloned().map(Box::new));
            AnySurrogate::from_stored(pce, self.kind)
        });
        surrogate.map_err(|error| error.about("output", &self.name)).map(|surrogate| (self.name, surrogate))
    }
}

impl StoredExpansion {
    fn read(self, inputs: &Inputs) -> Result<Pce> {
        let physical = self.decorrelated.then(|| inputs.clone());
        let inputs = if self.decorrelated { &inputs.decorrelated()? } else { inputs };
        shape("families of polynomials", inputs.dimension(), self.polynomials.len())?;
        let polynomials = self
            .polynomials
            .into_iter()
            .zip(inputs.marginals())
            .map(|(stored, law)| stored.read(law))
            .collect::<Result<_>>()?;
        let mut pce = Pce::new(Basis::from_parts(inputs, polynomials, self.terms)?, self.coefficients)?;
        pce.physical = physical;
        Ok(pce)
    }
}
