use askey::calibration::Belief;
use askey::{Engine, Shard, Study, StudyResult};

use crate::common::*;
use crate::studies::{assert_refused, assert_warns, run, run_with_table};

const INPUTS: &str = "[inputs]
a = { distribution = 'normal', mean = 0, std = 1 }
b = { distribution = 'normal', mean = 0, std = 1 }
";

fn after<'a>(result: &'a StudyResult, input: &str) -> &'a Belief {
    &result.posterior.as_ref().unwrap().inputs.get(input).unwrap().posterior
}

/// Runs of a + b, with a noise that no surrogate can follow.
fn noisy_runs(noise: f64) -> String {
    let mut random = Random(2);
    let row = |_| {
        let [a, b, own] = [(); 3].map(|()| random.normal());
        format!("{a},{b},{}\n", a + noise * own)
    };
    format!("a,b,y\n{}", (0..300).map(row).collect::<String>())
}

/// Four values with the error 1 weigh as much as four priors.
#[test]
fn every_spelling_of_the_same_measurements_gives_the_conjugate_posterior() {
    let model = format!("{INPUTS}[model]\ny = 'a'\nz = 'a + b'\n[analysis]\noutputs = []\n[measurements]\n");
    for entry in [
        "{ values = [1.5, 2.5, 1, 3], std = 1 }",
        "{ values = [1.5, 2.5, 1, 3], cv = 0.5 }",
        "{ file = 'runs.csv', std = 1 }",
        "{ file = 'runs.csv', column = 'gauge', std = 1 }",
    ] {
        let result = run_with_table(&format!("{model}y = {entry}"), "Y;gauge\n1,5;3\n2,5;1\n1;2,5\n3;1,5\n").unwrap();
        assert_near(after(&result, "a").mean, 1.6, 0.015);
        assert_near(after(&result, "a").std, 0.2f64.sqrt(), 0.01);
        assert_near(result.posterior.as_ref().unwrap().outputs.get("z").unwrap().posterior.std, 1.2f64.sqrt(), 0.03);
        assert!(result.outputs.is_empty() && result.to_string().contains("They tell little of `b`"), "{result}");
    }
}

#[test]
fn the_surrogates_error_widens_the_posterior_and_far_values_get_a_warning() {
    let study = |value: f64| {
        format!(
            "{INPUTS}[data]\nfile = 'runs.csv'\noutputs = ['y']\n[measurements]\ny = {{ values = {value}, std = 0.01 }}"
        )
    };
    let near = run_with_table(&study(0.5), &noisy_runs(0.2)).unwrap();
    assert!((0.17..0.27).contains(&after(&near, "a").std), "{:?}", after(&near, "a").std);
    assert_warns(&near, "less accurate than the measurements");
    assert!(!near.warnings.iter().any(|warning| warning.contains("beyond the runs")), "{:?}", near.warnings);
    assert_warns(&run_with_table(&study(3.8), &noisy_runs(0.01)).unwrap(), "beyond the runs");
}

/// The points a + k b for k = −1 and 1 are orthogonal, so each input gets the precision 1 + 2 / σ².
#[test]
fn a_series_can_be_measured_at_some_of_its_points() {
    let model =
        "[model]\nT_1 = 'a - b'\nT_2 = 'a'\nT_3 = 'a + b'\n[design]\nsize = 30\n[analysis]\nseries = { T = 'T_*' }";
    let study = |entry: &str| format!("{INPUTS}{model}\n[measurements]\n{entry}");
    let some = run_with_table(&study("T = { file = 'runs.csv', std = 0.5 }"), "T_3,T_1,T_9\n1.5,0.5,0\n").unwrap();
    assert_near(after(&some, "a").mean, 8.0 / 9.0, 0.012);
    assert_near(after(&some, "b").mean, 4.0 / 9.0, 0.012);
    assert_warns(&some, "`T_9` is not among them");
    assert!(some.plots().iter().any(|plot| plot.name == "posterior-measured-1-t"));
    for entry in ["'T_*' = { values = [0.5, 1, 1.5], std = 0.5 }", "T = { file = 'runs.csv', column = 'T', std = 0.5 }"]
    {
        let all = run_with_table(&study(entry), "time,T\n1,0.5\n2,1\n3,1.5\n").unwrap();
        assert_near(after(&all, "a").mean, 12.0 / 13.0, 0.012);
    }
    assert_refused(run(&study("T = { values = [1, 2], std = 1 }")), &["line 13", "one for each output"]);
}

