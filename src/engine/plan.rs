//! What the engine evaluates: expansions that share one table of polynomial values.

use ndarray::ArrayView2;

use super::radial::Radial;
use super::tree::Term;
use crate::basis::{Basis, Polynomials, Step};
use crate::error::{Error, Result};
use crate::probability::{Inputs, Map};

/// A fitted model that the [`Engine`](super::Engine) can evaluate. Only this crate implements it.
pub trait Surrogate: super::Model + Sealed {}

pub trait Sealed {
    fn function(&self) -> Function<'_>;
}

/// A surrogate as the engine sees it.
#[derive(Debug, Clone, Copy)]
pub struct Function<'a> {
    pub(crate) basis: &'a Basis,
    pub(crate) coefficients: &'a [f64],
    /// The dependent inputs, if the basis is in their decorrelated variables.
    pub(crate) physical: Option<&'a Inputs>,
    /// Kernels to add. The basis then has a polynomial of each input that varies.
    pub(crate) radial: Option<&'a Radial>,
}

/// Even an exact fit leaves terms of up to this share of its spread that are only rounding.
const FITTED_DIGITS: f64 = 1e-10;

impl<'a> Function<'a> {
    /// Expansions on one basis.
    pub(super) fn all(basis: &'a Basis, coefficients: &'a [Vec<f64>]) -> Vec<Self> {
        coefficients.iter().map(|coefficients| Self { basis, coefficients, physical: None, radial: None }).collect()
    }

    /// The distance below which two values differ by rounding alone.
    pub(super) fn resolution(&self) -> f64 {
        let varying = self.basis.terms().iter().zip(self.coefficients).filter(|(term, _)| term.interaction() > 0);
        let spread = self
            .radial
            .map_or_else(|| crate::math::sums::norm(varying.map(|(_, coefficient)| *coefficient)), |sum| sum.spread);
        if spread > 0.0 { crate::math::sums::power_of_two_near(FITTED_DIGITS * spread) } else { 0.0 }
    }
}

/// An input that some term holds. Its polynomial of degree n is row `first_row + n - 1` of the table.
#[derive(Debug, Clone)]
pub(super) struct Factor {
    pub input: usize,
    pub polynomials: Polynomials,
    pub first_row: usize,
}

/// One output: a constant, and the other terms in sorted order.
#[derive(Debug, Clone)]
pub(super) struct Expansion {
    pub constant: f64,
    pub terms: Vec<Term>,
    pub kernels: Option<Kernels>,
}

/// A sum of kernels, and the factor of each of its variables.
#[derive(Debug, Clone)]
pub(super) struct Kernels {
    pub sum: Radial,
    pub factors: Vec<usize>,
}

#[derive(Debug, Clone)]
pub(super) struct Plan {
    pub inputs: Inputs,
    pub factors: Vec<Factor>,
    pub outputs: Vec<Expansion>,
}

/// Evaluate a plan at the caller's points.
pub(super) struct Given<'a, 'b> {
    pub plan: &'a Plan,
    pub points: ArrayView2<'b, f64>,
    /// Narrows the points for a GPU.
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    pub cpu: &'a super::cpu::Cpu,
}

impl Plan {
    pub(super) fn of_functions(functions: &[Function]) -> Result<Self> {
        let inputs = functions.first().ok_or_else(|| Error::missing("a surrogate"))?.basis.inputs();
        if functions
            .iter()
            .any(|function| function.basis.inputs() != inputs || function.physical != functions[0].physical)
        {
            return Err(Error::conflict("surrogates that are evaluated together must have the same inputs"));
        }
        let needs: Vec<Vec<(usize, Polynomials)>> = functions.iter().map(needed_polynomials).collect();
        let factors = number_rows(shared_polynomials(&needs));
        let output = |(function, needs): (&Function, &Vec<(usize, Polynomials)>)| {
            let factor_of = |(input, own): &(usize, Polynomials)| {
                (factors.partition_point(|factor| factor.input < *input)..factors.len())
                    .find(|factor| own.begin(&factors[*factor].polynomials))
            };
            let (own, mut first_rows): (Vec<usize>, _) =
                (needs.iter().filter_map(factor_of).collect(), vec![0; inputs.dimension()]);
            own.iter().for_each(|factor| first_rows[factors[*factor].input] = factors[*factor].first_row);
            Expansion {
                kernels: function.radial.map(|sum| Kernels { sum: sum.clone(), factors: own }),
                ..Expansion::new(*function, &first_rows)
            }
        };
        let outputs = functions.iter().zip(&needs).map(output).collect();
        Ok(Self { inputs: inputs.clone(), factors, outputs })
    }

    /// The plan whose outputs are the variables of the inputs that vary.
    #[cfg(feature = "gpu")]
    pub(super) fn of_variables(inputs: &Inputs) -> Self {
        let first_degree = |input| (input, Polynomials::new(inputs.marginal(input), 1));
        let factors = number_rows(inputs.random().into_iter().map(first_degree).collect());
        let variable =
            |row| Expansion { constant: 0.0, terms: vec![Term { rows: vec![row], coefficient: 1.0 }], kernels: None };
        Self { inputs: inputs.clone(), outputs: (0..factors.len() as u32).map(variable).collect(), factors }
    }

