//! Numbers with no more digits than their error supports.

use crate::study::OutputReport;
use crate::text::rounded;

/// What stands for a result that does not exist. A warning gives the reason.
pub(super) const UNDEFINED: &str = "undefined";

/// However narrow its interval, a value has no digits below this share of its size or of the standard deviation.
const FINEST: f64 = 1e-3;

/// Half an interval's width is shown to two digits where its first is 1 or 2.
const SECOND_DIGIT: f64 = 1.0 / 3.0;

/// The share of the standard deviation that rounding leaves of a mean of zero.
const ROUNDING: f64 = 1e-12;

/// A value rounded at the leading digit of its error, with trailing zeros.
pub(super) fn within(error: f64, value: f64) -> String {
    if !value.is_finite() {
        return UNDEFINED.to_owned();
    } else if !error.is_normal() {
        return rounded(value, 15);
    }
    // The power of ten of the last digit. A float holds no more than 15 digits, and adding 0.0 turns −0 into 0.
    let place = error.log10().floor().max(value.abs().log10().floor() - 14.0);
    let near = (value / 10f64.powf(place)).round() * 10f64.powf(place) + 0.0;
    match near.abs() {
        size if (1e-4..1e9).contains(&size) || (size >= 1e9 && place < 0.0) || (size == 0.0 && place >= -6.0) => {
            format!("{near:.*}", -place.min(0.0) as usize)
        }
        0.0 => "0".to_owned(),
        size => format!("{near:.*e}", (size.log10().floor() - place).max(0.0) as usize),
    }
}

/// The same, but a value that is not zero keeps its first digit.
pub(super) fn never_zero(error: f64, value: f64) -> String {
    within(error.min(value.abs()), value)
}

/// A probability to three digits of its distance from the nearer of 0 and 1, or to the digits of its interval.
pub(super) fn probability(value: f64, [low, high]: [f64; 2]) -> String {
    if value == 0.0 || value == 1.0 {
        value.to_string()
    } else {
        let nearer = value.min(1.0 - value);
        within((SECOND_DIGIT * 0.5 * (high - low)).clamp(1e-2 * nearer, nearer), value)
    }
}

pub(super) fn percent(share: f64, digits: usize) -> String {
    format!("{}%", rounded(100.0 * share, digits))
}

/// How well one output's results are known, whatever their own intervals.
#[derive(Debug, Clone, Copy)]
pub(super) struct Precision {
    /// As a share of the standard deviation, or of the variance for an index.
    share: f64,
    std: f64,
}

impl Precision {
    /// A moment or an index averages over the surrogate's error, and as a rule errs by a tenth of its root mean square.
    pub(super) fn of(output: &OutputReport) -> Self {
        let error = output.sampled_fit().and_then(|fit| fit.worst_error()).map_or(0.0, |(error, _)| error);
        Self::new(error, output.std)
    }

    /// `error` is the surrogate's mean square error over the variance.
    pub(super) fn new(error: f64, std: f64) -> Self {
        Self { share: (0.1 * error.sqrt()).clamp(FINEST, 0.1), std }
    }

    /// To the digits of its interval, or without one to those of the output as a whole.
    pub(super) fn value(self, value: f64, interval: Option<[f64; 2]>) -> String {
        let error = match interval {
            Some(_) => (SECOND_DIGIT * half_width(interval)).max(FINEST * self.std.min(value.abs())),
            None => self.share * self.std,
        };
        // So near to zero lies only the rounding of a sum, unless the interval says otherwise.
        let is_rounding = value.abs() < ROUNDING * self.std
            && interval.is_none_or(|[low, high]| low <= 0.0 && 0.0 <= high || low == high);
        if is_rounding { within(error.max(FINEST * self.std), value) } else { never_zero(error, value) }
    }

    /// An index whose largest possible size is `unit`.
    pub(super) fn index(self, value: f64, interval: Option<[f64; 2]>, unit: f64) -> String {
        let least = if interval.is_some() { FINEST } else { self.share };
        within((least * unit).max(SECOND_DIGIT * half_width(interval)).min(0.1 * unit), value)
    }
}

fn half_width(interval: Option<[f64; 2]>) -> f64 {
    interval.map_or(0.0, |[low, high]| 0.5 * (high - low)).min(f64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_of_four_percent_of_the_variance_leaves_a_fiftieth_of_the_spread() {
        assert_eq!(Precision::new(0.04, 10.0).value(1.23456, None), "1.2");
    }

    #[test]
    fn a_value_has_its_intervals_digits_and_is_never_shown_as_zero() {
        let precision = Precision::new(0.0, 500.0);
        assert_eq!(precision.value(9.4321e-5, Some([9.0e-5, 9.8e-5])), "9.4e-5");
        assert_eq!(precision.value(9.4321e-5, Some([-3.0, 3.0])), "9e-5");
        assert_eq!(precision.value(9.4321e-5, None), "9e-5");
        assert_eq!(precision.value(1e-14, Some([1e-14; 2])), "0.0");
        assert_eq!(probability(2.3e-5, [0.0, 0.02]), "2e-5");
        assert_eq!(probability(1.0 - 2.3e-5, [0.98, 1.0]), "0.99998");
    }

    #[test]
    fn the_last_digit_is_the_errors_first() {
        for (error, value, text) in [
            (0.003, 3.49961, "3.500"),
            (40.0, 1234.5, "1230"),
            (0.02, -0.001, "0.00"),
            (2e-9, 1.23456e-6, "1.235e-6"),
            (4e-7, 0.00244841, "0.0024484"),
            (0.0, 7.0, "7"),
            (1.0, f64::NAN, "undefined"),
        ] {
            assert_eq!(within(error, value), text);
        }
    }
}
