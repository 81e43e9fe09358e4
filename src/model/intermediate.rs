//! The joint law of a model's results, as the inputs of the level above them (Caniou, 2012, §5.4).

use ndarray::{Array2, ArrayView1, Axis};

use super::space::Space;
use super::system::System;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::math::sums;
use crate::probability::{Copula, Inputs, Marginal};
use crate::statistics::{InputsFit, Sampling, pearson};
use crate::text::rounded;

/// The Sobol' points behind the law, and behind its check.
const POINTS: u64 = 1 << 16;
const CHECKED_POINTS: u64 = 1 << 14;
const MOST_NAMES: usize = 50;
/// The law's correlations may miss the sample's by this much, unless a warning says so.
const TOLERANCE: f64 = 0.05;
/// A variable that keeps less than this share of its variance, given those before it, is all but a function of them.
const LEAST_FREEDOM: f64 = 1e-3;
/// Each pair's plane is cut at so many of the sample's quantiles a side. The law may put this share of its points into cells where
/// the sample has none. A true law puts about a tenth of that there, or less.
const CELLS: usize = 32;
const MOST_MISPLACED: f64 = 0.004;

impl Engine {
    /// The joint law of up to 50 results and inputs of a system that is cheap to evaluate. A result gets a kernel estimate, and an
    /// input keeps its law. The copula is that of a family if one fits, and else a mixture. Surrogates bring their scatter.
    ///
    /// ```
    /// use askey::{Engine, Inputs, Marginal, model::Graph};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::normal(0.0, 1.0)?), ("b", Marginal::normal(0.0, 1.0)?)])?;
    /// let lower = Graph::new(&inputs, [("sum", "a + b")])?;
    /// let law = Engine::cpu().law_of(&lower, &["sum", "a"], 0)?.inputs;
    /// let upper = Graph::new(&law, [("b", "sum - a")])?;
    /// assert!((Engine::cpu().propagate_model(&upper, &askey::Sampling::new(100_000))?[0].std() - 1.0).abs() < 0.02);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn law_of<'a>(&self, system: impl Into<System<'a>>, names: &[impl AsRef<str>], seed: u64) -> Result<InputsFit> {
        let system = system.into();
        let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
        let host = self.on_host("the law of the results");
        host.install(|| {
            let sample = host.sample_of(&system, &names, seed)?;
            let is_conditional = |input: &usize| system.laws().iter().any(|law| law.column == *input);
            let marginal = |(name, values): (&&str, ArrayView1<f64>)| {
                let declared = system.inputs().position(name).ok().filter(|input| !is_conditional(input));
                let law = declared
                    .map_or_else(|| Marginal::smoothed(values), |own| Ok(system.inputs().marginal(own).clone()));
                law.map(|law| (name.to_string(), law)).map_err(|error| error.about("result", name))
            };
            let mut inputs =
                Inputs::independent(names.iter().zip(sample.columns()).map(marginal).collect::<Result<Vec<_>>>()?)?;
            let random = inputs.random();
            if random.len() < 2 {
                return Ok(InputsFit { inputs, warnings: Vec::new() });
            }
            let members: Vec<&str> = random.iter().map(|column| names[*column]).collect();
            let sample = sample.select(Axis(1), &random);
            inputs = inputs.with_copula(&members, Copula::smoothed(sample.view())?)?;
            let drawn = host.sample_with(&inputs, &Sampling::new(CHECKED_POINTS).scrambled_points(true))?;
            Ok(InputsFit {
                warnings: Vec::from_iter(misfit(&members, &sample, &drawn.select(Axis(1), &random))),
                inputs,
            })
        })
    }

    /// The values of these names, one column each.
    fn sample_of(&self, system: &System, names: &[&str], seed: u64) -> Result<Array2<f64>> {
        if !(1..=MOST_NAMES).contains(&names.len()) {
            return Err(Error::out_of_range(
                "the number of names",
                names.len() as f64,
                format!("from 1 to {MOST_NAMES}"),
            ));
        }
        let inputs = system.inputs();
        let results = system.results();
        let place = |name: &&str| {
            let known = results.iter().map(String::as_str).chain(inputs.names());
            results.iter().position(|own| own == name).ok_or_else(|| Error::unknown("name", name, known))
        };
        let places =
            names.iter().filter(|name| inputs.position(name).is_err()).map(place).collect::<Result<Vec<_>>>()?;
        let subsystem = system.subsystem(&places)?;
        subsystem.check_cheap()?;
        let points = self.sample_with(subsystem.inputs(), &Sampling::new(POINTS).scrambled_points(true).seed(seed))?;
        let found = subsystem.attempt(points.view())?.outputs;
        let values = Space::new(self, subsystem.inputs(), &system.laws())?.values(self, points.view())?;

        let mut of_results = found.columns().into_iter();
        let mut sample = Array2::zeros((points.nrows(), names.len()));
        for (name, mut column) in names.iter().zip(sample.columns_mut()) {
            let own = inputs.position(name).ok().map(|input| values.column(input)).or_else(|| of_results.next());
            own.iter().for_each(|own| column.assign(own));
            if let Some(row) = column.iter().position(|value| !value.is_finite()) {
                let point = inputs.describe(values.row(row).iter().copied());
                return Err(Error::ModelNotFinite { output: name.to_string(), value: column[row], point });
            }
        }
        Ok(sample)
    }
}

