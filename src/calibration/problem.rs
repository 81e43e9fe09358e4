//! A calibration, set up: the measured outputs, their errors, and the space of all unknowns.

use std::collections::HashSet;
use std::ops::Range;

use ndarray::{Array2, ArrayView1, ArrayView2, s};

use super::measurement::{Measurement, Spread};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::math::sums;
use crate::model::space::Space;
use crate::model::system::{Source, Subsystem, System};
use crate::probability::Marginal;
use crate::statistics::Sampling;

/// A step of the sampler takes the square of the unknowns.
const MOST_UNKNOWNS: usize = 200;
const MOST_OUTPUTS: usize = 10_000;

/// The prior points that show the outputs' spread.
const PILOT: u64 = 1024;
/// The default prior of an unknown error reaches from this share of the outputs' spread, or that share of the repetitions'
/// scatter, to this multiple of the largest of those and of the values' distance from the prior.
const LEAST_OF_SPREAD: f64 = 1e-5;
const LEAST_OF_SCATTER: f64 = 1e-2;
const MOST_OF_ANY: f64 = 10.0;

/// A surrogate's error is rounded up to one of this many steps an octave, so that the points of a curve share a logarithm.
const STEPS_AN_OCTAVE: f64 = 4.0;

/// The standard deviation σ of a measurement's error.
#[derive(Debug, Clone, Copy)]
pub(super) enum Std {
    Known(f64),
    /// The column of a point that holds it.
    Column(usize),
}

/// One measured output.
#[derive(Debug, Clone)]
pub(super) struct Term {
    pub name: String,
    /// The number n of values, their mean, and the root of their squared distances from it.
    pub count: f64,
    pub mean: f64,
    pub scatter: f64,
    pub std: Std,
    /// The standard deviation s that stands for the surrogate's error.
    pub of_surrogate: f64,
}

pub(super) struct Problem<'a> {
    pub engine: Engine,
    pub system: System<'a>,
    pub measurements: &'a [Measurement],
    /// Of the system's inputs, and then of the unknown errors.
    pub space: Space,
    /// It gives the measured outputs, in the order of the terms.
    pub measured: Subsystem<'a>,
    pub terms: Vec<Term>,
    pub warnings: Vec<String>,
}

impl Std {
    pub(super) fn at(self, point: ArrayView1<f64>) -> f64 {
        match self {
            Self::Known(std) => std,
            Self::Column(column) => point[column],
        }
    }
}

impl Term {
    /// The standard deviation √(σ² / n + s²) of the mean value around the model's output.
    pub(super) fn std_of_mean(&self, std: f64) -> f64 {
        libm::hypot(std / self.count.sqrt(), self.of_surrogate)
    }
}

impl<'a> Problem<'a> {
    pub(super) fn new(engine: &Engine, system: System<'a>, measurements: &'a [Measurement]) -> Result<Self> {
        let measured = system.without_scatter(&measured_outputs(measurements)?)?;
        measured.check_cheap()?;
        let mut inputs = system.inputs().clone();
        let pilot = engine.in_double_precision().sample_with(&inputs, &Sampling::new(PILOT).scrambled_points(true))?;
        let predicted = measured.attempt(pilot.view())?.outputs;

        let mut terms: Vec<Term> = Vec::new();
        let mut warnings = Vec::new();
        for measurement in measurements {
            let column = inputs.dimension();
            let first = terms.len();
            for place in 0..measurement.outputs.len() {
                terms.push(term(&system, measurement, place, column, &mut warnings));
            }
            let prior = match &measurement.spread {
                Spread::Unknown => default_prior(&terms[first..], predicted.slice(s![.., first..terms.len()])),
                Spread::Prior(law) if !law.is_constant() => Ok(law.clone()),
                _ => continue,
            };
            let prior = prior.map_err(|error| error.about("measurement", &measurement.name))?;
            inputs = inputs.with_input(format!("the error of {}", measurement.name), prior)?;
        }

        let unknowns = inputs.random().len();
        if !(1..=MOST_UNKNOWNS).contains(&unknowns) {
            let requirement = format!("from 1 to {MOST_UNKNOWNS} for a calibration");
            return Err(Error::out_of_range("the number of inputs that vary", unknowns as f64, requirement));
        }
        let space = Space::new(engine, &inputs, &system.laws())?;
        Ok(Self { engine: engine.clone(), system, measurements, space, measured, terms, warnings })
    }

