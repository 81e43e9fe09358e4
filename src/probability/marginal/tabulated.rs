//! Any continuous law, from a table of its quantiles xᵢ = F⁻¹(Φ(zᵢ)) at normal scores zᵢ.
//!
//! Between them x(z) is a monotone cubic, whose slopes are weighted harmonic means of the secants, and the density is
//! f(x) = φ(z) / x′(z). Beyond them the distance d from a finite bound, or else from the median, goes on as it did over the
//! last stretch of z: ln d is linear in ln Φ(−|z|) for a bound or a power tail, and otherwise in z.

use super::tail::{self, Tail};
use super::{Family, Law, Map, Marginal, Parameters, rule};
use crate::error::{Error, Result, shape};
use crate::math::{Tails, legendre, normal, roots};

const KEYS: &[&str] = &["scores", "values", "lower", "upper"];

pub(super) const FAMILY: Family = Family { name: "tabulated", keys: KEYS, read: |given| read(FAMILY.name, given) };

/// The same for a sample's kernel estimate, whose tails say nothing beyond the sample.
pub(super) const SMOOTHED: Family = Family { name: "smoothed", keys: KEYS, read: |given| read(SMOOTHED.name, given) };

fn read(name: &'static str, given: &Parameters) -> Result<Marginal> {
    let lower = given.optional("lower")?.unwrap_or(f64::NEG_INFINITY);
    let upper = given.optional("upper")?.unwrap_or(f64::INFINITY);
    Marginal::of_table(name, given.required_list("scores")?, given.required_list("values")?, [lower, upper])
}

/// The table must reach this far on a side without a bound, since the tail's index is read at scores up to 7.05.
const LEAST_REACH: f64 = 7.1;

/// The scores from which a tail is continued. Over fewer, the rounding of a table would show.
const LAST_STRETCH: f64 = 0.125;

/// Scores that are closer than this may differ only by rounding.
const LEAST_STEP: f64 = 1e-6;

/// No score may lie beyond this, where probabilities near the least f64.
const MOST_REACH: f64 = 37.0;

/// Gauss and Legendre's nodes in [0, 1], ½ and ½ ± √0.15, with their weights. Over this many scores they resolve
/// polynomials of degree 60.
const THREE_NODES: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];
const WIDEST_PART: f64 = 1.0 / 64.0;

#[derive(Debug)]
struct Tabulated {
    name: &'static str,
    spline: Spline,
    support: [f64; 2],
    tails: [Tail; 2],
    beyond: [Continuation; 2],
    moments: (f64, f64),
}

/// x(z) within the table.
#[derive(Debug)]
struct Spline {
    scores: Vec<f64>,
    values: Vec<f64>,
    slopes: Vec<f64>,
}

/// x(z) beyond one end: x = origin + distance × exp(rate × (u(z) − u(end))).
#[derive(Debug)]
struct Continuation {
    end: f64,
    origin: f64,
    distance: f64,
    rate: f64,
    /// Whether u is −ln Φ(−|z|), or |z|.
    is_power: bool,
}

impl Marginal {
    /// A continuous law with these quantiles at these normal scores, both rising. The scores must span 0, and reach
    /// ±7.1 on a side where the `support` is infinite. At steps of 1/64 a smooth law is met to about seven digits.
    ///
    /// ```
    /// let scores: Vec<f64> = (-480..=480).map(|step| f64::from(step) / 64.0).collect();
    /// let values: Vec<f64> = scores.iter().map(|score| (0.5 * score).exp()).collect();
    /// let lognormal = askey::Marginal::tabulated(&scores, &values, [0.0, f64::INFINITY])?;
    /// assert!((lognormal.mean() - 0.125f64.exp()).abs() < 1e-7);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn tabulated(scores: &[f64], values: &[f64], support: [f64; 2]) -> Result<Self> {
        Self::of_table(FAMILY.name, scores, values, support)
    }

    /// This kernel estimate as a table at those of some rising values that it tells apart, which is far quicker to draw.
    pub(crate) fn smoothed_at(&self, values: impl Iterator<Item = f64>) -> Result<Self> {
        let [lower, upper] = self.support();
        let mut scores: Vec<f64> = Vec::new();
        let mut kept = Vec::new();
        for value in values.filter(|value| lower < *value && *value < upper) {
            let score = self.score(value);
            if score.abs() <= MOST_REACH && scores.last().is_none_or(|last| score > last + LEAST_STEP) {
                scores.push(score);
                kept.push(value);
            }
        }
        Self::of_table(SMOOTHED.name, &scores, &kept, [lower, upper])
    }

    fn of_table(name: &'static str, scores: &[f64], values: &[f64], support: [f64; 2]) -> Result<Self> {
        check(scores, values, support)?;
        let spline = Spline::new(scores, values);
        let quantile = |sign: f64, probability| spline.at(sign * normal::quantile(Tails::from_above(probability))).0;
        let tail = |sign: f64, bound: f64| match bound.is_finite() {
            true => Tail::BOUNDED,
            false => Tail::new(|beyond| quantile(sign, beyond)),
        };
        let tails = [tail(-1.0, support[0]), tail(1.0, support[1])];
        let ends = [scores[0], scores[scores.len() - 1]];
        let beyond = [0, 1].map(|side| Continuation::new(&spline, ends[side], support[side], tails[side]));
        let mut law = Tabulated { name, spline, support, tails, beyond, moments: (0.0, 0.0) };
        law.moments = rule::mean_and_std(&law.rule());
        Self::new(law)
    }
}

