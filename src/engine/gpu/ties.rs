//! The checks for ties that rounding may decide otherwise on a device than on the host.
//!
//! Continuous values tie with a probability of about ε, which changes no result. Values of discrete inputs tie with a
//! probability of their own, as in 0.1 + 0.2 > 0.3, and the trial misses a rare one. Whole numbers tie alike everywhere.

use super::interval::Interval;
use crate::program::{Binary, Expression, Operation, Unary};

/// Single precision holds every whole number up to this.
const LARGEST_WHOLE: f64 = (1 << f32::MANTISSA_DIGITS) as f64;

/// Values that differ by less than this share of their size may tie.
const TIE: f64 = 16.0 * f32::EPSILON as f64;

/// The set of values that a result can take, from the most exact kind to the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Support {
    /// Whole numbers that single precision holds.
    Whole,
    /// Finitely many numbers, which it rounds.
    Finite,
    Continuous,
}

impl Support {
    /// `bounds` are the result's.
    pub(super) fn of(operation: &Operation, operands: &[Self], bounds: Interval) -> Self {
        let widest = |operands: &[Self]| operands.iter().copied().max().unwrap_or(Self::Continuous);
        let whole = if bounds.size() <= LARGEST_WHOLE { Self::Whole } else { Self::Finite };
        if let Some(numbers) = listed(operation) {
            return if numbers.iter().all(|number| number.fract() == 0.0) { whole } else { Self::Finite };
        }
        match operation {
            Operation::Search(_) | Operation::Unary(Unary::Floor | Unary::Ceil | Unary::Sign) => whole,
            Operation::Binary(function) if function.is_comparison() => whole,
            Operation::Select => widest(&operands[1..]),
            Operation::Unary(Unary::Negate | Unary::Abs)
            | Operation::Binary(Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Min | Binary::Max)
            | Operation::MultiplyAdd => widest(operands).max(whole),
            _ => widest(operands).max(Self::Finite),
        }
    }
}

/// Not 0 where an operation on rounded values of a finite set lies at one of its jumps. `definitions` are the operands'.
pub(super) fn tie_check<'a>(
    operation: &Operation,
    operands: &[Expression<'a>],
    supports: &[Support],
    definitions: &[&Operation],
) -> Option<Expression<'a>> {
    if supports.iter().max() != Some(&Support::Finite) {
        return None;
    }
    let may_tie = |a: Expression<'a>, b: Expression<'a>| (a - b).abs().less(a.abs().max(b.abs()) * TIE);
    match (operation, operands) {
        (Operation::Binary(function), &[a, b]) if function.is_comparison() => {
            (!stay_apart(definitions[0], definitions[1])).then(|| may_tie(a, b))
        }
        (Operation::Unary(Unary::Floor | Unary::Ceil), &[x]) => Some(may_tie(x, (x + 0.5).unary(Unary::Floor))),
        _ => None,
    }
}

/// The numbers that an operation gives as they are written.
fn listed(operation: &Operation) -> Option<&[f64]> {
    match operation {
        Operation::Constant(number) => Some(std::slice::from_ref(number)),
        Operation::Lookup(entries) => Some(entries),
        _ => None,
    }
}

/// Whether both give listed numbers, of which no two become one in single precision.
fn stay_apart(a: &Operation, b: &Operation) -> bool {
    let (Some(a), Some(b)) = (listed(a), listed(b)) else { return false };
    let mut numbers = [a, b].concat();
    numbers.sort_unstable_by(f64::total_cmp);
    numbers.windows(2).all(|pair| pair[0] == pair[1] || (pair[0] as f32) < (pair[1] as f32))
}
