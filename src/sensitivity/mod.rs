//! Which inputs drive an output. Each method is one file or folder.

mod ancova;
mod chun_han_tak;
mod components;
mod delta;
mod description;
mod estimate;
mod fixed;
mod groups;
mod iman_hora;
mod imprecise;
mod index;
mod jacques;
mod kucherenko;
mod linear_fit;
mod mara_tarantola;
mod morris;
mod nested;
mod pick_freeze;
mod regression;
mod sampled;
mod series;
mod shapley;
mod sobol;
mod taylor;
mod xu_gertner;

pub use ancova::{Ancova, AncovaIntervals};
pub use chun_han_tak::ChunHanTak;
pub(crate) use components::Components;
pub use delta::{Delta, DeltaOptions, DeltaScheme};
pub(crate) use description::{Column, Description, Scatter};
pub use groups::Groups;
pub use iman_hora::{ImanHora, ImanHoraIntervals};
pub use imprecise::{Bounded, Imprecise, OutputBox, Reached, Spread, Spreads};
pub(crate) use index::{IndexOptions, Problem, SensitivityIndex, Target};
pub use kucherenko::Kucherenko;
pub use mara_tarantola::MaraTarantola;
pub use morris::{Morris, MorrisOptions};
pub use nested::{Nested, NestedOptions};
pub use regression::Regression;
pub use sampled::{SobolDesign, SobolEstimator, SobolOptions};
pub use series::SeriesIndices;
pub use shapley::Shapley;
pub use sobol::{Sobol, SobolIntervals, SubsetIndices};
pub use taylor::Taylor;
pub use xu_gertner::XuGertner;

use ndarray::{ArrayView1, ArrayView2};

use crate::error::{Error, Result, all_finite, shape};
use crate::math::sums;

const NO_VARIANCE: Error = Error::Undefined { what: "an index", reason: "the output is constant" };

const BARELY_VARIES: Error = Error::Undefined {
    what: "an index",
    reason: "the output is constant in nearly all of the sample, or its variance overflows",
};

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
