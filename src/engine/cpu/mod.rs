//! The CPU back end: f64, vector instructions chosen at run time, and threads.
//!
//! Every lane does the same exactly rounded operations at every vector width, and sums across points are taken in a
//! fixed order. So neither the width nor the thread count changes a bit of a result.

mod basis;
mod covariance;
mod expand;
mod kernel_sum;
mod linear;
mod points;
mod radial;
mod reduce;
mod sample;
mod width;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

pub(crate) use basis::BasisValues;
pub(super) use reduce::left_half;
pub use width::VectorWidth;
pub(crate) use width::Vectors;

use super::pass::{PILOT, Pass, Pilot};
use super::plan::Plan;
use super::sampler::Sampler;
use super::tally::Tally;
use crate::error::{Error, Result};
use expand::{Expander, Program};
use sample::Drawer;

/// Points that pass through the stages together: eight vectors of the widest kind.
const TILE: usize = 64;

/// Points that one thread takes at a time. Moments are merged from chunks of this size, so it is part of the result.
pub(super) const CHUNK: usize = 4096;

/// More threads than this are a slip of the keyboard.
const MAX_THREADS: usize = 4096;

/// One number for each point of a tile, on cache lines of its own.
#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Row([f64; TILE]);

#[derive(Debug, Clone, Default)]
pub(super) struct Cpu {
    pool: Option<Arc<rayon::ThreadPool>>,
    vectors: Vectors,
    pub observer: crate::progress::Observer,
}

impl Cpu {
    pub(super) fn with_threads(self, threads: usize) -> Result<Self> {
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(Error::out_of_range("threads", threads as f64, format!("from 1 to {MAX_THREADS}")));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool =
            pool.map_err(|error| Error::System { reason: format!("cannot start {threads} threads: {error}") })?;
        Ok(Self { pool: Some(Arc::new(pool)), ..self })
    }

    pub(super) fn with_width(self, width: VectorWidth) -> Result<Self> {
        let vectors = Vectors::new(width).ok_or_else(|| Error::conflict(format!("this CPU has no {width}")))?;
        Ok(Self { vectors, ..self })
    }

    pub(super) fn name(&self) -> String {
        self.vectors.width().to_string()
    }

    pub(super) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    pub(super) fn evaluate(&self, plan: &Plan, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let (values, is_finite) = self.expand_rows(plan, points.nrows(), |rows, variables| {
            expand::standardise(self.vectors, plan, points.slice_axis(Axis(0), rows.into()), variables)
        });
        if !is_finite {
            plan.check_points(points)?;
            let row = values.indexed_iter().find(|(_, value)| !value.is_finite()).map_or(0, |((row, _), _)| row);
            let point = plan.inputs.describe(points.row(row).iter().copied());
            return Err(Error::Overflow { what: format!("the surrogate's value in row {} ({point})", row + 1) });
        }
        Ok(values)
    }

    /// What each output's first values tell.
    pub(super) fn pilots(&self, plan: &Plan, sampler: &Sampler, samples: u64) -> Result<Vec<Pilot>> {
        let (values, is_finite) = self.expand_rows(plan, samples.min(PILOT as u64) as usize, |rows, variables| {
            Drawer::new(self.vectors, sampler).draw(rows.start as u64, variables);
            true
        });
        let pilots = || values.columns().into_iter().map(|column| Pilot::new(column.to_vec())).collect();
        is_finite.then(pilots).ok_or_else(|| Error::Overflow { what: "the surrogate's value".to_owned() })
    }

    /// A sampler's variables as a shader reads them: all points of one draw, then those of the next.
    #[cfg(feature = "gpu")]
    pub(super) fn narrow_variables(&self, sampler: &Sampler, points: Range<u64>) -> Vec<f32> {
        let (count, draws) = ((points.end - points.start) as usize, sampler.draws.len());
        let mut rows = vec![Row::zeroed(); count.div_ceil(TILE) * draws];
        let draw = |drawer: &mut Drawer, (tile, rows): (usize, &mut [Row])| {
            drawer.draw(points.start + (tile * TILE) as u64, rows)
        };
        self.install(|| {
            rows.par_chunks_mut(draws).enumerate().for_each_init(|| Drawer::new(self.vectors, sampler), draw)
        });
        (0..draws)
            .flat_map(|draw| rows[draw..].iter().step_by(draws).flat_map(|row| row.0).take(count))
            .map(|t| t as f32)
            .collect()
    }

    pub(super) fn tally(&self, pass: &Pass, points: Range<u64>) -> Result<Vec<Tally>> {
        let program = Program::new(&pass.plan, self.vectors);
        let new_source = || {
            let (mut expander, mut drawer) = (Expander::new(&program), Drawer::new(self.vectors, &pass.sampler));
            move |first: u64, outputs: &mut [Vec<f64>]| {
                for start in (0..outputs[0].len()).step_by(TILE) {
                    drawer.draw(first + start as u64, expander.variables());
                    for (values, row) in outputs.iter_mut().zip(expander.run()) {
                        let count = TILE.min(values.len() - start);
                        values[start..start + count].copy_from_slice(&row.0[..count]);
                    }
                }
                Ok(())
            }
        };
        self.install(|| reduce::tally(self.vectors, points, &pass.meter, pass.tallies(f64::EPSILON), new_source))
    }

    pub(super) fn tally_values(&self, values: &[f64], empty: &Tally) -> Result<Tally> {
        let copy = |first: u64, outputs: &mut [Vec<f64>]| {
            let count = outputs[0].len();
            outputs[0].copy_from_slice(&values[first as usize..][..count]);
            Ok(())
        };
        let empty = vec![empty.clone()];
        Ok(self
            .install(|| reduce::tally(self.vectors, 0..values.len() as u64, &Default::default(), empty, || copy))?
            .remove(0))
    }

    /// The plan's outputs for `size` points, whose variables `load` gives a tile at a time, and whether all that
    /// went in and came out is finite.
    fn expand_rows(
        &self,
        plan: &Plan,
        size: usize,
        load: impl Fn(Range<usize>, &mut [Row]) -> bool + Sync,
    ) -> (Array2<f64>, bool) {
        let (program, width) = (Program::new(plan, self.vectors), plan.outputs.len().max(1));
        let expand_chunk = |expander: &mut Expander, (chunk, values): (usize, &mut [f64])| {
            let mut is_finite = true;
            for (tile, values) in values.chunks_mut(TILE * width).enumerate() {
                let first = chunk * CHUNK + tile * TILE;
                is_finite &= load(first..first + values.len() / width, expander.variables());
                for (output, row) in expander.run().iter().enumerate() {
                    values[output..].iter_mut().step_by(width).zip(&row.0).for_each(|(value, found)| *value = *found);
                }
            }
            is_finite && self.vectors.all_finite(values)
        };
        let mut values = Array2::zeros((size, plan.outputs.len()));
        let flat = values.as_slice_mut().unwrap_or_default();
        let is_finite = if size <= CHUNK {
            expand_chunk(&mut Expander::new(&program), (0, flat))
        } else {
            let chunks = flat.par_chunks_mut(CHUNK * width).enumerate();
            self.install(|| chunks.map_init(|| Expander::new(&program), expand_chunk).reduce(|| true, |a, b| a && b))
        };
        (values, is_finite)
    }
}
