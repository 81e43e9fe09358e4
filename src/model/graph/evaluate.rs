//! Computes a graph's nodes, in a table with a column for each name.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::step::{self, Node, OfBatch, OfPoint, Work};
use super::{Graph, formulas};
use crate::engine::{Function, Model};
use crate::error::{Error, Result, shape};
use crate::math::jet::Jet;
use crate::math::vectors::Vectors;
use crate::probability::Inputs;

/// A thread takes at least this many rows, so that the engine's chunks, which are shared out already, stay whole.
const ROWS_A_THREAD: usize = 1 << 14;

/// The most cells in the table while only the outputs are wanted: 32 MB.
const MOST_CELLS: usize = 1 << 22;

/// Runs of a model, one row each.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Runs {
    /// One column an input.
    pub x: Array2<f64>,
    /// One column an output.
    pub y: Array2<f64>,
    /// Which runs were dropped, and why.
    pub warnings: Vec<String>,
}

/// A model's outputs at some points.
pub(crate) struct Attempted {
    /// NaN where a run has failed.
    pub outputs: Array2<f64>,
    /// The first such failure in words.
    pub failure: Option<String>,
}

impl Graph {
    /// Runs the model at these points, and leaves out those at which a program that may fail has failed. NaN or an
    /// infinity is an error that names the first point where it arises.
    pub fn run(&self, points: ArrayView2<f64>) -> Result<Runs> {
        self.inputs.check_finite(points)?;
        let mut table = self.table(points);
        let mut warnings = Vec::new();
        let is_program = |node: &usize| matches!(self.nodes[*node].work, Work::Program(_));
        for stage in self.order.chunk_by(|a, b| !is_program(a) && !is_program(b)) {
            let node = &self.nodes[stage[0]];
            let Work::Program(program) = &node.work else {
                self.compute(stage, &mut table)?;
                continue;
            };
            self.check(table.view(), &node.reads)?;
            let about = |error: Error| error.about("command for", &self.names[node.writes.start]);
            let (found, warning) = program.run(table.select(Axis(1), &node.reads).view()).map_err(about)?;
            let kept: Vec<usize> = (0..found.len()).filter(|row| found[*row].is_some()).collect();
            for (row, values) in found.iter().enumerate().filter_map(|(row, values)| Some((row, values.as_ref()?))) {
                self.written(node).for_each(|place| table[(row, place)] = values[place - node.writes.start]);
            }
            table = table.select(Axis(0), &kept).as_standard_layout().into_owned();
            warnings.extend(warning);
        }
        self.check(table.view(), &self.outputs)?;
        Ok(Runs { x: table.select(Axis(1), &self.given), y: table.select(Axis(1), &self.outputs), warnings })
    }

    /// The outputs at one batch of many. A run fails where a formula is undefined, or a program that may fail has failed.
    pub(crate) fn attempt(&self, points: ArrayView2<f64>) -> Result<Attempted> {
        if !self.is_costly() {
            return Ok(Attempted { outputs: self.outputs_at(points)?, failure: None });
        }
        let runs = self.clone().change_programs(|program| program.is_one_of_many = true).run(points)?;
        let mut outputs = Array2::from_elem((points.nrows(), self.outputs.len()), f64::NAN);
        let mut kept = runs.x.rows().into_iter().zip(runs.y.rows()).peekable();
        for (point, mut row) in points.rows().into_iter().zip(outputs.rows_mut()) {
            kept.next_if(|(x, _)| *x == point).iter().for_each(|(_, y)| row.assign(y));
        }
        Ok(Attempted { outputs, failure: runs.warnings.into_iter().next() })
    }

    /// A table of all places, in which the inputs' are filled.
    fn table(&self, points: ArrayView2<f64>) -> Array2<f64> {
        let mut table = Array2::zeros((points.nrows(), self.names.len()));
        self.given.iter().zip(points.columns()).for_each(|(place, values)| table.column_mut(*place).assign(&values));
        table
    }

    /// Fills the places of these formulas and closures.
    fn compute(&self, nodes: &[usize], table: &mut Array2<f64>) -> Result<()> {
        let is_formula = |node: &usize| self.nodes[*node].work.is_written();
        for stage in nodes.chunk_by(|a, b| is_formula(a) && is_formula(b)) {
            let node = &self.nodes[stage[0]];
            match &node.work {
                Work::Closure(step::Function::OfPoint(function)) => self.compute_points(node, function.as_ref(), table),
                Work::Closure(step::Function::OfBatch(function)) => {
                    self.compute_batch(node, function.as_ref(), table)?
                }
                _ => self.compute_formulas(stage, table)?,
            }
        }
        Ok(())
    }

