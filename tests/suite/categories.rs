//! Categorical and integer inputs.

use askey::ndarray::Axis;
use askey::{Basis, Design, Engine, Marginal, Pce, Solver, Study, Surrogates, Truncation};

use crate::common::*;
use crate::studies::{assert_refused, assert_warns, run};

const INPUTS: &str = r#"[inputs]
w = { distribution = "uniform", lower = 0, upper = 1 }
m = { distribution = "categorical", values = ["oak", "steel", "=pine", "a, b"], weights = [4, 3, 2, 1] }
n = { distribution = "integer", lower = 1, upper = 5 }
"#;

const MODEL: &str = r#"[model]
y = '2 * w + if(m == "steel", 3, ("a, b" == m)) + n / 2'
"#;

/// The three parts' variances: 4 / 12, then 2.8 − 1² for the steps 0, 3, 0 and 1, and 2 / 4.
const VARIANCES: [f64; 3] = [1.0 / 3.0, 1.8, 0.5];

#[test]
fn every_surrogate_has_the_closed_form_and_is_stored_whole() {
    let variance: f64 = VARIANCES.iter().sum();
    for surrogate in [
        "type = 'pce'",
        "solver = 'ols'\ndegree = 1",
        "solver = 'lars'",
        "solver = 'subspace-pursuit'",
        "solver = 'bayesian'",
        "solver = 'quadrature'\ndegree = 1",
        "type = 'kriging'",
        "type = 'pc-kriging'",
        "type = 'svr'",
        "type = 'svr'\nkernel = 'linear'",
        "type = 'hdmr'",
    ] {
        let result = run(&format!("{INPUTS}{MODEL}[surrogate]\n{surrogate}")).unwrap();
        let y = result.outputs.get("y").unwrap();
        let is_sampled = surrogate.contains("kriging") || surrogate.contains("svr");
        let tolerance = if is_sampled { 0.05 } else { 1e-6 };
        assert_near(y.mean, 3.5, tolerance);
        assert_near(y.std, variance.sqrt(), tolerance);
        assert_near(y.indices.sobol.as_ref().unwrap().first("m").unwrap(), VARIANCES[1] / variance, tolerance);
        let fitted = result.surrogates().unwrap();
        assert_eq!(&Surrogates::from_json(&fitted.to_json()).unwrap(), fitted, "{surrogate}");
        assert!(result.to_html().contains(">=pine<"), "{surrogate}");
    }
}

#[test]
fn the_contrasts_and_grams_polynomials_are_orthonormal() {
    let mut random = Random(3);
    let weights: Vec<f64> = (0..64).map(|_| random.uniform().powi(3)).collect();
    let categories = Marginal::categorical((0..64).map(|k| k.to_string()), Some(&weights));
    for (law, degree, terms) in [(categories, 1, 64), (Marginal::integer(0, 63), 20, 21)] {
        let inputs = inputs([law]);
        let law = inputs.marginals().next().unwrap();
        let basis = Basis::new(&inputs, &Truncation::total_degree(degree)).unwrap();
        let x = askey::ndarray::Array2::from_shape_fn((64, 1), |(row, _)| row as f64);
        let values = Engine::cpu().design_matrix(&basis, x.view()).unwrap();
        let products = values.t().dot(&(&values * &x.mapv(|x| law.pdf(x))));
        assert_eq!(products.nrows(), terms);
        products.indexed_iter().for_each(|((a, b), product)| assert_near(*product, f64::from(a == b), 1e-10));
    }
}

#[test]
fn a_basis_counts_each_contrast_as_degree_1() {
    let kinds = |count: usize| Marginal::categorical((0..count).map(|k| k.to_string()), None);
    let inputs = inputs([kinds(3), kinds(3), kinds(5), Marginal::integer(1, 3), Marginal::normal(0.0, 1.0)]);
    // Degree 1: 2 + 2 + 4 + 1 + 1. Degree 2: their 37 products across inputs, and two squares.
    for (degree, size) in [(1, 11), (2, 50)] {
        let truncation = Truncation::total_degree(degree);
        assert_eq!(truncation.size(&inputs).unwrap(), size as f64);
        assert_eq!(Basis::new(&inputs, &truncation).unwrap().terms().len(), size);
    }
}

