//! Evaluates a plan on one tile of points.
//!
//! A block is eight vectors of points. Its table of polynomial values stays in the first-level cache, its eight running
//! sums stay in registers, and each coefficient is broadcast once for the eight.

use bytemuck::Zeroable;
use pulp::{Simd, WithSimd};

use super::width::{Lines, Vectors};
use super::{Row, TILE};
use crate::basis::{Splines, Step};
use crate::engine::plan::{Kernels, Plan};
use crate::engine::tree::{Leaf, Operation, Tree};

/// Two multiply-add units with a latency of four cycles need eight independent sums.
const VECTORS: usize = 8;

type Block<S> = [<S as Simd>::f64s; VECTORS];

/// A plan in the form that the kernel reads.
pub(super) struct Program {
    vectors: Vectors,
    /// For each factor, the steps to degree 2 and above.
    steps: Vec<Vec<Step>>,
    splines: Vec<Splines>,
    /// The outputs that have kernels.
    kernels: Vec<(usize, Kernels)>,
    rows: usize,
    /// Each output's constant, and the tree of its other terms.
    outputs: Vec<(f64, Tree)>,
}

impl Program {
    pub(super) fn new(plan: &Plan, vectors: Vectors) -> Self {
        let outputs = plan.outputs.iter().map(|output| (output.constant, Tree::new(&output.terms))).collect();
        let splines = plan.factors.iter().map(|factor| factor.polynomials.splines.clone()).collect();
        let kernels = plan
            .outputs
            .iter()
            .enumerate()
            .filter_map(|(place, output)| Some((place, output.kernels.clone()?)))
            .collect();
        Self { vectors, steps: plan.later_steps(), splines, kernels, rows: plan.rows(), outputs }
    }
}

/// One thread's working memory.
pub(super) struct Expander<'a> {
    program: &'a Program,
    variables: Vec<Row>,
    table: Vec<Row>,
    stack: Vec<Row>,
    values: Vec<Row>,
}

impl<'a> Expander<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let rows = |count| vec![Row::zeroed(); count];
        let depth = program.outputs.iter().map(|(_, tree)| tree.depth).max().unwrap_or(0);
        let (variables, values) = (rows(program.steps.len()), rows(program.outputs.len()));
        Self { program, variables, table: rows(program.rows), stack: rows(depth), values }
    }

    /// The standardised variables of the next tile, one row a factor.
    pub(super) fn variables(&mut self) -> &mut [Row] {
        &mut self.variables
    }

    /// The values of a tile's first points, with zeros for the rest.
    pub(super) fn run_up_to(&mut self, count: usize) -> &[Row] {
        self.run(&[]);
        self.values.iter_mut().for_each(|row| row.0[count..].fill(0.0));
        &self.values
    }

    /// The tile's values, one row an output. Meanwhile `upcoming`, which the caller reads next, comes into the cache.
    pub(super) fn run(&mut self, upcoming: &[f64]) -> &[Row] {
        self.program.vectors.dispatch(Run(self, upcoming));
        &self.values
    }
}

struct Run<'a, 'b>(&'a mut Expander<'b>, &'a [f64]);

impl WithSimd for Run<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.0.expand(simd, Lines::new(self.1));
    }
}

impl Expander<'_> {
    #[inline(always)]
    fn expand<S: Simd>(&mut self, simd: S, mut upcoming: Lines) {
        let parts = TILE / (VECTORS * S::F64_LANES);
        let (variables, values) = (blocks::<S>(&mut self.variables), blocks::<S>(&mut self.values));
        let (table, stack) = (blocks::<S>(&mut self.table), blocks::<S>(&mut self.stack));
        for part in 0..parts {
            let mut row = 0;
            for (factor, steps) in self.program.steps.iter().enumerate() {
                fill_rows(simd, &variables[factor * parts + part], steps, &mut table[row..=row + steps.len()]);
                row += steps.len() + 1;
                if !self.program.splines[factor].is_empty() {
                    row += fill_splines::<S>(
                        &variables[factor * parts + part],
                        &self.program.splines[factor],
                        &mut table[row..],
                    );
                }
            }
            for (output, (constant, tree)) in self.program.outputs.iter().enumerate() {
                let (sum, constant) = (walk(simd, tree, table, stack, &mut upcoming), simd.splat_f64s(*constant));
                for k in 0..VECTORS {
                    values[output * parts + part][k] = simd.add_f64s(sum[k], constant);
                }
            }
        }
        for (output, kernels) in &self.program.kernels {
            super::radial::add(kernels, &self.variables, &mut self.table, &mut self.values[*output]);
        }
    }
}

