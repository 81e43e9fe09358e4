//! A marginal from the caller's functions.

use std::f64::consts::PI;

use askey::ndarray::Axis;
use askey::surrogate::Surrogates;
use askey::{Closure, Design, Engine, Marginal, Pce, Sampling};

use crate::common::*;

fn logistic(scale: f64) -> askey::Result<Marginal> {
    Marginal::custom(move |p| scale * (p / (1.0 - p)).ln(), move |x| 1.0 / (1.0 + (-x / scale).exp()))
}

fn pareto(index: f64) -> Marginal {
    Marginal::custom(move |p| (1.0 - p).powf(-1.0 / index), move |x| 1.0 - x.powf(-index)).unwrap()
}

#[test]
fn its_density_and_moments_have_their_closed_forms() {
    let law = logistic(2.0).unwrap();
    assert_near(law.std(), 2.0 * PI / 3f64.sqrt(), 1e-9);
    assert_near(law.kurtosis(), 4.2, 1e-8);
    assert_near(law.entropy(), 2.0 + 2f64.ln(), 1e-7);
    for x in [-40.0, -3.0, 0.0, 1.0, 30.0] {
        assert_near(law.pdf(x) * 8.0 * f64::cosh(x / 4.0).powi(2), 1.0, 1e-6);
    }
    assert_near(law.upper_quantile(1e-12), 2.0 * 1e12f64.ln(), 1e-6);
    let root = Marginal::custom(f64::sqrt, |x| x * x).unwrap();
    assert_eq!(root.support(), [0.0, 1.0]);
    assert_near(root.truncated(0.0, 0.5).unwrap().mean(), 1.0 / 3.0, 1e-12);
}

#[test]
fn a_power_tail_has_only_its_lower_moments() {
    assert_near(pareto(3.0).std(), 0.75f64.sqrt(), 1e-4);
    assert_near(pareto(2.1).std(), (21f64 / 1.21).sqrt(), 2e-3);
    assert!(pareto(3.0).skewness().is_nan() && pareto(2.0).std().is_infinite());
    assert!(Marginal::custom(|p| (PI * (p - 0.5)).tan(), |x| 0.5 + x.atan() / PI).unwrap().mean().is_nan());
}

#[test]
fn two_such_laws_are_told_apart_in_a_fit_and_a_sample() {
    let laws = inputs([logistic(1.0), logistic(2.0), Ok(pareto(3.0))]);
    let model = |x: &[f64]| x[0] + x[1] + x[2].ln();
    let x = laws.design(Design::Lhs, 200, 0).unwrap();
    let pce = Pce::options().fit(&laws, x.view(), x.map_axis(Axis(1), |x| model(&x.to_vec())).view()).unwrap();
    let variance = 5.0 * PI * PI / 3.0 + 1.0 / 9.0;
    assert_near(pce.sobol().unwrap().first("x2").unwrap(), 4.0 * PI * PI / 3.0 / variance, 1e-4);
    let sampling = Sampling::new(1 << 18).scrambled_points(true);
    let of_model = Engine::cpu().propagate_model(&Closure::new(&laws, model), &sampling).unwrap().remove(0);
    for summary in [Engine::cpu().propagate(&pce, &sampling).unwrap(), of_model] {
        assert_near(summary.mean(), 1.0 / 3.0, 1e-3);
        assert_near(summary.std(), variance.sqrt(), 5e-3);
    }
    assert!(Surrogates::new([("y", pce)]).unwrap_err().to_string().contains("input `x1`"));
    assert!(serde_json::to_string(&laws).unwrap_err().to_string().contains("cannot be stored"));
}

#[test]
fn functions_that_are_no_law_are_refused() {
    for (outcome, cause) in [
        (Marginal::custom(|p| -p, |x| -x), "must not fall"),
        (Marginal::custom(|p| (p - 0.3).sqrt(), |x| x), "finite"),
        (Marginal::custom(|p| p, |x| x * x), "one continuous law"),
        (Marginal::custom(f64::round, |x| 0.5 + 0.5 * x), "one continuous law"),
        (Marginal::custom(|p| p, |_| f64::NAN), "one continuous law"),
        (Marginal::custom(f64::fract, |x| x), "ends of the support"),
    ] {
        assert!(outcome.unwrap_err().to_string().contains(cause), "{cause}");
    }
}

fn tabulated(quantile: impl Fn(f64) -> f64, support: [f64; 2]) -> askey::Result<Marginal> {
    let scores: Vec<f64> = (-464..=464).map(|step| f64::from(step) / 64.0).collect();
    Marginal::tabulated(&scores, &Vec::from_iter(scores.iter().map(|score| quantile(*score))), support)
}

#[test]
fn a_table_of_quantiles_gives_its_law_within_the_table_and_beyond() {
    // Pareto's law with the index 3 has P(X > x) = x⁻³ from 1 on.
    let normal = Marginal::normal(0.0, 1.0).unwrap();
    let law = tabulated(|score| normal.survival(score).powf(-1.0 / 3.0), [1.0, f64::INFINITY]).unwrap();
    for x in [1.001, 1.3, 7.0, 1e3, 1e6f64] {
        assert_near(law.survival(x) * x.powi(3), 1.0, 1e-3);
        assert_near(law.pdf(x) * x.powi(4), 3.0, 1e-2);
        assert_near(law.upper_quantile(x.powi(-3)) / x, 1.0, 1e-3);
    }
    assert_near(law.mean(), 1.5, 1e-6);
    assert_near(law.std(), 0.75f64.sqrt(), 1e-5);
    assert!(law.skewness().is_nan());
    assert_eq!(serde_json::from_str::<Marginal>(&serde_json::to_string(&law).unwrap()).unwrap(), law);
}

#[test]
fn a_table_that_is_no_law_is_refused() {
    let everywhere = [f64::NEG_INFINITY, f64::INFINITY];
    assert!(tabulated(|score| score * score, everywhere).is_err());
    assert!(tabulated(|score| score, [0.0, f64::INFINITY]).is_err());
    assert!(Marginal::tabulated(&[-1.0, 0.0, 1.0], &[1.0, 2.0, 3.0], everywhere).is_err());
}
