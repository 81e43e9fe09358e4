//! What a sample says about its law: summaries and densities.

mod bandwidth;
mod binned;
mod binomial;
mod density;
mod sampling;
mod summary;

pub use bandwidth::Bandwidth;
pub use density::{Density, DensityPoint, Kde};
pub use sampling::Sampling;
pub use summary::{Exceedance, Quantile, Summary};

use crate::error::{Error, Result};

/// Checks that a caller's sample has a value, and only finite ones.
fn check_sample(values: &[f64]) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(row) => Err(Error::NotFinite { name: "sample".to_owned(), row, value: values[row] }),
        None if values.is_empty() => Err(Error::missing("a value in the sample")),
        None => Ok(()),
    }
}
