//! The choice of the length scales and the nugget.

use faer::{Col, Mat};
use rayon::prelude::*;

use super::criterion::Problem;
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

/// From this many runs on, and that many for each length scale, a search on a third of them offers starts too.
const ROUGH_FROM: [usize; 2] = [300, 30];

/// Few runs can miss a weak input, and no descent returns from a flat bound. So such a start's length scales are at most
/// this many times its shortest.
const ROUGH_SPREAD: f64 = 3.0;

pub(super) struct Choice {
    pub scales: Vec<f64>,
    pub nugget: f64,
    pub is_noisy: bool,
    pub has_converged: bool,
}

/// `noise` is the options' own, unless the runs decide it.
pub(super) fn choose(whole: &Problem, options: &KrigingOptions, noise: Noise) -> Option<Choice> {
    // About the rounding error of the correlations' eigenvalues. More would keep a smooth output's length scales short.
    let least = 2e-17 * whole.y.nrows().max(100) as f64;
    [least, 100.0 * least].into_iter().find_map(|least| choose_above(least, whole, options, noise))
}

fn choose_above(least: f64, whole: &Problem, options: &KrigingOptions, noise: Noise) -> Option<Choice> {
    let part = subset(whole, MOST_RUNS);
    let search = Search {
        problem: part.as_ref().unwrap_or(whole),
        criterion: options.criterion,
        given: options.length_scales.as_deref(),
    };
    let (fixed, free) =
        (if let Noise::Nugget(nugget) = noise { [nugget.max(least); 2] } else { [least; 2] }, [least, MOST_NUGGET]);
    let kinds = match noise {
        Noise::Auto => vec![(fixed, 2), (free, 1)],
        Noise::Estimated => vec![(free, 2)],
        Noise::Absent | Noise::Nugget(_) => vec![(fixed, 2)],
    };
    let found: Vec<(Minimum, bool)> = kinds
        .into_par_iter()
        .filter_map(|(nuggets, count)| Some((search.best(nuggets, count)?, nuggets == free)))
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

fn subset(whole: &Problem, most: usize) -> Option<Problem> {
    let size = Some(most.max(2 * whole.trend.ncols())).filter(|size| *size < whole.y.nrows())?;
    let rows = Stream::new(0, Purpose::Folds).permutation(whole.y.nrows());
    let part = |matrix: &Mat<f64>| Mat::from_fn(size, matrix.ncols(), |row, column| matrix[(rows[row], column)]);
    Some(Problem {
        gaps: whole.gaps.clone(),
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
    /// The best end of `count` descents with these bounds on the nugget. One is enough if it starts near a rough search's end.
    fn best(&self, nuggets: [f64; 2], count: usize) -> Option<Minimum> {
        let (size, first_nugget) = (self.problem.variables.ncols(), FIRST_NUGGET.clamp(nuggets[0], nuggets[1]));
        let mut starts: Vec<(Vec<f64>, f64)> = self.given.map_or_else(
            || FIRST_SCALES.map(|scale| (vec![scale * (size as f64).sqrt(); size], first_nugget)).to_vec(),
            |given| vec![(given.to_vec(), first_nugget)],
        );
        let plain = starts.len();
        starts.extend(self.rough_starts(nuggets, count).unwrap_or_default());
        let judge = |(place, (scales, nugget)): (usize, &(Vec<f64>, f64))| {
            self.problem.system(scales, *nugget).map(|system| (system.deviance(&system.solve(&self.problem.y)), place))
        };
        let mut judged: Vec<_> = starts.par_iter().enumerate().filter_map(judge).collect();
        judged.sort_by(|a, b| a.0.total_cmp(&b.0));
        judged.truncate(if judged.first()?.1 < plain { count } else { 1 });
        let ends = judged.into_par_iter().filter_map(|(_, place)| self.descend(&starts[place], nuggets));
        ends.collect::<Vec<_>>().into_iter().min_by(|a, b| a.value.total_cmp(&b.value))
    }

    /// The length scales that a third of the runs choose, with a range of nuggets, since more runs show fainter noise.
    fn rough_starts(&self, nuggets: [f64; 2], count: usize) -> Option<Vec<(Vec<f64>, f64)>> {
        let (runs, size) = self.problem.variables.shape();
        let is_worth_it = self.given.is_none() && runs >= ROUGH_FROM[0].max(ROUGH_FROM[1] * size);
        let part = is_worth_it.then(|| subset(self.problem, runs / 3))??;
        let mut scales: Vec<f64> =
            Search { problem: &part, ..*self }.best(nuggets, count)?.point.into_iter().map(libm::exp).collect();
        let (own, longest) = (scales.pop()?, ROUGH_SPREAD * crate::math::sums::range(scales.iter().copied()).0);
        scales.iter_mut().for_each(|scale| *scale = scale.min(longest).clamp(SCALES[0], SCALES[1]));
        let larger = (1..5).map(|step| own * 1e3f64.powi(step)).filter(|nugget| *nugget < nuggets[1].min(1.0));
        Some(
            [own.clamp(nuggets[0], nuggets[1])]
                .into_iter()
                .chain(larger)
                .map(|nugget| (scales.clone(), nugget))
                .collect(),
        )
    }

    fn descend(&self, (scales, nugget): &(Vec<f64>, f64), nuggets: [f64; 2]) -> Option<Minimum> {
        let bounds: Vec<[f64; 2]> = scales
            .iter()
            .map(|scale| self.given.map_or(SCALES, |_| [*scale; 2]))
            .chain([nuggets])
            .map(|pair| pair.map(libm::log))
            .collect();
        let mut memory = self.problem.memory();
        let function = |point: &[f64]| {
            let values: Vec<f64> = point.iter().map(|logarithm| libm::exp(*logarithm)).collect();
            self.problem.criterion(self.criterion, &values[..values.len() - 1], values[values.len() - 1], &mut memory)
        };
        descent::in_box(function, scales.iter().chain([nugget]).copied().map(libm::log).collect(), &bounds, TOLERANCE)
    }
}
