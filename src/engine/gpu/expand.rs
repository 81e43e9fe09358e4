//! Runs a plan's shaders, on given points or on sampled ones.

use std::ops::Range;

use ndarray::{Array2, Axis};
use wgpu::Buffer;

use super::batch::{Batch, Dispatch};
use super::pacer::Pacer;
use super::shaders::{Job, RUN, WORKGROUP};
use super::{Gpu, codegen, narrow};
use crate::engine::cpu::Cpu;
use crate::engine::pass::Pass;
use crate::engine::plan::{Given, Kernels, Plan};
use crate::engine::points::Points;
use crate::engine::sampler::Sampler;
use crate::engine::tally::{Frame, Tally};
use crate::error::Result;

/// A plan, compiled.
pub(super) struct Program<'a> {
    gpu: &'a Gpu,
    plan: &'a Plan,
    pieces: Vec<(wgpu::ComputePipeline, Buffer)>,
    key: [u32; 4],
}

impl<'a> Program<'a> {
    fn new(gpu: &'a Gpu, plan: &'a Plan, sampler: Option<&Sampler>, frames: &[Frame], points: u64) -> Result<Self> {
        let compile = |piece: codegen::Piece| Ok((gpu.pipeline(piece.source)?, gpu.uniform(&piece.coefficients)));
        let pieces = codegen::pieces(plan, sampler, frames, points).into_iter().map(compile).collect::<Result<_>>()?;
        Ok(Self { gpu, plan, pieces, key: sampler.map_or([0; 4], |sampler| sampler.key.0) })
    }

    /// `width` is the most numbers that a buffer holds for one point.
    fn pacer(&self, unit: usize, width: usize) -> Pacer {
        // The host's variables come in whole tiles.
        let held = (self.gpu.max_words / width.max(1)).saturating_sub(WORKGROUP - 1).next_multiple_of(WORKGROUP);
        Pacer { unit, most: self.gpu.max_invocations.min(held), cost: self.plan.cost() as usize }
    }

    /// Starts a batch that puts the values of these points in a new buffer.
    fn start(&self, points: &Range<u64>, source: &Buffer) -> (Batch<'a>, Buffer) {
        let count = (points.end - points.start) as usize;
        let (mut batch, values) = (Batch::new(self.gpu), self.gpu.zeros(count * self.plan.outputs.len()));
        let first = [points.start as u32, (points.start >> 32) as u32];
        let job = Job { key: self.key, first, option: self.plan.factors.len() as u32, ..Job::of(count) };
        for (pipeline, coefficients) in &self.pieces {
            let (constants, sources) = (Some(coefficients), &[source]);
            batch.add(Dispatch { pipeline, job, group: WORKGROUP, constants, sources, result: &values });
        }
        (batch, values)
    }

    /// Samples a plan a chunk at a time. `finish` gets each batch, with the buffer of its values and their number.
    pub(super) fn sample(
        gpu: &'a Gpu,
        plan: &'a Plan,
        sampler: &Sampler,
        cpu: &Cpu,
        frames: &[Frame],
        all: Range<u64>,
        mut finish: impl FnMut(Batch, &Buffer, usize) -> Result<()>,
    ) -> Result<()> {
        let in_shader = Some(sampler).filter(|sampler| !sampler.needs_cpu());
        check_range(plan, frames, &sampler.ranges())?;
        let (program, mut tiles) = (Self::new(gpu, plan, in_shader, frames, all.end - all.start)?, Vec::new());
        let tables = in_shader.map(|sampler| gpu.upload(&codegen::tables(sampler)));
        program.pacer(RUN, frames.len().max(in_shader.map_or(plan.factors.len(), |_| 0))).run(
            all.end - all.start,
            |points| {
                let points = all.start + points.start..all.start + points.end;
                let source = tables.clone().unwrap_or_else(|| {
                    cpu.narrow_sample(sampler, points.clone(), &mut tiles);
                    gpu.upload(&tiles)
                });
                let (batch, values) = program.start(&points, &source);
                finish(batch, &values, (points.end - points.start) as usize)
            },
        )
    }

    /// The values of `size` points, whose source buffers `source` gives.
    fn read(
        &self,
        first: u64,
        size: usize,
        frames: &[Frame],
        mut source: impl FnMut(Range<usize>) -> Result<Buffer>,
    ) -> Result<Array2<f64>> {
        let mut result = Array2::zeros((size, frames.len()));
        self.pacer(1, frames.len().max(self.plan.factors.len())).run(size as u64, |points| {
            let rows = points.start as usize..points.end as usize;
            let (batch, values) = self.start(&(first + points.start..first + points.end), &source(rows.clone())?);
            let mut block = result.slice_axis_mut(Axis(0), rows.clone().into());
            batch.finish(&[&values], |_, words| {
                for ((column, words), frame) in
                    block.columns_mut().into_iter().zip(words.chunks_exact(rows.len())).zip(frames)
                {
                    let widen =
                        |y: &mut f64, word: &u32| *y = f64::from(f32::from_bits(*word)) * frame.scale + frame.centre;
                    ndarray::Zip::from(column).and(words).for_each(widen);
                }
            })
        })?;
        Ok(result)
    }
}

