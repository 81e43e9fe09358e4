//! A formula's exact derivatives. Between its steps a step function has the slope 0.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};

use super::functions::{Binary, Unary};
use super::{BLOCK, Formula, Instruction};
use crate::math::jet::Jet;

impl Formula {
    /// It also says whether the point lies on a corner or a step, where the derivatives tell nothing of its surroundings.
    pub(in crate::model) fn differentiate(&self, values: &[Jet]) -> (Jet, bool) {
        let (mut stack, mut is_on_edge): (Vec<Jet>, _) = (Vec::new(), false);
        for instruction in &self.program {
            is_on_edge |=
                distance_from_edge(*instruction, &stack).is_some_and(|gap| gap.value == 0.0 && !gap.is_constant());
            let (taken, result) = match (*instruction, stack.as_slice()) {
                (Instruction::Number(number), _) => (0, Jet::constant(number)),
                (Instruction::Name(place), _) => (0, values[place]),
                (Instruction::Unary(function), [.., x]) => (1, unary(function, *x)),
                (Instruction::Binary(function), [.., a, b]) => (2, binary(function, *a, *b)),
                (Instruction::If, [.., condition, a, b]) => (3, if condition.value == 0.0 { *b } else { *a }),
                _ => unreachable!("the parser puts every operand before its operator"),
            };
            stack.splice(stack.len() - taken.., [result]);
        }
        (stack[0], is_on_edge)
    }
}

/// What is zero where an instruction changes its branch.
fn distance_from_edge(instruction: Instruction, stack: &[Jet]) -> Option<Jet> {
    use Binary::{Add, Atan2, Divide, Multiply, Power, Subtract};
    match (instruction, stack) {
        (Instruction::Unary(Unary::Abs | Unary::Sign), [.., x]) | (Instruction::If, [.., x, _, _]) => Some(*x),
        (Instruction::Unary(Unary::Floor | Unary::Ceil), [.., x]) => Some(Jet { value: x.value.fract(), ..*x }),
        (Instruction::Binary(Add | Subtract | Multiply | Divide | Power | Atan2), _) => None,
        (Instruction::Binary(_), [.., a, b]) => Some(*a + *b * -1.0),
        _ => None,
    }
}

fn unary(function: Unary, argument: Jet) -> Jet {
    let (x, mut block) = (argument.value, [argument.value; BLOCK]);
    function.apply(&mut block);
    let (y, arc) = (block[0], (1.0 - x * x).sqrt().recip());
    let (first, second) = match function {
        Unary::Negate => (-1.0, 0.0),
        Unary::Power(exponent) => return argument.power(exponent.into()),
        Unary::Sqrt => return argument.power(0.5),
        Unary::Log => return argument.ln(),
        Unary::Log10 => return argument.ln() * LOG10_E,
        Unary::Sin => (libm::cos(x), -y),
        Unary::Cos => (-libm::sin(x), -y),
        Unary::Tan => (1.0 + y * y, 2.0 * y * (1.0 + y * y)),
        Unary::Asin => (arc, x * arc.powi(3)),
        Unary::Acos => (-arc, -x * arc.powi(3)),
        Unary::Atan => (1.0 / (1.0 + x * x), -2.0 * x / (1.0 + x * x).powi(2)),
        Unary::Sinh => (libm::cosh(x), y),
        Unary::Cosh => (libm::sinh(x), y),
        Unary::Tanh => (1.0 - y * y, -2.0 * y * (1.0 - y * y)),
        Unary::Exp => (y, y),
        Unary::Abs => (if x == 0.0 { 0.0 } else { x.signum() }, 0.0),
        Unary::Sign if x == 0.0 => (f64::NAN, 0.0),
        Unary::Floor | Unary::Ceil | Unary::Sign => (0.0, 0.0),
        Unary::Erf => [FRAC_2_SQRT_PI * libm::exp(-x * x)].map(|bell| (bell, -2.0 * x * bell))[0],
    };
    argument.through(y, first, second)
}

fn binary(function: Binary, a: Jet, b: Jet) -> Jet {
    let mut block = [a.value; BLOCK];
    function.apply(&mut block, &[b.value; BLOCK]);
    let value = block[0];
    let moving = match function {
        Binary::Add => a + b,
        Binary::Subtract => a + b * -1.0,
        Binary::Multiply => a * b,
        Binary::Divide => a * b.power(-1.0),
        Binary::Power if b.is_constant() => a.power(b.value),
        Binary::Power => (b * a.ln()).through(value, value, value),
        Binary::Atan2 if a.value.abs() <= b.value.abs() => unary(Unary::Atan, a * b.power(-1.0)),
        Binary::Atan2 => unary(Unary::Atan, b * a.power(-1.0)) * -1.0,
        Binary::Min | Binary::Max if a.value == b.value => (a + b) * 0.5,
        Binary::Min | Binary::Max => {
            if value == a.value {
                a
            } else {
                b
            }
        }
        Binary::Less
        | Binary::LessOrEqual
        | Binary::Greater
        | Binary::GreaterOrEqual
        | Binary::Equal
        | Binary::Unequal => Jet::constant(value),
    };
    Jet { value, ..moving }
}