/// Gives the number of rows filled.
#[inline(always)]
fn fill_splines<S: Simd>(variable: &Block<S>, splines: &Splines, rows: &mut [Block<S>]) -> usize {
    for (lane, t) in bytemuck::cast_slice::<_, f64>(variable).iter().enumerate() {
        for (value, row) in splines.values(*t).zip(&mut *rows) {
            bytemuck::cast_slice_mut(row)[lane] = value;
        }
    }
    splines.functions.len()
}

#[inline(always)]
fn blocks<S: Simd>(rows: &mut [Row]) -> &mut [Block<S>] {
    S::as_mut_simd_f64s(bytemuck::cast_slice_mut(rows)).0.as_chunks_mut().0
}

/// ψ₁ = t and the polynomials that follow, with the arithmetic of [`Step::next`].
#[inline(always)]
fn fill_rows<S: Simd>(simd: S, variable: &Block<S>, steps: &[Step], rows: &mut [Block<S>]) {
    // Only the current degree stays in registers: with t and the degree before it, AVX2's sixteen would spill.
    let (mut current, ones) = (*variable, [simd.splat_f64s(1.0); VECTORS]);
    rows[0] = current;
    for (n, step) in steps.iter().enumerate() {
        let (slope, offset, previous) =
            (simd.splat_f64s(step.slope), simd.splat_f64s(step.offset), simd.splat_f64s(step.previous));
        let (known, next) = rows.split_at_mut(n + 1);
        let before = if n == 0 { &ones } else { &known[n - 1] };
        for k in 0..VECTORS {
            let factor = simd.mul_add_f64s(slope, known[0][k], offset);
            current[k] = simd.mul_add_f64s(factor, current[k], simd.mul_f64s(previous, before[k]));
            next[0][k] = current[k];
        }
    }
}

#[inline(always)]
fn walk<S: Simd>(simd: S, tree: &Tree, table: &[Block<S>], stack: &mut [Block<S>], upcoming: &mut Lines) -> Block<S> {
    let (mut depth, mut leaves) = (0, tree.leaves.as_slice());
    let mut sum = add_leaves(simd, [simd.splat_f64s(0.0); VECTORS], &mut leaves, tree.first_leaves, table);
    for operation in &tree.operations {
        upcoming.fetch_one();
        match *operation {
            Operation::Open { count, constant } => {
                (stack[depth], depth) = (sum, depth + 1);
                sum = add_leaves(simd, [simd.splat_f64s(constant); VECTORS], &mut leaves, count, table);
            }
            Operation::Twig { row, count, constant } => {
                let twig = add_leaves(simd, [simd.splat_f64s(constant); VECTORS], &mut leaves, count, table);
                sum = multiply_add(simd, &table[row as usize], &twig, &sum);
            }
            Operation::Close { row } => {
                depth -= 1;
                sum = multiply_add(simd, &table[row as usize], &sum, &stack[depth]);
            }
        }
    }
    sum
}

#[inline(always)]
fn add_leaves<S: Simd>(simd: S, mut sum: Block<S>, leaves: &mut &[Leaf], count: u32, table: &[Block<S>]) -> Block<S> {
    let taken;
    (taken, *leaves) = leaves.split_at(count as usize);
    for leaf in taken {
        sum = multiply_add(simd, &table[leaf.row as usize], &[simd.splat_f64s(leaf.coefficient); VECTORS], &sum);
    }
    sum
}

#[inline(always)]
fn multiply_add<S: Simd>(simd: S, a: &Block<S>, b: &Block<S>, c: &Block<S>) -> Block<S> {
    let mut result = *c;
    for k in 0..VECTORS {
        result[k] = simd.mul_add_f64s(a[k], b[k], c[k]);
    }
    result
}