#[test]
fn the_saved_posterior_is_the_next_studys_inputs_and_shards_give_the_same() {
    let folder = tempfile::tempdir().unwrap();
    let model = "[model]\ny = 'a + b'\n[analysis]\nsamples = 65536\n[events]\nhigh = 'y > 2'\n";
    let measured = "[measurements]\ny = { values = 2, std = 0.5 }";
    let study = Study::parse("s.toml", &format!("{INPUTS}{model}{measured}")).unwrap();
    let first = study.run(&Engine::cpu()).unwrap();
    assert_warns(&first, "before the measurements");
    let parts = [1, 2].map(|part| study.run_shard(&Engine::cpu(), part, 2).unwrap());
    assert!(Shard::merge(&Engine::cpu(), &parts).unwrap().posterior == first.posterior);

    first.save(folder.path()).unwrap();
    let next = Study::parse(folder.path().join("s.toml"), &format!("inputs_from = 'posterior.json'\n{model}")).unwrap();
    let next = next.run(&Engine::cpu()).unwrap();
    let std = 2f64.sqrt() / 3.0;
    assert_near(next.outputs.get("y").unwrap().mean, 16.0 / 9.0, 0.015);
    assert_near(next.outputs.get("y").unwrap().std, std, 0.012);
    assert_near(next.events.get("high").unwrap().probability, crate::known_events::tail(2.0 / 9.0 / std), 0.02);
}

#[test]
fn a_fault_names_its_line() {
    for (entry, words) in [
        ("z = [1, 2]", "unknown output `z`"),
        ("y = 1", "give `std`"),
        ("y = []", "a value"),
        ("y = { std = 1 }", "`values` or `file`"),
        ("y = { values = 1, std = 0 }", "std"),
        ("y = { values = [1, nan], std = 1 }", "NaN"),
        ("y = { values = 1, std = 1, cv = 1 }", "keep one"),
        ("y = { values = 0, cv = 0.1 }", "measured as 0"),
        ("y = { values = 1, sd = 1 }", "`std`"),
        ("y = { values = 1, std = { distribution = 'normal', mean = 1, std = 1 } }", "above 0"),
        ("y = { file = 'none.csv', std = 1 }", "none.csv"),
    ] {
        let error = run(&format!("{INPUTS}[model]\ny = 'a'\n[measurements]\n{entry}")).unwrap_err().to_string();
        assert!(error.contains(words) && (error.contains("line 7") || entry.contains("file")), "{entry}: {error}");
    }
    let program =
        "[[command]]\nrun = ['solver', '{a}']\noutputs = ['y']\n[analysis]\noutputs = []\n[measurements]\ny = [1, 2]";
    assert_refused(run(&format!("{INPUTS}{program}")), &["line 10", "must have a surrogate"]);
}

/// Under a standard normal prior, two readings of 3 with an error of 1 give the mean 2.
#[test]
fn a_row_that_lacks_a_reading_is_dropped_on_request() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.csv"), "test,y\n1,3\n2,NaN\n3,3\n").unwrap();
    let study = |keys: &str| {
        let text = format!(
            "inputs.x = {{ distribution = 'normal', mean = 0, std = 1 }}\nmodel.y = 'x'\nanalysis.outputs = []\n\
             measurements.y = {{ file = 'm.csv', std = 1{keys} }}"
        );
        askey::Study::parse(folder.path().join("s.toml"), &text)
    };
    assert!(study("").unwrap_err().to_string().contains("line 3"));
    let result = study(", missing = 'drop'").unwrap().run(&askey::Engine::cpu()).unwrap();
    assert!(result.warnings.iter().any(|warning| warning.contains("dropped 1")));
    assert_near(result.posterior.unwrap().inputs.get("x").unwrap().posterior.mean, 2.0, 0.02);
}

#[test]
fn a_conditional_prior_leaves_the_other_inputs_their_laws() {
    let text = "inputs.a = { distribution = 'normal', mean = 0, std = 1 }
        inputs.b = { distribution = 'normal', mean = 'a', std = 1 }
        inputs.c = { distribution = 'normal', mean = 0, std = 1 }
        model.y = 'b'
        analysis.outputs = []
        measurements.y = { values = [1], std = 0.5 }";
    let result = crate::studies::run(text).unwrap();
    crate::studies::assert_warns(&result, "only the sample's points");
    let posterior = result.posterior.unwrap();
    assert!(posterior.law_of_values().marginals().map(|law| law.distribution()).eq([
        "empirical",
        "empirical",
        "normal"
    ]));
}
