//! Events of known probability, which the tests of both back ends share.

use askey::model::{ConditionalLaw, ConditionalLaws, Graph};
use askey::reliability::Probability;
use askey::{Copula, CopulaFamily, Inputs, Marginal, Strength};

use crate::common::inputs;

/// Φ(−β).
pub fn tail(beta: f64) -> f64 {
    0.5 * libm::erfc(beta / 2f64.sqrt())
}

pub fn normals(count: usize) -> Inputs {
    inputs((0..count).map(|_| Marginal::normal(0.0, 1.0)))
}

pub fn formula(inputs: &Inputs, g: &str) -> Graph {
    Graph::new(inputs, [("g", g)]).unwrap()
}

/// `x1 + x2 + …`, with this ending after each name.
pub fn sum(count: usize, ending: &str) -> String {
    (1..=count).map(|k| format!("x{k}{ending}")).collect::<Vec<_>>().join(" + ")
}

/// The probability that a sum of so many unit exponentials passes x.
pub fn gamma_tail(count: usize, x: f64) -> f64 {
    (0..count).map(|k| (k as f64 * x.ln() - x - libm::lgamma(k as f64 + 1.0)).exp()).sum()
}

/// The estimate is within four times the default precision, and nothing is in doubt.
#[track_caller]
pub fn assert_finds(found: &Probability, expected: f64) {
    let [lower, upper] = found.interval.unwrap();
    let is_near = (found.probability / expected - 1.0).abs() < 0.08;
    let is_narrow = lower <= found.probability && found.probability <= upper && upper < 1.12 * lower;
    assert!(is_near && is_narrow && found.warnings.is_empty(), "expected {expected:e}: {found:?}");
}

/// Models of a result `g`, each with the probability of `g < 0`.
pub fn problems() -> Vec<(Graph, f64)> {
    let exponentials = inputs((0..5).map(|_| Marginal::exponential(1.0)));
    let uniforms = |count| inputs((0..count).map(|_| Marginal::uniform(0.0, 1.0)));
    let clayton = Copula::new(CopulaFamily::Clayton, 2, Strength::Kendall(0.5.into())).unwrap();
    let gaussian = Copula::gaussian(askey::ndarray::array![[1.0, 0.6], [0.6, 1.0]].view()).unwrap();
    let scales = inputs([Marginal::normal(1e-9, 1e-10), Marginal::normal(1e12, 1e10)]);
    let law = ConditionalLaw::new("x2", "normal").parameter("mean", "x1").parameter("std", "1");
    let conditional = formula(&normals(2), "7 - x2").with_laws(&ConditionalLaws::new(&normals(2), [law]).unwrap());
    vec![
        (formula(&normals(2), "0.5 - x1"), tail(0.5)),
        (formula(&normals(2), "min(5 - x1, 5.2 + x2)"), tail(5.0) + tail(5.2)),
        (formula(&normals(2), "max(3 - x1, 3.5 - x2)"), tail(3.0) * tail(3.5)),
        (formula(&normals(2), "abs(x1 - 4) - 0.05"), tail(3.95) - tail(4.05)),
        (formula(&normals(2), "9.5 - floor(2*x1)"), tail(5.0)),
        (formula(&normals(4), &format!("40 - ({})", sum(4, "^2"))), gamma_tail(2, 20.0)),
        (formula(&normals(6), &format!("{} - 0.2", sum(6, "^2"))), 1.0 - gamma_tail(3, 0.1)),
        (formula(&normals(100), &format!("2500 - ({})^2", sum(100, ""))), 2.0 * tail(5.0)),
        (formula(&exponentials, &format!("28 - ({})", sum(5, ""))), gamma_tail(5, 28.0)),
        (formula(&uniforms(4), &format!("{} - 0.05", sum(4, ""))), 0.05f64.powi(4) / 24.0),
        (formula(&scales, "min(1.5e-9 - x1, 1.051e12 - x2)"), tail(5.0) + tail(5.1)),
        (formula(&normals(2).with_copula(&["x1", "x2"], gaussian).unwrap(), "9 - x1 - x2"), tail(9.0 / 3.2f64.sqrt())),
        (
            formula(&uniforms(2).with_copula(&["x1", "x2"], clayton).unwrap(), "max(x1, x2) - 1e-4"),
            (2e8f64 - 1.0).powf(-0.5),
        ),
        (
            formula(&inputs((0..8).map(|_| Marginal::integer(1, 6))), &format!("46.5 - ({})", sum(8, ""))),
            9.0 / 6f64.powi(8),
        ),
        (conditional.unwrap(), tail(7.0 / 2f64.sqrt())),
    ]
}
