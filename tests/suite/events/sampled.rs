use askey::reliability::{Method, System};
use askey::{Closure, Engine, Marginal};

use super::{assert_warns, by, find, holds};
use crate::common::*;
use crate::known_events::*;

#[test]
fn events_of_every_shape_and_law_have_their_closed_forms() {
    for (model, expected) in problems() {
        let found = find(&model, by(Method::Auto));
        assert_finds(&found, expected);
        assert_eq!(found.method, if expected > 0.1 { Method::MonteCarlo } else { Method::Importance });
        assert_near(tail(found.beta.unwrap()) / found.probability, 1.0, 1e-9);
        assert!(found.cv.unwrap() <= 0.02 && found.convergence.last().unwrap().probability == found.probability);
    }
}

#[test]
fn a_closure_hides_its_kinks_and_regions_in_vain() {
    type Model = fn(&[f64]) -> f64;
    let cases: [(usize, Model, f64); 4] = [
        (2, |x| (3.0 - x[0]).max(3.5 - x[1]), tail(3.0) * tail(3.5)),
        (2, |x| f64::from(x[0] < 4.5 && x[1] > -4.6) - 0.5, tail(4.5) + tail(4.6)),
        // The slope at the origin leads to the lesser region.
        (2, |x| (if x[0] < 3.5 { 8.5 - x[0] } else { 40.0 - 10.0 * x[0] }).min(5.0 - x[1]), tail(4.0) + tail(5.0)),
        (30, |x| 5.0 - x.iter().copied().fold(f64::MIN, f64::max), 30.0 * tail(5.0)),
    ];
    for (dimension, g, expected) in cases {
        assert_finds(&find(System::new(&Closure::new(&normals(dimension), g), ["g"]), by(Method::Auto)), expected);
    }
}

/// At 95%, fewer than 34 of 40 hold with a probability of 0.3%.
#[test]
fn the_intervals_of_each_method_hold() {
    let model = formula(&normals(3), "min(3.4 - x1, max(2 - x2, 2.2 - x3))");
    let expected = 1.0 - (1.0 - tail(3.4)) * (1.0 - tail(2.0) * tail(2.2));
    for method in [Method::MonteCarlo, Method::Importance, Method::Subset] {
        let held = (0..40).map(|seed| find(&model, by(method).precision(0.08).seed(seed)));
        let held =
            held.inspect(|found| assert_eq!(found.method, method)).filter(|found| holds(found, expected)).count();
        assert!(held >= 34, "{method}: {held} of 40");
    }
}

#[test]
fn subset_simulation_passes_ties_and_ends_on_a_plateau() {
    assert_finds(&find(&formula(&normals(2), "8.5 - floor(2*x1)"), by(Method::Subset)), tail(4.5));
    let found = find(&formula(&normals(1), "0.5 - floor(x1/7)^2"), by(Method::Subset).precision(0.3));
    assert_near(found.probability, 0.5, 0.02);
    let found = find(&formula(&normals(1), "0.5 - floor(x1^2/49)"), by(Method::Subset));
    assert!(found.probability == 0.0 && holds(&found, 2.0 * tail(7.0)));
    assert_warns(&found, "no point was found");
}

#[test]
fn an_impossible_event_has_a_bound_and_a_nearly_certain_one_a_negative_beta() {
    let bounded = formula(&inputs([Marginal::uniform(1.0, 2.0)]), "x1");
    for method in [Method::Auto, Method::Importance, Method::Form] {
        let found = find(&bounded, by(method));
        assert!(found.probability == 0.0 && found.beta.is_none() && found.interval.unwrap()[1] < 1e-5, "{found:?}");
        assert_warns(&found, "impossible");
    }
    assert_warns(&Engine::cpu().probability(&bounded, "g > 0", &by(Method::Auto)).unwrap(), "every point");
    let found = find(&formula(&normals(2), "x1 - 5"), by(Method::Auto));
    assert_near(found.beta.unwrap(), -5.0, 0.02);
    assert_near(found.design_points[0].beta, -5.0, 1e-6);
}

#[test]
fn where_the_model_is_undefined_counts_in_the_upper_bound() {
    let found = find(&formula(&normals(2), "4 - x1 + 0*sqrt(3.8 + x2)^2 + 1e-9*sqrt(3.8 + x2)"), by(Method::Auto));
    assert_warns(&found, "undefined");
    assert_near(found.probability / tail(4.0), 1.0, 0.08);
    assert_near(found.interval.unwrap()[1] / (tail(4.0) + tail(3.8)), 1.1, 0.15);
    assert_finds(&find(&formula(&normals(2), "4 - x1 + 1e-9*sqrt(7 + x2)"), by(Method::Auto)), tail(4.0));
}

#[test]
fn an_event_can_name_a_category_and_needs_no_model() {
    let laws =
        inputs([Marginal::categorical(["sound", "flawed"], Some(&[0.9999, 0.0001])), Marginal::normal(0.0, 1.0)]);
    for seed in 0..3 {
        let found =
            Engine::cpu().probability(&laws, "x1 == \"flawed\" and x2 > 3", &by(Method::Auto).seed(seed)).unwrap();
        assert_finds(&found, 1e-4 * tail(3.0));
        assert_eq!(found.runs, 0);
    }
}

#[test]
fn threads_change_no_bit() {
    let model = formula(&normals(3), "12 - x1*x2 - x3^2");
    for options in [by(Method::Auto), by(Method::Subset).precision(0.1), by(Method::Active).max_runs(25)] {
        let with =
            |threads| Engine::cpu().with_threads(threads).unwrap().probability(&model, "g < 0", &options).unwrap();
        assert_eq!(with(1), with(3));
    }
}

#[test]
fn a_rare_value_between_common_ones_is_not_missed() {
    let weights = [0.5, 1e-5, 0.49999];
    for (law, is_rare) in [
        (Marginal::categorical(["a", "bad", "c"], Some(&weights)), "x1 == \"bad\""),
        (Marginal::discrete(&[1.0, 2.0, 3.0], Some(&weights)), "x1 == 2"),
    ] {
        let model = formula(&inputs([law, Marginal::normal(0.0, 1.0)]), &format!("if({is_rare}, 1, 5.5) - x2"));
        assert_finds(&find(&model, by(Method::Auto)), 1e-5 * tail(1.0) + tail(5.5));
    }
}

#[test]
fn a_nearly_certain_event_does_not_hold_where_it_is_undefined() {
    for method in [Method::Auto, Method::Importance] {
        let found = find(&formula(&normals(2), "x1 - 8 + 1e-9*sqrt(x2 + 3.1)"), by(method));
        assert_warns(&found, "undefined");
        assert_near((1.0 - found.probability) / tail(3.1), 1.0, 0.08);
        assert!(holds(&found, 1.0 - 0.05 * tail(3.1)), "{found:?}");
    }
}

#[test]
fn counted_runs_that_fail_are_in_the_upper_bound_and_too_few_are_refused() {
    let model = Closure::new(&normals(2), |x| if x[0] > 3.0 { f64::NAN } else { 4.0 - 0.6 * x[0] - 0.8 * x[1] });
    let system = System::new(&model, ["g"]);
    let found = find(system.clone(), by(Method::Importance).max_runs(400));
    assert_warns(&found, "runs have failed");
    assert!(holds(&found, 0.5 * tail(3.0)) && found.runs == 400, "{found:?}");
    for method in [Method::Importance, Method::Subset] {
        let error = Engine::cpu().probability(system.clone(), "g < 0", &by(method).max_runs(10)).unwrap_err();
        assert!(error.to_string().contains("max_runs (10) must be at least"), "{error}");
    }
}
