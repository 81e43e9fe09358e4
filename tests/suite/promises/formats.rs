//! The files in `tests/fixtures` were written by the release that brought each version. Never write them anew.

use askey::ndarray::array;
use askey::{Engine, Error, Shard, Study, Surrogates};
use serde_json::Value;

use crate::common::*;

/// Whether all that `old` holds is in `new`.
fn is_within(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| is_within(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_within(old, new))
        }
        _ => old == new,
    }
}

/// Each output is a fit of its own kind to a + 2 |b|, on a lognormal and a uniform input under a copula.
#[test]
fn a_surrogate_of_version_1_opens_whole() {
    let text = std::fs::read_to_string("tests/fixtures/surrogate-1.json").unwrap();
    let surrogates = Surrogates::from_json(&text).unwrap();
    assert!(surrogates.iter().map(|(name, _)| name).eq(["pce", "kriging", "svr", "hdmr"]));
    let values = surrogates.evaluate(&Engine::cpu(), array![[1.0, 0.5], [1.1, -0.6]].view()).unwrap();
    values.indexed_iter().for_each(|((row, _), value)| assert_near(*value, [2.0, 2.3][row], 0.1));
    assert!(is_within(&serde_json::from_str(&text).unwrap(), &serde_json::from_str(&surrogates.to_json()).unwrap()));
}

/// A fit to count + u + v, plus 10 for the second kind, where u and v take a few values and are dependent.
#[test]
fn a_surrogate_of_version_2_opens_whole() {
    let text = std::fs::read_to_string("tests/fixtures/surrogate-2.json").unwrap();
    let surrogates = Surrogates::from_json(&text).unwrap();
    let laws = surrogates.inputs().marginals().map(|law| law.distribution());
    assert!(laws.eq(["categorical", "integer", "empirical", "empirical"]));
    assert!(surrogates.inputs().copulas().map(|(_, copula)| copula.family()).eq(["empirical"]));
    let values =
        surrogates.evaluate(&Engine::cpu(), array![[0.0, 1.0, 0.25, 0.5], [1.0, 3.0, 1.25, 1.75]].view()).unwrap();
    assert_near(values[(0, 0)], 1.75, 1e-9);
    assert_near(values[(1, 0)], 16.0, 1e-9);
    assert!(is_within(&serde_json::from_str(&text).unwrap(), &serde_json::from_str(&surrogates.to_json()).unwrap()));
}

/// With s uniform on [1, 3] and x uniform on [0, s], the outputs are |x − 1|, exp(4 s + x) and s with noise. The file
/// holds a scatter for the first and the last.
#[test]
fn a_surrogate_of_version_2_keeps_its_ridges_conditional_laws_and_findings() {
    let text = std::fs::read_to_string("tests/fixtures/surrogate-2-findings.json").unwrap();
    let surrogates = Surrogates::from_json(&text).unwrap();
    let values = surrogates.evaluate(&Engine::cpu(), array![[2.0, 1.5]].view()).unwrap();
    assert_near(values[(0, 0)], 0.5, 0.1);
    assert_near(values[(0, 1)].ln(), 9.5, 0.1);
    assert!(surrogates.with_scatter().unwrap().iter().map(|own| own.has_scatter()).eq([true, false, true]));
    assert!(surrogates.iter().all(|(_, own)| own.accuracy().is_some() && own.expansion().is_some()));
    assert!(is_within(&serde_json::from_str(&text).unwrap(), &serde_json::from_str(&surrogates.to_json()).unwrap()));
}

/// The study is 3 a, for a uniform on [0, 2], with 20,000 samples.
#[test]
fn shards_of_versions_1_and_2_merge_and_a_later_one_is_refused() {
    // Version 1 has random points, and version 2 here Sobol' points, whose interval is far narrower.
    for (folder, widths) in [("tests/fixtures/shards-1", 0.01..0.02), ("tests/fixtures/shards-2", 0.0..0.001)] {
        let result = Shard::merge(&Engine::cpu(), &Shard::load(folder).unwrap()).unwrap();
        let y = result.outputs.get("y").unwrap();
        assert_near(y.mean, 3.0, 1e-12);
        assert_near(y.quantiles[2].value, 5.7, 0.03);
        let [low, high] = y.exceedance[0].sampling_interval;
        assert!(low < 0.25 && 0.25 < high && widths.contains(&(high - low)), "{folder}: {low} to {high}");
    }
    let later = std::fs::read_to_string("tests/fixtures/shards-2/part-1-of-2.json").unwrap().replacen(
        "\"version\":2",
        "\"version\":3",
        1,
    );
    assert!(matches!(Shard::from_json(&later), Err(Error::LaterVersion { found: 3, supported: 2, .. })));
}

