use askey::{Engine, Study, StudyResult};

use crate::common::*;

const TWO_INPUTS: &str = r#"[inputs]
a = { distribution = "uniform", lower = -1, upper = 1 }
b = { distribution = "normal", mean = 0, std = 1 }
"#;

/// Runs a study in a folder that holds `runs.csv`.
pub fn run_with_table(text: &str, table: &str) -> askey::Result<StudyResult> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("runs.csv"), table).unwrap();
    Study::parse(folder.path().join("study.toml"), text)?.with_samples(10_000)?.run(&Engine::cpu())
}

pub fn run(text: &str) -> askey::Result<StudyResult> {
    run_with_table(text, "")
}

#[track_caller]
pub fn assert_refused(outcome: askey::Result<StudyResult>, words: &[&str]) {
    let error = outcome.expect_err("the study should be refused");
    assert!(error.is_bad_input() && words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

#[track_caller]
pub fn assert_warns(result: &StudyResult, words: &str) {
    assert!(result.warnings.iter().any(|warning| warning.contains(words)), "{:?}", result.warnings);
}

#[test]
fn the_bundled_example_has_ishigamis_closed_form_indices() {
    let result = Study::read("examples/ishigami.toml").unwrap().run(&Engine::cpu()).unwrap();
    let output = result.outputs.get("y").unwrap();
    let pi = std::f64::consts::PI;
    let first = 0.5 * (1.0 + 0.02 * pi.powi(4)).powi(2);
    let second = 49.0 / 8.0;
    let joint = 0.08 * pi.powi(8) / 225.0;
    let variance = first + second + joint;
    let sobol = output.indices.sobol.as_ref().unwrap();
    assert_near(output.std, variance.sqrt(), 2e-3);
    assert_near(sobol.first("x1").unwrap(), first / variance, 1e-3);
    assert_near(sobol.second("x1", "x3").unwrap(), joint / variance, 1e-3);
    assert!(result.warnings.is_empty());
}

#[test]
fn a_study_has_the_same_bits_on_any_number_of_threads() {
    let study = Study::read("examples/ishigami.toml").unwrap();
    let on = |threads| study.run(&Engine::cpu().with_threads(threads).unwrap()).unwrap();
    let one = on(1);
    let seven = on(7);
    assert!(one.to_json() == seven.to_json() && one.surrogates() == seven.surrogates());
}

#[test]
fn formulas_may_use_constants_and_one_another_in_any_order() {
    let text = format!(
        "{TWO_INPUTS}g = \"2 * pi\"\n[model]\ny = \"q + k\"\nq = \"g * a\"\nk = 3\nz = \"b\"\n[validation]\nsize = 20"
    );
    let result = run(&text).unwrap();
    let y = result.outputs.get("y").unwrap();
    let names = result.outputs.iter().map(|(name, _)| name).collect::<Vec<_>>();
    assert_eq!(names, ["y", "z"]);
    assert_near(y.mean, 3.0, 1e-12);
    assert_near(y.std, std::f64::consts::TAU / 3f64.sqrt(), 1e-12);
    assert!(
        y.indices.sobol.as_ref().unwrap().total("g") == Ok(0.0) && y.fit.as_ref().unwrap().validation.unwrap() < 1e-25
    );
}

#[test]
fn what_is_undefined_is_null_with_a_warning() {
    let json = |result: &StudyResult| serde_json::from_str::<serde_json::Value>(&result.to_json()).unwrap();
    let constant = run(&format!("{TWO_INPUTS}[model]\ny = \"(a + b) - a - b + 7\"")).unwrap();
    for place in ["sobol/first/a", "skewness", "density", "fit/loo", "fit/r2"] {
        assert!(json(&constant).pointer(&format!("/outputs/y/{place}")).unwrap().is_null(), "{place}");
    }
    assert_warns(&constant, "constant");
    let exact = run(&format!(
        "{TWO_INPUTS}[model]\ny = \"sin(a + b)\"\n[design]\nsize = 6\n[surrogate]\nsolver = \"ols\"\ndegree = 2"
    ))
    .unwrap();
    assert!(json(&exact).pointer("/outputs/y/fit/loo").unwrap().is_null());
    assert_warns(&exact, "leave-one-out");
    assert_warns(&run(&format!("{TWO_INPUTS}[model]\ny = \"sin(1000 * a)\"\n[design]")).unwrap(), "poor fit");
}

#[test]
fn a_fault_in_a_study_is_named_with_its_line() {
    for (rest, words) in [
        ("c = { distribution = \"uniform\", lower = 2, upper = 1 }", &["line 4", "input `c`", "lower (2)"][..]),
        ("c = { distribution = \"normal\", mean = 1, std = -1 }", &["line 4", "input `c`", "positive"]),
        ("c = { distribution = \"normal\", mean = nan, std = 1 }", &["line 4", "mean (NaN)"]),
        ("c = { distribution = \"nromal\" }", &["line 4", "did you mean `normal`"]),
        ("c = { distribtion = \"normal\" }", &["line 4", "did you mean `distribution`"]),
        ("[inputs.c]\ndistribution = \"normal\"\nstdev = 1", &["line 6", "input `c`", "did you mean `std`"]),
        ("c = true", &["line 4", "must be a number"]),
        ("c = ", &["line 4", "TOML"]),
        ("[modle]", &["line 4", "did you mean `model`"]),
        ("", &["`[model]` or `[data]`"]),
        ("[model]\nz = \"a\"\ny = \"aa + 1\"", &["line 6", "formula `y`", "did you mean `a`"]),
        ("[model]\ny = \"z\"\nz = \"y\"", &["line 5", "y -> z -> y"]),
        ("[model]\na = \"b\"", &["line 5", "`a` is given twice"]),
        ("[model]\ny = \"root + 1\"\nroot = \"sqrt(b)\"", &["line 6", "output `y`", "`root` is NaN at a = "]),
        ("[model]\ny = \"a\"\n[design]\nsize = -3", &["line 7", "whole number"]),
        (
            "[model]\ny = \"a\"\n[design]\nsize = 5\n[surrogate]\nsolver = \"ols\"\ndegree = 2",
            &["line 10", "5 runs", "6 terms"],
        ),
        (
            "[model]\ny = \"a\"\n[design]\nsize = 1e6\n[surrogate]\nsolver = \"ols\"\ndegree = 90",
            &["line 10", "memory"],
        ),
        ("[model]\ny = \"a\"\n[analysis]\nquantiles = [0.5,\n95]", &["line 8", "(95)"]),
        ("[model]\ny = \"a\"\n[analysis]\nbandwidth = \"silvermann\"", &["line 7", "`silverman`"]),
        ("[model]\ny = \"a\"\n[analysis]\noutputs = [\"Y\"]", &["line 7", "did you mean `y`"]),
        ("[data]\nfile = \"absent.csv\"\noutputs = [\"y\"]", &["line 5", "absent.csv"]),
    ] {
        assert_refused(run(&format!("{TWO_INPUTS}{rest}")), &[words, &["study.toml"]].concat());
    }
}

#[test]
fn a_table_is_matched_by_name_and_checked() {
    let study = format!("{TWO_INPUTS}[data]\nfile = \"runs.csv\"\noutputs = [\"y\"]\n");
    let rows: String = (0..30)
        .map(|k| [f64::from(k).sin(), f64::from(3 * k).cos()])
        .map(|[a, b]| format!("{},{b},{a}\n", a + 2.0 * b))
        .collect();
    let table = |last: &str| format!("y,b,a\n{rows}{last}");
    assert_refused(run_with_table(&study, &table("1,0,1.5")), &["runs.csv, line 32", "`a` is 1.5", "support"]);
    assert_refused(run_with_table(&study, &table("NaN,0,0")), &["runs.csv, line 32", "`y`"]);
    let result =
        run_with_table(&format!("{study}missing = \"drop\"\n[validation]\nsize = 5"), &table("NaN,0,0")).unwrap();
    assert_warns(&result, "line 32");
    let output = result.outputs.get("y").unwrap();
    assert_eq!(output.fit.as_ref().unwrap().runs, 25);
    assert_near(output.indices.sobol.as_ref().unwrap().first("b").unwrap(), 12.0 / 13.0, 1e-12);
}

#[test]
fn groups_and_bootstrap_intervals_reach_the_result() {
    let analysis = "[surrogate]\nmax_degree = 3\n[analysis]\nbootstrap = 30\ngroups = { both = [\"a\", \"b\"] }";
    let result = run(&format!("{TWO_INPUTS}[model]\ny = \"a + b + 0.1 * sin(1000 * a)\"\n{analysis}")).unwrap();
    let json: serde_json::Value = serde_json::from_str(&result.to_json()).unwrap();
    let number = |place: &str| json.pointer(&format!("/outputs/y/{place}")).unwrap().as_f64().unwrap();
    assert_near(number("sobol/first/both"), 1.0, 1e-12);
    for (place, truth) in [("sobol/intervals/total/b", 0.75), ("intervals/mean", 0.0), ("intervals/kurtosis", 2.925)] {
        let low = number(&format!("{place}/0"));
        let high = number(&format!("{place}/1"));
        assert!(low < truth && truth < high && high - low < 0.2 * (1.0 + truth), "{place}: {low} to {high}");
    }
}

#[test]
fn a_pattern_stands_for_the_names_that_it_fits() {
    let normal = "{ distribution = 'normal', mean = 0, std = 1 }";
    let result = run(&format!(
        "[inputs]\nx1 = {normal}\nx2 = {normal}\nz = {normal}\n[[copula]]\ntype = 'gaussian'\ninputs = ['x*']\ncorrelation = 0.5\n\
         [model]\ny1 = 'x1 + x2 + z'\ny2 = 'z'\nw = 'x1'\n[analysis]\noutputs = ['y*']\ngroups = {{ both = ['x*'] }}"
    ))
    .unwrap();
    assert!(result.outputs.iter().map(|(name, _)| name).eq(["y1", "y2"]) && result.copulas[0].inputs == ["x1", "x2"]);
    let ancova = result.outputs.get("y1").unwrap().indices.ancova.as_ref().unwrap();
    crate::common::assert_near(*ancova.index.get("both").unwrap(), 0.75, 0.03);
}

#[test]
fn the_words_of_logic_may_still_name_inputs() {
    let law = "{ distribution = 'uniform', lower = 0, upper = 2 }";
    let text = format!("[inputs]\nnot = {law}\nand = 2\nor = 4\n[model]\ny = 'not + or * (and and or)'");
    assert_near(run(&text).unwrap().outputs.get("y").unwrap().mean, 5.0, 1e-9);
}

#[test]
fn a_formula_of_a_few_combinations_is_sampled_without_a_surrogate() {
    let coin = "{ distribution = 'integer', lower = 0, upper = 1 }";
    let result =
        run(&format!("[inputs]\na = {coin}\nb = {coin}\n[model]\ny = 'a + 2 * b'\n[analysis]\nsamples = 65536"))
            .unwrap();
    let y = result.outputs.get("y").unwrap();
    assert_near(y.mean, 1.5, 0.01);
    assert_near(y.indices.sobol.as_ref().unwrap().first("b").unwrap(), 0.8, 0.02);
    assert_warns(&result, "too few different values");
}
