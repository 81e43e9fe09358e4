//! Arithmetic on numbers that are held as their logarithms.

/// ln(eᵃ + eᵇ).
pub(crate) fn add(a: f64, b: f64) -> f64 {
    let larger = a.max(b);
    if larger.is_infinite() { larger } else { larger + libm::log1p(libm::exp(-(a - b).abs())) }
}

/// ln Σ eˣ.
pub(crate) fn sum(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = values.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_infinite() {
        largest
    } else {
        largest + libm::log(values.map(|value| libm::exp(value - largest)).sum())
    }
}

/// ln(1 − e⁻ˣ) for x ≥ 0.
pub(crate) fn one_less_decay(x: f64) -> f64 {
    if x < std::f64::consts::LN_2 { libm::log(-libm::expm1(-x)) } else { libm::log1p(-libm::exp(-x)) }
}

/// ln(eˣ − 1) for x ≥ 0.
pub(crate) fn growth_less_one(x: f64) -> f64 {
    x + one_less_decay(x)
}
