//! The joint law of all inputs.

use std::sync::Arc;

use indexmap::IndexMap;
use ndarray::ArrayView2;

use super::Marginal;
use crate::error::{Error, Result, shape};
use crate::text::Number;

/// How far a run may pass a bound, as a share of the bound's size or of the input's spread, whichever is less. A
/// table written with six digits puts a run that lies on a bound up to 5e-6 of its size outside.
const ROUNDING_OF_BOUND: f64 = 1e-5;
const ROUNDING_OF_SPREAD: f64 = 1e-4;

/// The named inputs of a model and their joint law. Their order is that of the columns in every array of points.
///
/// ```
/// use askey::{Inputs, Marginal};
///
/// let inputs = Inputs::independent([("load", Marginal::normal(100.0, 15.0)?), ("span", Marginal::uniform(4.0, 5.0)?)])?;
/// assert_eq!(inputs.position("span")?, 1);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Inputs {
    marginals: Arc<IndexMap<String, Marginal>>,
}

impl Inputs {
    /// Inputs that are independent of each other. There must be at least one, and no name twice.
    pub fn independent<S: Into<String>>(inputs: impl IntoIterator<Item = (S, Marginal)>) -> Result<Self> {
        let mut marginals = IndexMap::new();
        for (name, marginal) in inputs {
            let name = name.into();
            if marginals.insert(name.clone(), marginal).is_some() {
                return Err(Error::Duplicate { kind: "input", name });
            }
        }
        if marginals.is_empty() {
            return Err(Error::missing("an input"));
        }
        Ok(Self { marginals: Arc::new(marginals) })
    }

    /// The number of inputs, constants included.
    pub fn dimension(&self) -> usize {
        self.marginals.len()
    }

    /// The inputs' names, in order.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.marginals.keys().map(String::as_str)
    }

    /// The inputs' laws, in order.
    pub fn marginals(&self) -> impl ExactSizeIterator<Item = &Marginal> + Clone {
        self.marginals.values()
    }

    /// The column of the input with this name.
    pub fn position(&self, name: &str) -> Result<usize> {
        self.marginals.get_index_of(name).ok_or_else(|| Error::unknown("input", name, self.names()))
    }

    /// The columns of at least one name, none of them twice.
    pub(crate) fn positions<S: AsRef<str>>(&self, names: &[S]) -> Result<Vec<usize>> {
        let mut columns = Vec::with_capacity(names.len());
        for name in names.iter().map(S::as_ref) {
            let column = self.position(name)?;
            if columns.contains(&column) {
                return Err(Error::Duplicate { kind: "input", name: name.to_owned() });
            }
            columns.push(column);
        }
        if columns.is_empty() { Err(Error::missing("an input")) } else { Ok(columns) }
    }

    pub(crate) fn name(&self, input: usize) -> &str {
        self.marginals.get_index(input).map_or("", |(name, _)| name)
    }

    pub(crate) fn marginal(&self, input: usize) -> &Marginal {
        &self.marginals[input]
    }

    /// The columns of the inputs that are not constants.
    pub(crate) fn random(&self) -> Vec<usize> {
        (0..self.dimension()).filter(|&input| !self.marginal(input).is_constant()).collect()
    }

    /// A point as `a = 1, b = 2`.
    pub(crate) fn describe(&self, point: impl IntoIterator<Item = f64>) -> String {
        let pairs: Vec<_> = self.names().zip(point).map(|(name, x)| format!("{name} = {}", Number(x))).collect();
        pairs.join(", ")
    }

    pub(crate) fn check_columns(&self, points: ArrayView2<f64>) -> Result<()> {
        shape("columns, one for each input", self.dimension(), points.ncols())
    }

    /// Checks that there is a column for each input, and that every value is finite.
    pub(crate) fn check_finite(&self, points: ArrayView2<f64>) -> Result<()> {
        self.check_columns(points)?;
        match points.indexed_iter().find(|(_, value)| !value.is_finite()) {
            Some(((row, input), &value)) => Err(Error::NotFinite { name: self.name(input).to_owned(), row, value }),
            None => Ok(()),
        }
    }

    /// Checks that these points could have come from the inputs' law.
    pub(crate) fn check_runs(&self, points: ArrayView2<f64>) -> Result<()> {
        self.check_finite(points)?;
        let outside = points.indexed_iter().find(|((_, input), value)| !self.allows(*input, **value));
        outside.map_or(Ok(()), |((row, input), _)| Err(self.outside_support(points, row, input)))
    }

    pub(crate) fn outside_support(&self, points: ArrayView2<f64>, row: usize, input: usize) -> Error {
        let (lower, upper) = self.marginal(input).support();
        Error::OutsideSupport { name: self.name(input).to_owned(), row, value: points[(row, input)], lower, upper }
    }

    /// Whether a value lies in an input's support, up to the rounding of a table.
    pub(crate) fn allows(&self, input: usize, value: f64) -> bool {
        let marginal = self.marginal(input);
        let (lower, upper) = marginal.support();
        let spread = if marginal.is_constant() { f64::INFINITY } else { marginal.std() };
        let slack = |bound: f64| (ROUNDING_OF_BOUND * bound.abs()).min(ROUNDING_OF_SPREAD * spread);
        value >= lower - slack(lower) && value <= upper + slack(upper) && marginal.can_map(value)
    }
}

impl PartialEq for Inputs {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.marginals, &other.marginals) || self.marginals.iter().eq(other.marginals.iter())
    }
}
