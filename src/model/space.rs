//! From independent standard normal variables u to the inputs, by the inverse of Rosenblatt's transform.

use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use crate::engine::{Engine, Function, Loaded};
use crate::error::Result;
use crate::formula::BoundLaw;
use crate::math::{Tails, normal, sums};
use crate::probability::{Bits, Draw, Germ, Inputs, Marginal};
use crate::program::{Builder, Expression, Operation, Program};

/// A program that is loaded on the host is compiled as if for this many points.
const HOST_POINTS: f64 = 1e5;
/// A value this many times as likely as others on both its sides is rare among them.
const DIP: f64 = 0.05;
/// Beyond every score that has a probability.
const FAR: f64 = 40.0;

/// Prepares a program for the searches, whose steps are too small and too many for a device.
pub(crate) fn load_on_host(engine: &Engine, program: &Program) -> Result<Loaded> {
    engine.in_double_precision().load("a search", program, HOST_POINTS)
}

/// The given columns 0, 1 and so on.
pub(crate) fn columns(builder: &Builder, count: usize) -> Vec<Expression<'_>> {
    (0..count).map(|column| builder.given(column)).collect()
}

/// The standard normal space of some inputs. Each input that varies has one variable.
#[derive(Clone)]
pub(crate) struct Space {
    pub inputs: Inputs,
    pub dimension: usize,
    laws: Vec<BoundLaw>,
    draws: Vec<Draw>,
    /// From u to the point that a model takes.
    transform: Arc<Loaded>,
}

/// A point of a program, at each stage of the transform.
pub(crate) struct Point<'a> {
    independent: Vec<Germ<'a>>,
    dependent: Vec<Germ<'a>>,
    /// As a model takes it, with the draws of conditional inputs.
    pub columns: Vec<Expression<'a>>,
}

impl Space {
    pub(crate) fn new(engine: &Engine, inputs: &Inputs, laws: &[BoundLaw]) -> Result<Self> {
        let dimension = inputs.random().len();
        let draws = inputs.own_draws();
        let builder = Builder::default();
        let point = Point::new(&builder, inputs, &draws, &columns(&builder, dimension));
        let transform = Arc::new(load_on_host(engine, &builder.finish(point.columns))?);
        Ok(Self { inputs: inputs.clone(), dimension, laws: laws.to_vec(), draws, transform })
    }

    /// The point whose u is the program's given columns.
    pub(crate) fn write<'a>(&self, builder: &'a Builder) -> Point<'a> {
        Point::new(builder, &self.inputs, &self.draws, &columns(builder, self.dimension))
    }

    /// A point's columns, with each draw replaced by its input's value.
    pub(crate) fn write_values<'a>(&self, columns: &[Expression<'a>]) -> Vec<Expression<'a>> {
        let mut values = columns.to_vec();
        for law in &self.laws {
            values[law.column] = law.write(columns[law.column], |column| values[column]);
        }
        values
    }

    /// The points that a model takes, one for each row of u.
    pub(crate) fn points(&self, scores: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.transform.values(scores)
    }

    /// The inputs' values at points that a model takes.
    pub(crate) fn values(&self, engine: &Engine, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        if self.laws.is_empty() {
            return Ok(points.to_owned());
        }
        let builder = Builder::default();
        let values = self.write_values(&columns(&builder, self.inputs.dimension()));
        load_on_host(engine, &builder.finish(values))?.values(points)
    }

    /// Each input's value at one u.
    pub(crate) fn values_at(&self, scores: &[f64]) -> Vec<f64> {
        let builder = Builder::default();
        let values = self.write_values(&self.write(&builder).columns);
        builder.finish(values).outputs_at(scores)
    }

    /// Whether every law is followed to any distance. Tables of quantiles, and copulas, end at a score of 8.5.
    pub(crate) fn has_endless_tails(&self) -> bool {
        let is_endless = |family: &str| matches!(family, "normal" | "lognormal" | "constant");
        self.inputs.is_independent() && self.inputs.marginals().all(|law| is_endless(law.distribution()))
    }
}

impl<'a> Point<'a> {
    fn new(builder: &'a Builder, inputs: &Inputs, draws: &[Draw], scores: &[Expression<'a>]) -> Self {
        let dependent = inputs.dependent();
        let rearranged = |(input, score): (usize, &Expression<'a>)| match dependent.contains(&input) {
            true => *score,
            false => with_rare_values_last(inputs.marginal(input), *score),
        };
        let scores: Vec<Expression> = inputs.random().into_iter().zip(scores).map(rearranged).collect();
        let independent = inputs.germs_of_scores(builder, &scores);
        let dependent = inputs.write_copulas(builder, Bits::Any, independent.clone());
        let columns = draws.iter().map(|draw| draw.write(builder, &dependent)).collect();
        Self { independent, dependent, columns }
    }

    /// A written model's outputs here.
    pub(crate) fn outputs(&self, builder: &'a Builder, function: &Function) -> Vec<Expression<'a>> {
        if !function.is_fitted {
            return builder.call(&function.at_given_points(), &self.columns);
        }
        // A surrogate draws its standardised variables itself, which keeps their digits in single precision.
        let germs = if function.physical.is_some() { &self.independent } else { &self.dependent };
        function.write(builder, &function.draws(), germs)
    }
}

/// In a discrete law's own order a rare value between two common ones is a thin slab of u, which no search would meet. So
/// such a law, and any categorical one, takes its values by falling probability. This gives a score of the value that u picks.
fn with_rare_values_last<'a>(law: &Marginal, score: Expression<'a>) -> Expression<'a> {
    let Some(atoms @ [inner @ .., _]) = law.atoms().filter(|atoms| atoms.len() > 2) else { return score };
    let before = |place: usize| place.checked_sub(1).map_or(Tails::from_below(0.0), |last| law.tails(atoms[last]));
    let weights: Vec<f64> = (0..atoms.len()).map(|place| law.tails(atoms[place]).less(before(place))).collect();
    if !law.is_categorical() && !has_dip(&weights) {
        return score;
    }
    let mut order: Vec<usize> = (0..atoms.len()).collect();
    order.sort_by(|a, b| weights[*b].total_cmp(&weights[*a]));
    let (_, from) = sums::from_both_ends(&Vec::from_iter(order.iter().map(|place| weights[*place])));
    let cuts = from[1..atoms.len()].iter().map(|above| normal::quantile(Tails::from_above(*above)).clamp(-FAR, FAR));

    let steps: Vec<f64> =
        [-FAR].into_iter().chain(inner.iter().map(|atom| law.score(*atom).clamp(-FAR, FAR))).chain([FAR]).collect();
    let middles = order.iter().map(|place| steps[*place].midpoint(steps[place + 1]));
    score.through(Operation::Search(cuts.collect())).through(Operation::Lookup(middles.collect()))
}

/// Whether a weight is far below one before it and one after it.
fn has_dip(weights: &[f64]) -> bool {
    let mut highest_after = vec![0.0f64; weights.len() + 1];
    (0..weights.len()).rev().for_each(|place| highest_after[place] = highest_after[place + 1].max(weights[place]));
    let mut highest_before = 0.0f64;
    weights.iter().zip(highest_after).any(|(weight, after)| {
        highest_before = highest_before.max(*weight);
        *weight < DIP * highest_before.min(after)
    })
}