fn check(scores: &[f64], values: &[f64], [lower, upper]: [f64; 2]) -> Result<()> {
    shape("values, one for each score", scores.len(), values.len())?;
    let rises = |list: &[f64]| list.iter().all(|own| own.is_finite()) && list.is_sorted_by(|a, b| a < b);
    if scores.len() < 3 || !rises(scores) || !rises(values) {
        return Err(Error::conflict("`scores` and `values` must each be three or more finite numbers that rise"));
    }
    let last = scores.len() - 1;
    if !(lower < values[0] && values[last] < upper) {
        return Err(Error::conflict("all `values` must lie between `lower` and `upper`"));
    }
    for (reach, bound) in [(-scores[0], lower), (scores[last], upper)] {
        if reach <= 0.0 || reach > MOST_REACH || (bound.is_infinite() && reach < LEAST_REACH) {
            return Err(Error::conflict(format!(
                "`scores` must span 0, reach {LEAST_REACH} on a side without a bound, and stay within ±{MOST_REACH}"
            )));
        }
    }
    Ok(())
}

impl Spline {
    fn new(scores: &[f64], values: &[f64]) -> Self {
        let width = |piece: usize| scores[piece + 1] - scores[piece];
        let secant = |piece: usize| (values[piece + 1] - values[piece]) / width(piece);
        let inner = (1..scores.len() - 1).map(|knot| {
            let left = 2.0 * width(knot) + width(knot - 1);
            let right = width(knot) + 2.0 * width(knot - 1);
            (left + right) / (left / secant(knot - 1) + right / secant(knot))
        });
        let slopes = [secant(0)].into_iter().chain(inner).chain([secant(scores.len() - 2)]).collect();
        Self { scores: scores.to_vec(), values: values.to_vec(), slopes }
    }

    /// The piece in which a number of this list falls.
    fn piece(list: &[f64], number: f64) -> usize {
        list.partition_point(|own| *own <= number).clamp(1, list.len() - 1) - 1
    }

    /// x(z) and x′(z).
    fn at(&self, score: f64) -> (f64, f64) {
        let piece = Self::piece(&self.scores, score);
        let width = self.scores[piece + 1] - self.scores[piece];
        let secant = (self.values[piece + 1] - self.values[piece]) / width;
        let share = (score - self.scores[piece]) / width;
        let linear = self.slopes[piece];
        let square = 3.0 * secant - 2.0 * linear - self.slopes[piece + 1];
        let cube = linear + self.slopes[piece + 1] - 2.0 * secant;
        let value = self.values[piece] + width * share * (linear + share * (square + share * cube));
        (value, linear + share * (2.0 * square + 3.0 * share * cube))
    }

    fn score(&self, x: f64) -> f64 {
        let piece = Self::piece(&self.values, x);
        let bracket = (self.scores[piece], self.scores[piece + 1]);
        let gap = |score: f64| {
            let (value, slope) = self.at(score);
            (roots::unless_within(value - x, f64::EPSILON * x.abs()), slope)
        };
        roots::increasing_root(gap, bracket, bracket.0.midpoint(bracket.1))
    }
}

