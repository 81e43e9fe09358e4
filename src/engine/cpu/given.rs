//! Turns the caller's rows into a tile of variables.

use super::Row;
use super::width::Vectors;
use crate::engine::plan::Plan;

/// The rows that are read side by side, so that a cache line of variables is written at once.
const ABREAST: usize = 8;

/// Turns up to a tile of points, one after another, into the factors' variables, and says whether all are finite.
pub(super) fn standardise(vectors: Vectors, plan: &Plan, points: &[f64], variables: &mut [Row]) -> bool {
    let width = plan.inputs.dimension();
    vectors.run(
        #[inline(always)]
        || {
            let groups = points.chunks_exact(ABREAST * width);
            let (done, rest) = (groups.len() * ABREAST, groups.remainder());
            for (group, points) in groups.enumerate() {
                let rows: [&[f64]; ABREAST] = std::array::from_fn(|k| &points[k * width..][..width]);
                for (factor, Row(row)) in plan.factors.iter().zip(&mut *variables) {
                    row.as_chunks_mut().0[group] = rows.map(|row| row[factor.input]);
                }
            }
            for (factor, Row(row)) in plan.factors.iter().zip(variables) {
                row[done..].iter_mut().zip(rest.chunks_exact(width)).for_each(|(t, point)| *t = point[factor.input]);
                factor.polynomials.variable.standardise_all(row);
            }
        },
    );
    vectors.all_finite(points)
}
