use std::f64::consts::TAU;

use askey::calibration::{CalibrationOptions, Measurement, Posterior};
use askey::model::{System, WithInputs};
use askey::{Closure, Engine, Graph, Inputs, Marginal, Sampling};

use crate::common::*;

fn calibrate<'a>(system: impl Into<System<'a>>, measurement: Measurement) -> Posterior {
    Engine::cpu().calibrate(system, &[measurement], &CalibrationOptions::default()).unwrap()
}

fn normals(count: usize) -> Inputs {
    inputs(vec![Marginal::normal(0.0, 1.0); count])
}

fn density(x: f64, std: f64) -> f64 {
    (-0.5 * (x / std).powi(2)).exp() / (std * TAU.sqrt())
}

/// Midpoints of a range, and their spacing.
fn steps(lower: f64, upper: f64, count: u32) -> impl Iterator<Item = (f64, f64)> + Clone {
    let width = (upper - lower) / f64::from(count);
    (0..count).map(move |k| (lower + width * (f64::from(k) + 0.5), width))
}

#[track_caller]
fn assert_warns(found: &Posterior, words: &str) {
    assert!(found.warnings.iter().any(|warning| warning.contains(words)), "{:?}", found.warnings);
}

/// For y = cᵀx with standard normal x, a value v with the error σ gives x the mean c v / t and the covariance I − c cᵀ / t,
/// where t = |c|² + σ².
#[test]
fn a_linear_model_has_the_conjugate_posterior_and_evidence() {
    let mut random = Random(1);
    for std in [1.0, 0.05, 1e-4] {
        let [a, b] = [(); 2].map(|()| 0.5 + random.uniform());
        let value = 1.0 + random.uniform();
        let model = Graph::new(&normals(3), [("y", format!("{a} * x1 + {b} * x2"))]).unwrap();
        let found = calibrate(&model, Measurement::new("y", [value]).std(std));
        let total = a * a + b * b + std * std;
        let spreads = [a, b, 0.0].map(|c| (1.0 - c * c / total).sqrt());
        for ((update, c), spread) in found.inputs.values().zip([a, b, 0.0]).zip(spreads) {
            assert_near(update.posterior.mean, c * value / total, 0.03 * spread);
            assert_near(update.posterior.std, spread, 0.02 * spread);
            assert_near(update.posterior.interval[1], c * value / total + 1.96 * spread, 0.07 * spread);
        }
        assert_near(*found.correlation.get("x1,x2").unwrap(), -a * b / total / (spreads[0] * spreads[1]), 0.02);
        assert_near(found.log_evidence, density(value, total.sqrt()).ln(), 0.06);
        assert_eq!(found.warnings, [""; 0]);
        assert_eq!(found.law().marginals().nth(2).unwrap(), normals(1).marginals().next().unwrap());

        let after = WithInputs::new(&model, found.law()).unwrap();
        let summary = Engine::cpu().propagate_model(&after, &Sampling::new(100_000)).unwrap().remove(0);
        let spread = std * ((total - std * std) / total).sqrt();
        assert_near(summary.mean(), value * (total - std * std) / total, 0.05 * spread);
        assert_near(summary.std(), spread, 0.05 * spread);
    }
}

#[test]
fn two_modes_keep_their_weights_also_in_the_law_that_is_handed_on() {
    let prior = inputs([Marginal::normal(0.3, 1.0)]);
    let model = Closure::new(&prior, |x| x[0] * x[0]);
    let found = calibrate(System::new(&model, ["y"]), Measurement::new("y", [4.0]).std(0.05));
    let mass = |lower, upper| -> f64 {
        steps(lower, upper, 20_000).map(|(x, width)| width * density(x - 0.3, 1.0) * density(4.0 - x * x, 0.05)).sum()
    };
    let share = mass(-3.0, 0.0) / mass(-3.0, 3.0);
    let below = found.sample().column(0).iter().filter(|x| **x < 0.0).count();
    assert_near(below as f64 / found.sample().nrows() as f64, share, 0.015);
    assert_near(found.law().marginals().next().unwrap().cdf(0.0), share, 0.015);
    assert_near(
        found.law().marginals().next().unwrap().cdf(1.8) - found.law().marginals().next().unwrap().cdf(-1.8),
        0.0,
        1e-3,
    );
    assert_near(found.log_evidence, mass(-3.0, 3.0).ln(), 0.06);
    assert_warns(&found, "several modes");
}

