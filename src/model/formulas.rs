//! A model made of named formulas.

use indexmap::IndexSet;
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::formula::{BLOCK, Block, Formula};
use super::order::dependency_order;
use crate::engine::Model;
use crate::error::{Error, Result};
use crate::math::jet::Jet;
use crate::probability::Inputs;

/// A thread takes at least this many blocks, so that the engine's chunks, which are shared out already, stay whole.
const BLOCKS_A_THREAD: usize = 32;

/// Named formulas of the inputs and of one another, in any order.
///
/// ```
/// use askey::{Formulas, Inputs, Marginal, ndarray::array};
///
/// let inputs = Inputs::independent([("r", Marginal::uniform(1.0, 3.0)?)])?;
/// let model = Formulas::new(&inputs, [("volume", "area * 10"), ("area", "r^2")])?;
/// assert_eq!(model.outputs().collect::<Vec<_>>(), ["volume"]);
/// assert_eq!(model.evaluate(array![[2.0]].view())?, array![[40.0]]);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Formulas {
    inputs: Inputs,
    /// The inputs' names, then the results'. A formula refers to a value by its place here.
    names: IndexSet<String>,
    formulas: Vec<Formula>,
    /// The results that each result uses.
    uses: Vec<Vec<usize>>,
    outputs: Vec<usize>,
    /// The results that the outputs need, in the order to compute them.
    order: Vec<usize>,
}

impl Formulas {
    /// Reads pairs of name and formula. The outputs are the results that no other uses.
    pub fn new<N: Into<String>, F: AsRef<str>>(
        inputs: &Inputs,
        formulas: impl IntoIterator<Item = (N, F)>,
    ) -> Result<Self> {
        let (mut names, mut texts): (IndexSet<String>, _) = (inputs.names().map(String::from).collect(), Vec::new());
        for (name, text) in formulas {
            let name = name.into();
            if !names.insert(name.clone()) {
                return Err(Error::Duplicate { kind: "name", name });
            }
            texts.push(text);
        }
        let first = inputs.dimension();
        let parse = |(result, text): (usize, &F)| {
            Formula::parse(text.as_ref(), &names).map_err(|error| error.about("formula", &names[first + result]))
        };
        let formulas = texts.iter().enumerate().map(parse).collect::<Result<Vec<_>>>()?;
        let results = |formula: &Formula| formula.names().filter_map(|name| name.checked_sub(first)).collect();
        let uses: Vec<Vec<usize>> = formulas.iter().map(results).collect();
        let used: IndexSet<usize> = uses.iter().flatten().copied().collect();
        let model = Self { inputs: inputs.clone(), names, formulas, uses, outputs: Vec::new(), order: Vec::new() };
        model.order_for(0..texts.len())?;
        model.with_results((0..texts.len()).filter(|result| !used.contains(result)).collect())
    }

    /// The same formulas with these results as their outputs.
    pub fn with_outputs<S: AsRef<str>>(self, outputs: impl IntoIterator<Item = S>) -> Result<Self> {
        let (first, mut results) = (self.inputs.dimension(), Vec::new());
        for name in outputs {
            let name = name.as_ref();
            let result = self.names.get_index_of(name).and_then(|place| place.checked_sub(first));
            let result = result.ok_or_else(|| Error::unknown("output", name, self.names.iter().skip(first)))?;
            if results.contains(&result) {
                return Err(Error::Duplicate { kind: "output", name: name.to_owned() });
            }
            results.push(result);
        }
        self.with_results(results)
    }

    fn with_results(self, outputs: Vec<usize>) -> Result<Self> {
        if outputs.is_empty() {
            return Err(Error::missing("an output"));
        }
        Ok(Self { order: self.order_for(outputs.iter().copied())?, outputs, ..self })
    }

    fn order_for(&self, results: impl IntoIterator<Item = usize>) -> Result<Vec<usize>> {
        let names = |circle: Vec<usize>| circle.into_iter().map(|result| self.name(result).to_owned()).collect();
        dependency_order(&self.uses, results).map_err(|circle| Error::Cycle { names: names(circle) })
    }

    fn name(&self, result: usize) -> &str {
        &self.names[self.inputs.dimension() + result]
    }

    /// The outputs' names, in order.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.outputs.iter().map(|result| self.name(*result))
    }

    /// The outputs at these points: one row a point, one column an output. NaN or an infinity is an error that names
    /// the first point where it arises.
    pub fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.inputs.check_finite(points)?;
        let mut outputs = Array2::zeros((points.nrows(), self.outputs.len()));
        let blocks: Vec<_> =
            points.axis_chunks_iter(Axis(0), BLOCK).zip(outputs.axis_chunks_iter_mut(Axis(0), BLOCK)).collect();
        let memory = || (vec![[0.0; BLOCK]; self.names.len()], Vec::new());
        let faults = blocks.into_par_iter().with_min_len(BLOCKS_A_THREAD).map_init(
            memory,
            |(values, stack), (points, mut outputs)| {
                for (block, column) in values.iter_mut().zip(points.columns()) {
                    block.iter_mut().zip(column).for_each(|(value, x)| *value = *x);
                }
                self.run(values, stack);
                for (result, column) in self.outputs.iter().zip(outputs.columns_mut()) {
                    column
                        .into_iter()
                        .zip(&values[self.inputs.dimension() + result])
                        .for_each(|(y, value)| *y = *value);
                }
                let lane = outputs.rows().into_iter().position(|row| row.iter().any(|y| !y.is_finite()))?;
                Some(self.explain_fault(values, lane))
            },
        );
        faults.find_map_first(|fault| fault).map_or(Ok(outputs), Err)
    }

    /// Computes the results of a block whose inputs are in place.
    fn run(&self, values: &mut [Block], stack: &mut Vec<Block>) {
        for &result in &self.order {
            values[self.inputs.dimension() + result] = *self.formulas[result].run(values, stack);
        }
    }

    /// Follows an output that is not finite back to the formula where that began.
    fn explain_fault(&self, values: &[Block], lane: usize) -> Error {
        let value = |result: usize| values[self.inputs.dimension() + result][lane];
        let faulty = |results: &[usize]| results.iter().copied().find(|result| !value(*result).is_finite());
        let chain: Vec<usize> =
            std::iter::successors(faulty(&self.outputs), |result| faulty(&self.uses[*result])).collect();
        let (output, origin) = (chain[0], chain[chain.len() - 1]);
        let point = self.inputs.describe(values.iter().map(|block| block[lane]));
        let error = Error::ModelNotFinite { output: self.name(origin).to_owned(), value: value(origin), point };
        if origin == output { error } else { error.about("output", self.name(output)) }
    }
}

impl Model for Formulas {
    fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.evaluate(points)
    }

    fn derivatives(&self, point: &[f64], direction: &[f64]) -> Option<[f64; 2]> {
        let mut values: Vec<Jet> = point.iter().zip(direction).map(|(x, step)| Jet::line(*x, *step)).collect();
        values.resize(self.names.len(), Jet::constant(0.0));
        self.order.iter().for_each(|result| {
            values[self.inputs.dimension() + result] = self.formulas[*result].differentiate(&values)
        });
        Some(values[self.inputs.dimension() + self.outputs[0]]).map(|jet| [jet.slope, jet.curvature])
    }
}
