//! The dual of ε-SVR by sequential minimal optimisation, with Fan, Chen and Lin's choice of the pair (2005).
//!
//! It minimises ½ βᵀ K β − yᵀ β + ε Σ |β| with Σ β = 0 and |β| ≤ C. Each step raises one weight and lowers another.

use faer::Mat;

use crate::engine::cpu::Vectors;

/// Two runs at one point have no curvature between them, and count as having this.
const LEAST_CURVATURE: f64 = 1e-12;

/// The searches run in this many lanes.
const LANES: usize = 8;

pub(super) struct Dual {
    pub weights: Vec<f64>,
    pub bias: f64,
    pub has_converged: bool,
}

/// It ends when the optimality conditions hold to `tolerance`, or after `steps`.
pub(super) fn solve(kernels: &Mat<f64>, y: &[f64], cost: f64, epsilon: f64, tolerance: f64, steps: usize) -> Dual {
    let (size, diagonal): (_, Vec<f64>) = (y.len(), (0..y.len()).map(|run| kernels[(run, run)]).collect());
    // The objective's slope is `gradient` + `rising` where a weight rises, and `gradient` + `falling` where it falls.
    let (mut weights, mut gradient): (_, Vec<f64>) = (vec![0.0; size], y.iter().map(|y| -y).collect());
    let (mut rising, mut falling, mut scores) = (vec![epsilon; size], vec![-epsilon; size], vec![0.0; size]);
    Vectors::default().run(
        #[inline(always)]
        || {
            for step in 0.. {
                scores.iter_mut().zip(gradient.iter().zip(&falling)).for_each(
                    #[inline(always)]
                    |(score, (slope, side))| *score = slope + side,
                );
                let highest = greatest(&scores);
                scores.iter_mut().zip(gradient.iter().zip(&rising)).for_each(
                    #[inline(always)]
                    |(score, (slope, side))| *score = -(slope + side),
                );
                let (lowest, up) = (-greatest(&scores), place_of_greatest(&scores));
                if highest - lowest <= tolerance || step == steps {
                    return Dual {
                        weights,
                        bias: -0.5 * (highest + lowest),
                        has_converged: highest - lowest <= tolerance,
                    };
                }
                let (column, own) = (kernels.col_as_slice(up), diagonal[up]);
                for (((score, slope), side), (other, shared)) in
                    scores.iter_mut().zip(&gradient).zip(&falling).zip(diagonal.iter().zip(column))
                {
                    let gain = (slope + side - lowest).max(0.0);
                    *score = gain * gain / (own + other - 2.0 * shared).max(LEAST_CURVATURE);
                }
                let down = place_of_greatest(&scores);
                // A weight stops at 0, where the objective has a corner.
                let ends = [if weights[up] < 0.0 { 0.0 } else { cost }, if weights[down] > 0.0 { 0.0 } else { -cost }];
                let rooms = [ends[0] - weights[up], weights[down] - ends[1]];
                let length = ((gradient[down] + falling[down] - lowest)
                    / (own + diagonal[down] - 2.0 * column[down]).max(LEAST_CURVATURE))
                .min(rooms[0])
                .min(rooms[1]);
                for (k, (run, sign)) in [(up, 1.0), (down, -1.0)].into_iter().enumerate() {
                    weights[run] = if length == rooms[k] { ends[k] } else { weights[run] + sign * length };
                    rising[run] = if weights[run] >= cost {
                        f64::INFINITY
                    } else if weights[run] < 0.0 {
                        -epsilon
                    } else {
                        epsilon
                    };
                    falling[run] = if weights[run] <= -cost {
                        f64::NEG_INFINITY
                    } else if weights[run] > 0.0 {
                        epsilon
                    } else {
                        -epsilon
                    };
                }
                for (slope, (a, b)) in gradient.iter_mut().zip(column.iter().zip(kernels.col_as_slice(down))) {
                    *slope = length.mul_add(a - b, *slope);
                }
            }
            unreachable!("the loop ends at `steps`")
        },
    )
}

#[inline(always)]
fn greatest(values: &[f64]) -> f64 {
    let ((whole, rest), mut lanes) = (values.as_chunks::<LANES>(), [f64::NEG_INFINITY; LANES]);
    for group in whole {
        for (best, value) in lanes.iter_mut().zip(group) {
            *best = if *value > *best { *value } else { *best };
        }
    }
    lanes.iter().chain(rest).fold(f64::NEG_INFINITY, |best, value| if *value > best { *value } else { best })
}

#[inline(always)]
fn place_of_greatest(values: &[f64]) -> usize {
    let best = greatest(values);
    let start = LANES
        * values
            .as_chunks::<LANES>()
            .0
            .iter()
            .take_while(|group| !group.iter().fold(false, |is_here, value| is_here | (*value == best)))
            .count();
    start + values[start..].iter().position(|value| *value == best).unwrap_or(0)
}