#[test]
fn an_unknown_error_agrees_with_a_grid() {
    let values = [1.3, 0.9, 1.6, 1.1, 0.7];
    let model = Graph::new(&normals(1), [("y", "x1")]).unwrap();
    let found = calibrate(&model, Measurement::new("y", values).std_prior(Marginal::uniform(0.1, 1.1).unwrap()));
    let cells = steps(-4.0, 4.0, 800).flat_map(|x| steps(0.1, 1.1, 200).map(move |std| (x, std)));
    let integral = |of: fn(f64, f64) -> f64| -> f64 {
        let likelihood = |x: f64, std: f64| values.iter().map(|value| density(value - x, std)).product::<f64>();
        cells.clone().map(|((x, dx), (std, ds))| dx * ds * density(x, 1.0) * likelihood(x, std) * of(x, std)).sum()
    };
    let evidence = integral(|_, _| 1.0);
    assert_near(found.log_evidence, evidence.ln(), 0.04);
    assert_near(found.inputs.get("x1").unwrap().posterior.mean, integral(|x, _| x) / evidence, 0.008);
    assert_near(found.errors.get("y").unwrap().posterior.mean, integral(|_, std| std) / evidence, 0.008);
}

/// On the circle of radius 2, each coordinate has the mean square 2.
#[test]
fn a_thin_ring_is_covered_evenly() {
    let model = Graph::new(&normals(2), [("y", "sqrt(x1^2 + x2^2)")]).unwrap();
    let found = calibrate(&model, Measurement::new("y", [2.0]).std(0.01));
    for update in found.inputs.values() {
        assert_near(update.posterior.mean, 0.0, 0.08);
        assert_near(update.posterior.std, 2f64.sqrt(), 0.04);
    }
    assert_near(found.log_evidence, 2f64.ln() - 2.0, 0.08);
    let after = Engine::cpu().propagate_model(&WithInputs::new(&model, found.law()).unwrap(), &Sampling::new(50_000));
    assert_near(after.unwrap()[0].std(), 0.01, 0.002);
}

#[test]
fn a_category_is_weighed_by_its_likelihood() {
    let prior = inputs([Marginal::categorical(["oak", "ash"], Some(&[3.0, 1.0])), Marginal::normal(0.0, 0.6)]);
    let model = Graph::new(&prior, [("y", "if(x1 == \"ash\", 2, 0) + x2")]).unwrap();
    let found = calibrate(&model, Measurement::new("y", [1.5]).std(0.8));
    let ash = density(0.5, 1.0) / (density(0.5, 1.0) + 3.0 * density(1.5, 1.0));
    assert_near(*found.inputs.get("x1").unwrap().posterior.probabilities.get("ash").unwrap(), ash, 0.015);
    assert_near(found.law().marginals().next().unwrap().pdf(1.0), ash, 0.02);
}

#[test]
fn measurements_that_the_model_cannot_give_get_a_warning() {
    let model = Graph::new(&inputs([Marginal::uniform(0.0, 1.0)]), [("y", "x1")]).unwrap();
    assert_warns(&calibrate(&model, Measurement::new("y", [1.5]).std(0.05)), "contradict");
    assert_warns(&calibrate(&model, Measurement::new("y", [0.3, 0.7, 0.5]).std(0.01)), "scatter");
    assert_warns(&calibrate(&model, Measurement::new("y", [3.0, 3.01, 2.99, 3.0])), "hides a fault");
    let root = Graph::new(&normals(1), [("y", "sqrt(x1)")]).unwrap();
    assert_warns(&calibrate(&root, Measurement::new("y", [1.0]).std(0.1)), "undefined on 50%");
}

/// With the switch on, the reading needs x = 6e-6, and with it off x = 6. The evidence of each is a normal density.
#[test]
fn a_steep_mode_that_tempering_loses_gets_its_weight() {
    let inputs = inputs([Marginal::integer(0, 1), Marginal::normal(0.0, 1.0)]);
    let model = Graph::new(&inputs, [("y", "if(x1 == 1, 1e6 * x2, x2)")]).unwrap();
    let found = calibrate(&model, Measurement::new("y", [6.0]).std(0.1));
    let on = density(6.0, 1e6);
    let off = density(6.0, 1.01f64.sqrt());
    assert_near(found.inputs.get("x1").unwrap().posterior.mean, on / (on + off), 0.005);
    assert_near(found.log_evidence, (0.5 * (on + off)).ln(), 0.05);
    assert_warns(&found, "separate search");
}

#[test]
fn a_model_that_is_defined_on_a_hundredth_of_the_prior_is_calibrated() {
    let model = Graph::new(&normals(1), [("y", "sqrt(x1 - 2.3)")]).unwrap();
    let found = calibrate(&model, Measurement::new("y", [0.5]).std(0.1));
    let weight = |x: f64| density(x, 1.0) * density((x - 2.3).sqrt() - 0.5, 0.1);
    let moment = |order: i32| steps(2.3, 4.3, 4000).map(|(x, _)| x.powi(order) * weight(x)).sum::<f64>();
    assert_near(found.inputs.get("x1").unwrap().posterior.mean, moment(1) / moment(0), 0.005);
}
