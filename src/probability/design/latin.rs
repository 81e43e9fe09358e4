//! Space-filling Latin hypercubes.

use ndarray::Array2;

use crate::math::threefry::Stream;

/// The search tries this many swaps for each entry of the design, within this many operations in all: about 20 ms.
const SWAPS: usize = 10;
const WORK: usize = 10_000_000;

/// A random Latin hypercube, improved by swaps within a column that lower Σ 1 / distance⁸ (Morris and Mitchell, 1995).
pub(super) fn points(size: usize, dimension: usize, stream: &mut Stream) -> Array2<f64> {
    let mut columns: Vec<Vec<f64>> = Vec::with_capacity(dimension);
    for _ in 0..dimension {
        let strata = stream.permutation(size);
        columns.push(strata.into_iter().map(|stratum| (stratum as f64 + stream.uniform()) / size as f64).collect());
    }
    let entries = size * dimension;
    for _ in 0..if dimension > 1 { (SWAPS * entries).min(WORK / entries) } else { 0 } {
        let (column, a, b) = (stream.below(dimension), stream.below(size), stream.below(size));
        if swap_gain(&columns, column, a, b) > 0.0 {
            columns[column].swap(a, b);
        }
    }
    Array2::from_shape_fn((size, dimension), |(row, column)| columns[column][row])
}

/// How much the criterion falls when rows `a` and `b` swap their values in one column.
fn swap_gain(columns: &[Vec<f64>], column: usize, a: usize, b: usize) -> f64 {
    let squared_distances = |row: usize| {
        let mut sums = vec![0.0; columns[0].len()];
        for values in columns {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += (value - values[row]) * (value - values[row]));
        }
        sums
    };
    let (from_a, from_b, values) = (squared_distances(a), squared_distances(b), &columns[column]);
    let energy = |square: f64| 1.0 / ((square * square) * (square * square));
    let gain = |row: usize| {
        let change = (values[b] - values[a]) * (values[a] + values[b] - 2.0 * values[row]);
        energy(from_a[row]) + energy(from_b[row]) - energy(from_a[row] + change) - energy(from_b[row] - change)
    };
    (0..values.len()).filter(|row| *row != a && *row != b).map(gain).sum()
}
