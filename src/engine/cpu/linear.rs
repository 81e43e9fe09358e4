//! Operations on whole vectors, for fits. Their bits depend on neither the vector width nor the memory's alignment.

use super::width::Vectors;

/// Enough independent sums to hide the latency of a multiply-add.
const LANES: usize = 32;

impl Vectors {
    pub(crate) fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        self.run(
            #[inline(always)]
            || {
                let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
                let mut sums = [0.0; LANES];
                for (a, b) in a.iter().zip(b) {
                    for lane in 0..LANES {
                        sums[lane] = a[lane].mul_add(b[lane], sums[lane]);
                    }
                }
                for (sum, (a, b)) in sums.iter_mut().zip(a_rest.iter().zip(b_rest)) {
                    *sum = a.mul_add(*b, *sum);
                }
                for width in [16, 8, 4, 2, 1] {
                    for lane in 0..width {
                        sums[lane] += sums[lane + width];
                    }
                }
                sums[0]
            },
        )
    }

    /// `target` += `factor` × `source`.
    pub(crate) fn add_scaled(self, target: &mut [f64], factor: f64, source: &[f64]) {
        self.run(
            #[inline(always)]
            || {
                for (target, source) in target.iter_mut().zip(source) {
                    *target = factor.mul_add(*source, *target);
                }
            },
        );
    }
}
