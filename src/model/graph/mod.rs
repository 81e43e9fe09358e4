//! A model made of formulas, closures and programs that use one another's results.

mod evaluate;
mod formulas;
mod order;
mod step;
mod structure;

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;

pub(crate) use evaluate::Attempted;
pub use evaluate::Runs;
pub use step::Step;
pub use structure::Structure;

use super::command::Program;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::formula::{BoundLaw, ConditionalLaws, Names};
use crate::probability::Inputs;
use crate::text::list;
use order::dependency_order;
use step::{Node, Work};

/// Steps that use the inputs and one another's results, in any order. Each is computed once a run.
///
/// ```
/// use askey::model::{Graph, Step};
/// use askey::{Inputs, Marginal, Model, ndarray::array};
///
/// let inputs = Inputs::independent([("r", Marginal::uniform(1.0, 3.0)?)])?;
/// let area = Step::closure(["r"], ["area"], |given, found| found[0] = given[0] * given[0]);
/// let model = Graph::new(&inputs, [Step::formula("volume", "area * 10"), area])?;
/// assert_eq!(model.outputs().collect::<Vec<_>>(), ["volume"]);
/// assert_eq!(model.evaluate(array![[2.0]].view())?, array![[40.0]]);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Graph {
    inputs: Inputs,
    /// The first inputs' names, then the results'. Everything refers to a value by its place here.
    names: Arc<IndexSet<String>>,
    nodes: Vec<Node>,
    /// The place of each of `inputs`.
    given: Vec<usize>,
    /// For each place, the node that computes it, unless it is given.
    sources: Vec<Option<usize>>,
    outputs: Vec<usize>,
    /// The nodes that the outputs need, in the order to compute them.
    order: Vec<usize>,
}

impl Graph {
    /// Joins the steps; a pair of name and formula is one too. The outputs are the results that no step uses.
    pub fn new(inputs: &Inputs, steps: impl IntoIterator<Item: Into<Step>>) -> Result<Self> {
        let steps: Vec<Step> = steps.into_iter().map(Into::into).collect();
        let mut names = Names::of_inputs(inputs);
        let mut sources = vec![None; inputs.dimension()];
        for (node, name) in
            steps.iter().enumerate().flat_map(|(node, step)| step.results().iter().map(move |name| (node, name)))
        {
            names.add(name)?;
            sources.push(Some(node));
        }
        let nodes = steps.into_iter().map(|step| step.bind(&names)).collect::<Result<Vec<Node>>>()?;
        let names = names.into_set();
        let used: IndexSet<usize> = nodes.iter().flat_map(|node| node.reads.iter().copied()).collect();
        let results = inputs.dimension()..names.len();
        let given = (0..inputs.dimension()).collect();
        let graph = Self {
            inputs: inputs.clone(),
            names: names.into(),
            nodes,
            given,
            sources,
            outputs: Vec::new(),
            order: Vec::new(),
        };
        graph.order_for(results.clone())?;
        graph.with_places(results.filter(|place| !used.contains(place)).collect())
    }

    /// The same steps with these results as the outputs.
    pub fn with_outputs<S: AsRef<str>>(self, outputs: impl IntoIterator<Item = S>) -> Result<Self> {
        let results = || (0..self.names.len()).filter(|place| self.sources[*place].is_some());
        let mut places = IndexSet::new();
        for name in outputs {
            let name = name.as_ref();
            let place = self.names.get_index_of(name).filter(|place| self.sources[*place].is_some());
            let place =
                place.ok_or_else(|| Error::unknown("output", name, results().map(|place| &self.names[place])))?;
            if !places.insert(place) {
                return Err(Error::Duplicate { kind: "output", name: name.to_owned() });
            }
        }
        self.with_places(places.into_iter().collect())
    }

    /// The same steps for inputs that have these conditional laws. A point then holds their draws, and the steps get
    /// their values.
    pub fn with_laws(mut self, laws: &ConditionalLaws) -> Result<Self> {
        for law in laws.iter() {
            let name = &law.law.input;
            if self.inputs.position(name)? != law.column || self.is_drawn(law.column) {
                return Err(
                    Error::conflict("its law belongs to other inputs, or is there already").about("input", name)
                );
            }
            let (draw, is_new) = Arc::make_mut(&mut self.names).insert_full(format!("{name}'s draw"));
            if !is_new {
                return Err(Error::Duplicate { kind: "name", name: self.names[draw].clone() });
            }
            let reads: IndexSet<usize> = [draw].into_iter().chain(law.uses()).collect();
            self.given[law.column] = draw;
            self.sources.push(None);
            self.sources[law.column] = Some(self.nodes.len());
            let work = Work::Law(Box::new(law.clone()));
            let writes = law.column..law.column + 1;
            self.nodes.push(Node { work, reads: reads.into_iter().collect(), writes, is_costly: false });
        }
        let outputs = self.outputs.clone();
        self.with_places(outputs)
    }

    /// Whether this column of a point is the draw of a conditional input.
    pub(crate) fn is_drawn(&self, column: usize) -> bool {
        self.names[self.given[column]] != self.inputs.name(column)
    }

    /// Keeps the programs' runs in this folder, in place of `askey-runs` in each program's own.
    pub fn with_record(self, folder: impl AsRef<Path>) -> Self {
        self.change_programs(|program| program.move_record(folder.as_ref()))
    }

