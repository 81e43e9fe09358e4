//! Writes a plan as straight-line WGSL, which keeps the polynomials' values in registers.
//!
//! Only numbers and fixed names enter the text, never a user's words.

use std::collections::{BTreeMap, BTreeSet};

use super::shaders::{EXPAND_POINTS, EXPAND_SAMPLE};
use crate::engine::plan::{Factor, Kernels, Plan};
use crate::engine::quantile_table::REACH;
use crate::engine::sampler::{Draw, Law, Sampler};
use crate::engine::tally::Frame;
use crate::engine::tree::{Leaf, Operation, Term, Tree};

/// The most coefficients in one shader. The time to compile grows faster than their number.
pub(super) const COEFFICIENTS: usize = 2048;

/// A shader takes no further term once it holds this many inputs, each of which costs about 100 instructions to draw.
const INPUTS: usize = 128;

/// From this many multiply-adds on, a job gets shaders of its own with the coefficients in their text, which Mesa
/// compiles ten times faster. Smaller jobs read them from a buffer, so that expansions with the same terms share a pipeline.
const OWN_SHADER_WORK: f64 = (1u64 << 28) as f64;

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

/// The shaders that give each output in its frame, at this many sampled points or, with no sampler, given ones.
pub(super) fn pieces(plan: &Plan, sampler: Option<&Sampler>, frames: &[Frame], points: u64) -> Vec<Piece> {
    let write = |parts: Vec<Part>| {
        let mut writer = Writer { is_literal: plan.cost() * points as f64 >= OWN_SHADER_WORK, ..Writer::default() };
        writer.write_table(
            plan,
            sampler,
            parts.iter().flat_map(|part| part.terms).flat_map(|term| term.rows.iter().copied()),
        );
        for part in &parts {
            // The shaders' kernels are 1 short.
            let weights = plan.outputs[part.output].kernels.iter().flat_map(|kernels| &kernels.sum.weights);
            writer.write_part(part, plan.outputs[part.output].constant + weights.sum::<f64>(), frames[part.output]);
        }
        writer.finish(sampler)
    };
    let mut pieces: Vec<Piece> = split(plan).into_iter().map(write).collect();
    for (output, kernels) in
        plan.outputs.iter().enumerate().filter_map(|(place, output)| Some((place, output.kernels.as_ref()?)))
    {
        let (count, width) = (kernels.sum.weights.len(), (kernels.factors.len() + 1).next_multiple_of(4));
        // All pieces loop equally long, the last over weights of zero, so that they share a pipeline.
        let each = count.div_ceil(count.div_ceil((COEFFICIENTS / width).saturating_sub(1).max(1)));
        for first in (0..count).step_by(each) {
            let mut writer = Writer::default();
            writer.write_table(
                plan,
                sampler,
                kernels.factors.iter().map(|factor| plan.factors[*factor].first_row as u32),
            );
            writer.write_kernels(plan, kernels, first..first + each, output, frames[output]);
            pieces.push(writer.finish(sampler));
        }
    }
    pieces
}

/// The entries of the sampler's tables, one table after another: cubic pieces, or a step's value and last score.
pub(super) fn tables(sampler: &Sampler) -> Vec<[f32; 4]> {
    let entries = |draw: &Draw| match &draw.law {
        Law::Table(table) => table.pieces.clone(),
        Law::Steps(steps) => {
            steps.iter().map(|(value, score)| [*value, score.clamp(-REACH, REACH), 0.0, 0.0]).collect()
        }
        _ => Vec::new(),
    };
    sampler.draws.iter().flat_map(entries).map(|entry| entry.map(|number| number as f32)).collect()
}

