//! A gradient as a program, by reverse differentiation (Griewank and Walther, 2008).
//!
//! The adjoint v̄ of a value v is ∂y / ∂v. From ȳ = 1, each instruction v = f(u) adds v̄ ∂f / ∂u to ū, the last one
//! first. A step function has the slope 0, and a corner that of one of its sides.

use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};
use std::sync::Arc;

use super::builder::{Builder, Expression};
use super::functions::{Binary, Unary};
use super::operation::{Operation, Program};
use super::radial_slopes::RadialSlopes;
use super::unroll::Coefficients;

impl Program {
    /// The first output's slope along each of so many given columns, and then that output. Where that is not finite,
    /// neither is the first slope. None if it has a routine without a slope.
    pub(crate) fn gradient(&self, columns: usize) -> Option<Self> {
        let program = self.unrolled(Coefficients::Constants).optimised();
        let builder = Builder::like(&program);
        let values = builder.rewrite(&program, |own, operands| builder.write_all(own.operation.clone(), operands));
        let output = program.outputs().first()?.index();
        let mut adjoints: Vec<Option<Expression>> = vec![None; program.values()];
        let mut slopes: Vec<Option<Expression>> = vec![None; columns];
        // A branch that is not taken may have no slope, and 0 × NaN must not spoil the other's.
        let has_branches = program.instructions().iter().any(|own| matches!(own.operation, Operation::Select));
        adjoints[output] = Some(builder.constant(1.0));
        for instruction in program.instructions().iter().rev() {
            let Some(adjoint) = adjoints[instruction.result().index()] else { continue };
            if let Operation::Given(column) = instruction.operation {
                add_product(&mut slopes[column.index], adjoint, builder.constant(column.factor));
                continue;
            }
            let operands: Vec<Expression> = instruction.operands.iter().map(|own| values[own.index()]).collect();
            let partials = partials(&instruction.operation, &operands, values[instruction.result().index()])?;
            for (operand, partial) in instruction.operands.iter().zip(partials) {
                let partial = if has_branches { adjoint.select(partial, 0.0) } else { partial };
                add_product(&mut adjoints[operand.index()], adjoint, partial);
            }
        }
        let mut slopes: Vec<Expression> = slopes.into_iter().map(|own| own.unwrap_or(builder.constant(0.0))).collect();
        slopes[0] = values[output].mul_add(0.0, *slopes.first()?);
        Some(builder.finish(slopes.into_iter().chain([values[output]])))
    }
}

fn add_product<'a>(sum: &mut Option<Expression<'a>>, a: Expression<'a>, b: Expression<'a>) {
    *sum = Some(sum.map_or_else(|| a * b, |sum| a.mul_add(b, sum)));
}

/// ∂y / ∂u for each operand u of an operation with the result y; no entry at all for a step function.
fn partials<'a>(operation: &Operation, operands: &[Expression<'a>], y: Expression<'a>) -> Option<Vec<Expression<'a>>> {
    let builder = y.builder();
    let one = builder.constant(1.0);
    let either = |is_first: Expression<'a>| vec![is_first, 1.0 - is_first];
    Some(match (operation, operands) {
        (Operation::Constant(_) | Operation::Search(_) | Operation::Lookup(_), _) => Vec::new(),
        (Operation::Binary(function), _) if function.is_comparison() => Vec::new(),
        (Operation::Select, &[condition, ..]) => {
            vec![builder.constant(0.0), condition.select(1.0, 0.0), condition.select(0.0, 1.0)]
        }
        (Operation::Table(table), &[x]) => vec![x.table(&Arc::new(table.slope())) * x.abs().less(table.limit)],
        (Operation::Standardise { factor, .. }, _) => vec![builder.constant(*factor)],
        (Operation::Binary(Binary::Add), _) => vec![one, one],
        (Operation::Binary(Binary::Subtract), _) => vec![one, -one],
        (Operation::Binary(Binary::Multiply), &[a, b]) => vec![b, a],
        (Operation::Binary(Binary::Divide), &[_, b]) => vec![1.0 / b, -y / b],
        (Operation::Binary(Binary::Min), &[a, b]) => either(a.binary(Binary::LessOrEqual, b)),
        (Operation::Binary(Binary::Max), &[a, b]) => either(a.binary(Binary::GreaterOrEqual, b)),
        (Operation::MultiplyAdd, &[a, b, _]) => vec![b, a, one],
        (Operation::Binary(Binary::Power), &[a, b]) => vec![b * a.binary(Binary::Power, b - 1.0), y * a.ln()],
        (Operation::Binary(Binary::Hypot), &[a, b]) => vec![a / y, b / y],
        (Operation::Binary(Binary::Atan2), &[a, b]) => vec![b / (a * a + b * b), -a / (a * a + b * b)],
        (Operation::Unary(function), &[x]) => vec![slope(*function, x, y)],
        (Operation::RadialSum(sum), _) => {
            builder.write_all(Operation::Routine(Arc::new(RadialSlopes::new(sum))), operands)
        }
        (Operation::Routine(routine), &[x]) => vec![x.through(Operation::Routine(routine.slope()?))],
        _ => return None,
    })
}

