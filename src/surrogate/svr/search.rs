//! The choice of C, ε and the kernel's width, by cross-validation on a grid that is walked downhill.

use std::collections::HashMap;

use faer::Mat;
use rayon::prelude::*;

use super::smo::{self, Dual};
use crate::engine::SurrogateKernel;
use crate::surrogate::gram::{self, Scaled};

/// For C, ε and the width: the name, the grid's middle, the ratio of neighbours, and the steps down and up. All are for
/// a standardised output; the width is in standard deviations, times the root of the number of inputs.
const GRID: [(&str, f64, f64, [i32; 2]); 3] =
    [("C", 16.0, 4.0, [-5, 5]), ("epsilon", 0.027, 3.0, [-4, 3]), ("width", 1.0, 1.5, [-8, 8])];

/// A step must lower the error to this share.
const GAIN: f64 = 0.97;

/// A fit takes at most this many steps a run: the first in the search, and the second at its end. The first also keeps the
/// search from a C that the solver could not serve.
const STEPS: [usize; 2] = [100, 5000];

/// The search sees at most this many of a fold's runs.
const MOST_RUNS: usize = 1000;

/// C, ε and the width.
pub(super) type Settings = [f64; 3];

pub(super) struct Problem<'a> {
    pub kernel: SurrogateKernel,
    pub variables: &'a Mat<f64>,
    pub gaps: Vec<Option<f64>>,
    pub y: &'a [f64],
    pub folds: Vec<(Vec<usize>, Vec<usize>)>,
}

pub(super) struct Choice {
    pub settings: Settings,
    /// The settings that ended on a bound of the grid.
    pub on_bound: Vec<&'static str>,
}

impl Problem<'_> {
    /// Each variable's length scale. Two categories lie as far apart as two draws of another input do on average: √2.
    pub(super) fn scales(&self, width: f64) -> Vec<f64> {
        self.gaps.iter().map(|gap| width * gap.map_or(1.0, |gap| gap / std::f64::consts::SQRT_2)).collect()
    }

    pub(super) fn scaled(&self, rows: &[usize], width: f64) -> Scaled {
        let variables = Mat::from_fn(rows.len(), self.variables.ncols(), |row, k| self.variables[(rows[row], k)]);
        Scaled::new(variables.as_ref(), &self.gaps, &self.scales(width))
    }

    fn kernels(&self, a: &[usize], b: &[usize], width: f64) -> Mat<f64> {
        let a = self.scaled(a, width);
        let b = self.scaled(b, width).rows;
        if self.kernel == SurrogateKernel::Linear {
            &a.rows * b.transpose()
        } else {
            gram::kernels(self.kernel, a.squares(b.as_ref()))
        }
    }

    pub(super) fn solve(&self, rows: &[usize], [cost, epsilon, width]: Settings, is_final: bool) -> Dual {
        let (y, tolerance): (Vec<f64>, _) =
            (rows.iter().map(|row| self.y[*row]).collect(), (0.5 * epsilon).clamp(1e-4, 0.01));
        smo::solve(
            &self.kernels(rows, rows, width),
            &y,
            cost,
            epsilon,
            if is_final { tolerance.min(1e-3) } else { tolerance },
            STEPS[usize::from(is_final)] * rows.len(),
        )
    }

    pub(super) fn predict(&self, dual: &Dual, rows: &[usize], targets: &[usize], width: f64) -> Vec<f64> {
        (self.kernels(targets, rows, width) * faer::ColRef::from_slice(&dual.weights))
            .iter()
            .map(|sum| sum + dual.bias)
            .collect()
    }

    /// Each run's prediction from at most `most` runs of the other folds.
    pub(super) fn held_out(&self, settings: Settings, most: usize) -> Vec<f64> {
        let predict = |(held, kept): &(Vec<usize>, Vec<usize>)| {
            let kept: Vec<usize> = kept.iter().copied().step_by(kept.len().div_ceil(most).max(1)).collect();
            self.predict(&self.solve(&kept, settings, false), &kept, held, settings[2])
        };
        let (found, mut predicted): (Vec<Vec<f64>>, _) =
            (self.folds.par_iter().with_max_len(1).map(predict).collect(), vec![0.0; self.y.len()]);
        self.folds
            .iter()
            .zip(found)
            .for_each(|((held, _), values)| held.iter().zip(values).for_each(|(run, value)| predicted[*run] = value));
        predicted
    }

    /// Those of `given` stay as they are.
    pub(super) fn choose(&self, given: [Option<f64>; 3]) -> Choice {
        let units = [1.0, 1.0, (self.variables.ncols() as f64).sqrt()];
        let settings = |place: [i32; 3]| {
            std::array::from_fn(|k| given[k].unwrap_or(units[k] * GRID[k].1 * GRID[k].2.powi(place[k])))
        };
        let is_free = |k: usize| given[k].is_none() && (k < 2 || self.kernel != SurrogateKernel::Linear);
        let mut known = HashMap::new();
        let mut error = |place| {
            *known.entry(place).or_insert_with(|| {
                self.held_out(settings(place), MOST_RUNS).iter().zip(self.y).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
            })
        };
        // A wider kernel needs a larger C, so the two also move together. A long step crosses a plateau.
        let moves = [[0, 0, 1], [1, 0, 0], [0, 1, 0], [1, 0, 1], [0, 0, 3]]
            .into_iter()
            .flat_map(|step: [i32; 3]| [step, step.map(|part| -part)]);
        let (mut place, mut has_moved) = ([0; 3], (0..3).any(is_free));
        while std::mem::take(&mut has_moved) {
            for step in moves.clone().filter(|step| (0..3).all(|k| step[k] == 0 || is_free(k))) {
                let next = |place: [i32; 3]| {
                    Some(std::array::from_fn(|k| place[k] + step[k]))
                        .filter(|next: &[i32; 3]| (0..3).all(|k| (GRID[k].3[0]..=GRID[k].3[1]).contains(&next[k])))
                };
                while let Some(better) = next(place).filter(|next| error(*next) < GAIN * error(place)) {
                    (place, has_moved) = (better, true);
                }
            }
        }
        Choice {
            settings: settings(place),
            on_bound: (0..3).filter(|k| GRID[*k].3.contains(&place[*k])).map(|k| GRID[k].0).collect(),
        }
    }
}
