//! The functions of one and of two numbers.
//!
//! They come from libm or use only exactly rounded operations, so that they give the same bits on every system and at
//! every vector width. Each gives NaN for NaN, so that a fault cannot hide.

use crate::math::lanes;

/// A call of libm takes about as long as this many multiply-adds in vectors, and a quick function that many.
const CALL_COST: usize = 100;
const QUICK_COST: usize = 15;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Negate,
    /// A small whole power other than 0, by multiplication.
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
    /// eˣ − 1.
    Expm1,
    /// eˣ in vector instructions, for x up to 709.
    QuickExp,
    Log,
    /// ln(1 + x).
    Log1p,
    /// ln x in vector instructions, for a finite x; NaN below the least normal number.
    QuickLog,
    Log10,
    Sqrt,
    Abs,
    Floor,
    Ceil,
    Sign,
    Erf,
}

/// A comparison gives 1 or 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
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
    /// √(a² + b²), without overflow.
    Hypot,
    Min,
    Max,
}

/// Sets each lane of a result. A closure in its place might not be inlined, and would then lose the vector width.
macro_rules! each_lane {
    ($results:ident, |$($operand:ident),+| $value:expr) => {
        for lane in 0..$results.len() {
            $(let $operand = $operand[lane];)+
            $results[lane] = $value;
        }
    };
}

impl Unary {
    #[inline(always)]
    pub(crate) fn apply<const N: usize>(self, x: &[f64; N], y: &mut [f64; N]) {
        match self {
            Self::Negate => each_lane!(y, |x| -x),
            Self::Power(exponent) => {
                *y = *x;
                for _ in 1..exponent.abs() {
                    let power = *y;
                    each_lane!(y, |power, x| power * x);
                }
                if exponent < 0 {
                    let power = *y;
                    each_lane!(y, |power| power.recip());
                }
            }
            Self::QuickExp => each_lane!(y, |x| lanes::exp(x)),
            Self::QuickLog => each_lane!(y, |x| if x >= f64::MIN_POSITIVE { lanes::ln(x) } else { f64::NAN }),
            Self::Sqrt => each_lane!(y, |x| x.sqrt()),
            Self::Abs => each_lane!(y, |x| x.abs()),
            Self::Floor => each_lane!(y, |x| x.floor()),
            Self::Ceil => each_lane!(y, |x| x.ceil()),
            Self::Sign => each_lane!(y, |x| if x == 0.0 { 0.0 } else { x.signum() }),
            Self::Sin => call(libm::sin, x, y),
            Self::Cos => call(libm::cos, x, y),
            Self::Tan => call(libm::tan, x, y),
            Self::Asin => call(libm::asin, x, y),
            Self::Acos => call(libm::acos, x, y),
            Self::Atan => call(libm::atan, x, y),
            Self::Sinh => call(libm::sinh, x, y),
            Self::Cosh => call(libm::cosh, x, y),
            Self::Tanh => call(libm::tanh, x, y),
            Self::Exp => call(libm::exp, x, y),
            Self::Expm1 => call(libm::expm1, x, y),
            Self::Log => call(libm::log, x, y),
            Self::Log1p => call(libm::log1p, x, y),
            Self::Log10 => call(libm::log10, x, y),
            Self::Erf => call(libm::erf, x, y),
        }
    }

    #[inline(always)]
    pub(crate) fn of(self, x: f64) -> f64 {
        let mut y = [0.0];
        self.apply(&[x], &mut y);
        y[0]
    }

    pub(crate) fn cost(self) -> usize {
        match self {
            Self::Negate | Self::Abs | Self::Floor | Self::Ceil | Self::Sign => 1,
            Self::Power(exponent) => exponent.unsigned_abs() as usize,
            Self::Sqrt | Self::QuickExp | Self::QuickLog => QUICK_COST,
            _ => CALL_COST,
        }
    }
}

#[inline(never)]
fn call(function: impl Fn(f64) -> f64, x: &[f64], y: &mut [f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y = function(*x));
}

impl Binary {
    #[inline(always)]
    pub(crate) fn apply<const N: usize>(self, a: &[f64; N], b: &[f64; N], y: &mut [f64; N]) {
        match self {
            Self::Add => each_lane!(y, |a, b| a + b),
            Self::Subtract => each_lane!(y, |a, b| a - b),
            Self::Multiply => each_lane!(y, |a, b| a * b),
            Self::Divide => each_lane!(y, |a, b| a / b),
            Self::Power => each_lane!(y, |a, b| unless_nan(a, b, libm::pow(a, b))),
            Self::Less => each_lane!(y, |a, b| unless_nan(a, b, f64::from(a < b))),
            Self::LessOrEqual => each_lane!(y, |a, b| unless_nan(a, b, f64::from(a <= b))),
            Self::Greater => each_lane!(y, |a, b| unless_nan(a, b, f64::from(a > b))),
            Self::GreaterOrEqual => each_lane!(y, |a, b| unless_nan(a, b, f64::from(a >= b))),
            Self::Equal => each_lane!(y, |a, b| unless_nan(a, b, f64::from(a == b))),
            Self::Unequal => each_lane!(y, |a, b| unless_nan(a, b, f64::from(a != b))),
            Self::Atan2 => each_lane!(y, |a, b| libm::atan2(a, b)),
            Self::Hypot => each_lane!(y, |a, b| unless_nan(a, b, libm::hypot(a, b))),
            // Of two zeros the first, where `f64::min` may give either.
            Self::Min => each_lane!(y, |a, b| unless_nan(a, b, if b < a { b } else { a })),
            Self::Max => each_lane!(y, |a, b| unless_nan(a, b, if b > a { b } else { a })),
        }
    }

    #[inline(always)]
    pub(crate) fn of(self, a: f64, b: f64) -> f64 {
        let mut y = [0.0];
        self.apply(&[a], &[b], &mut y);
        y[0]
    }

    pub(crate) fn is_comparison(self) -> bool {
        use Binary::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, Unequal};
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | Unequal)
    }

    pub(super) fn cost(self) -> usize {
        match self {
            Self::Divide => QUICK_COST,
            Self::Power | Self::Atan2 | Self::Hypot => 2 * CALL_COST,
            _ => 1,
        }
    }
}

#[inline(always)]
fn unless_nan(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() | b.is_nan() { f64::NAN } else { value }
}

/// The value that is not taken may be NaN.
#[inline(always)]
pub(crate) fn select(condition: f64, chosen: f64, other: f64) -> f64 {
    unless_nan(condition, condition, if condition == 0.0 { other } else { chosen })
}

#[inline(always)]
pub(crate) fn clamp(x: f64, lower: f64, upper: f64) -> f64 {
    let raised = if x > lower { x } else { lower };
    if raised < upper { raised } else { upper }
}

#[inline(always)]
pub(crate) fn search(rising: &[f64], x: f64) -> f64 {
    rising.partition_point(|entry| *entry < x) as f64
}

#[inline(always)]
pub(crate) fn look_up(entries: &[f64], place: f64) -> f64 {
    entries[(place as usize).min(entries.len() - 1)]
}