fn table_length(draw: &Draw) -> usize {
    match &draw.law {
        Law::Table(table) => table.pieces.len(),
        Law::Steps(steps) => steps.len(),
        _ => 0,
    }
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

#[derive(Default)]
struct Writer {
    body: String,
    coefficients: Vec<f32>,
    is_literal: bool,
    names: usize,
    /// The words and scores that have a name already.
    known: BTreeSet<String>,
}

/// A sum so far: the name of its value, or nothing for zero.
type Sum = Option<String>;

impl Writer {
    fn line(&mut self, line: String) {
        self.body.extend(["    ", &line, "\n"]);
    }

    fn finish(mut self, sampler: Option<&Sampler>) -> Piece {
        self.coefficients.resize(COEFFICIENTS, 0.0);
        let frame = if sampler.is_some() { EXPAND_SAMPLE } else { EXPAND_POINTS };
        Piece {
            source: format!("{frame}\nfn expand(point: u32) {{\n{}}}\n", self.body),
            coefficients: self.coefficients,
        }
    }

    /// Adds some centres' kernels. The coefficients are the reciprocal length scales, then each centre and its weight,
    /// each of these padded to whole vectors.
    fn write_kernels(
        &mut self,
        plan: &Plan,
        Kernels { sum, factors }: &Kernels,
        centres: std::ops::Range<usize>,
        output: usize,
        frame: Frame,
    ) {
        let (size, vectors) = (factors.len(), (factors.len() + 1).div_ceil(4));
        for (k, (factor, scale)) in factors.iter().zip(&sum.scales).enumerate() {
            let reciprocal = self.coefficient(scale.recip());
            self.line(format!("let v{k} = p{} * {reciprocal};", plan.factors[*factor].first_row));
        }
        for centre in centres.clone().take_while(|centre| *centre < sum.weights.len()) {
            self.coefficients.resize(self.coefficients.len().next_multiple_of(4 * vectors), 0.0);
            self.coefficients.extend(
                sum.centres[centre * size..][..size]
                    .iter()
                    .chain([&(sum.weights[centre] / frame.scale)])
                    .map(|value| *value as f32),
            );
        }
        self.line(format!(
            "var sum = 0.0;\n    for (var at = {vectors}u; at <= {}u; at += {vectors}u) {{\n    var square = 0.0;",
            vectors * centres.len()
        ));
        (0..vectors).for_each(|vector| self.line(format!("let c{vector} = coefficients[at + {vector}u];")));
        for k in 0..size {
            let difference = format!("v{k} - c{}[{}]", k / 4, k % 4);
            let distance = match sum.cap(k) {
                Some(cap) => format!("min(abs({difference}), {:e}f)", cap as f32),
                None => difference,
            };
            self.line(format!("let d{k} = {distance}; square += d{k} * d{k};"));
        }
        self.line(format!("sum += c{}[{}] * {}(square);\n    }}", size / 4, size % 4, sum.kernel.name()));
        self.line(format!("values[{output}u * job.count + point] += sum;"));
    }

    /// Names `p{row}` each of these rows' polynomials.
    fn write_table(&mut self, plan: &Plan, sampler: Option<&Sampler>, rows: impl Iterator<Item = u32>) {
        let mut last_rows = BTreeMap::new();
        for row in rows {
            last_rows.entry(factor_of(plan, row)).and_modify(|last| *last = row.max(*last)).or_insert(row);
        }
        for (factor, last_row) in last_rows {
            let variable = match sampler {
                Some(sampler) => self.draw(sampler, factor),
                None => format!("given_variable({factor}u, point)"),
            };
            self.write_recurrence(&plan.factors[factor], &variable, last_row as usize);
        }
    }

    /// Gives a value a name, unless it has that already.
    fn define(&mut self, name: String, value: String) -> String {
        if self.known.insert(name.clone()) {
            self.line(format!("let {name} = {value};"));
        }
        name
    }

    fn word(&mut self, word: usize) -> String {
        format!("{}[{}]", self.define(format!("w{}", word / 4), format!("words(point, {}u)", word / 4)), word % 4)
    }

    /// A slot's normal score, after its Gaussian copula if it has one.
    fn score(&mut self, sampler: &Sampler, slot: usize) -> String {
        let mut independent = |slot: usize| {
            let word = self.word(sampler.words[slot]);
            self.define(format!("z{slot}"), format!("normal_score({word})"))
        };
        let mixed = sampler.blocks.iter().find_map(|block| {
            let entries =
                &block.copula.gaussian_factor()?.rows()[block.slots.iter().position(|member| *member == slot)?];
            Some(entries.iter().zip(&block.slots).filter(|(entry, _)| entry.abs() > f64::from(f32::MIN_POSITIVE)))
        });
        let Some(parts) = mixed else { return independent(slot) };
        let parts: Vec<String> =
            parts.map(|(entry, member)| format!("{:e}f * {}", *entry as f32, independent(*member))).collect();
        // One statement for each part, since a compiler limits how deep an expression may nest.
        let sum = parts
            .into_iter()
            .enumerate()
            .fold("0.0".to_owned(), |sum, (k, part)| self.define(format!("m{slot}_{k}"), format!("{sum} + {part}")));
        format!("clamp({sum}, -TABLE_REACH, TABLE_REACH)")
    }

    /// The expression of a factor's variable.
    fn draw(&mut self, sampler: &Sampler, factor: usize) -> String {
        let draw = &sampler.draws[factor];
        let (start, count): (usize, _) = (sampler.draws[..factor].iter().map(table_length).sum(), table_length(draw));
        match &draw.law {
            Law::Uniform => format!("uniform_variable({})", self.word(sampler.words[draw.slot])),
            Law::Normal => self.score(sampler, draw.slot),
            Law::Table(_) => format!("table_variable({start}u, {count}u, {})", self.score(sampler, draw.slot)),
            Law::Steps(_) => format!("step_variable({start}u, {count}u, {})", self.score(sampler, draw.slot)),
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
        let (splines, numbers) = (&factor.polynomials.splines, |values: &[f64]| {
            values.iter().map(|value| format!("{:e}f", *value as f32)).collect::<Vec<_>>().join(", ")
        });
        for (row, pieces) in (first + factor.polynomials.recurrence.degree()..=last_row).zip(&splines.functions) {
            let passed: Vec<String> =
                splines.knots.iter().map(|knot| format!("u32(p{first} >= {})", numbers(&[*knot]))).collect();
            let piece = self.define(format!("piece{first}"), passed.join(" + "));
            let origins: Vec<f64> = (0..pieces.len()).map(|piece| splines.origin(piece)).collect();
            let u = self.define(format!("along{first}"), format!("p{first} - array({})[{piece}]", numbers(&origins)));
            let cubics: Vec<String> = pieces.iter().map(|cubic| format!("vec4f({})", numbers(cubic))).collect();
            self.line(format!("let q{row} = array({})[{piece}];", cubics.join(", ")));
            self.line(format!("let p{row} = ((q{row}.w * {u} + q{row}.z) * {u} + q{row}.y) * {u} + q{row}.x;"));
        }
    }

    fn write_part(&mut self, part: &Part, constant: f64, frame: Frame) {
        let tree = Tree::new(part.terms);
        let (mut stack, mut leaves): (Vec<Sum>, _) = (Vec::new(), tree.leaves.iter());
        let mut sum = self.add_leaves(None, leaves.by_ref().take(tree.first_leaves as usize), frame);
        for operation in &tree.operations {
            let mut start = |constant: f64| (constant != 0.0).then(|| self.coefficient(constant / frame.scale));
            sum = match *operation {
                Operation::Open { count, constant } => {
                    stack.push(sum);
                    let opened = start(constant);
                    self.add_leaves(opened, leaves.by_ref().take(count as usize), frame)
                }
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
        self.line(format!("{place} = {start} + finished({sum});"));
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
        if self.is_literal {
            return format!("({:e}f)", value as f32);
        }
        let place = self.coefficients.len();
        self.coefficients.push(value as f32);
        format!("coefficients[{}][{}]", place / 4, place % 4)
    }
}
