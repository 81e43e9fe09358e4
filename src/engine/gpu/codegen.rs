//! Writes a plan as straight-line WGSL, which keeps the polynomials' values in registers.
//!
//! Only numbers and fixed names enter the text, never a user's words.

use std::collections::{BTreeMap, BTreeSet};

use super::shaders::{EXPAND_POINTS, EXPAND_SAMPLE};
use crate::engine::plan::{Factor, Plan};
use crate::engine::sampler::{Law, Sampler};
use crate::engine::tally::Frame;
use crate::engine::tree::{Leaf, Operation, Term, Tree};

/// The most coefficients in one shader. The time to compile grows faster than their number.
pub(super) const COEFFICIENTS: usize = 2048;

/// A shader takes no further term once it holds this many inputs, each of which costs about 100 instructions to draw.
const INPUTS: usize = 128;

/// One shader, which adds some of the plan's terms to the values.
#[derive(Debug)]
pub(super) struct Piece {
    pub source: String,
    pub coefficients: Vec<f32>,
}

/// Consecutive terms of one output. The first part of an output brings its constant too.
struct Part<'a> {
    output: usize,
    is_first: bool,
    terms: &'a [Term],
}

/// The shaders that give each output in its frame, from sampled points or, with no sampler, from given ones.
pub(super) fn pieces(plan: &Plan, sampler: Option<&Sampler>, frames: &[Frame]) -> Vec<Piece> {
    let write = |parts: Vec<Part>| {
        let mut writer = Writer { body: String::new(), coefficients: Vec::new(), names: 0 };
        writer.write_table(plan, sampler, &parts);
        parts.iter().for_each(|part| writer.write_part(part, plan.outputs[part.output].constant, frames[part.output]));
        writer.coefficients.resize(COEFFICIENTS, 0.0);
        let frame = if sampler.is_some() { EXPAND_SAMPLE } else { EXPAND_POINTS };
        Piece {
            source: format!("{frame}\nfn expand(point: u32) {{\n{}}}\n", writer.body),
            coefficients: writer.coefficients,
        }
    };
    split(plan).into_iter().map(write).collect()
}

/// The cubic pieces of the sampler's tables, one table after another.
pub(super) fn tables(sampler: &Sampler) -> Vec<[f32; 4]> {
    let pieces = sampler.draws.iter().flat_map(|draw| table_pieces(&draw.law));
    pieces.map(|piece| piece.map(|coefficient| coefficient as f32)).collect()
}

fn table_pieces(law: &Law) -> &[[f64; 4]] {
    if let Law::Table(table) = law { &table.pieces } else { &[] }
}

fn factor_of(plan: &Plan, row: u32) -> usize {
    plan.factors.partition_point(|factor| factor.first_row <= row as usize) - 1
}

/// Packs the outputs' terms, in order, into as few shaders as the limits allow.
fn split(plan: &Plan) -> Vec<Vec<Part<'_>>> {
    let (mut pieces, mut parts, mut used, mut factors) = (Vec::new(), Vec::new(), 0, BTreeSet::new());
    for (output, expansion) in plan.outputs.iter().enumerate() {
        let (mut rest, mut is_first) = (expansion.terms.as_slice(), true);
        while is_first || !rest.is_empty() {
            if used >= COEFFICIENTS || factors.len() >= INPUTS {
                pieces.push(std::mem::take(&mut parts));
                (used, factors) = (0, BTreeSet::new());
            }
            used += usize::from(is_first);
            let mut taken = 0;
            while taken < rest.len() && used < COEFFICIENTS && factors.len() < INPUTS {
                factors.extend(rest[taken].rows.iter().map(|row| factor_of(plan, *row)));
                (taken, used) = (taken + 1, used + 1);
            }
            parts.push(Part { output, is_first, terms: &rest[..taken] });
            (rest, is_first) = (&rest[taken..], false);
        }
    }
    pieces.push(parts);
    pieces
}

struct Writer {
    body: String,
    coefficients: Vec<f32>,
    names: usize,
}

/// A sum so far: the name of its value, or nothing for zero.
type Sum = Option<String>;

impl Writer {
    fn line(&mut self, line: String) {
        self.body.extend(["    ", &line, "\n"]);
    }

