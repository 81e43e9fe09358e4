//! The choice of the length scales and the nugget.

use faer::{Col, Mat};
use rayon::prelude::*;

use super::system::Problem;
use super::{Criterion, KrigingOptions, Noise};
use crate::math::descent::{self, Minimum};
use crate::math::threefry::{Purpose, Stream};

/// A length scale lies between these, in standard deviations of its input. The nugget is at most the last.
pub(super) const SCALES: [f64; 2] = [0.01, 1e4];
pub(super) const MOST_NUGGET: f64 = 1e3;

/// The starts are the best of these equal length scales, times the root of the number of inputs.
const FIRST_SCALES: [f64; 5] = [0.15, 0.5, 1.5, 4.0, 12.0];

/// The search with noise starts at this nugget.
const FIRST_NUGGET: f64 = 1e-2;

/// Noise is assumed unasked only if it makes the runs e^this times as likely.
const EVIDENCE: f64 = 5.0;

/// A descent ends when a step gains less than this in the logarithm of the likelihood.
const TOLERANCE: f64 = 0.02;

/// A step costs the cube of the runs, so the search sees at most this many.
const MOST_RUNS: usize = 1000;

pub(super) struct Choice {
    pub scales: Vec<f64>,
    pub nugget: f64,
    pub is_noisy: bool,
    pub has_converged: bool,
}

/// The nugget that keeps rounding from spoiling the correlations of this many runs.
pub(super) fn least_nugget(runs: usize) -> f64 {
    1e-15 * runs as f64
}

/// `noise` is the options' own, unless the runs decide it.
pub(super) fn choose(whole: &Problem, options: &KrigingOptions, noise: Noise) -> Option<Choice> {
    let (part, least) = (subset(whole), least_nugget(whole.y.nrows()));
    let search = Search {
        problem: part.as_ref().unwrap_or(whole),
        criterion: options.criterion,
        given: options.length_scales.as_deref(),
    };
    let (fixed, free) =
        (if let Noise::Nugget(nugget) = noise { [nugget.max(least); 2] } else { [least; 2] }, [least, MOST_NUGGET]);
    let starts = match noise {
        Noise::Auto => [search.starts(fixed, 2), search.starts(free, 1)].concat(),
        Noise::Estimated => search.starts(free, 2),
        Noise::Absent | Noise::Nugget(_) => search.starts(fixed, 2),
    };
    let found: Vec<(Minimum, bool)> = starts
        .into_par_iter()
        .with_max_len(1)
        .filter_map(|(start, nuggets)| Some((search.descend(start, nuggets)?, nuggets == free)))
        .collect();
    let has_noise = |(minimum, is_free): &(Minimum, bool)| {
        *is_free && libm::exp(minimum.point[minimum.point.len() - 1]) > 10.0 * least
    };
    let charged =
        |found: &(Minimum, bool)| found.0.value + EVIDENCE * f64::from(noise == Noise::Auto && has_noise(found));
    let best = found.iter().min_by(|a, b| charged(a).total_cmp(&charged(b)))?;
    let mut scales: Vec<f64> = best.0.point.iter().map(|logarithm| libm::exp(*logarithm)).collect();
    let nugget = scales.pop().filter(|_| best.1).unwrap_or(fixed[0]);
    Some(Choice {
        scales: options.length_scales.clone().unwrap_or(scales),
        nugget,
        is_noisy: has_noise(best),
        has_converged: best.0.has_converged,
    })
}

fn subset(whole: &Problem) -> Option<Problem> {
    let size = Some(MOST_RUNS.max(2 * whole.trend.ncols())).filter(|size| *size < whole.y.nrows())?;
    let rows = Stream::new(0, Purpose::Folds).permutation(whole.y.nrows());
    let part = |matrix: &Mat<f64>| Mat::from_fn(size, matrix.ncols(), |row, column| matrix[(rows[row], column)]);
    Some(Problem {
        kernel: whole.kernel,
        variables: part(&whole.variables),
        trend: part(&whole.trend),
        y: Col::from_fn(size, |row| whole.y[rows[row]]),
    })
}

struct Search<'a> {
    problem: &'a Problem,
    criterion: Criterion,
    given: Option<&'a [f64]>,
}

impl Search<'_> {
    /// The likeliest starts: length scales, each with these bounds of the nugget.
    fn starts(&self, nuggets: [f64; 2], count: usize) -> Vec<(Vec<f64>, [f64; 2])> {
        let size = self.problem.variables.ncols();
        let all = self.given.map_or_else(
            || FIRST_SCALES.map(|scale| vec![scale * (size as f64).sqrt(); size]).to_vec(),
            |given| vec![given.to_vec()],
        );
        let judge = |scales: Vec<f64>| {
            self.problem
                .system(&scales, FIRST_NUGGET.clamp(nuggets[0], nuggets[1]))
                .map(|system| (system.deviance(&system.solve(&self.problem.y)), scales))
        };
        let mut judged: Vec<_> = all.into_par_iter().filter_map(judge).collect();
        judged.sort_by(|a, b| a.0.total_cmp(&b.0));
        judged.into_iter().take(count).map(|(_, scales)| (scales, nuggets)).collect()
    }

    fn descend(&self, scales: Vec<f64>, nuggets: [f64; 2]) -> Option<Minimum> {
        let bounds: Vec<[f64; 2]> = scales
            .iter()
            .map(|scale| self.given.map_or(SCALES, |_| [*scale; 2]))
            .chain([nuggets])
            .map(|pair| pair.map(libm::log))
            .collect();
        let function = |point: &[f64]| {
            let values: Vec<f64> = point.iter().map(|logarithm| libm::exp(*logarithm)).collect();
            self.problem.criterion(self.criterion, &values[..values.len() - 1], values[values.len() - 1])
        };
        descent::in_box(
            function,
            scales.into_iter().chain([FIRST_NUGGET.clamp(nuggets[0], nuggets[1])]).map(libm::log).collect(),
            &bounds,
            TOLERANCE,
        )
    }
}
