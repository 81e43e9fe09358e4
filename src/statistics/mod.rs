//! What a sample says about its law: summaries, densities, correlation and inference.

mod accuracy;
mod binned;
mod binomial;
mod budget;
mod convergence;
mod correlation;
mod density;
mod doubts;
mod inference;
mod part;
mod propagation;
mod replicates;
mod sample;
mod sampling;
mod sequential;
mod summary;

pub use accuracy::Accuracy;
pub(crate) use accuracy::{Deviation, Deviations, Statistic, Statistics, common_points};
pub(crate) use binomial::probability_interval;
pub use budget::ErrorBudget;
pub use convergence::RunningEstimate;
pub use correlation::{Association, Correlation, pseudo_observations};
pub(crate) use correlation::{kendall_tau, pearson, scaled_ranks};
pub use density::{Bandwidth, Density, DensityPoint, Kde};
pub use inference::{
    Candidate, CopulaFit, CopulaFitOptions, CopulaKind, CopulaMethod, CopulaTest, Distribution, InputsFit, LawErrors,
    MarginalFit, ResampledLaws,
};
pub(crate) use inference::{DEPENDENCE_LEVEL, FEWEST_ROWS, KOLMOGOROV_10};
pub use part::SamplePart;
pub use sample::SampleReport;
pub use sampling::Sampling;
pub(crate) use sequential::Width;
pub use summary::{Exceedance, Quantile, Summary};

use rayon::prelude::*;

use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::math::vectors::Vectors;

/// The values that one thread checks at a time.
const CHECKED: usize = 1 << 16;

/// Checks that a caller's sample has a value, and only finite ones.
fn check_sample(values: &[f64]) -> Result<()> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(row) => Err(Error::NotFinite { name: "sample".to_owned(), row, value: values[row] }),
        None if values.is_empty() => Err(Error::missing("a value in the sample")),
        None => Ok(()),
    }
}

impl Engine {
    /// The same for a large sample.
    fn check_sample(&self, values: &[f64]) -> Result<()> {
        let is_finite = self.install(|| values.par_chunks(CHECKED).all(|values| Vectors::default().all_finite(values)));
        if is_finite && !values.is_empty() { Ok(()) } else { check_sample(values) }
    }
}
