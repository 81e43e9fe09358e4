//! Which inputs drive an output. Each method is one file or folder.

mod ancova;
mod chun_han_tak;
mod delta;
mod groups;
mod jacques;
mod kucherenko;
mod mara_tarantola;
mod pick_freeze;
mod shapley;
mod sobol;
mod xu_gertner;

pub use ancova::Ancova;
pub use chun_han_tak::ChunHanTak;
pub use delta::{Delta, DeltaScheme};
pub use groups::Groups;
pub use kucherenko::Kucherenko;
pub use mara_tarantola::MaraTarantola;
pub use shapley::Shapley;
pub use sobol::{Sobol, SobolIntervals, SubsetIndices};
pub use xu_gertner::XuGertner;

use crate::error::Error;
use crate::math::{Tails, student, sums};

const NO_VARIANCE: Error = Error::Undefined { what: "an index", reason: "the output is constant" };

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
