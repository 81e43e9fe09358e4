//! What events and measurements are about: inputs, and the named results of a model.

use std::fmt;

use indexmap::IndexSet;
use ndarray::{Array2, ArrayView2, Axis, concatenate};
use rayon::prelude::*;

use super::graph::{Attempted, Graph, Runs};
use super::space::load_on_host;
use crate::engine::{Engine, Function, Loaded, Model, Sealed};
use crate::error::{Error, Result, shape};
use crate::formula::BoundLaw;
use crate::named::Named;
use crate::probability::Inputs;
use crate::surrogate::{Scattered, Surrogates};

/// A thread calls a model with this many points at once.
const POINTS_A_CALL: usize = 1024;

/// Inputs, and results that events and measurements can name. It is made from a [`Graph`], from [`Surrogates`], from [`Inputs`] alone, or by
/// [`System::new`] from any model.
#[derive(Clone)]
pub struct System<'a> {
    pub(crate) source: Source<'a>,
    pub(crate) known: Option<&'a Runs>,
    /// The rows of data behind each law that was inferred.
    pub(crate) rows: Named<usize>,
}

#[derive(Clone)]
pub(crate) enum Source<'a> {
    Inputs(&'a Inputs),
    Graph(&'a Graph),
    Surrogates(&'a Surrogates),
    Model(&'a dyn Model, Vec<String>),
}

impl<'a> System<'a> {
    /// A model, with a name for each of its outputs.
    pub fn new(model: &'a impl Model, outputs: impl IntoIterator<Item: Into<String>>) -> Self {
        Self::of(Source::Model(model, outputs.into_iter().map(Into::into).collect()))
    }

    fn of(source: Source<'a>) -> Self {
        Self { source, known: None, rows: Named::default() }
    }

    /// The runs that are known already. For surrogates they are those of the fit, and show whether an event lies beyond
    /// them. Active learning asks the model for their points first, which a program has on record.
    pub fn known_runs(self, runs: &'a Runs) -> Self {
        Self { known: Some(runs), ..self }
    }

    /// Lets the intervals allow for these inputs' laws having been inferred, each from so many rows of data.
    pub fn inferred(self, rows: impl IntoIterator<Item = (impl Into<String>, usize)>) -> Self {
        Self { rows: rows.into_iter().collect(), ..self }
    }

    /// The inputs that an event can name.
    pub(crate) fn inputs(&self) -> &'a Inputs {
        match &self.source {
            Source::Inputs(inputs) => inputs,
            Source::Graph(graph) => graph.inputs(),
            Source::Surrogates(surrogates) => surrogates.inputs(),
            Source::Model(model, _) => model.inputs(),
        }
    }

    pub(crate) fn results(&self) -> Vec<String> {
        match &self.source {
            Source::Inputs(_) => Vec::new(),
            Source::Graph(graph) => graph.results().map(String::from).collect(),
            Source::Surrogates(surrogates) => surrogates.iter().map(|(name, _)| name.to_owned()).collect(),
            Source::Model(_, names) => names.clone(),
        }
    }

    pub(crate) fn laws(&self) -> Vec<BoundLaw> {
        match &self.source {
            Source::Graph(graph) => graph.laws().cloned().collect(),
            Source::Surrogates(surrogates) => surrogates.laws().iter().cloned().collect(),
            Source::Inputs(_) | Source::Model(..) => Vec::new(),
        }
    }

    /// Whether any result needs a costly run.
    pub(crate) fn is_costly(&self) -> bool {
        match &self.source {
            Source::Graph(graph) => graph.has_costly_step(),
            Source::Model(model, _) => model.is_costly(),
            Source::Inputs(_) | Source::Surrogates(_) => false,
        }
    }

    /// What gives the results at these places, in this order.
    pub(crate) fn subsystem(&self, places: &[usize]) -> Result<Subsystem<'a>> {
        let names = self.results();
        Ok(match &self.source {
            Source::Graph(graph) if !places.is_empty() => {
                let graph = (*graph).clone().with_outputs(places.iter().map(|place| &names[*place]))?;
                Subsystem::Graph(Box::new(graph))
            }
            Source::Surrogates(surrogates) if !places.is_empty() => {
                let all = surrogates.with_scatter()?;
                Subsystem::Surrogates(places.iter().map(|place| all[*place].of_either_sign()).collect())
            }
            Source::Model(model, _) if !places.is_empty() => {
                Subsystem::Model { model: *model, outputs: names.len(), chosen: places.to_vec() }
            }
            _ => Subsystem::Inputs(self.inputs()),
        })
    }

    /// The same by name. Surrogates have no scatter, and the points of their series can be named.
    pub(crate) fn without_scatter(&self, names: &[&str]) -> Result<Subsystem<'a>> {
        if let Source::Surrogates(surrogates) = self.source {
            let function = surrogates.function_of(names)?;
            let loaded = load_on_host(&Engine::reference(), &function.program)?;
            return Ok(Subsystem::Written(Box::new((function, loaded))));
        }
        let results: IndexSet<String> = self.results().into_iter().collect();
        let place = |name: &&str| results.get_index_of(*name).ok_or_else(|| Error::unknown("output", name, &results));
        self.subsystem(&names.iter().map(place).collect::<Result<Vec<_>>>()?)
    }

    /// Its outputs that are in no series, unless they need a costly run.
    pub(crate) fn cheap_outputs(&self) -> Vec<String> {
        match self.source {
            Source::Graph(graph) if graph.is_costly() => Vec::new(),
            Source::Graph(graph) => graph.outputs().map(String::from).collect(),
            _ => self.results(),
        }
    }
}

