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
                let mut rows = [&points[..width]; ABREAST];
                for (k, row) in rows.iter_mut().enumerate() {
                    *row = &points[k * width..][..width];
                }
                for (factor, Row(row)) in plan.factors.iter().zip(&mut *variables) {
                    for (variable, point) in row.as_chunks_mut::<ABREAST>().0[group].iter_mut().zip(&rows) {
                        *variable = point[factor.input];
                    }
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
