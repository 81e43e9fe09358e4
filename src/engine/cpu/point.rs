//! Evaluates a plan's first output at one point, with the operations that `expand.rs` does in each lane.

use super::width::Vectors;
use crate::basis::Step;
use crate::engine::plan::{Kernels, Plan};
use crate::engine::radial::add_squares;
use crate::engine::tree::{Leaf, Operation, Tree};

/// Working memory of up to this many numbers is on the stack.
const ON_STACK: usize = 512;

/// Kernels are taken this many at a time, so that their exponentials share vectors.
const KERNELS: usize = 32;

#[derive(Debug, Clone)]
pub(in crate::engine) struct PointProgram {
    vectors: Vectors,
    /// For each factor, the steps to degree 2 and above.
    steps: Vec<Vec<Step>>,
    tree: Tree,
}

impl PointProgram {
    pub(in crate::engine) fn new(plan: &Plan) -> Self {
        Self { vectors: Vectors::default(), steps: plan.later_steps(), tree: Tree::new(&plan.outputs[0].terms) }
    }

    pub(in crate::engine) fn value(&self, plan: &Plan, point: &[f64]) -> f64 {
        let (output, mut small, mut large) = (&plan.outputs[0], [0.0; ON_STACK], Vec::new());
        let size = plan.rows() + self.tree.depth.max(output.kernels.as_ref().map_or(0, |own| own.factors.len()));
        let memory = small.get_mut(..size).unwrap_or_else(|| {
            large.resize(size, 0.0);
            &mut large
        });
        let (table, spare) = memory.split_at_mut(plan.rows());
        self.vectors.run(
            #[inline(always)]
            || {
                self.fill(plan, point, table);
                let value = walk(&self.tree, table, spare) + output.constant;
                match &output.kernels {
                    Some(kernels) => value + sum_kernels(plan, kernels, table, spare),
                    None => value,
                }
            },
        )
    }

    #[inline(always)]
    fn fill(&self, plan: &Plan, point: &[f64], table: &mut [f64]) {
        for (factor, steps) in plan.factors.iter().zip(&self.steps) {
            let mut t = [point[factor.input]];
            factor.polynomials.variable.standardise_all(&mut t);
            let (rows, [t], mut before) = (&mut table[factor.first_row..], t, 1.0);
            rows[0] = t;
            for (n, step) in steps.iter().enumerate() {
                (rows[n + 1], before) = (step.next(t, rows[n], before), rows[n]);
            }
            if !factor.polynomials.splines.is_empty() {
                let splines = factor.polynomials.splines.values(t);
                rows[steps.len() + 1..].iter_mut().zip(splines).for_each(|(row, value)| *row = value);
            }
        }
    }
}

#[inline(always)]
fn walk(tree: &Tree, table: &[f64], stack: &mut [f64]) -> f64 {
    let (mut depth, mut leaves) = (0, tree.leaves.as_slice());
    let mut sum = add_leaves(0.0, &mut leaves, tree.first_leaves, table);
    for operation in &tree.operations {
        match *operation {
            Operation::Open { count, constant } => {
                (stack[depth], sum, depth) = (sum, add_leaves(constant, &mut leaves, count, table), depth + 1);
            }
            Operation::Twig { row, count, constant } => {
                sum = table[row as usize].mul_add(add_leaves(constant, &mut leaves, count, table), sum);
            }
            Operation::Close { row } => (sum, depth) = (table[row as usize].mul_add(sum, stack[depth - 1]), depth - 1),
        }
    }
    sum
}

#[inline(always)]
fn add_leaves(mut sum: f64, leaves: &mut &[Leaf], count: u32, table: &[f64]) -> f64 {
    let taken;
    (taken, *leaves) = leaves.split_at(count as usize);
    for leaf in taken {
        sum = table[leaf.row as usize].mul_add(leaf.coefficient, sum);
    }
    sum
}

#[inline(always)]
fn sum_kernels(plan: &Plan, Kernels { sum, factors }: &Kernels, table: &[f64], scaled: &mut [f64]) -> f64 {
    for ((scaled, factor), scale) in scaled.iter_mut().zip(factors).zip(&sum.scales) {
        *scaled = table[plan.factors[*factor].first_row] / scale;
    }
    let mut total = 0.0;
    for (centres, weights) in sum.centres.chunks(KERNELS * factors.len()).zip(sum.weights.chunks(KERNELS)) {
        let mut squares = [0.0; KERNELS];
        for (square, centre) in squares.iter_mut().zip(centres.chunks_exact(factors.len())) {
            for (variable, (value, centre)) in scaled.iter().zip(centre).enumerate() {
                add_squares(std::slice::from_mut(square), &[*value], *centre, sum.cap(variable));
            }
        }
        sum.kernel.apply(&mut squares);
        for (weight, value) in weights.iter().zip(squares) {
            total = weight.mul_add(value, total);
        }
    }
    total
}