impl<'a> From<&'a Inputs> for System<'a> {
    fn from(inputs: &'a Inputs) -> Self {
        Self::of(Source::Inputs(inputs))
    }
}

/// An event can name any result of the graph, whether it is an output or not.
impl<'a> From<&'a Graph> for System<'a> {
    fn from(graph: &'a Graph) -> Self {
        Self::of(Source::Graph(graph))
    }
}

/// The surrogates are sampled with their scatter, and the intervals allow for their accuracy.
impl<'a> From<&'a Surrogates> for System<'a> {
    fn from(surrogates: &'a Surrogates) -> Self {
        Self::of(Source::Surrogates(surrogates))
    }
}

impl fmt::Debug for System<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("System")
            .field("inputs", self.inputs())
            .field("results", &self.results())
            .finish_non_exhaustive()
    }
}

/// The part of a system that gives some of its results.
pub(crate) enum Subsystem<'a> {
    /// For no result.
    Inputs(&'a Inputs),
    Graph(Box<Graph>),
    /// At least one.
    Surrogates(Vec<Scattered<'a>>),
    /// A function of the inputs themselves, and its program on the host.
    Written(Box<(Function, Loaded)>),
    Model {
        model: &'a dyn Model,
        outputs: usize,
        chosen: Vec<usize>,
    },
}

impl Subsystem<'_> {
    fn model(&self) -> Option<&dyn Model> {
        match self {
            Self::Inputs(_) | Self::Written(_) => None,
            Self::Graph(graph) => Some(graph.as_ref()),
            Self::Surrogates(all) => all.first().map(|first| first as &dyn Model),
            Self::Model { model, .. } => Some(*model),
        }
    }

    /// With any scatters after the system's own.
    pub(crate) fn inputs(&self) -> &Inputs {
        match self {
            Self::Inputs(inputs) => inputs,
            Self::Graph(graph) => graph.inputs(),
            Self::Surrogates(all) => all[0].inputs(),
            Self::Written(own) => &own.0.inputs,
            Self::Model { model, .. } => model.inputs(),
        }
    }

    pub(crate) fn is_costly(&self) -> bool {
        self.model().is_some_and(Model::is_costly)
    }

    /// For work that takes a large sample.
    pub(crate) fn check_cheap(&self) -> Result<()> {
        let reason = "this takes far more evaluations than a costly model can give; fit surrogates, and give those";
        if self.is_costly() { Err(Error::conflict(reason)) } else { Ok(()) }
    }

    /// The runs that it makes at a time.
    pub(crate) fn jobs(&self) -> usize {
        if let Self::Graph(graph) = self { graph.jobs() } else { 1 }
    }

    /// The results as a program, if they are written down.
    pub(crate) fn function(&self) -> Result<Option<Function>> {
        match self {
            Self::Inputs(_) => Ok(None),
            Self::Graph(graph) => Ok(graph.as_function()),
            Self::Surrogates(all) => Sealed::function(&Vec::from_iter(all)).map(Some),
            Self::Written(own) => Ok(Some(own.0.clone())),
            Self::Model { model, outputs, chosen } => {
                let Some(mut function) = model.as_function() else { return Ok(None) };
                let all = function.program.outputs().to_vec();
                shape("names, one for each of the model's outputs", all.len(), *outputs)?;
                function.conditioning = chosen.iter().map(|place| function.conditioning[*place]).collect();
                function.program = function.program.with_outputs(chosen.iter().map(|place| all[*place]).collect());
                Ok(Some(function))
            }
        }
    }

    /// The results at these points. A model that is cheap gets them on all threads.
    pub(crate) fn attempt(&self, points: ArrayView2<f64>) -> Result<Attempted> {
        if self.is_costly() || points.nrows() <= POINTS_A_CALL {
            return self.call(points);
        }
        let parts: Vec<ArrayView2<f64>> = points.axis_chunks_iter(Axis(0), POINTS_A_CALL).collect();
        let parts = parts.into_par_iter().map(|part| Ok(self.call(part)?.outputs)).collect::<Result<Vec<_>>>()?;
        let outputs = concatenate(Axis(0), &Vec::from_iter(parts.iter().map(|part| part.view())));
        Ok(Attempted { outputs: outputs.map_err(|error| Error::conflict(error.to_string()))?, failure: None })
    }

    fn call(&self, points: ArrayView2<f64>) -> Result<Attempted> {
        let outputs = match self {
            Self::Inputs(_) => Array2::zeros((points.nrows(), 0)),
            Self::Graph(graph) => return graph.attempt(points),
            Self::Written(own) => own.1.values(points)?,
            Self::Surrogates(all) => Engine::reference().evaluate_many(&Vec::from_iter(all), points)?,
            Self::Model { model, outputs, chosen } => {
                let all = model.evaluate(points)?;
                shape("rows of outputs, one for each point", points.nrows(), all.nrows())?;
                shape("names, one for each of the model's outputs", all.ncols(), *outputs)?;
                all.select(Axis(1), chosen)
            }
        };
        Ok(Attempted { outputs, failure: None })
    }
}
