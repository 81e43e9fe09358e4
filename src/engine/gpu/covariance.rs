//! Sums the products of pairs of outputs that are on the device.

use super::batch::Dispatch;
use super::expand::Program;
use super::shaders::{self, Job, RUN, WORKGROUP};
use super::{Gpu, fault};
use crate::engine::covariance::{Products, add};
use crate::engine::tally::Frame;
use crate::error::Result;

impl Gpu {
    pub(in crate::engine) fn products(&self, job: &Products) -> Result<Vec<[f64; 3]>> {
        let (frames, mut sums) =
            (vec![Frame { centre: 0.0, scale: 1.0 }; job.plan.outputs.len()], vec![[0.0; 3]; job.pairs.len()]);
        // The values are squared and summed, so each may reach only about the root of what a shader holds.
        let tighter = vec![Frame { centre: 0.0, scale: 1e-14 }; frames.len()];
        super::expand::check_range(&job.plan, &tighter, &job.sampler.ranges())
            .map_err(|_| fault("a product can overflow single precision; use the CPU"))?;
        self.guarded(|| {
            let (pipeline, pairs) = (&self.pipeline(shaders::PRODUCTS.to_owned())?, &self.upload(job.pairs));
            Program::sample(
                self,
                &job.plan,
                &job.sampler,
                job.cpu,
                &frames,
                0..job.samples,
                |mut batch, values, count| {
                    let runs = count.div_ceil(RUN);
                    let (result, step) =
                        (&self.zeros(4 * runs * job.pairs.len()), self.max_invocations / WORKGROUP / runs);
                    for start in (0..job.pairs.len()).step_by(step) {
                        let part = Job {
                            start: start as u32,
                            option: count as u32,
                            ..Job::of(runs * step.min(job.pairs.len() - start))
                        };
                        batch.add(Dispatch {
                            pipeline,
                            job: part,
                            group: 1,
                            constants: None,
                            sources: &[values, pairs],
                            result,
                        });
                    }
                    batch.finish(&[result], |_, words| {
                        for (sums, partials) in sums.iter_mut().zip(words.chunks(4 * runs)) {
                            partials
                                .chunks(4)
                                .for_each(|partial| add(sums, [0, 1, 2].map(|k| f32::from_bits(partial[k]).into())));
                        }
                    })
                },
            )
        })?;
        Ok(sums)
    }
}