    /// Names `p{row}` each polynomial that the parts need.
    fn write_table(&mut self, plan: &Plan, sampler: Option<&Sampler>, parts: &[Part]) {
        let mut last_rows = BTreeMap::new();
        for &row in parts.iter().flat_map(|part| part.terms).flat_map(|term| &term.rows) {
            last_rows.entry(factor_of(plan, row)).and_modify(|last| *last = row.max(*last)).or_insert(row);
        }
        let mut group = None;
        for (factor, last_row) in last_rows {
            let variable = match sampler {
                Some(sampler) => self.draw(sampler, factor, &mut group),
                None => format!("given_variable({factor}u, point)"),
            };
            self.write_recurrence(&plan.factors[factor], &variable, last_row as usize);
        }
    }

    /// The expression of a factor's variable. `group` is the last group of four words that was generated.
    fn draw(&mut self, sampler: &Sampler, factor: usize, group: &mut Option<usize>) -> String {
        let draw = &sampler.draws[factor];
        if group.replace(draw.word / 4) != Some(draw.word / 4) {
            self.line(format!("let w{0} = words(point, {0}u);", draw.word / 4));
        }
        let word = format!("w{}[{}]", draw.word / 4, draw.word % 4);
        match &draw.law {
            Law::Uniform => format!("uniform_variable({word})"),
            Law::Normal => format!("normal_score({word})"),
            Law::Table(table) => {
                let start: usize = sampler.draws[..factor].iter().map(|draw| table_pieces(&draw.law).len()).sum();
                format!("table_variable({start}u, {}u, normal_score({word}))", table.pieces.len())
            }
        }
    }

    fn write_recurrence(&mut self, factor: &Factor, variable: &str, last_row: usize) {
        let first = factor.first_row;
        self.line(format!("let p{first} = {variable};"));
        for (row, step) in (first..=last_row).zip(factor.polynomials.recurrence.steps()).skip(1) {
            let [slope, offset, previous] =
                [step.slope, step.offset, step.previous].map(|value| format!("{:e}f", value as f32));
            let offset = if step.offset == 0.0 { String::new() } else { format!(" + {offset}") };
            let before = if row == first + 1 { String::new() } else { format!(" * p{}", row - 2) };
            self.line(format!("let p{row} = ({slope} * p{first}{offset}) * p{} + {previous}{before};", row - 1));
        }
    }

    fn write_part(&mut self, part: &Part, constant: f64, frame: Frame) {
        let tree = Tree::new(part.terms);
        let (mut sum, mut stack, mut leaves): (Sum, Vec<Sum>, _) = (None, Vec::new(), tree.leaves.iter());
        for operation in &tree.operations {
            let mut start = |constant: f64| (constant != 0.0).then(|| self.coefficient(constant / frame.scale));
            sum = match *operation {
                Operation::Open { constant } => {
                    stack.push(sum);
                    start(constant)
                }
                Operation::Leaves { count } => self.add_leaves(sum, leaves.by_ref().take(count as usize), frame),
                Operation::Twig { row, count, constant } => {
                    let twig = start(constant);
                    let twig = self.add_leaves(twig, leaves.by_ref().take(count as usize), frame);
                    self.multiply_add(row, twig, sum)
                }
                Operation::Close { row } => self.multiply_add(row, sum, stack.pop().flatten()),
            };
        }
        let (place, sum) = (format!("values[{}u * job.count + point]", part.output), sum.unwrap_or("0.0".to_owned()));
        let start = if part.is_first { self.coefficient(frame.enter(constant)) } else { place.clone() };
        self.line(format!("{place} = {start} + {sum};"));
    }

    fn add_leaves<'a>(&mut self, sum: Sum, leaves: impl Iterator<Item = &'a Leaf>, frame: Frame) -> Sum {
        leaves.fold(sum, |sum, leaf| {
            let coefficient = self.coefficient(leaf.coefficient / frame.scale);
            self.multiply_add(leaf.row, Some(coefficient), sum)
        })
    }

    /// ψ(`row`) × `factor` + `sum`.
    fn multiply_add(&mut self, row: u32, factor: Sum, sum: Sum) -> Sum {
        let Some(factor) = factor else { return sum };
        self.names += 1;
        let name = format!("s{}", self.names);
        self.line(format!(
            "let {name} = p{row} * {factor}{};",
            sum.map_or_else(String::new, |sum| format!(" + {sum}"))
        ));
        Some(name)
    }

    fn coefficient(&mut self, value: f64) -> String {
        let place = self.coefficients.len();
        self.coefficients.push(value as f32);
        format!("coefficients[{}][{}]", place / 4, place % 4)
    }
}
