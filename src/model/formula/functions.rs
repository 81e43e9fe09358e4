//! The operators and functions of formulas. They come from libm, so that they give the same bits on every system, and
//! each gives NaN for NaN, so that a fault cannot hide.

use super::Block;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Unary {
    Negate,
    /// A small whole power, by multiplication.
    Power(i32),
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Log10,
    Sqrt,
    Abs,
    Floor,
    Ceil,
    Sign,
    Erf,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    Unequal,
    Atan2,
    Min,
    Max,
}

impl Unary {
    pub(super) fn apply(self, block: &mut Block) {
        fn each(block: &mut Block, function: impl Fn(f64) -> f64) {
            block.iter_mut().for_each(|x| *x = function(*x));
        }
        match self {
            Self::Negate => each(block, |x| -x),
            Self::Power(exponent) => {
                let base = *block;
                (1..exponent.abs()).for_each(|_| Binary::Multiply.apply(block, &base));
                if exponent < 0 {
                    each(block, f64::recip);
                }
            }
            Self::Sin => each(block, libm::sin),
            Self::Cos => each(block, libm::cos),
            Self::Tan => each(block, libm::tan),
            Self::Asin => each(block, libm::asin),
            Self::Acos => each(block, libm::acos),
            Self::Atan => each(block, libm::atan),
            Self::Sinh => each(block, libm::sinh),
            Self::Cosh => each(block, libm::cosh),
            Self::Tanh => each(block, libm::tanh),
            Self::Exp => each(block, libm::exp),
            Self::Log => each(block, libm::log),
            Self::Log10 => each(block, libm::log10),
            Self::Sqrt => each(block, f64::sqrt),
            Self::Abs => each(block, f64::abs),
            Self::Floor => each(block, f64::floor),
            Self::Ceil => each(block, f64::ceil),
            Self::Sign => each(block, |x| if x == 0.0 { 0.0 } else { x.signum() }),
            Self::Erf => each(block, libm::erf),
        }
    }
}

impl Binary {
    /// Leaves the result in `left`.
    pub(super) fn apply(self, left: &mut Block, right: &Block) {
        fn each(left: &mut Block, right: &Block, function: impl Fn(f64, f64) -> f64) {
            left.iter_mut().zip(right).for_each(|(a, b)| *a = function(*a, *b));
        }
        fn unless_nan(left: &mut Block, right: &Block, function: impl Fn(f64, f64) -> f64) {
            each(left, right, |a, b| if a.is_nan() || b.is_nan() { f64::NAN } else { function(a, b) });
        }
        match self {
            Self::Add => each(left, right, |a, b| a + b),
            Self::Subtract => each(left, right, |a, b| a - b),
            Self::Multiply => each(left, right, |a, b| a * b),
            Self::Divide => each(left, right, |a, b| a / b),
            Self::Power => unless_nan(left, right, libm::pow),
            Self::Less => unless_nan(left, right, |a, b| f64::from(a < b)),
            Self::LessOrEqual => unless_nan(left, right, |a, b| f64::from(a <= b)),
            Self::Greater => unless_nan(left, right, |a, b| f64::from(a > b)),
            Self::GreaterOrEqual => unless_nan(left, right, |a, b| f64::from(a >= b)),
            Self::Equal => unless_nan(left, right, |a, b| f64::from(a == b)),
            Self::Unequal => unless_nan(left, right, |a, b| f64::from(a != b)),
            Self::Atan2 => each(left, right, libm::atan2),
            Self::Min => unless_nan(left, right, f64::min),
            Self::Max => unless_nan(left, right, f64::max),
        }
    }
}

/// Leaves `a` in place of a condition other than 0, and `b` in place of 0. The branch not taken may be NaN.
pub(super) fn choose(conditions: &mut Block, a: &Block, b: &Block) {
    for (condition, (a, b)) in conditions.iter_mut().zip(a.iter().zip(b)).filter(|(condition, _)| !condition.is_nan()) {
        *condition = if *condition == 0.0 { *b } else { *a };
    }
}