/// f′(x), where y = f(x).
fn slope<'a>(function: Unary, x: Expression<'a>, y: Expression<'a>) -> Expression<'a> {
    let builder = x.builder();
    let of_arcsine = || 1.0 / (1.0 - x * x).unary(Unary::Sqrt);
    match function {
        Unary::Negate => builder.constant(-1.0),
        Unary::Power(exponent) => f64::from(exponent) * x.binary(Binary::Power, f64::from(exponent - 1)),
        Unary::Sqrt => 0.5 / y,
        Unary::Exp | Unary::QuickExp => y,
        Unary::Expm1 => x.exp(),
        // 1 / x as e^−y, since a device is handed only what is standardised.
        Unary::QuickLog => y.standardise(0.0, -1.0).unary(Unary::QuickExp),
        Unary::Log => 1.0 / x,
        Unary::Log1p => 1.0 / (1.0 + x),
        Unary::Log10 => LOG10_E / x,
        Unary::Sin => x.unary(Unary::Cos),
        Unary::Cos => -x.unary(Unary::Sin),
        Unary::Tan => 1.0 + y * y,
        Unary::Asin => of_arcsine(),
        Unary::Acos => -of_arcsine(),
        Unary::Atan => 1.0 / (1.0 + x * x),
        Unary::Sinh => x.unary(Unary::Cosh),
        Unary::Cosh => x.unary(Unary::Sinh),
        Unary::Tanh => 1.0 - y * y,
        Unary::Erf => FRAC_2_SQRT_PI * (-(x * x)).exp(),
        Unary::Abs => x.less(0.0).select(-1.0, 1.0),
        Unary::Floor | Unary::Ceil | Unary::Sign => builder.constant(0.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_function_has_the_slope_of_its_central_difference() {
        use Unary::*;
        let builder = Builder::default();
        let [x, y] = [0, 1].map(|column| builder.given(column));
        let functions = [Negate, Power(-3), Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh, Exp, Expm1, Log, Log1p];
        let of_one = functions.into_iter().chain([Log10, Sqrt, Abs, Floor, Erf]).map(|own| (x * y).unary(own));
        let of_two = [Binary::Power, Binary::Atan2, Binary::Hypot].map(|own| x.binary(own, y));
        let beside_a_fault = x.less(y).select(x * x, (x - y).unary(Sqrt));
        let all = builder.finish(of_one.chain(of_two).chain([beside_a_fault]));
        for output in all.outputs() {
            let program = all.clone().with_outputs(vec![*output]);
            let slopes = program.gradient(2).unwrap().outputs_at(&[0.6, 0.9]);
            let at = |dx: f64, dy: f64| program.outputs_at(&[0.6 + dx, 0.9 + dy])[0];
            let differences = [at(1e-6, 0.0) - at(-1e-6, 0.0), at(0.0, 1e-6) - at(0.0, -1e-6)];
            for (slope, difference) in slopes.iter().zip(differences) {
                assert!((slope - difference / 2e-6).abs() < 1e-7, "{:?}", all.definition(*output));
            }
        }
    }
}