impl Continuation {
    fn new(spline: &Spline, end: f64, bound: f64, tail: Tail) -> Self {
        let origin = if bound.is_finite() { bound } else { spline.at(0.0).0 };
        let distance = |score: f64| spline.at(score).0 - origin;
        let inner = end - end.clamp(-LAST_STRETCH, LAST_STRETCH);
        let is_power = bound.is_finite() || tail.power().is_some();
        let mut own = Self { end, origin, distance: distance(end), rate: 0.0, is_power };
        own.rate = libm::log(distance(end) / distance(inner)) / (own.depth(end) - own.depth(inner));
        own
    }

    /// u(z).
    fn depth(&self, score: f64) -> f64 {
        if self.is_power { -libm::log(normal::tails(score.abs()).above) } else { score.abs() }
    }

    /// x(z) and x′(z).
    fn at(&self, score: f64) -> (f64, f64) {
        let distance = self.distance * libm::exp(self.rate * (self.depth(score) - self.depth(self.end)));
        let steepness = if self.is_power { normal::pdf(score) / normal::tails(score.abs()).above } else { 1.0 };
        (self.origin + distance, (distance * self.rate * steepness).abs())
    }

    fn score(&self, x: f64) -> f64 {
        let depth = self.depth(self.end) + libm::log((x - self.origin) / self.distance) / self.rate;
        let size = if self.is_power { normal::quantile(Tails::from_above(libm::exp(-depth))) } else { depth };
        size.copysign(self.end)
    }
}

impl Tabulated {
    /// x(z) and x′(z).
    fn at(&self, score: f64) -> (f64, f64) {
        match &self.beyond {
            [below, _] if score < below.end => below.at(score),
            [_, above] if score > above.end => above.at(score),
            _ => self.spline.at(score),
        }
    }

    fn score(&self, x: f64) -> f64 {
        match self.spline.values[..] {
            [least, ..] if x < least => self.beyond[0].score(x),
            [.., greatest] if x > greatest => self.beyond[1].score(x),
            _ => self.spline.score(x),
        }
    }
}

impl Law for Tabulated {
    fn name(&self) -> &'static str {
        self.name
    }

    fn parameters(&self) -> Parameters {
        Parameters::from([("lower", self.support[0]), ("upper", self.support[1])])
            .with_list("scores", self.spline.scores.clone())
            .with_list("values", self.spline.values.clone())
    }

    fn ends(&self) -> (f64, f64) {
        self.support.into()
    }

    /// The law may jump or bend at any score of the table, so each piece has a rule of its own.
    fn rule(&self) -> Vec<(f64, f64)> {
        let piece = |ends: &[f64]| {
            let start = ends[0];
            let width = ends[1] - ends[0];
            let parts = (width / WIDEST_PART).ceil();
            (0..parts as usize).flat_map(move |part| {
                THREE_NODES.map(|(node, weight)| (start + width * (part as f64 + node) / parts, width * weight / parts))
            })
        };
        let tail = |Continuation { end, .. }: &Continuation| {
            let steps = (MOST_REACH - end.abs()) as usize;
            let edges: Vec<f64> = (0..=steps).map(|step| end.abs() + step as f64).collect();
            legendre::panels(&edges).map(|(size, weight)| (size.copysign(*end), weight)).collect::<Vec<_>>()
        };
        let nodes = self.spline.scores.windows(2).flat_map(piece).chain(self.beyond.iter().flat_map(tail));
        let values = nodes.map(|(score, weight)| (self.at(score).0, weight * normal::pdf(score)));
        values.filter(|(x, _)| x.is_finite()).collect()
    }

    fn map(&self) -> Map {
        tail::map(self.tails)
    }

    fn tail_index(&self) -> f64 {
        tail::index(self.tails)
    }

    fn mean(&self) -> f64 {
        if self.tail_index() > 1.0 { self.moments.0 } else { f64::NAN }
    }

    fn std(&self) -> f64 {
        if self.tail_index() > 2.0 { self.moments.1 } else { f64::INFINITY }
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        let score = self.score(x);
        let density = normal::pdf(score) / self.at(score).1;
        if density.is_nan() { f64::NEG_INFINITY } else { libm::log(density) }
    }

    fn tails(&self, x: f64) -> Tails {
        normal::tails(self.score(x))
    }

    fn quantile(&self, target: Tails) -> f64 {
        self.at(normal::quantile(target)).0
    }
}