    /// Each output's frame by its own mean and spread.
    #[cfg(feature = "gpu")]
    pub(super) fn natural_frames(&self) -> Vec<super::tally::Frame> {
        let scale = |output: &Expansion| crate::math::sums::power_of_two_near(output.spread());
        self.outputs
            .iter()
            .map(|output| super::tally::Frame { centre: output.constant, scale: scale(output) })
            .collect()
    }

    pub(super) fn check_points(&self, points: ArrayView2<f64>) -> Result<()> {
        check_points(&self.inputs, self.factors.iter().map(|factor| (factor.input, &factor.polynomials)), points)
    }

    /// About the multiply-adds that one point takes, with its drawing and its binning.
    pub(super) fn cost(&self) -> f64 {
        let kernels = |own: &Kernels| own.sum.weights.len() * (2 * own.factors.len() + 30);
        let terms = self.outputs.iter().map(|output| output.terms.len() + output.kernels.as_ref().map_or(0, kernels));
        terms.sum::<usize>() as f64 + super::jobs::DRAW_COST * (self.factors.len() + self.outputs.len()) as f64
    }

    /// For each factor, the steps to degree 2 and above.
    pub(super) fn later_steps(&self) -> Vec<Vec<Step>> {
        self.factors.iter().map(|factor| factor.polynomials.recurrence.steps().skip(1).collect()).collect()
    }

    /// The number of rows in the table of polynomial values.
    pub(super) fn rows(&self) -> usize {
        self.factors.last().map_or(0, |last| last.first_row + last.polynomials.degree())
    }
}

impl Expansion {
    fn new(function: Function, first_rows: &[usize]) -> Self {
        let mut expansion =
            Self { constant: 0.0, terms: Vec::with_capacity(function.coefficients.len()), kernels: None };
        let (terms, mut uses) = (function.basis.terms().iter().zip(function.coefficients), vec![0; first_rows.len()]);
        let used = terms.clone().filter(|(_, coefficient)| **coefficient != 0.0);
        used.flat_map(|(term, _)| term.factors()).for_each(|(input, _)| uses[input] += 1);
        for (term, &coefficient) in terms {
            if term.interaction() == 0 {
                expansion.constant = coefficient;
            } else if coefficient != 0.0 {
                // With the commonest inputs first, the terms share most of their starts.
                let mut factors: Vec<(usize, usize)> = term.factors().collect();
                factors.sort_by_key(|(input, _)| std::cmp::Reverse(uses[*input]));
                let rows = factors.iter().map(|(input, degree)| (first_rows[*input] + degree - 1) as u32).collect();
                expansion.terms.push(Term { rows, coefficient });
            }
        }
        expansion.terms.sort_unstable_by(|a, b| a.rows.cmp(&b.rows));
        expansion
    }

    /// The standard deviation under the product of the inputs' laws; with kernels, that of the runs.
    pub(super) fn spread(&self) -> f64 {
        self.kernels.as_ref().map_or_else(
            || crate::math::sums::norm(self.terms.iter().map(|term| term.coefficient)),
            |kernels| kernels.sum.spread,
        )
    }
}

/// Each input that a function reads, with its polynomials up to the highest degree in use.
fn needed_polynomials(function: &Function) -> Vec<(usize, Polynomials)> {
    let laws = function.basis.inputs().marginals();
    let mut degrees: Vec<usize> =
        laws.map(|law| usize::from(function.radial.is_some() && !law.is_constant())).collect();
    let used = function.basis.terms().iter().zip(function.coefficients).filter(|(_, c)| **c != 0.0);
    used.flat_map(|(term, _)| term.factors()).for_each(|(input, n)| degrees[input] = n.max(degrees[input]));
    let needed = degrees.into_iter().enumerate().filter(|(_, degree)| *degree > 0);
    needed.map(|(input, degree)| (input, function.basis.polynomials()[input].up_to(degree))).collect()
}

/// The fewest families that serve all needs, by rising input. An input has several where they differ, as splines do from
/// polynomials.
fn shared_polynomials(needs: &[Vec<(usize, Polynomials)>]) -> Vec<(usize, Polynomials)> {
    let mut all: Vec<&(usize, Polynomials)> = needs.iter().flatten().collect();
    all.sort_by_key(|(input, own)| (*input, std::cmp::Reverse(own.degree())));
    let mut shared: Vec<(usize, Polynomials)> = Vec::new();
    for (input, own) in all {
        if !shared.iter().rev().take_while(|(other, _)| other == input).any(|(_, known)| own.begin(known)) {
            shared.push((*input, own.clone()));
        }
    }
    shared
}

fn number_rows(polynomials: Vec<(usize, Polynomials)>) -> Vec<Factor> {
    let mut rows = 0;
    let factor = |(input, polynomials): (usize, Polynomials)| {
        rows += polynomials.degree();
        Factor { input, first_row: rows - polynomials.degree(), polynomials }
    };
    polynomials.into_iter().map(factor).collect()
}

/// Checks that points are finite, and lie where these inputs' variables are defined.
pub(super) fn check_points<'a>(
    inputs: &Inputs,
    polynomials: impl Iterator<Item = (usize, &'a Polynomials)>,
    points: ArrayView2<f64>,
) -> Result<()> {
    inputs.check_finite(points)?;
    for (input, _) in polynomials.filter(|(_, polynomials)| polynomials.variable.map != Map::Identity) {
        if let Some(row) = points.column(input).iter().position(|x| !inputs.marginal(input).can_map(*x)) {
            return Err(inputs.outside_support(points, row, input));
        }
    }
    Ok(())
}
