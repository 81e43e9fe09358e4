//! One step of a model, before and after its names are known.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexSet;
use ndarray::{Array2, ArrayView2};

use crate::error::{Error, Result};
use crate::formula::{self, BoundLaw, Formula, Names};
use crate::model::command::{Command, Program};

/// A formula, a closure or a [`Command`], which gives one result or several to a [`Graph`](super::Graph).
#[derive(Debug, Clone)]
pub struct Step {
    results: Vec<String>,
    kind: Kind,
    is_costly: bool,
}

#[derive(Debug, Clone)]
enum Kind {
    Formula(String),
    Closure(Vec<String>, Function),
    Command(Box<Command>),
}

pub(super) type OfPoint = dyn Fn(&[f64], &mut [f64]) + Send + Sync;
pub(super) type OfBatch = dyn Fn(ArrayView2<f64>) -> Result<Array2<f64>> + Send + Sync;

#[derive(Clone)]
pub(super) enum Function {
    OfPoint(Arc<OfPoint>),
    OfBatch(Arc<OfBatch>),
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("closure")
    }
}

#[derive(Debug, Clone)]
pub(super) enum Work {
    Formula(Formula),
    /// A conditional input, from its draw. The draw is the first of the node's reads.
    Law(Box<BoundLaw>),
    Closure(Function),
    Program(Box<Program>),
}

impl Work {
    /// Whether it can write itself into a program.
    pub(super) fn is_written(&self) -> bool {
        matches!(self, Self::Formula(_) | Self::Law(_))
    }
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub work: Work,
    pub reads: Vec<usize>,
    pub writes: Range<usize>,
    pub is_costly: bool,
}

impl Step {
    /// A result from a formula of inputs and other results.
    pub fn formula(name: impl Into<String>, formula: impl Into<String>) -> Self {
        Self { results: vec![name.into()], kind: Kind::Formula(formula.into()), is_costly: false }
    }

    /// Results from a function, which gets the values of `uses` and fills in those of `results`, each in that order.
    /// A categorical input comes as the place of its text, from 0.
    pub fn closure(
        uses: impl IntoIterator<Item: Into<String>>,
        results: impl IntoIterator<Item: Into<String>>,
        function: impl Fn(&[f64], &mut [f64]) + Send + Sync + 'static,
    ) -> Self {
        Self::of_function(uses, results, Function::OfPoint(Arc::new(function)))
    }

    /// The same from a function of many points, one a row. It gives a row for each, with a column for each result, or an
    /// error such as [`Error::from_model`]. It may be called on several threads at once.
    pub fn batch(
        uses: impl IntoIterator<Item: Into<String>>,
        results: impl IntoIterator<Item: Into<String>>,
        function: impl Fn(ArrayView2<f64>) -> Result<Array2<f64>> + Send + Sync + 'static,
    ) -> Self {
        Self::of_function(uses, results, Function::OfBatch(Arc::new(function)))
    }

    fn of_function(
        uses: impl IntoIterator<Item: Into<String>>,
        results: impl IntoIterator<Item: Into<String>>,
        function: Function,
    ) -> Self {
        let kind = Kind::Closure(uses.into_iter().map(Into::into).collect(), function);
        Self { results: results.into_iter().map(Into::into).collect(), kind, is_costly: false }
    }

    /// Makes every run of a closure count, as a program's does: a study fits a surrogate to few runs, and finds rare events
    /// by active learning. The runs go on no record.
    pub fn costly(self) -> Self {
        Self { is_costly: !matches!(self.kind, Kind::Formula(_)), ..self }
    }

    pub(crate) fn results(&self) -> &[String] {
        &self.results
    }

    pub(super) fn bind(self, names: &Names) -> Result<Node> {
        let first = self.results.first().ok_or_else(|| Error::missing("a result of each step"))?;
        let place = |name: &String| names.place(name);
        let (reads, work) = match self.kind {
            Kind::Formula(text) => {
                let formula = formula::parse(&text, names).map_err(|error| error.about("formula", first))?;
                (formula.names().collect::<IndexSet<_>>().into_iter().collect(), Work::Formula(formula))
            }
            Kind::Closure(uses, function) => (
                uses.iter().map(place).collect::<Result<_>>().map_err(|error| error.about("closure for", first))?,
                Work::Closure(function),
            ),
            Kind::Command(command) => {
                let (program, reads) =
                    Program::new(*command, names).map_err(|error| error.about("command for", first))?;
                (reads, Work::Program(Box::new(program)))
            }
        };
        place(first).map(|start| Node {
            work,
            reads,
            writes: start..start + self.results.len(),
            is_costly: self.is_costly,
        })
    }
}

impl<N: Into<String>, F: AsRef<str>> From<(N, F)> for Step {
    fn from((name, formula): (N, F)) -> Self {
        Self::formula(name, formula.as_ref())
    }
}

impl From<Command> for Step {
    fn from(command: Command) -> Self {
        Self { results: command.outputs().to_vec(), kind: Kind::Command(Box::new(command)), is_costly: true }
    }
}
