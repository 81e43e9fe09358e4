//! The output's sorted sample, as it is and with one input fixed at its centre.

use rayon::prelude::*;

use crate::engine::{Conditional, Layout, Sample, Segment};
use crate::error::Result;
use crate::probability::Marginal;

/// A quantile function comes from at most this many values.
pub(super) const MOST_VALUES: u64 = 1 << 20;

/// The sorted outputs at the first points.
pub(super) fn sorted(sampler: &Conditional, size: u64) -> Result<Vec<f64>> {
    sorted_at(&sampler.sample(Layout::PLAIN)?, Vec::new(), size)
}

/// The same with an input at its mean, and the others from their conditional law. A discrete input is fixed at its value
/// nearest to the mean, and one without a mean at its median.
pub(super) fn sorted_given(sampler: &Conditional, input: usize, size: u64) -> Result<Vec<f64>> {
    let sample = sampler.ordered(&[input])?.sample(Layout::Fixed(vec![input]))?;
    sorted_at(&sample, Layout::fixing([central_probability(sampler.inputs().marginal(input))]), size)
}

/// The probability at which an input is fixed: that of its mean, or the middle of the nearest value's step.
fn central_probability(marginal: &Marginal) -> f64 {
    let centre = marginal.nearest(marginal.mean());
    if centre.is_finite() {
        marginal.cdf(centre) - marginal.atoms().map_or(0.0, |_| 0.5 * marginal.pdf(centre))
    } else {
        0.5
    }
}

fn sorted_at(sample: &Sample, parameters: Vec<f64>, size: u64) -> Result<Vec<f64>> {
    let mut values = sample.values(&[Segment { indices: 0..size, parameters }])?;
    values.par_sort_unstable_by(f64::total_cmp);
    Ok(values)
}