    /// The columns of a point that are the system's own inputs.
    pub(super) fn own_columns<'b>(&self, points: ArrayView2<'b, f64>) -> ArrayView2<'b, f64> {
        points.slice_move(s![.., ..self.system.inputs().dimension()])
    }

    /// The measured outputs at these points; NaN where the model is undefined.
    pub(super) fn predictions(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        Ok(self.measured.attempt(self.own_columns(points))?.outputs)
    }

    /// Each measurement, with the places of its terms.
    pub(super) fn groups(&self) -> impl Iterator<Item = (&Measurement, Range<usize>)> {
        self.measurements.iter().scan(0, |next, measurement| {
            let first = std::mem::replace(next, *next + measurement.outputs.len());
            Some((measurement, first..*next))
        })
    }
}

fn measured_outputs(measurements: &[Measurement]) -> Result<Vec<&str>> {
    measurements.iter().try_for_each(Measurement::check)?;
    let outputs: Vec<&str> = measurements.iter().flat_map(|own| &own.outputs).map(String::as_str).collect();
    let mut seen = HashSet::new();
    if let Some(twice) = outputs.iter().find(|name| !seen.insert(**name)) {
        return Err(Error::Duplicate { kind: "measured output", name: twice.to_string() });
    }
    if !(1..=MOST_OUTPUTS).contains(&outputs.len()) {
        let requirement = format!("from 1 to {MOST_OUTPUTS}");
        return Err(Error::out_of_range("the number of measured outputs", outputs.len() as f64, requirement));
    }
    Ok(outputs)
}

/// `column` is where a point would hold an unknown error.
///
/// The surrogate's errors at the m points of one measurement are correlated in some unknown way. Any correlation matrix is at most
/// m times the identity, so each variance is taken m times, and the errors as independent.
fn term(system: &System, measurement: &Measurement, place: usize, column: usize, warnings: &mut Vec<String>) -> Term {
    let name = &measurement.outputs[place];
    let values = measurement.values.column(place);
    let mean = measurement.mean(place);
    let error = if let Source::Surrogates(all) = system.source { all.error_near(name, mean) } else { Some(0.0) };
    warnings.extend(
        error
            .is_none()
            .then(|| format!("the posterior does not allow for the surrogate of `{name}`, whose error is not known")),
    );
    let widened = error.unwrap_or(0.0) * (measurement.outputs.len() as f64).sqrt();
    Term {
        name: name.clone(),
        count: values.len() as f64,
        mean,
        scatter: sums::norm(values.iter().map(|value| value - mean)),
        std: measurement.known_std(place).map_or(Std::Column(column), Std::Known),
        of_surrogate: libm::exp2((STEPS_AN_OCTAVE * libm::log2(widened)).ceil() / STEPS_AN_OCTAVE),
    }
}

/// `predicted` has these terms' outputs at points of the prior.
fn default_prior(terms: &[Term], predicted: ArrayView2<f64>) -> Result<Marginal> {
    let mut spread: f64 = 0.0;
    let mut distance: f64 = 0.0;
    for (term, column) in terms.iter().zip(predicted.columns()) {
        let mut sorted: Vec<f64> = column.iter().copied().filter(|own| own.is_finite()).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let at = |share: f64| sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(term.mean);
        spread = spread.max(0.5 * (at(0.84) - at(0.16)));
        distance = distance.max((term.mean - at(0.5)).abs());
    }
    let freedom: f64 = terms.iter().map(|term| term.count - 1.0).sum();
    let scatter = sums::norm(terms.iter().map(|term| term.scatter)) / freedom.max(1.0).sqrt();
    let largest = spread.max(distance).max(scatter);
    let lower = [LEAST_OF_SPREAD * spread, LEAST_OF_SCATTER * scatter, LEAST_OF_SCATTER * largest];
    let lower = lower.into_iter().filter(|size| *size > 0.0).reduce(f64::min);
    let reason = "neither the output nor its values vary, so nothing tells the size of the error; give `std`";
    Marginal::loguniform(lower.ok_or_else(|| Error::conflict(reason))?, MOST_OF_ANY * largest)
}
