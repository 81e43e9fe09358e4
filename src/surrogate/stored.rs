//! The surrogates of a study's outputs, and the file that stores them.

use std::path::Path;

use indexmap::IndexMap;
use ndarray::{Array2, ArrayView1, ArrayView2};
use serde::{Deserialize, Serialize};

use super::{AnySurrogate, Fit, Hdmr, Kriging, Pce, Svr};
use crate::basis::{Basis, MultiIndex, Polynomials, StoredPolynomials};
use crate::engine::{Engine, Radial};
use crate::error::{Error, Result, shape};
use crate::files;
use crate::named::Named;
use crate::probability::{Copula, Family, Inputs, Marginal, Parameters};

const FORMAT: &str = "askey-surrogate";
const VERSION: u64 = 2;

/// The laws and copulas that version 2 brought. A file without them is written as version 1, which more releases read.
const SINCE_VERSION_2: [&str; 3] = ["categorical", "integer", "empirical"];

/// Named surrogates of the same inputs. A saved set loads to the same bits.
///
/// ```
/// use askey::{Basis, Inputs, Marginal, Pce, Surrogates, Truncation};
///
/// let inputs = Inputs::independent([("x", Marginal::normal(0.0, 1.0)?)])?;
/// let line = Pce::new(Basis::new(&inputs, &Truncation::total_degree(1))?, vec![0.1, 0.2])?;
/// let surrogates = Surrogates::new([("y", line)])?;
/// assert_eq!(Surrogates::from_json(&surrogates.to_json())?, surrogates);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Surrogates {
    /// At least one.
    outputs: IndexMap<String, AnySurrogate>,
}

impl Surrogates {
    /// There must be at least one, and no name twice.
    pub fn new<S: Into<String>>(named: impl IntoIterator<Item = (S, impl Into<AnySurrogate>)>) -> Result<Self> {
        let mut outputs: IndexMap<String, AnySurrogate> = IndexMap::new();
        for (name, surrogate) in named {
            let (name, surrogate): (String, AnySurrogate) = (name.into(), surrogate.into());
            if outputs.first().is_some_and(|(_, first)| first.inputs() != surrogate.inputs()) {
                return Err(Error::conflict("its inputs differ from the first output's").about("output", &name));
            }
            if outputs.insert(name.clone(), surrogate).is_some() {
                return Err(Error::Duplicate { kind: "output", name });
            }
        }
        let inputs = outputs.first().map(|(_, first)| first.inputs());
        if let Some((name, _)) =
            inputs.and_then(|inputs| inputs.names().zip(inputs.marginals()).find(|(_, law)| !law.is_storable()))
        {
            return Err(Error::conflict("a law with moment functions of its own cannot be stored").about("input", name));
        }
        if outputs.is_empty() { Err(Error::missing("an output")) } else { Ok(Self { outputs }) }
    }

    /// The inputs.
    pub fn inputs(&self) -> &Inputs {
        self.outputs[0].inputs()
    }

