//! The machine's peak rate of f64 multiply-adds.

use std::hint::black_box;

use pulp::{Simd, WithSimd};

/// Independent chains of multiply-adds: enough for two units with a latency of up to six cycles.
const CHAINS: usize = 12;

/// About a tenth of a second. In a shorter time a thread that wakes late would halve the peak.
const STEPS: usize = 64_000_000;

struct Peak;

impl WithSimd for Peak {
    /// The multiply-adds done.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let (factor, addend) = black_box((simd.splat_f64s(0.999), simd.splat_f64s(0.001)));
        let mut chains = black_box([addend; CHAINS]);
        for _ in 0..STEPS {
            for chain in &mut chains {
                *chain = simd.mul_add_f64s(*chain, factor, addend);
            }
        }
        black_box(chains);
        STEPS * CHAINS * S::F64_LANES
    }
}

/// Keeps all cores busy with the widest vectors, or with AVX2, and gives the multiply-adds done.
pub fn on_all_cores(avx2: bool) -> usize {
    let on_one = |_: rayon::BroadcastContext| {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = pulp::x86::V3::try_new().filter(|_| avx2) {
            return Simd::vectorize(simd, Peak);
        }
        _ = avx2;
        pulp::Arch::new().dispatch(Peak)
    };
    rayon::broadcast(on_one).iter().sum()
}
