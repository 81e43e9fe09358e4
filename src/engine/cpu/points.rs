//! Draws the inputs' own values, and samples a model at them.

use std::ops::Range;

use bytemuck::Zeroable;
use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::sample::Drawer;
use super::{CHUNK, Cpu, Row, TILE, reduce};
use crate::engine::model::{Model, checked};
use crate::engine::part::Subtree;
use crate::engine::pass::{Meter, PILOT, Pilot};
use crate::engine::points::Points;
use crate::error::{Error, Result, shape};

impl Cpu {
    pub(in crate::engine) fn points(&self, points: &Points, first: u64, size: usize) -> Result<Array2<f64>> {
        Ok(self.points_from(points, first, size))
    }

    fn points_from(&self, points: &Points, first: u64, size: usize) -> Array2<f64> {
        let mut all = points.blank(size);
        let chunks = all.as_slice_mut().unwrap_or_default().par_chunks_mut(CHUNK * points.inputs.dimension());
        self.install(|| {
            chunks.enumerate().for_each(|(chunk, rows)| self.fill(points, first + (chunk * CHUNK) as u64, rows))
        });
        all
    }

    /// Writes the inputs that vary into consecutive rows, from point `first` on.
    fn fill(&self, points: &Points, first: u64, rows: &mut [f64]) {
        let (mut drawer, width) = (Drawer::new(self.vectors, &points.sampler), points.inputs.dimension());
        let mut variables = vec![Row::zeroed(); points.columns.len()];
        for (tile, rows) in rows.chunks_mut(TILE * width).enumerate() {
            drawer.draw(first + (tile * TILE) as u64, &mut variables);
            for (draw, Row(values)) in variables.iter_mut().enumerate() {
                self.vectors.run(
                    #[inline(always)]
                    || points.restore(draw, values),
                );
                rows.chunks_exact_mut(width).zip(values).for_each(|(row, value)| row[points.columns[draw].0] = *value);
            }
        }
    }

    /// The fused pass with a model in place of an expansion.
    pub(in crate::engine) fn tally_model(
        &self,
        model: &impl Model,
        samples: u64,
        ranges: &[Range<u64>],
        seed: u64,
        thresholds: &[f64],
    ) -> Result<Vec<Subtree>> {
        let points = Points::new(model.inputs(), seed);
        let run = |first: u64, count: usize| {
            let rows = self.points_from(&points, first, count);
            checked(model, rows.view())
        };
        self.install(|| {
            let pilots: Vec<Pilot> = run(0, samples.min(PILOT as u64) as usize)?
                .axis_iter(Axis(1))
                .map(|values| Pilot::new(values.to_vec()))
                .collect();
            if pilots.is_empty() {
                return Err(Error::missing("an output"));
            }
            let source = |first: u64, outputs: &mut [Vec<f64>]| {
                let found = run(first, outputs[0].len())?;
                shape("outputs", outputs.len(), found.ncols())?;
                outputs
                    .iter_mut()
                    .zip(found.columns())
                    .for_each(|(values, found)| values.iter_mut().zip(found).for_each(|(value, y)| *value = *y));
                Ok(())
            };
            let (empty, meter): (Vec<_>, _) =
                (pilots.iter().map(|pilot| pilot.tally(thresholds, 0.0)).collect(), Meter::new(&self.observer, ranges));
            let subtree = |points: &Range<u64>| {
                Ok(Subtree {
                    points: points.clone(),
                    tallies: reduce::tally(self.vectors, points.clone(), &meter, empty.clone(), || source)?,
                })
            };
            ranges.iter().map(subtree).collect()
        })
    }
}
