//! Which inputs drive an output. Each method is one file or folder.

mod ancova;
mod chun_han_tak;
mod delta;
mod groups;
mod imprecise;
mod jacques;
mod kucherenko;
mod mara_tarantola;
mod morris;
mod nested;
mod pick_freeze;
mod plane;
mod regression;
mod sampled;
mod shapley;
mod sobol;
mod taylor;
mod xu_gertner;

pub use ancova::Ancova;
pub use chun_han_tak::ChunHanTak;
pub(crate) use delta::evaluations as delta_evaluations;
pub use delta::{Delta, DeltaOptions, DeltaScheme};
pub use groups::Groups;
pub use imprecise::{Bounded, Imprecise, OutputBox, Reached, Spread, Spreads};
pub use kucherenko::Kucherenko;
pub use mara_tarantola::MaraTarantola;
pub use morris::{Morris, MorrisOptions};
pub use nested::{Nested, NestedOptions};
pub use regression::Regression;
pub use sampled::{SobolDesign, SobolEstimator, SobolOptions};
pub use shapley::Shapley;
pub(crate) use shapley::evaluations as shapley_evaluations;
pub use sobol::{Sobol, SobolIntervals, SubsetIndices};
pub use taylor::Taylor;
pub use xu_gertner::XuGertner;

use ndarray::{ArrayView1, ArrayView2};

use crate::error::{Error, Result, all_finite, shape};
use crate::math::{Tails, student, sums};

const NO_VARIANCE: Error = Error::Undefined { what: "an index", reason: "the output is constant" };

const BARELY_VARIES: Error = Error::Undefined {
    what: "an index",
    reason: "the output is constant in nearly all of the sample, or its variance overflows",
};

/// An interval wider than this no longer ranks inputs.
const WIDE: f64 = 0.1;

/// The mean of independent estimates, and half the width of its 95% interval.
fn mean_and_reach(estimates: &[f64]) -> (f64, f64) {
    let (values, count) = (estimates.iter().copied(), estimates.len() as f64);
    (
        sums::mean(values.clone()),
        student::quantile(count - 1.0, Tails::from_above(0.025)) * sums::std(values) / count.sqrt(),
    )
}

/// The warning for intervals that are too wide.
fn imprecision<'a>(method: &str, mut intervals: impl Iterator<Item = (&'a str, &'a [f64; 2])>) -> Option<String> {
    let (name, _) = intervals.find(|(_, [low, high])| high - low > WIDE)?;
    Some(format!(
        "{method}: the interval of `{name}` is too wide to rank the inputs; raise `samples`, unless the output has a wild tail"
    ))
}

/// Checks a table's shape, that its values are finite, and that its output varies.
fn check_table(names: &[&str], x: ArrayView2<f64>, y: ArrayView1<f64>, fewest_rows: usize) -> Result<()> {
    shape("names, one for each column", x.ncols(), names.len()).and(shape(
        "outputs, one for each run",
        x.nrows(),
        y.len(),
    ))?;
    if let Some(place) = (0..names.len()).find(|place| names[..*place].contains(&names[*place])) {
        return Err(Error::Duplicate { kind: "name", name: names[place].to_owned() });
    }
    if y.len() < fewest_rows {
        return Err(Error::out_of_range(
            "the number of runs",
            y.len() as f64,
            format!("at least {fewest_rows} for this method"),
        ));
    }
    names.iter().zip(x.columns()).try_for_each(|(name, values)| all_finite(&format!("`{name}`"), values))?;
    all_finite("the output", y)?;
    if sums::are_equal(y.iter().copied()) { Err(NO_VARIANCE) } else { Ok(()) }
}

/// The warning of a method that takes an input for a number, where some have three categories or more.
pub(crate) fn unordered(inputs: &crate::Inputs, method: &str) -> Option<String> {
    let unordered = inputs.categorical().into_iter().filter(|input| inputs.marginal(*input).max_degree() > 1);
    let names: Vec<&str> = unordered.map(|input| inputs.name(input)).collect();
    let names = Some(crate::text::list(&names)).filter(|names| !names.is_empty())?;
    Some(format!("{method} of {names} change with the order in which the values are listed; Sobol' indices do not"))
}
