//! δ of a model, by a sample of the output at each of many values of the inputs.

use ndarray::Array2;
use rayon::prelude::*;

use super::cells::{Cells, smooth, where_positive};
use super::{Delta, DeltaOptions, DeltaScheme, Estimate};
use crate::engine::{Conditional, Engine, Hold, Model};
use crate::error::{Error, Result};
use crate::math::sums;
use crate::math::threefry::{Purpose, Stream};
use crate::probability::Design;
use crate::sensitivity::{NO_VARIANCE, mean_and_reach};
use crate::statistics::Sampling;

/// The inputs are held at this many independent scrambles of that many Sobol' points. Their scatter gives the interval.
const SCRAMBLES: usize = 8;
const VALUES: usize = 32;

/// Each of those gets the samples over this, and at least that many.
const SHARE: u64 = 48;
const FEWEST_POINTS: u64 = 1024;

/// The cells of the output. A δ near 1 is short by about one over this.
const CELLS: usize = 1024;

/// The kernel that measures is this many times narrower than the one that finds the set.
const NARROWER: usize = 16;

/// The output's law before the inputs are held: cells, and each half's share in them.
struct Reference {
    cells: Cells,
    halves: [Vec<f64>; 2],
    is_constant: bool,
}

/// What one sample gives for each radius: the estimate, and the same if each half measured its own set.
type Scores = Vec<[f64; 2]>;

impl Engine {
    /// δ of each input and group, for a model of one output. Each takes about five evaluations a sample, and at least
    /// 300,000 however few the samples. Fixing an input moves those that depend on it.
    ///
    /// ```
    /// use askey::{Closure, Delta, Engine, Inputs, Marginal, Sampling};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::uniform(0.0, 1.0)?), ("b", Marginal::uniform(0.0, 1.0)?)])?;
    /// let delta = Engine::cpu().delta(&Closure::new(&inputs, |x| x[0].round()), &Delta::options(), &Sampling::new(100_000))?;
    /// assert!((delta.index.get("a")? - 0.5).abs() < 0.01 && *delta.index.get("b")? < 0.01);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn delta(&self, model: &impl Model, options: &DeltaOptions, sampling: &Sampling) -> Result<Delta> {
        let (sets, job) =
            (options.groups.with_inputs(model.inputs())?, Job::new(self, model, options.scheme, sampling)?);
        let estimates = job.sampler.announced("δ", sets.len() as f64 * evaluations(sampling.samples), || {
            let reference = Reference::new(&job.sampler, 0, job.samples)?;
            if reference.is_constant {
                return Err(NO_VARIANCE);
            }
            sets.into_iter().map(|(name, members)| Ok((name, job.estimate(&members, &[], Some(&reference))?))).collect()
        })?;
        Ok(Delta::new(estimates))
    }

    /// The δ of one input once another is known, ½ E ∫ |f_Y|given − f_Y|given,input| dy, under that input's name.
    pub fn conditional_delta(
        &self,
        model: &impl Model,
        input: &str,
        given: &str,
        sampling: &Sampling,
    ) -> Result<Delta> {
        let (columns, job) =
            (model.inputs().positions(&[input, given])?, Job::new(self, model, DeltaScheme::default(), sampling)?);
        let estimate = job.sampler.announced("δ", 3.0 * evaluations(sampling.samples), || {
            job.estimate(&columns[..1], &columns[1..], None)
        })?;
        Ok(Delta::new(vec![(input.to_owned(), estimate)]))
    }
}

/// The evaluations that one δ takes.
pub(crate) fn evaluations(samples: u64) -> f64 {
    (SCRAMBLES * VALUES) as f64 * (samples / SHARE).max(FEWEST_POINTS) as f64
}

struct Job<'a> {
    sampler: Conditional<'a>,
    scheme: DeltaScheme,
    seed: u64,
    samples: u64,
    /// The points at each value of the inputs.
    points: u64,
}

impl<'a> Job<'a> {
    fn new(engine: &Engine, model: &'a dyn Model, scheme: DeltaScheme, sampling: &Sampling) -> Result<Self> {
        sampling.check()?;
        let (points, sampler) =
            ((sampling.samples / SHARE).max(FEWEST_POINTS), Conditional::new(engine, model, sampling.seed));
        Ok(Self { sampler, scheme, seed: sampling.seed, samples: SHARE * points, points })
    }

