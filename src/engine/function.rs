//! A model that is written down.

use std::sync::Arc;

use ndarray::ArrayView2;

use crate::basis::{Basis, Combination, Expansions, Score, Variable};
use crate::error::{Error, Result};
use crate::math::sums;
use crate::probability::{Draw, Germ, Inputs, Map};
use crate::program::{Builder, Expression, Operation, Program};

/// Even an exact fit leaves terms of up to this share of its spread that are only rounding.
const FITTED_DIGITS: f64 = 1e-10;

/// About the multiply-adds that one argument takes to draw.
const DRAW_COST: f64 = 30.0;

/// How rounding can harm an output.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Conditioning {
    /// By a few units in the last place of this standard deviation, as for orthonormal terms.
    Benign { spread: f64 },
    /// Its parts may cancel, which matters unless it stays small beside the output's own root mean square error.
    Approximate { spread: f64, error: f64 },
    /// In any way, as for a formula.
    Unknown,
}

impl Conditioning {
    pub(super) fn spread(self) -> Option<f64> {
        match self {
            Self::Benign { spread } | Self::Approximate { spread, .. } => Some(spread),
            Self::Unknown => None,
        }
    }
}

/// An input, or a standardised variable of it.
#[derive(Debug, Clone)]
struct Argument {
    input: usize,
    variable: Option<Variable>,
}

/// What a function reads. Argument k is its program's given column k.
#[derive(Debug, Clone, Default)]
pub(crate) struct Arguments(Vec<Argument>);

impl Arguments {
    pub(crate) fn input<'a>(&mut self, builder: &'a Builder, input: usize) -> Expression<'a> {
        self.0.push(Argument { input, variable: None });
        builder.given(self.0.len() - 1)
    }

    /// Each of them, as another program of the same arguments reads it.
    pub(crate) fn write<'a>(&self, builder: &'a Builder) -> Vec<Expression<'a>> {
        (0..self.0.len()).map(|place| builder.given(place)).collect()
    }

    pub(crate) fn variable<'a>(&mut self, builder: &'a Builder, input: usize, variable: &Variable) -> Expression<'a> {
        let known = self.0.iter().position(|own| own.input == input && own.variable.as_ref() == Some(variable));
        let place = known.unwrap_or(self.0.len());
        self.0.extend(known.is_none().then(|| Argument { input, variable: Some(variable.clone()) }));
        builder.given(place)
    }
}

/// A model as a program of its arguments.
#[derive(Debug, Clone)]
pub struct Function {
    /// The inputs that the arguments refer to.
    pub(crate) inputs: Inputs,
    /// The dependent inputs, if those are their decorrelated variables.
    pub(crate) physical: Option<Inputs>,
    pub(crate) arguments: Arguments,
    pub(crate) program: Program,
    /// One for each output.
    pub(crate) conditioning: Vec<Conditioning>,
    /// Whether it is a fit, and so reproduces no value to the last bit.
    pub(crate) is_fitted: bool,
}

impl Function {
    /// Expansions in the unit 1 and of about that size, one an output.
    pub(super) fn of_expansions(inputs: &Inputs, combinations: &[Combination]) -> Self {
        let builder = Builder::default();
        let mut arguments = Arguments::default();
        let sums = Expansions::new(combinations).write(&builder, |input, own| arguments.variable(&builder, input, own));
        let outputs = sums
            .into_iter()
            .zip(combinations)
            .map(|(sum, own)| if own.constant() == 0.0 { sum } else { sum + own.constant() });
        let program = builder.finish(outputs);
        let conditioning = vec![Conditioning::Benign { spread: 1.0 }; combinations.len()];
        Self { inputs: inputs.clone(), physical: None, arguments, program, conditioning, is_fitted: true }
    }

    /// A program whose given columns are the inputs, and of whose rounding nothing is known.
    pub(crate) fn of_program(inputs: &Inputs, program: Program, is_fitted: bool) -> Self {
        let arguments = Arguments((0..inputs.dimension()).map(|input| Argument { input, variable: None }).collect());
        let conditioning = vec![Conditioning::Unknown; program.outputs().len()];
        Self { inputs: inputs.clone(), physical: None, arguments, program, conditioning, is_fitted }
    }

    /// Expansions with all terms of one basis.
    pub(super) fn of_basis(basis: &Basis, coefficients: &[Vec<f64>]) -> Self {
        let all = coefficients.iter().map(|coefficients| basis.combination(coefficients));
        Self::of_expansions(basis.inputs(), &all.collect::<Vec<_>>())
    }

