//! Sums the products of pairs of outputs. `shaders/products.wgsl` is the twin of this file.

use super::expand::{Expander, Program};
use super::reduce::merge_in_order;
use super::sample::Drawer;
use super::{CHUNK, Cpu, TILE};
use crate::engine::covariance::{Products, add};
use crate::error::Result;

/// Sums across points run in this many lanes at every vector width.
const LANES: usize = 16;

impl Cpu {
    pub(in crate::engine) fn products(&self, job: &Products) -> Result<Vec<[f64; 3]>> {
        let program = Program::new(&job.plan, self.vectors);
        let of_chunk = |chunk: u64| {
            let (mut expander, mut drawer) = (Expander::new(&program), Drawer::new(self.vectors, &job.sampler));
            let (mut products, mut sums) =
                (vec![[0.0; LANES]; job.pairs.len()], vec![[0.0; LANES]; job.plan.outputs.len()]);
            let first = chunk * CHUNK as u64;
            for start in (first..job.samples.min(first + CHUNK as u64)).step_by(TILE) {
                drawer.draw(start, expander.variables());
                let rows = expander.run_up_to((job.samples - start).min(TILE as u64) as usize);
                self.vectors.run(
                    #[inline(always)]
                    || {
                        for (row, sums) in rows.iter().zip(&mut sums) {
                            add_tile(&row.0, &[1.0; TILE], sums);
                        }
                        for ([a, b], sums) in job.pairs.iter().zip(&mut products) {
                            add_tile(&rows[*a as usize].0, &rows[*b as usize].0, sums);
                        }
                    },
                );
            }
            let three = |([a, b], products): (&[u32; 2], _)| {
                [sums[*a as usize], sums[*b as usize], products].map(|lanes| lanes.iter().sum::<f64>())
            };
            Ok(job.pairs.iter().zip(products).map(three).collect())
        };
        let merge = |mut left: [f64; 3], right| {
            add(&mut left, right);
            left
        };
        self.install(|| merge_in_order(0..job.samples.div_ceil(CHUNK as u64), &|_| true, &of_chunk, merge))
    }
}

#[inline(always)]
fn add_tile(a: &[f64; TILE], b: &[f64; TILE], sums: &mut [f64; LANES]) {
    let mut products = *sums;
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            products[lane] = a[lane].mul_add(b[lane], products[lane]);
        }
    }
    *sums = products;
}
