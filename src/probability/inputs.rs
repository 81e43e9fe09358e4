//! The joint law of all inputs.

use std::sync::Arc;

use indexmap::IndexMap;
use ndarray::ArrayView2;

use super::{Copula, Marginal};
use crate::error::{Error, Result, shape};

/// How far a run may pass a bound, as a share of the bound's size or of the input's spread, whichever is less. A
/// table written with six digits puts a run that lies on a bound up to 5e-6 of its size outside.
const ROUNDING_OF_BOUND: f64 = 1e-5;
const ROUNDING_OF_SPREAD: f64 = 1e-4;

/// Several steps take a time or a memory of the inputs squared.
const MOST_INPUTS: usize = 5000;

const IN_TWO_COPULAS: &str = "it is in two copulas; join all their inputs in one";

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
    /// Each copula, with its members' columns.
    copulas: Arc<Vec<(Vec<usize>, Copula)>>,
}

impl Inputs {
    /// Inputs that are independent of each other. There may be from 1 to 5000, and no name twice.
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
        } else if marginals.len() > MOST_INPUTS {
            return Err(Error::out_of_range(
                "the number of inputs",
                marginals.len() as f64,
                format!("at most {MOST_INPUTS}"),
            ));
        }
        Ok(Self { marginals: Arc::new(marginals), copulas: Arc::default() })
    }

    /// Joins these inputs, in this order, by a copula. An input can be in one copula only.
    pub fn with_copula<S: AsRef<str>>(mut self, names: &[S], copula: Copula) -> Result<Self> {
        let members = self.positions(names)?;
        shape("inputs, one for each of the copula's variables", copula.dimension(), members.len())?;
        for &input in &members {
            let is_taken = self.copulas.iter().any(|(others, _)| others.contains(&input));
            if is_taken || self.marginal(input).is_constant() {
                let reason = if is_taken { IN_TWO_COPULAS } else { "a constant cannot be in a copula" };
                return Err(Error::conflict(reason).about("input", self.name(input)));
            }
        }
        Arc::make_mut(&mut self.copulas).push((members, copula));
        Ok(self)
    }

    /// The same with one more input, which is independent of the others.
    pub(crate) fn with_input(mut self, name: String, marginal: Marginal) -> Result<Self> {
        match Arc::make_mut(&mut self.marginals).insert(name.clone(), marginal) {
            Some(_) => Err(Error::Duplicate { kind: "input", name }),
            None => Ok(self),
        }
    }

    /// The same with another's marginals and copulas for the inputs that it has. None of those may be in a copula yet.
    pub(crate) fn with_laws_of(mut self, other: &Self) -> Result<Self> {
        for (name, marginal) in other.marginals.iter() {
            let input = self.position(name)?;
            if self.copulas.iter().any(|(members, _)| members.contains(&input)) {
                return Err(Error::conflict(IN_TWO_COPULAS).about("input", name));
            }
            Arc::make_mut(&mut self.marginals)[input] = marginal.clone();
        }
        other.copulas().try_fold(self, |inputs, (names, copula)| inputs.with_copula(&names, copula.clone()))
    }

    /// The same law, with these inputs first in their copulas, in this order. In Rosenblatt's transform an input depends
    /// only on the germs before it, so fixing the first germs fixes those inputs, and the rest follow their conditional
    /// law.
    pub(crate) fn with_first(&self, first: &[usize]) -> Result<Self> {
        if self.dependent().iter().any(|input| self.marginal(*input).atoms().is_some()) {
            return Err(Error::Undefined {
                what: "a conditional law",
                reason: "a discrete input is in a copula, and its value does not fix its score",
            });
        }
        let reordered = |(members, copula): &(Vec<usize>, Copula)| {
            let mut order: Vec<usize> = (0..members.len()).collect();
            order.sort_by_key(|member| first.iter().position(|input| *input == members[*member]).unwrap_or(usize::MAX));
            if copula.is_independent() || order.is_sorted() {
                return Ok((members.clone(), copula.clone()));
            }
            Ok((order.iter().map(|member| members[*member]).collect(), copula.select(&order)?))
        };
        let copulas = self.copulas.iter().map(reordered).collect::<Result<_>>()?;
        Ok(Self { marginals: self.marginals.clone(), copulas: Arc::new(copulas) })
    }

    /// Each copula, with its members' names.
    pub fn copulas(&self) -> impl ExactSizeIterator<Item = (Vec<&str>, &Copula)> {
        self.copulas.iter().map(|(members, copula)| (members.iter().map(|input| self.name(*input)).collect(), copula))
    }

    /// Whether no copula makes any of them dependent.
    pub fn is_independent(&self) -> bool {
        self.blocks().next().is_none()
    }

    /// The copulas that bring dependence, with their members' columns.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = (&[usize], &Copula)> {
        self.copulas
            .iter()
            .filter(|(_, copula)| !copula.is_independent())
            .map(|(members, copula)| (members.as_slice(), copula))
    }

    /// The columns of those copulas' members.
    pub(crate) fn dependent(&self) -> Vec<usize> {
        self.blocks().flat_map(|(members, _)| members).copied().collect()
    }

    /// Why results for these inputs may not exist at all.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let heavy = self.names().zip(self.marginals()).filter(|(_, marginal)| marginal.tail_index() <= 4.0);
        let warning = |(name, marginal): (&str, &Marginal)| {
            let lacking =
                ["mean", "variance", "skewness", "kurtosis"][marginal.tail_index().ceil().max(1.0) as usize - 1];
            format!(
                "input `{name}` has no {lacking} and no higher moment, so an output may lack them too, whatever is reported"
            )
        };
        heavy.map(warning).collect()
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

    /// The columns of the categorical inputs that vary.
    pub(crate) fn categorical(&self) -> Vec<usize> {
        self.random().into_iter().filter(|&input| self.marginal(input).is_categorical()).collect()
    }

    /// A point as `a = 1, b = 2`.
    pub(crate) fn describe(&self, point: impl IntoIterator<Item = f64>) -> String {
        let pair = |((name, law), x): ((&String, &Marginal), f64)| format!("{name} = {}", law.spell(x));
        self.marginals.iter().zip(point).map(pair).collect::<Vec<_>>().join(", ")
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
        let (lower, upper) = self.marginal(input).ends();
        if self.marginal(input).is_discrete() {
            return Error::NotAValue { name: self.name(input).to_owned(), row, value: points[(row, input)] };
        }
        Error::OutsideSupport { name: self.name(input).to_owned(), row, value: points[(row, input)], lower, upper }
    }

    /// Whether a value lies in an input's support, up to the rounding of a table.
    pub(crate) fn allows(&self, input: usize, value: f64) -> bool {
        let marginal = self.marginal(input);
        let (lower, upper) = marginal.ends();
        let spread = if marginal.is_constant() { f64::INFINITY } else { marginal.std() };
        let slack = |bound: f64| (ROUNDING_OF_BOUND * bound.abs()).min(ROUNDING_OF_SPREAD * spread);
        let is_near = |other: f64| (value - other).abs() <= slack(other);
        let is_a_value = !marginal.is_discrete() || is_near(marginal.nearest(value));
        is_a_value && is_near(value.clamp(lower, upper)) && marginal.can_map(value)
    }
}

impl PartialEq for Inputs {
    fn eq(&self, other: &Self) -> bool {
        self.copulas == other.copulas
            && (Arc::ptr_eq(&self.marginals, &other.marginals) || self.marginals.iter().eq(other.marginals.iter()))
    }
}
