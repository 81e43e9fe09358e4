//! The CPU back end: f64, vector instructions chosen at run time, and threads.
//!
//! Every lane does the same exactly rounded operations at every vector width, and sums across points are taken in a
//! fixed order. So neither the width nor the thread count changes a bit of a result.

mod basis;
mod covariance;
mod expand;
mod given;
mod hermite;
mod kernel_sum;
mod linear;
mod moments;
#[cfg(feature = "gpu")]
mod narrow;
mod point;
mod points;
mod radial;
mod reduce;
mod sample;
mod width;

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use ndarray::{Array2, Axis};
use rayon::prelude::*;

pub(crate) use basis::BasisValues;
pub(super) use point::PointProgram;
pub(super) use reduce::left_half;
pub use width::VectorWidth;
pub(crate) use width::Vectors;

use super::pass::{PILOT, Pass, Pilot};
use super::plan::{Given, Plan};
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

    pub(super) fn evaluate(&self, &Given { plan, points, .. }: &Given) -> Result<Array2<f64>> {
        let all = points.to_slice().unwrap_or_default();
        let (values, is_finite) = self.expand_rows(plan, points.nrows(), all, |rows, variables| {
            let tile = points.slice_axis(Axis(0), rows.into());
            given::standardise(self.vectors, plan, tile, variables)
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
        let (values, is_finite) = self.expand_rows(plan, samples.min(PILOT as u64) as usize, &[], |rows, variables| {
            Drawer::new(self.vectors, sampler).draw(rows.start as u64, variables);
            true
        });
        let pilots = || values.columns().into_iter().map(|column| Pilot::new(column.to_vec())).collect();
        is_finite.then(pilots).ok_or_else(|| Error::Overflow { what: "the surrogate's value".to_owned() })
    }

    pub(super) fn time_in_place(&self, plan: &Plan, size: usize) -> Result<f64> {
        let (program, clock) = (Program::new(plan, self.vectors), std::time::Instant::now());
        let run = |expander: &mut Expander, _| _ = std::hint::black_box(expander.run(&[]));
        self.install(|| (0..size.div_ceil(TILE)).into_par_iter().for_each_init(|| Expander::new(&program), run));
        Ok(clock.elapsed().as_secs_f64())
    }

    pub(super) fn tally(&self, pass: &Pass, points: Range<u64>) -> Result<Vec<Tally>> {
        let program = Program::new(&pass.plan, self.vectors);
        let new_source = || {
            let (mut expander, mut drawer) = (Expander::new(&program), Drawer::new(self.vectors, &pass.sampler));
            move |first: u64, outputs: &mut [Vec<f64>]| {
                for start in (0..outputs[0].len()).step_by(TILE) {
                    drawer.draw(first + start as u64, expander.variables());
                    for (values, row) in outputs.iter_mut().zip(expander.run(&[])) {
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
    /// went in and came out is finite. `source` is the rows that `load` reads, if they lie one after another.
    fn expand_rows(
        &self,
        plan: &Plan,
        size: usize,
        source: &[f64],
        load: impl Fn(Range<usize>, &mut [Row]) -> bool + Sync,
    ) -> (Array2<f64>, bool) {
        let (program, width) = (Program::new(plan, self.vectors), plan.outputs.len().max(1));
        let expand_chunk = |expander: &mut Expander, (chunk, values): (usize, &mut [f64])| {
            let mut is_finite = true;
            for (tile, values) in values.chunks_mut(TILE * width).enumerate() {
                let first = chunk * CHUNK + tile * TILE;
                is_finite &= load(first..first + values.len() / width, expander.variables());
                let next = source.get((first + TILE) * plan.inputs.dimension()..).unwrap_or_default();
                interleave(expander.run(&next[..next.len().min(TILE * plan.inputs.dimension())]), values);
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

/// Writes each point's outputs side by side.
fn interleave(outputs: &[Row], values: &mut [f64]) {
    if let [Row(only)] = outputs {
        return values.copy_from_slice(&only[..values.len()]);
    }
    for (output, Row(row)) in outputs.iter().enumerate() {
        values[output..].iter_mut().step_by(outputs.len()).zip(row).for_each(|(value, found)| *value = *found);
    }
}