/// The warning for a law whose points differ from the sample: in a correlation, or by filling a space where the sample lies on a
/// surface or has no point.
fn misfit(names: &[&str], sample: &Array2<f64>, drawn: &Array2<f64>) -> Option<String> {
    let [actual, found] = [sample, drawn].map(|own| pearson(own.view()));
    if let Some(((a, b), own)) = found.indexed_iter().find(|(pair, own)| (*own - actual[*pair]).abs() > TOLERANCE) {
        return Some(format!(
            "the law gives `{}` and `{}` the correlation {}, and the model {}; keep both levels in one model",
            names[b],
            names[a],
            rounded(*own, 2),
            rounded(actual[(a, b)], 2)
        ));
    }
    let pairs = || (0..names.len()).flat_map(|a| (0..names.len()).map(move |b| [a, b])).filter(|[a, b]| a != b);
    if let Some([a, b]) = pairs().find(|[a, b]| freedom(sample.column(*a), sample.column(*b)) < LEAST_FREEDOM) {
        return Some(format!(
            "`{}` is all but a function of `{}`, which the law follows only roughly; leave it out, and give the next level its formula",
            names[b], names[a]
        ));
    }
    let [actual, found] = [sample, drawn].map(|own| cells(own, sample));
    let shares = pairs().filter(|[a, b]| a < b).map(|pair| (pair, misplaced(&actual, &found, pair)));
    let ([a, b], share) = shares.max_by(|(_, a), (_, b)| a.total_cmp(b)).filter(|(_, own)| *own > MOST_MISPLACED)?;
    Some(format!(
        "the law puts {}% of its points where the model gives no such pair of `{}` and `{}`; keep both levels in one model",
        rounded(100.0 * share, 2),
        names[a],
        names[b]
    ))
}

/// Each value's place among the quantiles of its column in `sample`.
fn cells(points: &Array2<f64>, sample: &Array2<f64>) -> Array2<usize> {
    let edges = sample.map_axis(Axis(0), |column| {
        let mut sorted = column.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        Vec::from_iter((1..CELLS).map(|cell| sorted[cell * sorted.len() / CELLS]))
    });
    Array2::from_shape_fn(points.dim(), |(row, column)| {
        edges[column].partition_point(|edge| *edge < points[(row, column)])
    })
}

/// The share of the `found` points whose cell, in the plane of this pair, has no `actual` one.
fn misplaced(actual: &Array2<usize>, found: &Array2<usize>, [a, b]: [usize; 2]) -> f64 {
    let mut is_met = [[false; CELLS]; CELLS];
    actual.rows().into_iter().for_each(|row| is_met[row[a]][row[b]] = true);
    found.rows().into_iter().filter(|row| !is_met[row[a]][row[b]]).count() as f64 / found.nrows() as f64
}

/// Var[y | x] / Var y, from the differences of y between neighbours in x.
fn freedom(x: ArrayView1<f64>, y: ArrayView1<f64>) -> f64 {
    let mut order: Vec<usize> = (0..x.len().min(CHECKED_POINTS as usize)).collect();
    order.sort_unstable_by(|a, b| x[*a].total_cmp(&x[*b]));
    let steps = sums::norm(order.windows(2).map(|pair| y[pair[1]] - y[pair[0]]));
    (steps / sums::std(y.iter().copied())).powi(2) / (2 * order.len()) as f64
}
