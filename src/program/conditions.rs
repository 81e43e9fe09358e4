//! A condition as smooth inequalities gᵢ < 0, joined by `and` and `or`.
//!
//! ```text
//! min(a, b) < t      is  a < t or b < t            |a| > t  is  a > t or −a > t
//! max(a, b) < t      is  a < t and b < t
//! if(c, a, b) < t    is  (c and a < t) or (not c and b < t)
//! ```
//!
//! This holds up to rounding. So the parts only guide a search, and the condition itself still decides.

use super::builder::{Builder, Expression};
use super::functions::{Binary, Unary};
use super::operation::{Operation, Program, Value};

/// Once there are this many inequalities, or this deep in the formula, nothing more is split.
const MOST_PARTS: usize = 400;
const DEEPEST: usize = 400;
/// A g is this far from 0 at a tie, on the side that the comparison gives.
const TIE: f64 = f64::MIN_POSITIVE;

/// How inequalities are joined.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Logic {
    Part(Inequality),
    /// Without a member it never holds.
    Any(Vec<Self>),
    /// Without a member it always holds.
    All(Vec<Self>),
}

/// `sign` × g < 0, where g is a program's output.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Inequality {
    pub output: usize,
    pub sign: f64,
}

impl Logic {
    pub(crate) fn any(members: impl IntoIterator<Item = Self>) -> Self {
        let flat = |own: Self| if let Self::Any(inner) = own { inner } else { vec![own] };
        let members: Vec<Self> = members.into_iter().flat_map(flat).collect();
        if members.contains(&Self::constant(true)) { Self::constant(true) } else { Self::Any(members) }
    }

    pub(crate) fn all(members: impl IntoIterator<Item = Self>) -> Self {
        let flat = |own: Self| if let Self::All(inner) = own { inner } else { vec![own] };
        let members: Vec<Self> = members.into_iter().flat_map(flat).collect();
        if members.contains(&Self::constant(false)) { Self::constant(false) } else { Self::All(members) }
    }

    fn constant(holds: bool) -> Self {
        if holds { Self::All(Vec::new()) } else { Self::Any(Vec::new()) }
    }

    /// `chosen` where this holds, and else `other`.
    fn select(self, chosen: Self, other: Self) -> Self {
        if chosen == Self::constant(true) {
            return Self::any([self, other]);
        }
        let otherwise = Self::all([self.negated(), other]);
        Self::any([Self::all([self, chosen]), otherwise])
    }

    pub(crate) fn negated(&self) -> Self {
        match self {
            Self::Part(part) => Self::Part(Inequality { sign: -part.sign, ..*part }),
            Self::Any(members) => Self::All(members.iter().map(Self::negated).collect()),
            Self::All(members) => Self::Any(members.iter().map(Self::negated).collect()),
        }
    }

    /// A number that is negative where it holds: the least g of an `or`, and the greatest of an `and`.
    pub(crate) fn margin(&self, g: &impl Fn(usize) -> f64) -> f64 {
        match self {
            Self::Part(part) => Some(part.sign * g(part.output)).filter(|own| !own.is_nan()).unwrap_or(f64::INFINITY),
            Self::Any(members) => members.iter().map(|own| own.margin(g)).fold(f64::INFINITY, f64::min),
            Self::All(members) => members.iter().map(|own| own.margin(g)).fold(f64::NEG_INFINITY, f64::max),
        }
    }

    /// Up to `most` cut sets: lists of inequalities that together make it hold.
    pub(crate) fn cut_sets(&self, most: usize) -> Vec<Vec<Inequality>> {
        match self {
            Self::Part(part) => vec![vec![*part]],
            Self::Any(members) => members.iter().flat_map(|own| own.cut_sets(most)).take(most).collect(),
            Self::All(members) => members.iter().fold(vec![Vec::new()], |sets, member| {
                let others = member.cut_sets(most);
                let pairs = sets.iter().flat_map(|set| others.iter().map(|other| [&set[..], other].concat()));
                pairs.take(most).collect()
            }),
        }
    }

    /// The cut set with the least margin at a point.
    pub(crate) fn nearest_cut_set(&self, g: &impl Fn(usize) -> f64) -> Vec<Inequality> {
        match self {
            Self::Part(part) => vec![*part],
            Self::Any(members) => {
                let margins = members.iter().map(|own| (own.margin(g), own));
                margins.min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(Vec::new, |(_, own)| own.nearest_cut_set(g))
            }
            Self::All(members) => members.iter().flat_map(|own| own.nearest_cut_set(g)).collect(),
        }
    }
}

