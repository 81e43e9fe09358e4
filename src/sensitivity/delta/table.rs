//! δ from a plain table of runs: half the distance between the joint law of an input and the output, and the product of
//! their marginals.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::cells::{Cells, smooth, where_positive};
use super::{Delta, Estimate};
use crate::error::{Error, Result, shape};
use crate::math::normal::Z_95;
use crate::math::threefry::{Purpose, Stream};
use crate::sensitivity::NO_VARIANCE;

/// Fewer rows say nothing of a density in two dimensions.
const FEWEST_ROWS: usize = 100;

/// The set is found on all folds but one, and measured on that.
const FOLDS: usize = 8;

/// Each variable has half the root of the rows as its cells, up to this many.
const MOST_CELLS: usize = 400;

impl Delta {
    /// δ of each column of `x`, from 100 runs or more that follow the inputs' joint law, with no model.
    ///
    /// An input without effect can get about 2 / √N, with an interval that misses 0: `b` below gets 0.016.
    ///
    /// ```
    /// let x = askey::Copula::independent(2)?.sample(20_000, 0)?;
    /// let delta = askey::Delta::from_table(&["a", "b"], x.view(), x.column(0).mapv(f64::round).view())?;
    /// assert!((delta.index.get("a")? - 0.5).abs() < 0.01);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn from_table<S: AsRef<str>>(names: &[S], x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<Self> {
        shape("names, one for each column", x.ncols(), names.len()).and(shape(
            "outputs, one for each run",
            x.nrows(),
            y.len(),
        ))?;
        if y.len() < FEWEST_ROWS {
            return Err(Error::out_of_range(
                "the number of runs",
                y.len() as f64,
                format!("at least {FEWEST_ROWS} for δ"),
            ));
        }
        let names: Vec<String> = names.iter().map(|name| name.as_ref().to_owned()).collect();
        let columns: Vec<(&str, ArrayView1<f64>)> =
            names.iter().map(String::as_str).zip(x.columns()).chain([("output", y.view())]).collect();
        if let Some((name, values, row)) = columns
            .iter()
            .find_map(|(name, values)| Some((name, values, values.iter().position(|value| !value.is_finite())?)))
        {
            return Err(Error::NotFinite { name: (*name).to_owned(), row, value: values[row] });
        }
        if y.iter().all(|value| *value == y[0]) {
            return Err(NO_VARIANCE);
        }
        let axes: Vec<Variable> = columns.par_iter().map(|(_, values)| Variable::new(values.view())).collect();
        let folds: Vec<usize> =
            Stream::new(0, Purpose::Folds).permutation(y.len()).into_iter().map(|place| place % FOLDS).collect();
        let estimates: Vec<Estimate> =
            axes[..x.ncols()].par_iter().map(|input| estimate(input, &axes[x.ncols()], &folds)).collect();
        Ok(Self::new(names.into_iter().zip(estimates).collect()))
    }
}

/// A column's cells, and each row's.
struct Variable {
    cells: Cells,
    places: Vec<usize>,
}

impl Variable {
    fn new(values: ArrayView1<f64>) -> Self {
        let cells = Cells::new(values.to_vec(), (values.len().isqrt() / 2).min(MOST_CELLS));
        Self { places: values.iter().map(|value| cells.of(*value)).collect(), cells }
    }
}

/// Each cell's share, less what independence would give it.
fn gaps(counts: Array2<f64>) -> Array2<f64> {
    let (rows, columns, total) = (counts.sum_axis(Axis(1)), counts.sum_axis(Axis(0)), counts.sum());
    // The divisor N − 1 makes the expected gap exact, since the margins come from the same rows.
    Array2::from_shape_fn(counts.dim(), |(a, b)| (counts[(a, b)] - rows[a] * columns[b] / total) / (total - 1.0))
}

/// Smooths down the rows, and gives the transpose so that the same can follow along the other variable.
fn smoothed(gaps: &Array2<f64>, along: &Variable, radius: usize) -> Array2<f64> {
    let mut values = gaps.clone();
    smooth(values.as_slice_mut().unwrap_or_default(), along.cells.ordinary(), gaps.ncols(), radius);
    values.t().as_standard_layout().into_owned()
}

fn estimate(input: &Variable, output: &Variable, folds: &[usize]) -> Estimate {
    let mut counts = vec![Array2::<f64>::zeros((input.cells.len(), output.cells.len())); FOLDS];
    folds.iter().enumerate().for_each(|(row, fold)| counts[*fold][(input.places[row], output.places[row])] += 1.0);
    let of_folds = |is_taken: &dyn Fn(usize) -> bool| {
        gaps(
            (0..FOLDS)
                .filter(|fold| is_taken(*fold))
                .fold(Array2::zeros(counts[0].dim()), |sum, fold| sum + &counts[fold]),
        )
    };
    let measure = |guide: &Array2<f64>, gaps: &Array2<f64>| {
        where_positive(guide.as_slice().unwrap_or_default(), gaps.as_slice().unwrap_or_default())
    };
    // The radii are those with which one half measures most of the other.
    let (halves, mut best) = ([0, 1].map(|half| of_folds(&|fold| fold % 2 == half)), (f64::NEG_INFINITY, 0, 0));
    for across in input.cells.radii() {
        let partly = halves.each_ref().map(|half| smoothed(half, input, across));
        for along in output.cells.radii() {
            let score: f64 =
                (0..2).map(|half| measure(&smoothed(&partly[half], output, along), &halves[1 - half])).sum();
            best = if score > best.0 { (score, across, along) } else { best };
        }
    }
    let guide = |gaps: &Array2<f64>| smoothed(&smoothed(gaps, input, best.1), output, best.2);
    let value = (0..FOLDS)
        .map(|held| measure(&guide(&of_folds(&|fold| fold != held)), &gaps(counts[held].clone())))
        .sum::<f64>()
        / FOLDS as f64;
    let whole = of_folds(&|_| true);
    // A row is in the set or not, so its variance is at most ¼. The folds share their sets, which can double that.
    let reach = Z_95 * (0.5 / folds.len() as f64).sqrt();
    let coarseness = 2.0 / input.cells.len().max(output.cells.len()) as f64;
    Estimate { crossed: value, own: measure(&guide(&whole), &whole), reach, coarseness }
}
