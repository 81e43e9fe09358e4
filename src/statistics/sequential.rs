//! A sample that grows until its intervals are narrow enough.
//!
//! Each pass starts afresh, on a power of two of points. An interval shrinks at least as 1 / √N, so one that is r times too
//! wide needs at most r² times the points.

use super::accuracy::Accuracy;
use super::{Sampling, Summary};
use crate::error::Result;
use crate::text::{Number, rounded};

/// The sample grows by a factor in this range, and up to that size.
const LEAST_GROWTH: f64 = 1.5;
const GREATEST_GROWTH: f64 = 64.0;
const MOST_SAMPLES: u64 = 1 << 34;

/// An interval has stalled if it keeps that share of its width over this much growth. Rounding does that, and a
/// quantile that falls between two values of a discrete output.
const STALL_GROWTH: u64 = 16;
const STALLED: f64 = 0.8;

/// Rounding holds an interval at no more than this share of the standard deviation.
const ROUNDING: f64 = 1e-5;

/// A constant sample may have missed what is rarer than one of its points. It grows as a mean would, up to this size.
const MOST_IF_CONSTANT: u64 = 1 << 24;

/// One interval's half-width over its standard deviation.
#[derive(Debug, Clone)]
pub(crate) struct Width {
    pub name: String,
    pub share: f64,
    /// A heavy tail can hold a moment's interval as wide by chance, so only rounding stalls that.
    can_stall: bool,
}

impl Summary {
    /// A probability p has the standard deviation √(p (1 − p)) of its event's indicator; with no point on one side, the
    /// one at its interval's far end.
    fn widths(&self, accuracy: Option<&Accuracy>, quantiles: &[f64]) -> Result<Vec<Width>> {
        let budget = self.error_budget().surrogate(accuracy);
        let if_constant = if self.samples() < MOST_IF_CONSTANT { (self.samples() as f64).sqrt().recip() } else { 0.0 };
        let width = |name: String, [lower, upper]: [f64; 2], std: f64| {
            let share = if std > 0.0 { 0.5 * (upper - lower) / std } else { if_constant };
            Width { name, share, can_stall: true }
        };
        let of_moment = |width: Width| Width { can_stall: width.share < ROUNDING, ..width };
        let std = if self.is_constant() { 0.0 } else { self.std() };
        let mut widths = vec![
            of_moment(width("the mean".to_owned(), budget.mean_interval(), std)),
            of_moment(width("the standard deviation".to_owned(), budget.std_interval(), std)),
        ];
        for level in quantiles {
            let interval = budget.quantile(*level)?.interval.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
            widths.push(width(format!("the {} quantile", Number(*level)), interval, std));
        }
        for own in budget.exceedances() {
            let [lower, upper] = own.sampling_interval;
            let p = if own.probability > 0.0 && own.probability < 1.0 { own.probability } else { upper - lower };
            let name = format!("the probability above {}", Number(own.threshold));
            widths.push(width(name, own.interval, (p * (1.0 - p)).sqrt()));
        }
        Ok(widths)
    }

    /// The same of a surrogate's part alone, which adds to the sample's in squares.
    pub(crate) fn surrogate_widths(&self, accuracy: Option<&Accuracy>, quantiles: &[f64]) -> Result<Vec<Width>> {
        // A constant has no spread to measure by. If the runs vary, it misses all of theirs.
        let misses_all =
            self.is_constant() && accuracy.and_then(Accuracy::unexplained).is_some_and(|share| share > 0.0);
        let less = |(whole, sampled): (Width, Width)| Width {
            share: if misses_all { 1.0 } else { (whole.share.powi(2) - sampled.share.powi(2)).max(0.0).sqrt() },
            ..whole
        };
        Ok(self.widths(accuracy, quantiles)?.into_iter().zip(self.widths(None, quantiles)?).map(less).collect())
    }

    /// Why the sample has not reached the precision of this sampling, if it has not.
    pub fn precision_warning(&self, sampling: &Sampling) -> Option<String> {
        let precision = sampling.precision?;
        let widest =
            self.widths(None, &sampling.quantiles).ok()?.into_iter().max_by(|a, b| a.share.total_cmp(&b.share))?;
        (widest.share > precision).then(|| {
            format!(
                "after {} samples the interval of {} is ± {} of the standard deviation, and misses the precision of {}",
                Number(self.samples() as f64),
                widest.name,
                rounded(widest.share, 2),
                Number(precision)
            )
        })
    }
}

impl Sampling {
    /// The summaries that `pass` gives, for a sample that is large enough.
    pub(crate) fn until_precise(&self, pass: impl Fn(&Self) -> Result<Vec<Summary>>) -> Result<Vec<Summary>> {
        self.check()?;
        let Some(precision) = self.precision else { return pass(self) };
        let mut sampling = Self { precision: None, ..self.clone() };
        let mut earlier: Vec<(u64, Vec<Width>)> = Vec::new();
        loop {
            let summaries = pass(&sampling)?;
            let widths =
                summaries.iter().map(|own| own.widths(None, &self.quantiles)).collect::<Result<Vec<_>>>()?.concat();
            let long_ago = earlier.iter().rfind(|(samples, _)| samples * STALL_GROWTH <= sampling.samples);
            let has_stalled = |place: usize| {
                long_ago.is_some_and(|(_, then)| {
                    (STALLED..1.0 / STALLED).contains(&(widths[place].share / then[place].share))
                })
            };
            let moving = (0..widths.len()).filter(|place| !(widths[*place].can_stall && has_stalled(*place)));
            let excess = moving.map(|place| widths[place].share / precision).fold(0.0, f64::max);
            if excess <= 1.0 || sampling.samples >= MOST_SAMPLES {
                return Ok(summaries);
            }
            let wanted = sampling.samples as f64 * (excess * excess).clamp(LEAST_GROWTH, GREATEST_GROWTH);
            earlier.push((sampling.samples, widths));
            sampling.samples = (wanted as u64).next_power_of_two().min(MOST_SAMPLES);
        }
    }
}
