//! Bins and reduces values that are on the device.

use wgpu::Buffer;

use super::batch::{Batch, Dispatch, check_count};
use super::pacer::Pacer;
use super::shaders::{self, Job, Partial, RUN};
use super::{Gpu, narrow};
use crate::engine::histogram::BINS;
use crate::engine::moments::Moments;
use crate::engine::tally::Tally;
use crate::error::Result;

impl Gpu {
    pub(in crate::engine) fn tally_values(&self, values: &[f64], empty: &Tally) -> Result<Tally> {
        let frame = empty.frame;
        narrow::check(values.iter().fold(0.0, |size, y| frame.enter(*y).abs().max(size)), "the sample")?;
        let mut tallies = [empty.clone()];
        let pacer =
            Pacer { unit: RUN, most: self.max_words.min(self.max_invocations), cost: 100 + empty.exceeding.len() };
        self.guarded(|| {
            pacer.run(values.len() as u64, |range| {
                let chunk = &values[range.start as usize..range.end as usize];
                let framed: Vec<f32> = chunk.iter().map(|y| frame.enter(*y) as f32).collect();
                self.add_to_tallies(Batch::new(self), &self.upload(&framed), chunk.len(), &mut tallies)
            })
        })?;
        let [tally] = tallies;
        tally.checked()
    }

    /// Finishes a batch that leaves `count` framed values of each output in a buffer, and adds them to the tallies.
    pub(super) fn add_to_tallies(
        &self,
        mut batch: Batch,
        values: &Buffer,
        count: usize,
        tallies: &mut [Tally],
    ) -> Result<()> {
        let (bin, reduce) = (self.pipeline(shaders::BIN.to_owned())?, self.pipeline(shaders::REDUCE.to_owned())?);
        let mut results = Vec::with_capacity(3 * tallies.len());
        for (output, tally) in tallies.iter().enumerate() {
            let partials = self.zeros(count.div_ceil(RUN) * size_of::<Partial>() / 4);
            let (histogram, exceeding) = (self.zeros(BINS), self.zeros(tally.exceeding.len()));
            let job = Job { start: (output * count) as u32, ..Job::of(count) };
            let mut add = |pipeline: &wgpu::ComputePipeline, job, result: &Buffer| {
                batch.add(Dispatch { pipeline, job, group: RUN, constants: None, sources: &[values], result });
            };
            add(&reduce, job, &partials);
            add(&bin, job, &histogram);
            for (slot, one) in (0..).zip(&tally.exceeding) {
                let job = Job { slot, threshold: narrow_threshold(tally.frame.enter(one.cut)), ..job };
                add(&self.pipeline(shaders::EXCEED.to_owned())?, job, &exceeding);
            }
            results.extend([partials, histogram, exceeding]);
        }
        let mut binned = 0;
        batch.finish(&results.iter().collect::<Vec<_>>(), |position, words| {
            let tally = &mut tallies[position / 3];
            match position % 3 {
                0 => tally.moments = merge_partials(tally.moments, bytemuck::cast_slice(words), count),
                1 => binned += tally.histogram.add_all(words),
                _ => tally.exceeding.iter_mut().zip(words).for_each(|(one, word)| one.count += u64::from(*word)),
            }
        })?;
        check_count(binned, (count * tallies.len()) as u64)
    }
}

/// A framed threshold as a finite f32 that stays below zero if it was, even where subnormal numbers are flushed.
fn narrow_threshold(threshold: f64) -> f32 {
    (threshold as f32).clamp(f32::MIN, if threshold < 0.0 { -f32::MIN_POSITIVE } else { f32::MAX })
}

fn merge_partials(moments: Moments, partials: &[Partial], count: usize) -> Moments {
    partials.iter().zip((0..count).step_by(RUN)).fold(moments, |moments, (partial, start)| {
        let sums = std::array::from_fn(|k| f64::from(partial.powers[k]) * f64::from(partial.scale).powi(k as i32 + 1));
        let range = (partial.least.into(), partial.greatest.into());
        moments.merged(Moments::about(partial.centre.into(), RUN.min(count - start) as u64, sums, range))
    })
}
