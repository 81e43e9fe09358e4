use std::sync::atomic::{AtomicU64, Ordering};

use askey::model::{Graph, Growth};
use askey::reliability::{Method, System};
use askey::{Closure, Design, Engine, Marginal, Sampling};

use super::{assert_warns, by, find, holds};
use crate::common::*;
use crate::known_events::*;

#[test]
fn some_dozen_runs_reach_one_in_a_hundred_million() {
    let laws = inputs((0..3).map(|_| Marginal::lognormal(0.0, 0.1)));
    let calls = AtomicU64::new(0);
    let model = Closure::new(&laws, |x| {
        calls.fetch_add(1, Ordering::Relaxed);
        (0.56 * 3f64.sqrt()).exp() - x[0] * x[1] * x[2]
    });
    let found = find(System::new(&model, ["g"]), by(Method::Auto).max_runs(100));
    assert_finds(&found, tail(5.6));
    assert!(found.method == Method::Active && found.runs < 60 && found.runs == calls.into_inner(), "{found:?}");
    assert_near(found.design_points[0].beta, 5.6, 0.02);
}

#[test]
fn a_second_region_is_found_though_the_first_runs_lie_on_a_plane() {
    let model = formula(&normals(2), "4.5 - x1 - 8*max(0, -3.5 - x2)^3");
    // The integral over x₂ of Φ(−g(0, x₂)).
    let slice = |x: f64| (-0.5 * x * x).exp() * tail(4.5 - 8.0 * (-3.5 - x).max(0.0).powi(3));
    let expected = (-9000..9000).map(|k| slice(1e-3 * f64::from(k))).sum::<f64>() * 1e-3 / std::f64::consts::TAU.sqrt();
    for seed in 0..4 {
        assert_near(find(&model, by(Method::Active).seed(seed)).probability / expected, 1.0, 0.08);
    }
}

#[test]
fn too_few_runs_give_a_warning_and_an_interval_that_holds() {
    let model = formula(&normals(2), "min(3 - abs(x1), 3.2 - abs(x2))");
    let expected = 1.0 - (1.0 - 2.0 * tail(3.0)) * (1.0 - 2.0 * tail(3.2));
    for seed in 0..4 {
        let found = find(&model, by(Method::Auto).max_runs(20).seed(seed));
        assert_warns(&found, "misses the precision");
        assert!(holds(&found, expected) && found.runs == 20, "{found:?}");
    }
}

#[test]
fn events_share_their_runs_in_batches() {
    let model = Graph::new(&normals(3), [("a", "x1 + 0.5*x2"), ("b", "exp(0.2*x2)")]).unwrap();
    let events = [("high", "a > 4"), ("both", "b > 1.5 and x3 > 2"), ("free", "x3 > 5")];
    let found = Engine::cpu().probabilities(&model, events, &by(Method::Auto).max_runs(90).batch(4)).unwrap();
    let expected = [tail(4.0 / 1.25f64.sqrt()), tail(5.0 * 1.5f64.ln()) * tail(2.0), tail(5.0)];
    found.values().zip(expected).for_each(|(found, expected)| assert_finds(found, expected));
    let runs: Vec<u64> = found.values().map(|own| own.runs).collect();
    assert!(runs[0] == runs[1] && runs[0] <= 90 && runs[2] == 0, "{runs:?}");
}

#[test]
fn a_result_that_ties_with_its_threshold_is_learnt_by_its_side() {
    let model = Graph::new(&normals(2), [("damage", "max(0, x1 + x2 - 3.5)")]).unwrap();
    for condition in ["damage > 0", "not damage == 0"] {
        let found = Engine::cpu().probability(&model, condition, &by(Method::Auto).max_runs(60)).unwrap();
        let expected = tail(3.5 / 2f64.sqrt());
        assert!(holds(&found, expected) && (found.probability / expected - 1.0).abs() < 0.5, "{found:?}");
    }
}

#[test]
fn an_impossible_event_ends_early_and_failed_runs_are_never_safe() {
    let found = find(&formula(&inputs([Marginal::uniform(1.0, 2.0)]), "x1^2"), by(Method::Active));
    assert_warns(&found, "none of the");
    assert!(found.probability == 0.0 && found.runs < 50 && holds(&found, 0.05), "{found:?}");

    let model = Closure::new(&normals(2), |x| if x[1] < -2.5 { f64::NAN } else { 3.5 - x[0] });
    let found = find(System::new(&model, ["g"]), by(Method::Auto).max_runs(60));
    assert_warns(&found, "runs have failed");
    assert_near(found.probability / tail(3.5), 1.0, 0.08);
    assert!(holds(&found, tail(3.5) + 0.7 * tail(2.5)) && !holds(&found, 0.1), "{found:?}");
}

#[test]
fn a_design_grows_as_far_as_its_precision_asks_and_its_budget_allows() {
    let laws = inputs([Marginal::uniform(0.0, 3.0), Marginal::uniform(0.0, 3.0)]);
    let model = formula(&laws, "sin(x1*x2)");
    let first = laws.design(Design::Lhs, 12, 0).unwrap();
    let grown = |precision: f64, max_runs: usize| {
        let growth = Growth::new(&Sampling::default().precision(precision, [0.5]), max_runs);
        Engine::cpu().grow_design(&model, first.view(), &growth).unwrap()
    };
    let [rough, fine, cut] = [grown(0.1, 300), grown(0.001, 300), grown(0.001, 20)];
    assert!(rough.x.nrows() < fine.x.nrows() && fine.x.nrows() < 300 && fine.warnings.is_empty());
    assert!(cut.x.nrows() == 20 && cut.warnings[0].contains("misses 0.001"));
    assert!(cut.x.rows().into_iter().zip(fine.x.rows()).all(|(a, b)| a == b));
}

#[test]
fn every_category_is_run() {
    let laws =
        inputs([Marginal::categorical(["a", "bad", "c"], Some(&[0.5, 0.002, 0.498])), Marginal::normal(0.0, 1.0)]);
    for seed in 0..3 {
        let found = find(&formula(&laws, "if(x1 == \"bad\", 2, 4.5) - x2"), by(Method::Active).seed(seed));
        assert_finds(&found, 0.002 * tail(2.0) + 0.998 * tail(4.5));
    }
}

#[test]
fn the_rarer_side_is_learnt_and_what_the_inputs_decide_is_not_in_doubt() {
    let model = formula(&inputs([Marginal::normal(0.0, 1.0), Marginal::integer(0, 1)]), "3 - x1");
    let find = |condition: &str| Engine::cpu().probability(&model, condition, &by(Method::Active)).unwrap();
    assert_finds(&find("g < 0 and x2 >= 1"), 0.5 * tail(3.0));
    assert_finds(&find("g < 0 or x2 > 1"), tail(3.0));
    let [lower, upper] = find("g > 0").interval.unwrap().map(|end| (1.0 - end) / tail(3.0));
    assert!(lower < 1.08 && upper > 0.92, "{lower} to {upper}");
    let undefined = find("g + 1e-9*sqrt(x1 + 2) < 0");
    assert_warns(&undefined, "undefined");
    assert_near(undefined.probability / tail(3.0), 1.0, 0.08);
}

#[test]
fn a_result_that_fails_spoils_only_its_own_events() {
    let model = Graph::new(&normals(2), [("g", "3 - x1"), ("h", "sqrt(2 - x1)")]).unwrap();
    let found =
        Engine::cpu().probabilities(&model, [("g", "g < 0"), ("h", "h > 2")], &by(Method::Auto).max_runs(60)).unwrap();
    assert_finds(found.get("g").unwrap(), tail(3.0));
}