impl Program {
    /// Splits the first output, which is a condition. The new program gives that condition and then each g.
    pub(crate) fn split_condition(&self) -> (Self, Logic) {
        let program = self.optimised();
        let builder = Builder::like(&program);
        let values = builder.rewrite(&program, |own, operands| builder.write_all(own.operation.clone(), operands));
        let condition = program.outputs()[0];
        let outputs = vec![values[condition.index()]];
        let mut splitter = Splitter { is_piecewise: program.piecewise(), program: &program, values, outputs };
        let logic = splitter.truth(condition, 0);
        (builder.finish(splitter.outputs).optimised(), logic)
    }

    /// Whether the first output is 1 or 0 by its form.
    pub(crate) fn is_condition(&self) -> bool {
        self.is_boolean(self.outputs()[0])
    }

    fn is_boolean(&self, mut value: Value) -> bool {
        loop {
            let instruction = self.definition(value);
            match (&instruction.operation, &instruction.operands[..]) {
                (Operation::Select, &[_, chosen, other]) if self.is_truth_value(chosen) => value = other,
                (Operation::Select, &[_, chosen, other]) if self.is_truth_value(other) => value = chosen,
                (Operation::Binary(function), _) => return function.is_comparison(),
                _ => return self.is_truth_value(value),
            }
        }
    }

    fn is_truth_value(&self, value: Value) -> bool {
        matches!(self.number(value), Some(0.0 | 1.0))
    }

    fn number(&self, value: Value) -> Option<f64> {
        if let Operation::Constant(number) = self.definition(value).operation { Some(number) } else { None }
    }

    /// For each value, whether it is a multiple of a choice among pieces, plus something else.
    fn piecewise(&self) -> Vec<bool> {
        let mut is_piecewise = vec![false; self.values()];
        for instruction in self.instructions() {
            let own = |value: &Value| is_piecewise[value.index()];
            is_piecewise[instruction.result().index()] = match (&instruction.operation, &instruction.operands[..]) {
                (
                    Operation::Select | Operation::Unary(Unary::Abs) | Operation::Binary(Binary::Min | Binary::Max),
                    _,
                ) => true,
                (Operation::Unary(Unary::Negate), [a]) => own(a),
                (Operation::Binary(Binary::Add | Binary::Subtract), [a, b]) => own(a) != own(b),
                (Operation::Binary(Binary::Multiply | Binary::Divide), [a, b]) if self.number(*b).is_some() => own(a),
                (Operation::Binary(Binary::Multiply), [a, b]) if self.number(*a).is_some() => own(b),
                (Operation::Binary(function), _) => function.is_comparison(),
                _ => false,
            };
        }
        is_piecewise
    }
}

struct Splitter<'a> {
    program: &'a Program,
    is_piecewise: Vec<bool>,
    values: Vec<Expression<'a>>,
    outputs: Vec<Expression<'a>>,
}

/// g = `rest` + `factor` × `value` + `tie`.
#[derive(Clone, Copy)]
struct Sum<'a> {
    rest: Expression<'a>,
    factor: f64,
    value: Value,
    tie: f64,
}