    /// Reports the programs' runs to this engine's observer, and lets its cancellation stop them.
    pub fn observed_by(self, engine: &Engine) -> Self {
        self.change_programs(|program| {
            program.observer = engine.observer().clone();
            program.cancellation = engine.cancellation().clone();
        })
    }

    /// The outputs' names, in order.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.outputs.iter().map(|place| self.names[*place].as_str())
    }

    /// The names of all results, in order.
    pub(crate) fn results(&self) -> impl Iterator<Item = &str> {
        let places = (0..self.names.len()).filter(|place| self.sources[*place].is_some());
        places.map(|place| self.names[place].as_str()).filter(|name| self.inputs.position(name).is_err())
    }

    /// The conditional laws, by rising column.
    pub(crate) fn laws(&self) -> impl Iterator<Item = &BoundLaw> {
        self.nodes.iter().filter_map(|node| if let Work::Law(law) = &node.work { Some(law.as_ref()) } else { None })
    }

    /// The upper levels alone, as a model of these inputs and intermediate results. They must determine the outputs,
    /// and list the constants too.
    pub(crate) fn above(&self, inputs: &Inputs) -> Result<Self> {
        let place = |name| self.names.get_index_of(name).ok_or_else(|| Error::unknown("name", name, self.names.iter()));
        let mut upper =
            Self { inputs: inputs.clone(), given: inputs.names().map(place).collect::<Result<_>>()?, ..self.clone() };
        upper.given.iter().for_each(|place| upper.sources[*place] = None);
        if let Some(output) = self.outputs.iter().find(|output| upper.given.contains(output)) {
            return Err(Error::conflict(format!("`{}` cannot be explained by itself", self.names[*output])));
        }
        let upper = upper.with_places(self.outputs.clone())?;
        let lacking = upper.lacking();
        if lacking.is_empty() {
            return Ok(upper);
        }
        let outputs = list(&self.outputs().collect::<Vec<_>>());
        let lacking = list(&lacking);
        Err(Error::conflict(format!("these names do not determine {outputs}; missing is {lacking}")))
    }

    /// The inputs that are read but not given, each with the highest result that brings it in.
    fn lacking(&self) -> Vec<String> {
        let mut first_lack: Vec<Option<usize>> = (0..self.names.len())
            .map(|place| (self.sources[place].is_none() && !self.given.contains(&place)).then_some(place))
            .collect();
        let mut lacking = IndexSet::new();
        for node in self.order.iter().map(|node| &self.nodes[*node]) {
            let lack = node.reads.iter().find_map(|place| first_lack[*place]);
            self.written(node).for_each(|place| first_lack[place] = lack);
            lacking.extend(
                node.reads
                    .iter()
                    .filter(|place| first_lack[**place] == Some(**place))
                    .map(|place| self.names[*place].clone()),
            );
        }
        let last =
            self.outputs.iter().filter_map(|output| self.sources[*output]).flat_map(|node| &self.nodes[node].reads);
        let direct = last.filter(|place| first_lack[**place].is_some()).map(|place| self.names[*place].clone());
        direct.chain(lacking).collect::<IndexSet<_>>().into_iter().collect()
    }

    /// The places that a node fills.
    fn written(&self, node: &Node) -> impl Iterator<Item = usize> {
        node.writes.clone().filter(|place| self.sources[*place].is_some())
    }

    /// The programs that the outputs need.
    pub(crate) fn programs(&self) -> impl Iterator<Item = &Program> {
        self.order.iter().filter_map(|node| {
            if let Work::Program(program) = &self.nodes[*node].work { Some(program.as_ref()) } else { None }
        })
    }

    /// Whether any step is a program, whether the outputs need it or not.
    pub(crate) fn has_program(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node.work, Work::Program(_)))
    }

    /// The same for any step whose runs count.
    pub(crate) fn has_costly_step(&self) -> bool {
        self.nodes.iter().any(|node| node.is_costly)
    }

    /// The most runs that a program that the outputs need makes at a time.
    pub(crate) fn jobs(&self) -> usize {
        self.programs().map(Program::jobs).max().unwrap_or(1)
    }

    fn change_programs(mut self, change: impl Fn(&mut Program)) -> Self {
        for node in &mut self.nodes {
            if let Work::Program(program) = &mut node.work {
                change(program);
            }
        }
        self
    }

    fn with_places(self, outputs: Vec<usize>) -> Result<Self> {
        if outputs.is_empty() {
            return Err(Error::missing("an output"));
        }
        Ok(Self { order: self.order_for(outputs.iter().copied())?, outputs, ..self })
    }

    fn order_for(&self, places: impl IntoIterator<Item = usize>) -> Result<Vec<usize>> {
        let uses: Vec<Vec<usize>> = self
            .nodes
            .iter()
            .map(|node| node.reads.iter().filter_map(|place| self.sources[*place]).collect())
            .collect();
        let names = |circle: Vec<usize>| {
            circle.into_iter().map(|node| self.names[self.nodes[node].writes.start].clone()).collect()
        };
        dependency_order(&uses, places.into_iter().filter_map(|place| self.sources[place]))
            .map_err(|circle| Error::Cycle { names: names(circle) })
    }
}
