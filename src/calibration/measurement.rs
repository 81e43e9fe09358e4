//! Measured values of outputs, and what is known of their error.

use ndarray::{Array2, ArrayView2};

use crate::error::{Error, Result, all_finite, positive, shape};
use crate::probability::Marginal;

/// The standard deviation of a measurement's error.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Spread {
    Unknown,
    /// One for all outputs, or one for each.
    Known(Vec<f64>),
    /// A share of each output's mean measured value.
    Relative(f64),
    Prior(Marginal),
}

/// Measurements of one output, or of several with one instrument. Each value is the true output plus a normal error with the
/// mean 0, independent of all others. Unless a method says more, the error's standard deviation is unknown, and is inferred.
///
/// All values are of the same inputs: they are repeated readings of one specimen, and not readings of several.
#[derive(Debug, Clone, PartialEq)]
pub struct Measurement {
    pub(crate) name: String,
    pub(crate) outputs: Vec<String>,
    /// A row for each repetition, and a column for each output.
    pub(crate) values: Array2<f64>,
    pub(super) spread: Spread,
}

impl Measurement {
    /// One value or more of an output.
    pub fn new(output: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let name: String = output.into();
        let values = ndarray::Array1::from_iter(values).insert_axis(ndarray::Axis(1));
        Self { outputs: vec![name.clone()], name, values, spread: Spread::Unknown }
    }

    /// Several outputs that share an error, such as the points of a curve, under one name. `values` has a row for each
    /// repetition, and a column for each output.
    pub fn of_several(
        name: impl Into<String>,
        outputs: impl IntoIterator<Item: Into<String>>,
        values: ArrayView2<f64>,
    ) -> Self {
        let outputs = outputs.into_iter().map(Into::into).collect();
        Self { name: name.into(), outputs, values: values.to_owned(), spread: Spread::Unknown }
    }

    /// The standard deviation of each value's error.
    pub fn std(self, std: f64) -> Self {
        self.stds([std])
    }

    /// The same with one for each output.
    pub fn stds(self, stds: impl IntoIterator<Item = f64>) -> Self {
        Self { spread: Spread::Known(stds.into_iter().collect()), ..self }
    }

    /// The same as a share of each output's mean measured value.
    pub fn cv(self, cv: f64) -> Self {
        Self { spread: Spread::Relative(cv), ..self }
    }

    /// The prior law of an unknown standard deviation. By default it is log-uniform over all sizes that the output's spread
    /// and the values make plausible.
    pub fn std_prior(self, law: Marginal) -> Self {
        Self { spread: Spread::Prior(law), ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.check_values().and_then(|()| self.check_spread()).map_err(|error| error.about("measurement", &self.name))
    }

    fn check_values(&self) -> Result<()> {
        if self.values.is_empty() {
            return Err(Error::missing("a value"));
        }
        shape("columns, one for each output", self.outputs.len(), self.values.ncols())?;
        self.outputs.iter().zip(self.values.columns()).try_for_each(|(name, values)| all_finite(name, values))
    }

    fn check_spread(&self) -> Result<()> {
        match &self.spread {
            Spread::Unknown if self.values.len() == 1 => {
                Err(Error::conflict("one value cannot tell its own error; give `std`"))
            }
            Spread::Unknown => Ok(()),
            Spread::Known(stds) => {
                shape(
                    "standard deviations, one for each output",
                    if stds.len() == 1 { 1 } else { self.outputs.len() },
                    stds.len(),
                )?;
                stds.iter().try_for_each(|std| positive("std", *std).map(drop))
            }
            Spread::Relative(cv) => match (0..self.outputs.len()).find(|place| self.known_std(*place) == Some(0.0)) {
                Some(place) if *cv > 0.0 => Err(Error::conflict(format!(
                    "`cv` gives `{}` no error, since it is measured as 0; give `std`",
                    self.outputs[place]
                ))),
                _ => positive("cv", *cv).map(drop),
            },
            Spread::Prior(law) if law.ends().0 < 0.0 || law.cdf(0.0) > 0.0 || law.is_categorical() => {
                Err(Error::conflict("the law of `std` must lie above 0"))
            }
            Spread::Prior(_) => Ok(()),
        }
    }

    /// The mean value of the output at this place.
    pub(crate) fn mean(&self, place: usize) -> f64 {
        crate::math::sums::mean(self.values.column(place).iter().copied())
    }

    pub(super) fn known_std(&self, place: usize) -> Option<f64> {
        match &self.spread {
            Spread::Known(stds) => stds.get(place).or(stds.first()).copied(),
            Spread::Relative(cv) => Some(cv * self.mean(place).abs()),
            Spread::Prior(law) if law.is_constant() => Some(law.mean()),
            Spread::Unknown | Spread::Prior(_) => None,
        }
    }
}
