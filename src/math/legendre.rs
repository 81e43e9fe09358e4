//! Gauss and Legendre's rule of 16 nodes, for integrals in panels.

use std::sync::LazyLock;

const NODES: usize = 16;

/// Nodes in [0, 1] and their weights.
static RULE: LazyLock<[(f64, f64); NODES]> = LazyLock::new(|| {
    std::array::from_fn(|k| {
        let (mut x, mut slope) = (-libm::cos(std::f64::consts::PI * (k as f64 + 0.75) / (NODES as f64 + 0.5)), 0.0);
        for _ in 0..6 {
            let next = |(current, before), n: f64| (((2.0 * n - 1.0) * x * current - (n - 1.0) * before) / n, current);
            let (value, before) = (1..=NODES).map(|n| n as f64).fold((1.0, 0.0), next);
            slope = NODES as f64 * (before - x * value) / (1.0 - x * x);
            x -= value / slope;
        }
        (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * slope * slope))
    })
});

/// The nodes and weights of one rule between each two neighbouring edges.
pub(crate) fn panels(edges: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    let panel = |edges: &[f64]| {
        let (start, width) = (edges[0], edges[1] - edges[0]);
        RULE.map(|(node, weight)| (start + width * node, width * weight))
    };
    edges.windows(2).flat_map(panel)
}

/// The integral of a function that is not negative, to about 1e-12 of itself, with panels halved where needed.
pub(crate) fn integrate(function: impl Fn(f64) -> f64, lower: f64, upper: f64) -> f64 {
    const FIRST_PANELS: u32 = 32;
    const DEPTH: u32 = 24;
    let over = |a: f64, b: f64| panels(&[a, b]).map(|(x, weight)| weight * function(x)).sum::<f64>();
    let edge = |k: u32| lower + (upper - lower) * f64::from(k) / f64::from(FIRST_PANELS);
    let mut pending: Vec<_> =
        (0..FIRST_PANELS).map(|k| (edge(k), edge(k + 1), over(edge(k), edge(k + 1)), 0)).collect();
    let (tolerance, mut sum) = (1e-13 * pending.iter().map(|panel| panel.2).sum::<f64>(), 0.0);
    while let Some((a, b, whole, depth)) = pending.pop() {
        let middle = a.midpoint(b);
        let (left, right) = (over(a, middle), over(middle, b));
        if (left + right - whole).abs() > tolerance.max(1e-10 * (left + right)) && depth < DEPTH {
            pending.extend([(a, middle, left, depth + 1), (middle, b, right, depth + 1)]);
        } else {
            sum += left + right;
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    #[test]
    fn powers_up_to_31_are_exact() {
        for power in 0..32 {
            let integral: f64 = super::panels(&[0.0, 1.0]).map(|(x, weight)| weight * x.powi(power)).sum();
            assert!((integral * f64::from(power + 1) - 1.0).abs() < 1e-14, "{power}");
        }
    }
}
