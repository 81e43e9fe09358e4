//! Computes a graph's nodes: formulas and closures on blocks of points, and a program on all points at once.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::Graph;
use super::step::Work;
use crate::engine::Model;
use crate::error::{Error, Result};
use crate::math::jet::Jet;
use crate::model::formula::{BLOCK, Block};
use crate::probability::Inputs;

/// A thread takes at least this many blocks, so that the engine's chunks, which are shared out already, stay whole.
const BLOCKS_A_THREAD: usize = 128;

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

impl Graph {
    /// Runs the model at these points, and leaves out those at which a program that may fail has failed. NaN or an
    /// infinity is an error that names the first point where it arises.
    pub fn run(&self, points: ArrayView2<f64>) -> Result<Runs> {
        self.inputs.check_finite(points)?;
        let all: Vec<usize> = (0..self.names.len()).collect();
        let (mut table, mut warnings) = (self.compute(&[], points, &self.given, &all), Vec::new());
        let is_program = |node: &usize| matches!(self.nodes[*node].work, Work::Program(_));
        for stage in self.order.chunk_by(|a, b| !is_program(a) && !is_program(b)) {
            let node = &self.nodes[stage[0]];
            let Work::Program(program) = &node.work else {
                table = self.compute(stage, table.view(), &all, &all);
                continue;
            };
            self.check(table.view(), &node.reads)?;
            let about = |error: Error| error.about("command for", &self.names[node.writes.start]);
            let (found, warning) = program.run(table.select(Axis(1), &node.reads).view()).map_err(about)?;
            let kept: Vec<usize> = (0..found.len()).filter(|row| found[*row].is_some()).collect();
            for (row, values) in found.iter().enumerate().filter_map(|(row, values)| Some((row, values.as_ref()?))) {
                self.written(node).for_each(|place| table[(row, place)] = values[place - node.writes.start]);
            }
            table = table.select(Axis(0), &kept);
            warnings.extend(warning);
        }
        self.check(table.view(), &self.outputs)?;
        Ok(Runs { x: table.select(Axis(1), &self.given), y: table.select(Axis(1), &self.outputs), warnings })
    }

    /// Computes formulas and closures. The points' columns go to the places `from`, and those of the result are `to`.
    fn compute(&self, nodes: &[usize], points: ArrayView2<f64>, from: &[usize], to: &[usize]) -> Array2<f64> {
        let (points, mut found) = (points.as_standard_layout(), Array2::zeros((points.nrows(), to.len())));
        let sources = points.as_slice().unwrap_or_default().par_chunks(BLOCK * from.len());
        let blocks = sources.zip(found.as_slice_mut().unwrap_or_default().par_chunks_mut(BLOCK * to.len()));
        let memory = || (vec![[0.0; BLOCK]; self.names.len()], Vec::new());
        blocks.with_min_len(BLOCKS_A_THREAD).for_each_init(memory, |(values, stack), (points, found)| {
            for (column, place) in from.iter().enumerate() {
                values[*place]
                    .iter_mut()
                    .zip(points.chunks_exact(from.len()))
                    .for_each(|(value, point)| *value = point[column]);
            }
            nodes.iter().for_each(|node| self.compute_block(*node, values, stack, points.len() / from.len()));
            for (column, place) in to.iter().enumerate() {
                found.chunks_exact_mut(to.len()).zip(&values[*place]).for_each(|(row, value)| row[column] = *value);
            }
        });
        found
    }

    fn compute_block(&self, node: usize, values: &mut [Block], stack: &mut Vec<Block>, count: usize) {
        let node = &self.nodes[node];
        match &node.work {
            Work::Formula(formula) => values[node.writes.start] = *formula.run(values, stack),
            Work::Closure(function) => {
                let (mut given, mut found) = (vec![0.0; node.reads.len()], vec![0.0; node.writes.len()]);
                #[allow(clippy::needless_range_loop, reason = "the lane indexes the inner arrays")]
                for lane in 0..count {
                    given.iter_mut().zip(&node.reads).for_each(|(value, place)| *value = values[*place][lane]);
                    found.fill(f64::NAN);
                    function.0(&given, &mut found);
                    self.written(node).for_each(|place| values[place][lane] = found[place - node.writes.start]);
                }
            }
            Work::Program(_) => {}
        }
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
        let point = self.inputs.describe(self.given.iter().map(|place| row[*place]));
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
            let outputs = self.compute(&self.order, points, &self.given, &self.outputs);
            if [points.view(), outputs.view()]
                .iter()
                .all(|values| values.fold(true, |all, value| all & value.is_finite()))
            {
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
        let (mut values, mut is_on_edge) = (vec![Jet::constant(0.0); self.names.len()], false);
        self.given
            .iter()
            .zip(point.iter().zip(direction))
            .for_each(|(place, (x, step))| values[*place] = Jet::line(*x, *step));
        for node in self.order.iter().map(|node| &self.nodes[*node]) {
            let Work::Formula(formula) = &node.work else { return None };
            let (jet, own_edge) = formula.differentiate(&values);
            (values[node.writes.start], is_on_edge) = (jet, is_on_edge || own_edge);
        }
        // On a corner the caller's differences see both sides, unless there is no slope at all.
        Some(values[self.outputs[0]])
            .filter(|jet| !is_on_edge || !jet.slope.is_finite())
            .map(|jet| [jet.slope, jet.curvature])
    }

    fn is_costly(&self) -> bool {
        self.programs().next().is_some()
    }
}