#[test]
fn an_interaction_of_many_categories_is_found_from_few_runs() {
    let slope = |place: f64| (5.0 * place) % 12.0 - 5.5;
    let inputs = inputs([Marginal::categorical((0..12).map(|k| k.to_string()), None), Marginal::normal(0.0, 1.0)]);
    let x = inputs.design(Design::Sobol, 96, 0).unwrap();
    let y = x.map_axis(Axis(1), |x| slope(x[0]) * x[1]);
    for solver in [Solver::Auto, Solver::Omp] {
        let pce = Pce::options().solver(solver).fit(&inputs, x.view(), y.view()).unwrap();
        assert_near(pce.sobol().unwrap().second("x1", "x2").unwrap(), 1.0, 1e-6);
        assert_near(pce.std().unwrap(), (143.0f64 / 12.0).sqrt(), 1e-6);
    }
}

#[test]
fn kriging_does_not_depend_on_the_order_of_the_list() {
    let predict = |order: [f64; 4]| {
        let inputs = inputs([Marginal::categorical(["a", "b", "c", "d"], None), Marginal::uniform(0.0, 1.0)]);
        let x = askey::ndarray::Array2::from_shape_fn((16, 2), |(row, k)| [order[row % 4], row as f64 / 15.0][k]);
        let y = askey::ndarray::Array1::from_shape_fn(16, |row| (row as f64).sin());
        let kriging = askey::Kriging::options().length_scales([1.0, 1.0]).fit(&inputs, x.view(), y.view()).unwrap();
        Engine::cpu().evaluate(&kriging, askey::ndarray::array![[order[1], 0.45]].view()).unwrap()[0]
    };
    assert_near(predict([0.0, 1.0, 2.0, 3.0]), predict([2.0, 0.0, 3.0, 1.0]), 1e-9);
}

#[test]
fn a_category_has_no_size() {
    for (formula, words) in [
        ("2 * m", &["`m` is categorical", "(m == \"oak\")"][..]),
        ("m == \"stel\"", &["`stel`", "did you mean `steel`"]),
        ("w == \"oak\"", &["`w` is a number"]),
        ("m == \"oak\" * 2", &["brackets"]),
        ("m == \"oak", &["does not end"]),
    ] {
        assert_refused(run(&format!("{INPUTS}[model]\ny = '{formula}'")), words);
    }
    let result = run(&format!("{INPUTS}{MODEL}[analysis]\nindices = ['taylor', 'regression', 'morris']")).unwrap();
    for words in ["no mean and no slope", "regression coefficients of `m`", "effects of `m`"] {
        assert_warns(&result, words);
    }
}

#[test]
fn faulty_laws_are_refused() {
    for (law, words) in [
        ("'integer', lower = 0.5, upper = 3", "whole number"),
        ("'integer', lower = 4, upper = 3", "must be below"),
        ("'integer', lower = 0, upper = 1e9", "`uniform`"),
        ("'categorical', values = ['a', 'a']", "given twice"),
        ("'categorical', values = []", "from 1 to 64"),
        ("'categorical', values = ['a', 'b'], weights = [1]", "one for each value"),
    ] {
        assert_refused(run(&format!("[inputs]\nk = {{ distribution = {law} }}")), &["`k`", words]);
    }
}

#[cfg(unix)]
#[test]
fn a_program_gets_the_text_and_its_runs_are_void_once_the_list_changes() {
    let folder = tempfile::tempdir().unwrap();
    for values in ["['a', 'b b b']", "['b b b', 'a']"] {
        let text = format!(
            "[inputs]\nm = {{ distribution = 'categorical', values = {values} }}\n\
             [[command]]\nrun = ['sh', '-c', 'printf %s \"$0\" | wc -c', '{{m}}']\noutputs = ['y']\n\
             [design]\nsize = 8\n[surrogate]\nsolver = 'ols'"
        );
        let result = Study::parse(folder.path().join("s.toml"), &text).unwrap().run(&Engine::cpu()).unwrap();
        let first = result.surrogates().unwrap().evaluate(&Engine::cpu(), askey::ndarray::array![[0.0]].view());
        assert_near(first.unwrap()[(0, 0)], if values.starts_with("['a'") { 1.0 } else { 5.0 }, 1e-12);
    }
}
