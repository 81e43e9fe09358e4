//! Variables in f32, as `shaders/points.wgsl` reads them: for each tile of points, a row for each variable.

use std::ops::Range;

use bytemuck::Zeroable;
use ndarray::ArrayView2;
use rayon::prelude::*;

use super::sample::Drawer;
use super::{CHUNK, Cpu, Row, TILE, given};
use crate::engine::plan::Plan;
use crate::engine::sampler::Sampler;

/// The least and the greatest value of each variable.
type Ranges = Vec<(f64, f64)>;

impl Cpu {
    /// Draws the variables of some points into `tiles`.
    pub(in crate::engine) fn narrow_sample(&self, sampler: &Sampler, points: Range<u64>, tiles: &mut Vec<f32>) {
        let new_loader = || {
            let mut drawer = Drawer::new(self.vectors, sampler);
            move |rows: Range<usize>, variables: &mut [Row]| {
                drawer.draw(points.start + rows.start as u64, variables);
                true
            }
        };
        self.narrow((points.end - points.start) as usize, sampler.draws.len(), tiles, new_loader);
    }

    /// The same for the caller's points. It gives the variables' ranges, unless a point or a variable is not finite.
    pub(in crate::engine) fn narrow_points(
        &self,
        plan: &Plan,
        points: ArrayView2<f64>,
        tiles: &mut Vec<f32>,
    ) -> Option<Ranges> {
        let load = |rows: Range<usize>, variables: &mut [Row]| {
            let tile = points.slice_axis(ndarray::Axis(0), rows.into());
            given::standardise(self.vectors, plan, tile, variables)
        };
        self.narrow(points.nrows(), plan.factors.len(), tiles, || load)
    }

    fn narrow<L: FnMut(Range<usize>, &mut [Row]) -> bool>(
        &self,
        size: usize,
        width: usize,
        tiles: &mut Vec<f32>,
        new_loader: impl Fn() -> L + Sync,
    ) -> Option<Ranges> {
        let stride = TILE * width.max(1);
        tiles.resize(size.div_ceil(TILE) * stride, 0.0);
        let of_chunk = |(chunk, tiles): (usize, &mut [f32])| {
            let (mut load, mut variables, mut is_finite) = (new_loader(), vec![Row::zeroed(); width], true);
            let mut ends = vec![[[f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]]; width];
            for (first, tile) in (chunk * CHUNK..size).step_by(TILE).zip(tiles.chunks_mut(stride)) {
                let count = TILE.min(size - first);
                is_finite &= load(first..first + count, &mut variables);
                for ((Row(row), narrow), ends) in variables.iter_mut().zip(tile.as_chunks_mut().0).zip(&mut ends) {
                    let filler = row[0];
                    row[count..].fill(filler);
                    is_finite &= self.vectors.all_finite(row);
                    self.vectors.run(
                        #[inline(always)]
                        || narrow_row(row, narrow, ends),
                    );
                }
            }
            let range = |ends: &[[f32; LANES]; 2]| {
                crate::math::sums::range(ends.as_flattened().iter().map(|end| f64::from(*end)))
            };
            is_finite.then(|| ends.iter().map(range).collect::<Ranges>())
        };
        let join = |a: Option<Ranges>, b: Option<Ranges>| {
            Some(a?.iter().zip(b?).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).collect())
        };
        self.install(|| {
            tiles.par_chunks_mut(CHUNK / TILE * stride).enumerate().map(of_chunk).reduce_with(join).flatten()
        })
    }
}

const LANES: usize = 8;

#[inline(always)]
fn narrow_row(row: &[f64; TILE], narrow: &mut [f32; TILE], [least, greatest]: &mut [[f32; LANES]; 2]) {
    for lane in 0..TILE {
        narrow[lane] = row[lane] as f32;
    }
    for values in narrow.as_chunks::<LANES>().0 {
        for lane in 0..LANES {
            least[lane] = if values[lane] < least[lane] { values[lane] } else { least[lane] };
            greatest[lane] = if values[lane] > greatest[lane] { values[lane] } else { greatest[lane] };
        }
    }
}