    /// Without a `shared` reference, each value of the `given` inputs gets its own.
    fn estimate(&self, members: &[usize], given: &[usize], shared: Option<&Reference>) -> Result<Estimate> {
        let varies = |input: &&usize| !self.sampler.inputs().marginal(**input).is_constant();
        let (held, members): (Vec<usize>, _) =
            (given.iter().chain(members).filter(varies).copied().collect(), members.iter().filter(varies).count());
        if members == 0 {
            return Ok(Estimate::default());
        }
        let (ordered, mut stream) = (self.sampler.ordered(&held)?, Stream::new(self.seed, Purpose::Orders));
        let designs = (0..SCRAMBLES)
            .map(|_| Design::Sobol.unit_points(VALUES, held.len(), &mut stream))
            .collect::<Result<Vec<Array2<f64>>>>()?;
        let at_value = |value: usize| {
            let holds = held
                .iter()
                .copied()
                .zip(designs[value / VALUES].row(value % VALUES).into_iter().map(|share| Hold::Fixed(*share)));
            // Every sample has points of its own, after those of the shared reference.
            let first = 4 * (self.samples + Conditional::BATCH) * (value as u64 + 1);
            let own = shared.is_none().then(|| {
                Reference::new(
                    &ordered.holding(holds.clone().take(held.len() - members)),
                    first + 2 * self.points,
                    self.points,
                )
            });
            let own = own.transpose()?;
            let reference = shared.or(own.as_ref()).ok_or_else(|| Error::missing("a reference"))?;
            Ok(reference.scores(&halves(&ordered.holding(holds), &reference.cells, first, self.points)?, self.scheme))
        };
        let scores = (0..SCRAMBLES * VALUES).into_par_iter().map(at_value).collect::<Result<Vec<Scores>>>()?;
        let mean = |scores: &[Scores], radius: usize, kind: usize| {
            scores.iter().map(|own| own[radius.min(own.len() - 1)][kind]).sum::<f64>() / scores.len() as f64
        };
        let radii = scores.iter().map(Vec::len).max().unwrap_or(1);
        let best = (0..radii).max_by(|a, b| mean(&scores, *a, 0).total_cmp(&mean(&scores, *b, 0))).unwrap_or(0);
        let (value, reach) =
            mean_and_reach(&scores.chunks(VALUES).map(|scramble| mean(scramble, best, 0)).collect::<Vec<_>>());
        // All scrambles share the reference's error, whose standard deviation is at most ½ / √N.
        let shared_reach = shared.map_or(0.0, |_| (self.samples as f64).sqrt().recip());
        Ok(Estimate {
            crossed: value,
            own: mean(&scores, best, 1),
            reach: libm::hypot(reach, shared_reach),
            coarseness: 1.0 / CELLS as f64,
        })
    }
}

/// The output at these points, without the digits that only rounding sets, since ranks would make much of them.
fn values(sampler: &Conditional, first: u64, count: u64) -> Result<Vec<f64>> {
    let (mut values, unit) = (sampler.values(first, count as usize)?, sampler.resolution());
    values.iter_mut().filter(|_| unit > 0.0).for_each(|value| *value = (*value / unit).round() * unit);
    Ok(values)
}

/// The share of each cell, in the even points and in the odd ones.
fn halves(sampler: &Conditional, cells: &Cells, first: u64, points: u64) -> Result<[Vec<f64>; 2]> {
    let (mut halves, pairs) = ([(); 2].map(|()| vec![0.0; cells.len()]), points / 2);
    for start in (0..2 * pairs).step_by(Conditional::BATCH as usize) {
        let values = values(sampler, first + start, Conditional::BATCH.min(2 * pairs - start))?;
        values.into_iter().enumerate().for_each(|(point, value)| halves[point % 2][cells.of(value)] += 1.0);
    }
    Ok(halves.map(|counts| counts.into_iter().map(|count| count / pairs as f64).collect()))
}

impl Reference {
    fn new(sampler: &Conditional, first: u64, points: u64) -> Result<Self> {
        let pilot = points.min(Conditional::BATCH) / 2 * 2;
        let values = values(sampler, first, pilot)?;
        let is_constant = sums::are_equal(values.iter().copied());
        let cells = Cells::new(values, CELLS.min(pilot as usize / 16));
        Ok(Self { halves: halves(sampler, &cells, first + pilot, points)?, cells, is_constant })
    }

    fn scores(&self, conditional: &[Vec<f64>; 2], scheme: DeltaScheme) -> Scores {
        let gaps = [0, 1]
            .map(|half| conditional[half].iter().zip(&self.halves[half]).map(|(a, b)| a - b).collect::<Vec<f64>>());
        let smoothed = |radius: usize| {
            let mut both = gaps.clone();
            both.iter_mut().for_each(|gaps| smooth(gaps, self.cells.ordinary(), 1, radius));
            both
        };
        let measure = |guide: &[f64], gaps: &[f64]| match scheme {
            DeltaScheme::Pdf => where_positive(guide, gaps),
            DeltaScheme::Cdf => at_crossings(guide, gaps, self.cells.ordinary()),
        };
        let score = |radius: usize| {
            let (guides, gaps) = (smoothed(radius), smoothed(radius / NARROWER));
            [1, 0].map(|other| 0.5 * (measure(&guides[0], &gaps[other]) + measure(&guides[1], &gaps[1 - other])))
        };
        self.cells.radii().into_iter().map(score).collect()
    }
}

/// The rise of the difference of the distribution functions over each stretch where `guide` is positive. A crossing lies
/// between two cells' centres, where the line through them is zero. The cells after the ordinary ones are atoms.
fn at_crossings(guide: &[f64], gaps: &[f64], ordinary: usize) -> f64 {
    let (mut below, mut sum) = (0.0, 0.0);
    for cell in 1..ordinary {
        let (left, right) = (guide[cell - 1], guide[cell]);
        below += gaps[cell - 1];
        if (left > 0.0) != (right > 0.0) {
            let offset = left / (left - right) - 0.5;
            let difference = below + offset * gaps[cell - usize::from(offset < 0.0)];
            sum += if left > 0.0 { difference } else { -difference };
        }
    }
    sum + if guide[ordinary - 1] > 0.0 { below + gaps[ordinary - 1] } else { 0.0 }
        + where_positive(&guide[ordinary..], &gaps[ordinary..])
}