/// The record has four runs of a program that gave back its argument, and an array that has ended holds the other two.
/// The program is gone and `sbatch` refuses, so no run can be made again.
#[cfg(all(unix, feature = "cli"))]
#[test]
fn a_record_and_an_array_of_version_1_are_reused_and_later_ones_refused() {
    use crate::solver::{Solver, assert_exact};

    let run = |later: &str| {
        let solver = Solver::new("");
        assert!(
            std::process::Command::new("cp")
                .args(["-R", "tests/fixtures/record-1/."])
                .arg(solver.path(""))
                .status()
                .unwrap()
                .success()
        );
        let path = solver.record().unwrap().join(later);
        if let Ok(text) = std::fs::read_to_string(&path) {
            std::fs::write(path, text.replacen("\"version\":1", "\"version\":2", 1)).unwrap();
        }
        solver.askey().env("PATH", solver.with_slurm("exit 1")).output().unwrap()
    };
    assert_eq!(assert_exact(&run(""))["outputs"]["y"]["fit"]["runs"], 6);
    for file in ["runs.log", "askey-array-0/runs.json"] {
        assert!(String::from_utf8_lossy(&run(file).stderr).contains("upgrade askey"), "{file}");
    }
}

/// A record of runs is found by its points, so a seed must give the same bits in every release.
#[test]
fn a_seed_gives_the_released_designs() {
    let laws = std::fs::read_to_string("tests/fixtures/designs-1/laws.toml").unwrap();
    for method in ["lhs", "sobol", "halton", "random"] {
        let study = Study::parse("laws.toml", &format!("{laws}[design]\nmethod = '{method}'\nsize = 6")).unwrap();
        let table = std::fs::read_to_string(format!("tests/fixtures/designs-1/{method}.csv")).unwrap();
        let cells = table.lines().skip(1).flat_map(|row| row.split(','));
        let released: Vec<f64> = cells.map(|cell| cell.parse().unwrap()).collect();
        let points: Vec<f64> = study.design().unwrap().iter().copied().collect();
        assert_eq!(points, released, "{method}");
    }
}

/// With a and b uniform on [0, 1], the output `sum` is a + b, and the series `T` has the points a + k b², for k from 0 to 3.
#[test]
fn a_surrogate_of_version_3_keeps_its_series() {
    let text = std::fs::read_to_string("tests/fixtures/surrogate-3.json").unwrap();
    let surrogates = Surrogates::from_json(&text).unwrap();
    assert!(surrogates.names().eq(["sum", "T_0", "T_1", "T_2", "T_3"]));
    let values = surrogates.evaluate(&Engine::cpu(), array![[0.25, 0.5]].view()).unwrap();
    values.iter().zip([0.75, 0.25, 0.5, 0.75, 1.0]).for_each(|(value, expected)| assert_near(*value, expected, 1e-9));
    assert!(is_within(&serde_json::from_str(&text).unwrap(), &serde_json::from_str(&surrogates.to_json()).unwrap()));
}

/// The posterior of a and b, both lognormal with the log-mean 0 and the log-std 1, after ln a + ln b was read as 3 with an error of
/// 1. Each logarithm then has the mean 1, and their sum the variance 2/3.
#[test]
fn inputs_of_version_1_open_whole_and_later_ones_are_refused() {
    let text = std::fs::read_to_string("tests/fixtures/inputs-1.json").unwrap();
    let inputs = askey::Inputs::from_json(&text).unwrap();
    let logarithms = Engine::cpu().sample(&inputs, 20_000, 0).unwrap().ln();
    assert_near(logarithms.mean().unwrap(), 1.0, 0.03);
    assert_near(logarithms.sum_axis(askey::ndarray::Axis(1)).var(1.0), 2.0 / 3.0, 0.03);
    assert!(is_within(
        &serde_json::from_str(&text).unwrap(),
        &serde_json::from_str(&inputs.to_json().unwrap()).unwrap()
    ));
    let later = text.replacen("\"version\":1", "\"version\":2", 1);
    assert!(matches!(askey::Inputs::from_json(&later), Err(Error::LaterVersion { found: 2, supported: 1, .. })));
}