    /// Each output's name and surrogate, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &AnySurrogate)> + Clone {
        self.outputs.iter().map(|(name, surrogate)| (name.as_str(), surrogate))
    }

    /// The surrogate of the output with this name.
    pub fn get(&self, output: &str) -> Result<&AnySurrogate> {
        self.outputs.get(output).ok_or_else(|| Error::unknown("output", output, self.outputs.keys()))
    }

    /// Every output at these points: one row a point, one column an output.
    pub fn evaluate(&self, engine: &Engine, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        engine.evaluate_many(&self.outputs.values().collect::<Vec<_>>(), points)
    }

    /// For each input, the number of these points that lie outside its support, where a prediction is a guess.
    pub fn outside_support(&self, points: ArrayView2<f64>) -> Result<Named<usize>> {
        self.inputs().check_columns(points)?;
        let count = |(input, column): (usize, ArrayView1<f64>)| {
            column.iter().filter(|value| !self.inputs().allows(input, **value)).count()
        };
        Ok(self.inputs().names().zip(points.columns().into_iter().enumerate().map(count)).collect())
    }

    /// Writes the file whole, or leaves it as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write(path.as_ref(), &self.to_json())
    }

    /// Reads and checks a file that [`save`](Self::save) wrote.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_json(&files::read_text(path.as_ref())?).map_err(|error| error.in_file(path.as_ref(), None))
    }

    /// The text that [`save`](Self::save) writes.
    pub fn to_json(&self) -> String {
        let inputs = self.inputs().names().zip(self.inputs().marginals()).map(StoredInput::new).collect();
        let (copulas, outputs) =
            (self.inputs().copulas().map(StoredCopula::new).collect(), self.iter().map(StoredOutput::new).collect());
        let laws = self.inputs().marginals().map(Marginal::distribution);
        let mut families = laws.chain(self.inputs().copulas().map(|(_, copula)| copula.family()));
        let version = if families.any(|family| SINCE_VERSION_2.contains(&family)) { 2 } else { 1 };
        files::json(&Stored { format: FORMAT.to_owned(), version, inputs, copulas, outputs })
    }

    /// Reads and checks the text of a saved file.
    pub fn from_json(text: &str) -> Result<Self> {
        let stored: Stored = files::parse_versioned(text, FORMAT, VERSION)?;
        let inputs =
            Inputs::independent(stored.inputs.into_iter().map(StoredInput::read).collect::<Result<Vec<_>>>()?)?;
        let inputs = stored.copulas.into_iter().try_fold(inputs, |inputs, copula| copula.join(inputs))?;
        Self::new(stored.outputs.into_iter().map(|output| output.read(&inputs)).collect::<Result<Vec<_>>>()?)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    format: String,
    version: u64,
    inputs: Vec<StoredInput>,
    copulas: Vec<StoredCopula>,
    outputs: Vec<StoredOutput>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredInput {
    name: String,
    distribution: String,
    parameters: Parameters,
}

impl StoredInput {
    fn new((name, marginal): (&str, &Marginal)) -> Self {
        Self {
            name: name.to_owned(),
            distribution: marginal.distribution().to_owned(),
            parameters: marginal.parameters(),
        }
    }

    fn read(self) -> Result<(String, Marginal)> {
        let marginal = Family::named(&self.distribution, &[]).and_then(|family| family.member(&self.parameters));
        Ok((self.name.clone(), marginal.map_err(|error| error.about("input", &self.name))?))
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredCopula {
    family: String,
    inputs: Vec<String>,
    parameters: Parameters,
}

impl StoredCopula {
    fn new((names, copula): (Vec<&str>, &Copula)) -> Self {
        Self {
            family: copula.family().to_owned(),
            inputs: names.into_iter().map(String::from).collect(),
            parameters: copula.parameters(),
        }
    }

    fn join(self, inputs: Inputs) -> Result<Inputs> {
        inputs.with_copula(&self.inputs, Copula::read(&self.family, self.inputs.len(), &self.parameters)?)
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
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredExpansion {
    decorrelated: bool,
    polynomials: Vec<StoredPolynomials>,
    terms: Vec<MultiIndex>,
    coefficients: Vec<f64>,
}

/// What a surrogate has beside its expansion.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
enum StoredKind {
    Pce,
    Hdmr,
    Kriging { kernels: Radial, nugget: f64, process_std: f64 },
    Svr { kernels: Option<Radial> },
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
        let kind = match surrogate {
            AnySurrogate::Pce(_) => StoredKind::Pce,
            AnySurrogate::Hdmr(_) => StoredKind::Hdmr,
            AnySurrogate::Kriging(own) => {
                StoredKind::Kriging { kernels: own.radial.clone(), nugget: own.nugget, process_std: own.process_std }
            }
            AnySurrogate::Svr(own) => StoredKind::Svr { kernels: own.radial.clone() },
        };
        Self {
            name: name.to_owned(),
            fit: pce.fit.clone(),
            warnings: pce.doubts.clone(),
            left_out: pce.left_out.clone(),
            expansion,
            kind,
        }
    }

    fn read(self, inputs: &Inputs) -> Result<(String, AnySurrogate)> {
        let surrogate = self.expansion.read(inputs).and_then(|mut pce| {
            (pce.fit, pce.doubts, pce.left_out) = (self.fit, self.warnings, self.left_out);
            match self.kind {
                StoredKind::Pce => Ok(pce.into()),
                StoredKind::Hdmr => Ok(Hdmr(pce).into()),
                StoredKind::Kriging { kernels, nugget, process_std } => {
                    Kriging::new(pce, kernels, nugget, process_std).map(Into::into)
                }
                StoredKind::Svr { kernels } => kernels
                    .iter()
                    .try_for_each(|sum| pce.check_beside(sum))
                    .map(|()| Svr { bias: pce, radial: kernels }.into()),
            }
        });
        surrogate.map_err(|error| error.about("output", &self.name)).map(|surrogate| (self.name, surrogate))
    }
}

impl StoredExpansion {
    fn read(self, inputs: &Inputs) -> Result<Pce> {
        let (physical, inputs) =
            if self.decorrelated { (Some(inputs.clone()), &inputs.decorrelated()?) } else { (None, inputs) };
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
