//! Minima of functions without derivatives. NaN counts as infinitely high.

fn height(value: f64) -> f64 {
    if value.is_nan() { f64::INFINITY } else { value }
}

/// The least point of a function with one minimum on an interval, to within `tolerance`, by golden sections.
pub(crate) fn on_interval(function: impl Fn(f64) -> f64, (mut lower, mut upper): (f64, f64), tolerance: f64) -> f64 {
    const SECTION: f64 = 0.381_966_011_250_105_1;
    let mut best = lower + SECTION * (upper - lower);
    let mut least = height(function(best));
    while upper - lower > tolerance {
        let far = if best - lower < upper - best { upper } else { lower };
        let mut other = best + SECTION * (far - best);
        let value = height(function(other));
        if value < least {
            (best, other, least) = (other, best, value);
        }
        *(if other < best { &mut lower } else { &mut upper }) = other;
    }
    best
}

/// A local minimum by Nelder and Mead's simplex, whose first edges are `step` long. It ends when the values at its
/// corners agree to within `tolerance`.
pub(crate) fn by_simplex<const N: usize>(
    function: impl Fn([f64; N]) -> f64,
    start: [f64; N],
    step: f64,
    tolerance: f64,
) -> [f64; N] {
    let corner = |point: [f64; N]| (height(function(point)), point);
    let toward =
        |from: [f64; N], to: [f64; N], share: f64| corner(std::array::from_fn(|k| from[k] + share * (to[k] - from[k])));
    let mut corners: Vec<_> =
        (0..=N).map(|moved| corner(std::array::from_fn(|k| start[k] + step * f64::from(k == moved)))).collect();
    for _ in 0..200 * N {
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (best, worst) = (corners[0], corners[N]);
        if worst.0 - best.0 <= tolerance {
            break;
        }
        let centre = std::array::from_fn(|k| corners[..N].iter().map(|corner| corner.1[k]).sum::<f64>() / N as f64);
        let reflected = toward(centre, worst.1, -1.0);
        if reflected.0 < corners[N - 1].0 {
            let further = (reflected.0 < best.0).then(|| toward(centre, worst.1, -2.0));
            corners[N] = further.filter(|further| further.0 < reflected.0).unwrap_or(reflected);
            continue;
        }
        corners[N] = toward(centre, worst.1, if reflected.0 < worst.0 { -0.5 } else { 0.5 });
        if corners[N].0 >= worst.0.min(reflected.0) {
            corners[N] = worst;
            corners[1..].iter_mut().for_each(|corner| *corner = toward(best.1, corner.1, 0.5));
        }
    }
    corners.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map_or(start, |best| best.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_minima_are_found() {
        assert!((on_interval(|x| x - x.ln(), (-1.0, 9.0), 1e-7) - 1.0).abs() < 1e-6);
        let [x, y] = by_simplex(|[x, y]| (1.0 - x).powi(2) + 100.0 * (y - x * x).powi(2), [-1.2, 1.0], 0.5, 1e-14);
        assert!((x - 1.0).abs() < 1e-5 && (y - 1.0).abs() < 1e-5);
    }
}