    fn compute_batch(&self, node: &Node, function: &OfBatch, table: &mut Array2<f64>) -> Result<()> {
        let found = function(table.select(Axis(1), &node.reads).view())?;
        shape("rows of results, one for each point", table.nrows(), found.nrows())?;
        shape("columns, one for each result", node.writes.len(), found.ncols())?;
        self.written(node).for_each(|place| table.column_mut(place).assign(&found.column(place - node.writes.start)));
        Ok(())
    }

    fn compute_points(&self, node: &Node, function: &OfPoint, table: &mut Array2<f64>) {
        let memory = || (vec![0.0; node.reads.len()], vec![0.0; node.writes.len()]);
        let rows = table.as_slice_mut().unwrap_or_default().par_chunks_mut(self.names.len());
        rows.with_min_len(ROWS_A_THREAD).for_each_init(memory, |(given, found), row| {
            given.iter_mut().zip(&node.reads).for_each(|(value, place)| *value = row[*place]);
            found.fill(f64::NAN);
            function(given, found);
            self.written(node).for_each(|place| row[place] = found[place - node.writes.start]);
        });
    }

    /// The outputs of formulas and closures, finite or not.
    fn outputs_at(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        if let Some(program) = self.program() {
            return formulas::values(&program, points);
        }
        let mut outputs = Array2::zeros((points.nrows(), self.outputs.len()));
        let rows = (MOST_CELLS / self.names.len()).max(1);
        for (points, mut outputs) in
            points.axis_chunks_iter(Axis(0), rows).zip(outputs.axis_chunks_iter_mut(Axis(0), rows))
        {
            let mut table = self.table(points);
            self.compute(&self.order, &mut table)?;
            self.outputs
                .iter()
                .zip(outputs.columns_mut())
                .for_each(|(place, mut own)| own.assign(&table.column(*place)));
        }
        Ok(outputs)
    }

    /// Checks that these places are finite in a table of all places.
    fn check(&self, table: ArrayView2<f64>, places: &[usize]) -> Result<()> {
        table.rows().into_iter().find_map(|row| self.fault(row, places)).map_or(Ok(()), Err)
    }

    /// Follows a value that is not finite back to the step where that began.
    fn fault(&self, row: ArrayView1<f64>, places: &[usize]) -> Option<Error> {
        let faulty = |places: &[usize]| places.iter().copied().find(|place| !row[*place].is_finite());
        let first = faulty(places)?;
        let origin =
            std::iter::successors(Some(first), |place| faulty(&self.nodes[self.sources[*place]?].reads)).last()?;
        let values = row.to_vec();
        if let Some(Work::Law(law)) = self.sources[origin].map(|node| &self.nodes[node].work)
            && let Err(fault) = law.at(&values)
        {
            return Some(law.explain(&self.inputs, &values, &fault));
        }
        // A conditional input is named by its value if that was computed, and else by its draw.
        let shown = |(input, place): (usize, &usize)| {
            let is_computed =
                self.is_drawn(input) && self.sources[input].is_some_and(|node| self.order.contains(&node));
            row[if is_computed { input } else { *place }]
        };
        let point = self.inputs.describe(self.given.iter().enumerate().map(shown));
        let error = Error::ModelNotFinite { output: self.names[origin].clone(), value: row[origin], point };
        Some(if origin == first { error } else { error.about("output", &self.names[first]) })
    }
}

impl Model for Graph {
    fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.inputs.check_columns(points)?;
        if !self.is_costly() {
            let outputs = self.outputs_at(points)?;
            if are_finite(points) && are_finite(outputs.view()) {
                return Ok(outputs);
            }
        }
        let runs = self.run(points)?;
        let lacking = |warning: &String| {
            Error::conflict(format!(
                "a sample of the model itself cannot do without a run; fit a surrogate. It {warning}"
            ))
        };
        runs.warnings.first().map(lacking).map_or(Ok(runs.y), Err)
    }

    fn derivatives(&self, point: &[f64], direction: &[f64]) -> Option<[f64; 2]> {
        let given: Vec<Jet> = point.iter().zip(direction).map(|(x, step)| Jet::line(*x, *step)).collect();
        let derivatives = self.program().filter(|_| given.len() == self.given.len())?.differentiate(&given)?;
        // On a corner the caller's differences see both sides, unless there is no slope at all.
        let Jet { slope, curvature, .. } = derivatives.jet;
        (!derivatives.is_on_edge || !slope.is_finite()).then_some([slope, curvature])
    }

    fn as_function(&self) -> Option<Function> {
        self.function()
    }

    fn is_costly(&self) -> bool {
        self.order.iter().any(|node| self.nodes[*node].is_costly)
    }
}

fn are_finite(values: ArrayView2<f64>) -> bool {
    match values.as_slice_memory_order() {
        Some(all) => Vectors::default().all_finite(all),
        None => values.iter().all(|value| value.is_finite()),
    }
}
