//! How surrogates write themselves into a program.
//!
//! Each is y = c₀ + unit × (Σ c_α ψ_α + any kernels or ridges) / unit. The unit is a power of two near the output's
//! spread, so it changes no bit, and the sums are of a size that single precision holds.

use std::sync::Arc;

use super::radial::Radial;
use super::ridges::Ridges;
use super::scatter::Scatter;
use crate::basis::{Combination, Expansions};
use crate::engine::{Arguments, Conditioning, Function};
use crate::error::{Error, Result};
use crate::math::sums::power_of_two_near;
use crate::probability::Inputs;
use crate::program::{Builder, Expression, Operation, Unary};

/// Single precision may add a tenth of a surrogate's own error. Ridges count as having at least this share of their
/// spread, so that an exact fit is held to the same standard as an expansion.
const LEAST_RIDGE_ERROR: f64 = 1e-3;

/// What a surrogate has beside its expansion.
#[derive(Clone, Copy, Default)]
pub(super) struct Additions<'a> {
    pub radial: Option<&'a Radial>,
    pub ridges: Option<&'a Ridges>,
    /// If the sum is the output's logarithm, its least and its greatest value.
    pub exponent_limits: Option<[f64; 2]>,
}

/// A scatter, and the input that is its ε.
#[derive(Debug, Clone, Copy)]
pub(super) struct AddedScatter<'a> {
    pub scatter: &'a Scatter,
    pub input: usize,
    /// Whether the sum is kept from falling below zero.
    pub is_positive: bool,
}

impl Additions<'_> {
    pub(super) fn are_none(&self) -> bool {
        self.radial.is_none() && self.ridges.is_none() && self.exponent_limits.is_none()
    }
}

pub(super) struct Parts<'a> {
    pub expansion: Combination<'a>,
    /// Those of the expansion's basis.
    pub inputs: &'a Inputs,
    /// The dependent inputs, if the basis is in their decorrelated variables.
    pub physical: Option<&'a Inputs>,
    pub additions: Additions<'a>,
    pub scatter: Option<AddedScatter<'a>>,
}

impl Parts<'_> {
    fn conditioning(&self) -> Conditioning {
        let spread = self.spread();
        match self.additions {
            // Its small values count as much as its large ones, as for a formula.
            Additions { exponent_limits: Some(_), .. } => Conditioning::Unknown,
            _ if self.scatter.is_some() => Conditioning::Unknown,
            Additions { radial: Some(sum), .. } => Conditioning::Approximate { spread, error: sum.error },
            Additions { ridges: Some(sum), .. } => {
                Conditioning::Approximate { spread, error: sum.error.max(LEAST_RIDGE_ERROR * spread) }
            }
            _ => Conditioning::Benign { spread },
        }
    }

    fn spread(&self) -> f64 {
        let Additions { radial, ridges, .. } = self.additions;
        let of_sum = radial.map(|sum| sum.spread).or(ridges.map(|sum| sum.spread));
        of_sum.unwrap_or_else(|| self.expansion.spread())
    }

    fn unit(&self) -> f64 {
        power_of_two_near(self.spread())
    }

    fn write_ridges<'a>(&self, builder: &'a Builder, arguments: &mut Arguments) -> Option<Expression<'a>> {
        let ridges = self.additions.ridges?;
        Some(ridges.write(builder, arguments, self.inputs) * (ridges.spread / self.unit()))
    }

    /// The output, from the sum of all that varies in its own unit.
    fn write_output<'a>(&self, sum: Expression<'a>, arguments: &mut Arguments) -> Expression<'a> {
        let constant = self.expansion.constant();
        let scatter = self.scatter.map(|AddedScatter { scatter, input, .. }| {
            scatter.write(arguments.input(sum.builder(), input), constant, sum * self.unit())
        });
        let with_scatter = |value: Expression<'a>| scatter.map_or(value, |scatter| value + scatter);
        let Some([least, greatest]) = self.additions.exponent_limits else {
            let output = with_scatter(sum.line(self.unit(), constant));
            return if self.scatter.is_some_and(|added| added.is_positive) { output.max(0.0) } else { output };
        };
        // The constant stays outside the exponential, whose argument then has few digits before the point. A clamp would hide
        // a NaN.
        let varying = (sum * self.unit()).max(least - constant).min(greatest - constant);
        with_scatter(varying).unary(Unary::QuickExp) * libm::exp(constant)
    }

    /// The kernels, on the standardised variable of each input that varies.
    fn write_kernels<'a>(&self, builder: &'a Builder, arguments: &mut Arguments) -> Option<Expression<'a>> {
        let radial = self.additions.radial?;
        let scaled = |(input, scale): (usize, &f64)| {
            arguments.variable(builder, input, &self.expansion.polynomials[input].variable) / *scale
        };
        let variables: Vec<Expression> = self.inputs.random().into_iter().zip(&radial.scales).map(scaled).collect();
        Some(builder.write(Operation::RadialSum(Arc::new(radial.sum(self.unit()))), &variables))
    }
}

/// One function with an output for each surrogate. They share one table of polynomial values.
pub(super) fn write(surrogates: &[Parts]) -> Result<Function> {
    let first = surrogates.first().ok_or_else(|| Error::missing("a surrogate"))?;
    if surrogates[1..].iter().any(|other| other.inputs != first.inputs || other.physical != first.physical) {
        return Err(Error::conflict("surrogates that are evaluated together must have the same inputs"));
    }
    let builder = Builder::default();
    let mut arguments = Arguments::default();
    let scaled: Vec<Combination> =
        surrogates.iter().map(|own| Combination { unit: own.unit(), ..own.expansion }).collect();
    let sums =
        Expansions::new(&scaled).write(&builder, |input, variable| arguments.variable(&builder, input, variable));
    let mut outputs = Vec::new();
    for (surrogate, terms) in surrogates.iter().zip(sums) {
        let kernels = surrogate.write_kernels(&builder, &mut arguments);
        let ridges = surrogate.write_ridges(&builder, &mut arguments);
        let sum = kernels.into_iter().chain(ridges).fold(terms, |sum, added| sum + added);
        outputs.push(surrogate.write_output(sum, &mut arguments));
    }
    Ok(Function {
        inputs: first.inputs.clone(),
        physical: first.physical.cloned(),
        arguments,
        program: builder.finish(outputs),
        conditioning: surrogates.iter().map(Parts::conditioning).collect(),
        is_fitted: true,
    })
}