/// Checks that no polynomial and no partial sum can overflow while the variables stay in these ranges.
pub(super) fn check_range(plan: &Plan, frames: &[Frame], ranges: &[(f64, f64)]) -> Result<()> {
    let factors = plan.factors.iter().zip(ranges);
    let sizes: Vec<f64> =
        factors.flat_map(|(factor, range)| narrow::polynomial_sizes(&factor.polynomials, *range)).collect();
    sizes.iter().try_for_each(|size| narrow::check(*size, "a polynomial"))?;
    plan.outputs.iter().zip(frames).try_for_each(|(output, frame)| {
        let size = |rows: &[u32]| rows.iter().map(|row| sizes[*row as usize]).product::<f64>();
        let terms = output.terms.iter().map(|term| (term.coefficient / frame.scale).abs() * size(&term.rows));
        if let Some(Kernels { sum, factors }) = &output.kernels {
            let reaches =
                factors.iter().zip(&sum.scales).map(|(factor, scale)| sizes[plan.factors[*factor].first_row] / scale);
            let reach = reaches.chain(sum.centres.iter().copied()).fold(0.0, |reach, value| value.abs().max(reach));
            let fits_a_shader = if 2 * (factors.len() + 4) <= codegen::COEFFICIENTS { 0.0 } else { f64::INFINITY };
            narrow::check(
                fits_a_shader
                    + factors.len() as f64 * reach * reach
                    + sum.weights.iter().map(|weight| weight.abs() / frame.scale).sum::<f64>(),
                "the sum of kernels",
            )?;
        }
        narrow::check(frame.enter(output.constant).abs() + terms.sum::<f64>(), "the expansion")
    })
}

impl Gpu {
    pub(in crate::engine) fn evaluate(&self, &Given { plan, points, cpu }: &Given) -> Result<Array2<f64>> {
        let (frames, mut tiles) = (plan.natural_frames(), Vec::new());
        let source = |rows: Range<usize>| {
            let ranges = cpu.narrow_points(plan, points.slice_axis(Axis(0), rows.into()), &mut tiles);
            let ranges =
                ranges.ok_or_else(|| plan.check_points(points).err().unwrap_or(narrow::overflow("a variable")))?;
            check_range(plan, &frames, &ranges).map(|()| self.upload(&tiles))
        };
        check_range(plan, &frames, &vec![(0.0, 0.0); plan.factors.len()])?;
        self.guarded(|| {
            Program::new(self, plan, None, &frames, points.nrows() as u64)?.read(0, points.nrows(), &frames, source)
        })
    }

    pub(in crate::engine) fn time_in_place(&self, plan: &Plan, size: usize) -> Result<f64> {
        self.guarded(|| {
            let program = Program::new(self, plan, None, &plan.natural_frames(), size as u64)?;
            let pacer = program.pacer(1, plan.factors.len().max(plan.outputs.len()));
            let source = self.zeros(pacer.most.min(size).next_multiple_of(WORKGROUP) * plan.factors.len());
            let run = || pacer.run(size as u64, |points| program.start(&points, &source).0.finish(&[], |_, _| {}));
            // The first run makes the device commit the source's memory.
            let clock = run().map(|()| std::time::Instant::now())?;
            run().map(|()| clock.elapsed().as_secs_f64())
        })
    }

    pub(in crate::engine) fn points(&self, points: &Points, first: u64, size: usize) -> Result<Array2<f64>> {
        let (plan, sampler) = (Plan::of_variables(&points.inputs), &points.sampler);
        let (frames, mut all) = (plan.natural_frames(), points.blank(size));
        let drawn = self.guarded(|| {
            let tables = self.upload(&codegen::tables(sampler));
            check_range(&plan, &frames, &sampler.ranges())?;
            Program::new(self, &plan, Some(sampler), &frames, size as u64)?
                .read(first, size, &frames, |_| Ok(tables.clone()))
        })?;
        for (draw, mut values) in drawn.columns().into_iter().map(|column| column.to_vec()).enumerate() {
            points.restore(draw, &mut values);
            all.column_mut(points.columns[draw].0).assign(&ndarray::aview1(&values));
        }
        Ok(all)
    }

    pub(in crate::engine) fn tally(&self, pass: &Pass, points: Range<u64>) -> Result<Vec<Tally>> {
        let mut tallies = pass.tallies(f32::EPSILON.into());
        let frames: Vec<Frame> = tallies.iter().map(|tally| tally.frame).collect();
        let add = |batch: Batch, values: &Buffer, count| {
            self.add_to_tallies(batch, values, count, &mut tallies).map(|()| pass.meter.add(count as u64))
        };
        self.guarded(|| Program::sample(self, &pass.plan, &pass.sampler, pass.cpu, &frames, points, add))?;
        tallies.into_iter().map(Tally::checked).collect()
    }
}