impl<'a> Splitter<'a> {
    fn expression(&self, value: Value) -> Expression<'a> {
        self.values[value.index()]
    }

    fn part(&mut self, g: Expression<'a>) -> Logic {
        self.outputs.push(g);
        Logic::Part(Inequality { output: self.outputs.len() - 1, sign: 1.0 })
    }

    fn is_exhausted(&self, depth: usize) -> bool {
        depth > DEEPEST || self.outputs.len() > MOST_PARTS
    }

    /// Where a value is not 0.
    fn truth(&mut self, value: Value, depth: usize) -> Logic {
        use Binary::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, Unequal};
        let program = self.program;
        let instruction = program.definition(value);
        let is_test = |a: Value, b: Value| program.number(b) == Some(0.0) && program.is_boolean(a);
        let deeper = depth + 1;
        match (&instruction.operation, &instruction.operands[..]) {
            (Operation::Constant(number), _) => Logic::constant(*number != 0.0),
            (Operation::Binary(Less), &[a, b]) => self.less(a, b, TIE, deeper),
            (Operation::Binary(LessOrEqual), &[a, b]) => self.less(a, b, -TIE, deeper),
            (Operation::Binary(Greater), &[a, b]) => self.less(b, a, TIE, deeper),
            (Operation::Binary(GreaterOrEqual), &[a, b]) => self.less(b, a, -TIE, deeper),
            (Operation::Binary(Unequal), &[a, b]) if is_test(a, b) => self.truth(a, deeper),
            (Operation::Binary(Equal), &[a, b]) if is_test(a, b) => self.truth(a, deeper).negated(),
            (Operation::Select, &[condition, chosen, other]) if !self.is_exhausted(depth) => {
                self.truth(condition, deeper).select(self.truth(chosen, deeper), self.truth(other, deeper))
            }
            // An equality has no side to approach it from, so its g is a step.
            _ => self.part(0.5 - self.expression(value).binary(Unequal, 0.0)),
        }
    }

    /// Where a < b, and where a = b if `tie` is negative.
    fn less(&mut self, a: Value, b: Value, tie: f64, depth: usize) -> Logic {
        let sum = match self.is_piecewise[b.index()] {
            true => Sum { rest: self.expression(a), factor: -1.0, value: b, tie },
            false => Sum { rest: -self.expression(b), factor: 1.0, value: a, tie },
        };
        self.negative(sum, depth)
    }

    /// Where a sum is negative.
    fn negative(&mut self, sum: Sum<'a>, depth: usize) -> Logic {
        let Sum { rest, factor, value, tie } = sum;
        if !self.is_piecewise[value.index()] || self.is_exhausted(depth) {
            return self.part(rest + self.expression(value) * factor + tie);
        }
        let instruction = self.program.definition(value);
        let deeper = depth + 1;
        let times = |value: Value, by: f64| Sum { factor: factor * by, value, ..sum };
        let joined = |is_least: bool, both: [Logic; 2]| match is_least == (factor > 0.0) {
            true => Logic::any(both),
            false => Logic::all(both),
        };
        let inner = match (&instruction.operation, &instruction.operands[..]) {
            (Operation::Binary(function @ (Binary::Min | Binary::Max)), &[a, b]) => {
                return joined(*function == Binary::Min, [a, b].map(|own| self.negative(times(own, 1.0), deeper)));
            }
            (Operation::Unary(Unary::Abs), &[a]) => {
                return joined(false, [1.0, -1.0].map(|sign| self.negative(times(a, sign), deeper)));
            }
            (Operation::Select, &[condition, chosen, other]) => {
                let [chosen, other] = [chosen, other].map(|own| self.negative(times(own, 1.0), deeper));
                return self.truth(condition, deeper).select(chosen, other);
            }
            (Operation::Unary(Unary::Negate), &[a]) => times(a, -1.0),
            (Operation::Binary(function @ (Binary::Add | Binary::Subtract)), &[a, b]) => {
                let of_b = if *function == Binary::Add { 1.0 } else { -1.0 };
                match self.is_piecewise[a.index()] {
                    true => Sum { rest: rest + self.expression(b) * (factor * of_b), ..times(a, 1.0) },
                    false => Sum { rest: rest + self.expression(a) * factor, ..times(b, of_b) },
                }
            }
            (Operation::Binary(function @ (Binary::Multiply | Binary::Divide)), &[a, b]) => {
                match [a, b].map(|own| self.program.number(own)) {
                    [_, Some(number)] => times(a, function.of(1.0, number)),
                    [number, None] => times(b, number.unwrap_or(1.0)),
                }
            }
            // A comparison, which is 1 or 0.
            _ => {
                let [chosen, other] = [rest + factor, rest].map(|g| self.part(g + tie));
                return self.truth(value, deeper).select(chosen, other);
            }
        };
        self.negative(inner, deeper)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::threefry::{Purpose, Stream};

    /// A random formula of three columns, out of the operations that are split and some that are not.
    fn formula<'a>(builder: &'a Builder, stream: &mut Stream, depth: usize) -> Expression<'a> {
        let number = 4.0 * stream.uniform() - 2.0;
        if depth == 0 {
            return builder.given(stream.below(3)) + number;
        }
        let [a, b, c] = [(); 3].map(|()| formula(builder, stream, depth - 1));
        let choices = [a.min(b), a.max(b), a.abs(), -a, a + b, a - b, a * b, number * a, a / number];
        let others = [a.less(b).select(c, a), a.greater(b) * number + c];
        *choices.iter().chain(&others).nth(stream.below(11)).unwrap()
    }

    #[test]
    fn the_parts_hold_where_the_condition_does() {
        let stream = &mut Stream::new(1, Purpose::Sample);
        let mut parts = 0;
        for _ in 0..200 {
            let builder = Builder::default();
            let condition = formula(&builder, stream, 3).less(stream.uniform());
            let (program, logic) = builder.finish([condition]).split_condition();
            parts += program.outputs().len() - 1;
            for _ in 0..20 {
                let g = program.outputs_at(&[(); 3].map(|()| 4.0 * stream.uniform() - 2.0));
                let holds = |part: &Inequality| part.sign * g[part.output] < 0.0;
                assert_eq!(logic.margin(&|output| g[output]) < 0.0, g[0] == 1.0);
                assert_eq!(logic.negated().margin(&|output| g[output]) < 0.0, g[0] == 0.0);
                assert_eq!(logic.cut_sets(usize::MAX).iter().any(|set| set.iter().all(holds)), g[0] == 1.0);
            }
        }
        assert!(parts > 500, "only {parts} parts");
    }
}