    /// The program at the caller's points, with one column for each input.
    pub(crate) fn at_given_points(&self) -> Program {
        let builder = Builder::default();
        let value = |argument: &Argument| {
            let x = builder.given(argument.input);
            argument.variable.as_ref().map_or(x, |variable| variable.write(x))
        };
        let arguments: Vec<Expression> = self.arguments.0.iter().map(value).collect();
        builder.finish(builder.call(&self.program, &arguments))
    }

    /// The same at points of the inputs themselves, also where the function is in decorrelated variables.
    pub(crate) fn at_physical_points(&self) -> Result<Program> {
        let builder = Builder::default();
        let mut point: Vec<Expression> = (0..self.inputs.dimension()).map(|input| builder.given(input)).collect();
        for (physical, (members, copula)) in
            self.physical.iter().flat_map(|own| own.blocks().map(move |block| (own, block)))
        {
            if copula.gaussian_factor().is_none() {
                return Err(Error::conflict(format!(
                    "only askey itself can decorrelate a {} copula; fit the surrogate in physical variables",
                    copula.family()
                )));
            }
            let score = |input: &usize| {
                point[*input].through(Operation::Routine(Arc::new(Score(physical.marginal(*input).clone()))))
            };
            let scores: Vec<Expression> = members.iter().map(score).collect();
            members
                .iter()
                .zip(copula.write_decorrelation(&builder, &scores))
                .for_each(|(input, own)| point[*input] = own);
        }
        Ok(builder.finish(builder.call(&self.at_given_points(), &point)))
    }

    /// The inputs that a caller knows, and whose law is sampled.
    pub(super) fn drawn_inputs(&self) -> &Inputs {
        self.physical.as_ref().unwrap_or(&self.inputs)
    }

    /// How to draw each argument.
    pub(crate) fn draws(&self) -> Vec<Draw> {
        self.inputs
            .draws(self.arguments.0.iter().map(|own| (own.input, own.variable.as_ref().map(Variable::standardised))))
    }

    /// The outputs at the point of these germs.
    pub(crate) fn write<'a>(&self, builder: &'a Builder, draws: &[Draw], germs: &[Germ<'a>]) -> Vec<Expression<'a>> {
        let arguments: Vec<Expression> = draws.iter().map(|draw| draw.write(builder, germs)).collect();
        builder.call(&self.program, &arguments)
    }

    /// About the multiply-adds at one drawn point.
    pub(super) fn cost(&self) -> f64 {
        self.program.cost() + DRAW_COST * self.arguments.0.len() as f64
    }

    /// Whether it is fitted, and so has a scale of its own.
    pub(super) fn is_surrogate(&self) -> bool {
        !self.conditioning.contains(&Conditioning::Unknown)
    }

    /// The distance below which two values of the first output differ by the fit's rounding alone.
    pub(super) fn resolution(&self) -> f64 {
        let spread = self.conditioning.first().and_then(|own| own.spread()).filter(|spread| *spread > 0.0);
        spread.map_or(0.0, |spread| sums::power_of_two_near(FITTED_DIGITS * spread))
    }

    /// The slopes of the first output along each column of the caller's points, and then that output.
    pub(super) fn gradient_at_given_points(&self) -> Result<Program> {
        let reason = "the surrogate has a step without a derivative";
        let gradient = self.at_given_points().gradient(self.inputs.dimension());
        gradient.ok_or(Error::Undefined { what: "the gradient", reason })
    }

    /// Why the surrogate's value or gradient is not finite at one of the points.
    pub(super) fn fault_in_row(&self, what: &str, points: ArrayView2<f64>, row: usize) -> Error {
        self.check_points(points).err().unwrap_or_else(|| {
            let point = self.inputs.describe(points.row(row).iter().copied());
            Error::Overflow { what: format!("the surrogate's {what} in row {} ({point})", row + 1) }
        })
    }

    /// The share of its size by which an exact fit may miss a value, for an output that has no scale of its own.
    pub(super) fn relative_resolution(&self, output: usize) -> f64 {
        if self.is_fitted && self.conditioning[output] == Conditioning::Unknown { FITTED_DIGITS } else { 0.0 }
    }

    /// Checks that points are finite, and lie where the variables are defined.
    pub(super) fn check_points(&self, points: ArrayView2<f64>) -> Result<()> {
        self.inputs.check_finite(points)?;
        let is_mapped = |own: &&Argument| own.variable.as_ref().is_some_and(|variable| variable.map != Map::Identity);
        for input in self.arguments.0.iter().filter(is_mapped).map(|own| own.input) {
            if let Some(row) = points.column(input).iter().position(|x| !self.inputs.marginal(input).can_map(*x)) {
                return Err(self.inputs.outside_support(points, row, input));
            }
        }
        Ok(())
    }
}
