//! The design matrix, a block at a time.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::batch::{Batch, Dispatch};
use super::pacer::Pacer;
use super::shaders::{self, Job, WORKGROUP};
use super::{Gpu, narrow};
use crate::basis::{Basis, MultiIndex, Polynomials};
use crate::error::Result;

/// The terms in a block. Their recipe then takes under 1 MiB at any degree.
const TERMS: usize = 128;

impl Gpu {
    pub(in crate::engine) fn design_matrix(&self, basis: &Basis, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut matrix = Array2::zeros((basis.terms().len(), points.nrows()));
        if matrix.is_empty() {
            return Ok(matrix.reversed_axes());
        }
        let families = basis.polynomials().iter().enumerate();
        check_range(basis, points)?;
        self.guarded(|| {
            let pipeline = &self.pipeline(shaders::BASIS.to_owned())?;
            let recipes: Vec<_> =
                basis.terms().chunks(TERMS).map(|terms| self.upload(&recipe(terms, basis.polynomials()))).collect();
            let most = (self.max_invocations / TERMS).min(self.max_words / TERMS.max(points.ncols()));
            Pacer { unit: 1, most, cost: basis.terms().len() * 10 * (basis.degree() + 1) }.run(
                points.nrows() as u64,
                |range| {
                    let rows = range.start as usize..range.end as usize;
                    let variables =
                        self.upload(&narrow::variables(families.clone(), points.slice(s![rows.clone(), ..])));
                    let mut part = matrix.slice_mut(s![.., rows.clone()]);
                    let mut blocks: Vec<_> = part.axis_chunks_iter_mut(Axis(0), TERMS).collect();
                    let results: Vec<_> = blocks.iter().map(|block| self.zeros(block.len())).collect();
                    let mut batch = Batch::new(self);
                    for ((block, recipe), result) in blocks.iter().zip(&recipes).zip(&results) {
                        let (job, sources) =
                            (Job { option: rows.len() as u32, ..Job::of(block.len()) }, &[&variables, recipe]);
                        batch.add(Dispatch { pipeline, job, group: WORKGROUP, constants: None, sources, result });
                    }
                    batch.finish(&results.iter().collect::<Vec<_>>(), |block, words| {
                        blocks[block]
                            .iter_mut()
                            .zip(words)
                            .for_each(|(entry, word)| *entry = f32::from_bits(*word).into());
                    })
                },
            )
        })?;
        Ok(matrix.reversed_axes())
    }
}

fn check_range(basis: &Basis, points: ArrayView2<f64>) -> Result<()> {
    let sizes = |(input, family)| narrow::polynomial_sizes(family, narrow::variable_range(family, points, input));
    let sizes: Vec<Vec<f64>> = basis.polynomials().iter().enumerate().map(sizes).collect();
    let size = |term: &MultiIndex| term.factors().map(|(input, degree)| sizes[input][degree - 1]).product();
    basis.terms().iter().try_for_each(|term| narrow::check(size(term), "a term"))
}

/// The terms as `basis.wgsl` reads them.
fn recipe(terms: &[MultiIndex], polynomials: &[Polynomials]) -> Vec<u32> {
    let factors = terms.iter().flat_map(MultiIndex::factors);
    let mut words = vec![terms.len() as u32 + 1];
    terms.iter().for_each(|term| words.push(words[words.len() - 1] + 3 * term.interaction() as u32));
    let mut first_step = words[terms.len()];
    for (input, degree) in factors.clone() {
        words.extend([input as u32, degree as u32, first_step]);
        first_step += 3 * degree as u32;
    }
    let steps = factors.flat_map(|(input, degree)| polynomials[input].recurrence.steps().take(degree));
    words.extend(steps.flat_map(|step| [step.slope, step.offset, step.previous].map(|value| (value as f32).to_bits())));
    words
}
