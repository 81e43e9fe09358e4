//! The law of one study's results as the inputs of the next.

use askey::{Engine, Inputs, Study};

use crate::common::*;
use crate::studies::{assert_refused, assert_warns, run};

const LOWER: &str = "[inputs]
a = { distribution = 'normal', mean = 0, std = 0.3 }
b = { distribution = 'normal', mean = 0, std = 0.4 }
c = { distribution = 'uniform', lower = -1, upper = 1 }
[model]
product = 'exp(a + b)'
first = 'exp(a)'
bowl = 'c^2 + 0.2 * b'
square = 'c^2'
[analysis]
outputs = []
";

/// The mean and the standard deviation of a formula of the names that the lower study hands on.
fn upper(names: &str, formula: &str) -> [f64; 2] {
    let folder = tempfile::tempdir().unwrap();
    run(&format!("{LOWER}law_of = {names}")).unwrap().save(folder.path()).unwrap();
    let text = format!("inputs_from = 'law.json'\n[model]\ny = '{formula}'\n[analysis]\nsamples = 65536\nindices = []");
    let result = Study::parse(folder.path().join("s.toml"), &text).unwrap().run(&Engine::cpu()).unwrap();
    let y = result.outputs.get("y").unwrap();
    [y.mean, y.std]
}

#[test]
fn the_next_level_sees_the_dependence_of_the_results() {
    let [mean, std] = upper("['product', 'first']", "product / first");
    assert_near(mean, 0.08f64.exp(), 0.005);
    assert_near(std, 0.08f64.exp() * 0.16f64.exp_m1().sqrt(), 0.01);
    let [mean, std] = upper("['bowl', 'c']", "bowl - c^2");
    assert_near(mean, 0.0, 0.005);
    assert_near(std, 0.08, 0.008);
}

#[test]
fn a_result_that_another_determines_gets_a_warning_and_an_unknown_one_is_refused() {
    assert_warns(&run(&format!("{LOWER}law_of = ['square', 'c']")).unwrap(), "function of");
    assert_refused(run(&format!("{LOWER}law_of = ['prodct']")), &["line 12", "`product`"]);
    assert_refused(run("inputs_from = 'runs.csv'\n[model]\ny = '1'"), &["runs.csv"]);
}

#[test]
fn a_law_comes_back_from_its_file_unchanged() {
    let law = run(&format!("{LOWER}law_of = ['bowl', 'c', 'first']")).unwrap().law.unwrap().law;
    assert!(Inputs::from_json(&law.to_json().unwrap()).unwrap() == law);
}

/// a b is small wherever a is, though the two are uncorrelated.
#[test]
fn a_law_with_points_where_the_model_has_none_gets_a_warning() {
    let text = LOWER.replace("first = 'exp(a)'", "first = 'a * b'");
    assert_warns(&run(&format!("{text}law_of = ['first', 'a']")).unwrap(), "no such pair");
    assert_eq!(run(&format!("{LOWER}law_of = ['product', 'first']")).unwrap().warnings, [""; 0]);
}
