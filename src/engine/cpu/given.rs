//! Turns the caller's points into a tile of variables.

use ndarray::ArrayView2;

use super::width::{Quad, Vectors};
use super::{Row, TILE};
use crate::engine::plan::{Factor, Plan};

/// Turns up to a tile of points into the factors' variables, and says whether all are finite.
pub(super) fn standardise(vectors: Vectors, plan: &Plan, points: ArrayView2<f64>, variables: &mut [Row]) -> bool {
    match points.to_slice() {
        Some(rows) if points.nrows() == TILE => by_rows(vectors, plan, rows, variables),
        _ => by_columns(vectors, plan, points, variables),
    }
}

/// For any layout and any number of points.
fn by_columns(vectors: Vectors, plan: &Plan, points: ArrayView2<f64>, variables: &mut [Row]) -> bool {
    let (mut targets, mut spare, mut is_finite) = (plan.factors.iter().zip(variables).peekable(), [0.0; TILE], true);
    vectors.run(
        #[inline(always)]
        || {
            for (input, column) in points.columns().into_iter().enumerate() {
                let values = column.to_slice().unwrap_or_else(|| {
                    spare.iter_mut().zip(column).for_each(|(value, x)| *value = *x);
                    &spare[..column.len()]
                });
                is_finite &= vectors.all_finite(values);
                while let Some((factor, Row(row))) = targets.next_if(|(factor, _)| factor.input == input) {
                    row[..values.len()].copy_from_slice(values);
                    factor.polynomials.variable.standardise_all(&mut row[..values.len()]);
                }
            }
        },
    );
    is_finite
}

/// For a whole tile of points, one after another.
fn by_rows(vectors: Vectors, plan: &Plan, points: &[f64], variables: &mut [Row]) -> bool {
    let is_finite = vectors.run(
        #[inline(always)]
        || {
            let (mut next, mut is_finite) = (0, true);
            while let [factor, later @ ..] = &plan.factors[next..] {
                let are_neighbours = |three: &[Factor; 3]| {
                    three.iter().zip(factor.input + 1..).all(|(other, input)| other.input == input)
                };
                let (factors, rows) = (&plan.factors[next..], &mut variables[next..]);
                if later.first_chunk().is_some_and(are_neighbours) {
                    is_finite &= read::<4>(
                        factors,
                        points,
                        rows,
                        #[inline(always)]
                        |rows| vectors.transpose(rows),
                    );
                    next += 4;
                } else {
                    is_finite &= read::<1>(
                        factors,
                        points,
                        rows,
                        #[inline(always)]
                        |[[a], [b], [c], [d]]| [[a, b, c, d]],
                    );
                    next += 1;
                }
            }
            is_finite
        },
    );
    let reads_all = plan.factors.iter().map(|factor| factor.input).eq(0..plan.inputs.dimension());
    is_finite && (reads_all || vectors.all_finite(points))
}

/// The same for the first `N` factors, whose inputs are neighbours. `transpose` takes those inputs of four points.
#[inline(always)]
fn read<const N: usize>(
    factors: &[Factor],
    points: &[f64],
    variables: &mut [Row],
    transpose: impl Fn([[f64; N]; 4]) -> [Quad; N],
) -> bool {
    let (factors, variables, width) = (&factors[..N], &mut variables[..N], points.len() / TILE);
    let (mut lines, mut faults, first) = ([(0.0, 1.0); N], [0; 4], factors[0].input);
    for (line, factor) in lines.iter_mut().zip(factors) {
        *line = factor.polynomials.variable.as_line().unwrap_or(*line);
    }
    for (quad, points) in (0..TILE / 4).zip(points.chunks_exact(4 * width)) {
        let mut rows = [[0.0; N]; 4];
        for (k, row) in rows.iter_mut().enumerate() {
            row.copy_from_slice(&points[k * width + first..][..N]);
        }
        let columns = transpose(rows);
        for k in 0..N {
            let mut standard = [0.0; 4];
            for lane in 0..4 {
                faults[lane] |= (columns[k][lane] * 0.0).to_bits();
                standard[lane] = (columns[k][lane] - lines[k].0) * lines[k].1;
            }
            variables[k].0.as_chunks_mut().0[quad] = standard;
        }
    }
    for (factor, Row(row)) in factors.iter().zip(variables) {
        if factor.polynomials.variable.as_line().is_none() {
            factor.polynomials.variable.standardise_all(row);
        }
    }
    // Zero times a number has no bit but the sign, unless the number is not finite.
    faults.iter().fold(0, |all, bits| all | bits << 1) == 0
}
