//! Curves and fields.

use askey::ndarray::{Array2, array};
use askey::sensitivity::Groups;
use askey::surrogate::{AnySurrogate, Language, Series, Surrogates};
use askey::{Copula, Design, Engine, Inputs, Marginal, Pce, Sampling, Study};

use crate::common::*;
use crate::studies::run_with_table;

fn normals() -> Inputs {
    inputs([(); 2].map(|()| Marginal::normal(0.0, 1.0)))
}

fn fit(inputs: &Inputs, runs: usize, points: usize, seed: u64, mut value: impl FnMut(f64, f64, f64) -> f64) -> Series {
    let x = inputs.design(Design::Lhs, runs, seed).unwrap();
    let y = Array2::from_shape_fn((runs, points), |(run, point)| value(x[(run, 0)], x[(run, 1)], point as f64));
    Pce::options().fit_series(inputs, x.view(), (0..points).map(|point| format!("T_{point}")), y.view()).unwrap()
}

/// Its variance is 1 + t² + (t / 10)⁴, of which the last part is the interaction.
fn curve(a: f64, b: f64, t: f64) -> f64 {
    1e6 + t + a + t * b + 0.01 * t * t * a * b
}

#[test]
fn each_point_and_the_whole_have_their_closed_forms() {
    // With more points than runs, and with fewer.
    for points in [12, 70] {
        let series = fit(&normals(), 40, points, 0, curve);
        assert!(series.modes() == 3 && series.warnings().is_empty());
        let engine = Engine::cpu();
        let sampling = Sampling::default().scrambled_points(true);
        let sample = engine.propagate_series(&series, &sampling).unwrap();
        let indices = engine.series_indices(&series, &Groups::default(), &sampling).unwrap();
        let parts = |t: f64| [1.0, t * t, (0.1 * t).powi(4)];
        for t in [0.0, 5.0, 11.0] {
            let name = format!("T_{t}");
            let variance: f64 = parts(t).iter().sum();
            let [mean, std] = sample.moments(&name).unwrap().unwrap();
            assert_near(mean, 1e6 + t, 1e-6);
            assert_near(std, variance.sqrt(), 1e-6);
            assert_near(sample.summary(&name).unwrap().std() / std, 1.0, 0.002);
            assert_near(indices.sobol(Some(&name)).unwrap().first("x2").unwrap(), parts(t)[1] / variance, 1e-6);
            assert_near(series.expansion(&name).unwrap().std().unwrap(), std, 1e-9);
        }
        assert_near(sample.summary("T_0").unwrap().quantile(0.975).unwrap().value, 1e6 + 1.96, 0.005);
        let sums = [0, 1, 2].map(|part| (0..points).map(|t| parts(t as f64)[part]).sum::<f64>());
        assert_near(
            indices.sobol(None).unwrap().total("x1").unwrap(),
            (sums[0] + sums[2]) / sums.iter().sum::<f64>(),
            1e-6,
        );
    }
}

#[test]
fn under_a_copula_the_indices_are_ancovas() {
    let copula = Copula::gaussian(array![[1.0, 0.5], [0.5, 1.0]].view()).unwrap();
    let series = fit(&normals().with_copula(&["x1", "x2"], copula).unwrap(), 30, 3, 0, |a, b, t| a + t * b);
    let indices = Engine::cpu().series_indices(&series, &Groups::default(), &Sampling::default()).unwrap();
    // Var Y = 1 + t + t², and Cov(x₁, Y) = 1 + t / 2.
    assert_near(*indices.ancova(Some("T_2")).unwrap().index.get("x1").unwrap(), 2.0 / 7.0, 0.01);
    assert_near(*indices.ancova(None).unwrap().index.get("x1").unwrap(), 4.5 / 11.0, 0.01);
    assert!(indices.sobol(None).is_err());
}

/// At 95%, fewer than 33 of 40 hold with a probability of 0.07%.
#[test]
fn noise_makes_no_modes_and_the_intervals_allow_for_it() {
    let mut held = [0; 2];
    for seed in 0..8 {
        let mut random = Random(seed);
        let series = fit(&normals(), 80, 50, seed, |a, b, t| a + 0.04 * t * b + 0.7 * random.normal());
        assert!(series.modes() <= 4 && series.warnings()[0].contains("poor fit"));
        let sample = Engine::cpu().propagate_series(&series, &Sampling::new(1 << 15)).unwrap();
        for t in [0.0, 10.0, 20.0, 30.0, 40.0f64] {
            let summary = sample.summary(&format!("T_{t}")).unwrap();
            let accuracy = sample.accuracy(&format!("T_{t}")).unwrap();
            let budget = summary.error_budget().surrogate(Some(&accuracy));
            let std = (1.49 + (0.04 * t).powi(2)).sqrt();
            let holds = |[lower, upper]: [f64; 2], value: f64| usize::from(lower <= value && value <= upper);
            held[0] += holds(budget.std_interval(), std);
            held[1] += holds(budget.quantile(0.95).unwrap().interval.unwrap(), 1.645 * std);
        }
    }
    assert!(held.iter().all(|count| *count >= 33), "{held:?}");
}

#[test]
fn a_heavy_tail_beyond_the_runs_widens_the_intervals() {
    for seed in 0..4 {
        let series = fit(&normals(), 60, 5, seed, |a, b, t| (1.0 + 0.1 * a) * (0.5 * t * b).exp());
        let sample = Engine::cpu().propagate_series(&series, &Sampling::default().scrambled_points(true)).unwrap();
        let width = |name: &str, std: f64| {
            let [lower, upper] = sample
                .summary(name)
                .unwrap()
                .error_budget()
                .surrogate(Some(&sample.accuracy(name).unwrap()))
                .std_interval();
            assert!(lower <= std && std <= upper, "{name}: {lower} to {upper}");
            (upper - lower) / std
        };
        width("T_4", (1.01 * 8f64.exp() - 4f64.exp()).sqrt());
        assert!(width("T_0", 0.1) < 0.2);
    }
}

#[test]
fn a_small_point_is_not_lost_beside_a_large_one() {
    let series = fit(&normals(), 30, 2, 0, |a, b, t| if t == 0.0 { a } else { 1e8 * b });
    assert_near(series.evaluate(&Engine::cpu(), array![[0.3, 1.0]].view()).unwrap()[(0, 0)], 0.3, 1e-6);
}

#[test]
fn a_series_is_stored_whole_and_a_damaged_one_refused() {
    let series = fit(&normals(), 30, 4, 0, curve);
    let surrogates = Surrogates::with_series(Vec::<(String, AnySurrogate)>::new(), [("T", series)]).unwrap();
    let text = surrogates.to_json();
    assert_eq!(Surrogates::from_json(&text).unwrap(), surrogates);
    assert_near(
        surrogates.evaluate(&Engine::cpu(), array![[0.5, 2.0]].view()).unwrap()[(0, 3)],
        curve(0.5, 2.0, 3.0),
        1e-6,
    );
    assert!(surrogates.export(Language::C).unwrap().source.contains("ASKEY_OUTPUTS = 4"));
    for (from, to) in [("\"T_1\",", ""), ("\"T_1\"", "\"T_0\""), ("\"scatter\": 0.0", "\"scatter\": -1.0")] {
        assert!(Surrogates::from_json(&text.replace(from, to)).unwrap_err().to_string().contains("series `T`"));
    }
}

const INPUTS: &str = "[inputs]
a = { distribution = 'normal', mean = 0, std = 1 }
b = { distribution = 'normal', mean = 0, std = 1 }
";

#[test]
fn a_table_gives_a_series_beside_single_outputs_and_events() {
    let mut random = Random(1);
    let row = |_| {
        let [a, b] = [(); 2].map(|()| random.normal());
        format!("{a},7,{b},{},{},{}\n", a + b, a - b, a + 2.0 * b)
    };
    let table = format!("a,T_0s,b,T_0.5s,gap,T_2s\n{}", (0..60).map(row).collect::<String>());
    let text =
        "[data]\nfile = 'runs.csv'\noutputs = ['T_*', 'gap']\n[analysis]\nseries = { T = 'T_*' }\nsamples = 8192";
    let result = run_with_table(&format!("{INPUTS}{text}\n[events]\nhigh = 'T_2s > 3'"), &table).unwrap();
    let whole = result.series.get("T").unwrap();
    assert!(whole.axis == [0.0, 0.5, 2.0] && result.warnings[0].contains("others at `T_0s`"), "{:?}", result.warnings);
    assert_near(whole.indices.sobol.as_ref().unwrap().total("b").unwrap(), 5.0 / 7.0, 1e-9);
    for (name, variance) in [("gap", 2.0), ("T_0s", 0.0), ("T_0.5s", 2.0), ("T_2s", 5.0f64)] {
        assert_near(result.outputs.get(name).unwrap().std, variance.sqrt(), 1e-9);
    }
    assert_near(result.events.get("high").unwrap().beta.unwrap(), 3.0 / 5f64.sqrt(), 0.03);
    assert_eq!(result.to_html().matches("<h2 id=\"output-").count(), 1);
    assert!(result.to_string().contains("series T") && result.indices_csv().contains("\nT,sobol.total,b,"));
}

#[test]
fn a_study_of_formulas_is_the_same_from_its_saved_series() {
    let text = format!(
        "{INPUTS}[model]\nu_1 = 'a'\nlast = 'b'\nu_2 = 'a*b'\n[analysis]\nseries = {{ u = 'u_*' }}\nsamples = 4096"
    );
    let study = Study::parse("s.toml", &text).unwrap();
    let result = study.run(&Engine::cpu()).unwrap();
    assert_near(result.series.get("u").unwrap().indices.sobol.as_ref().unwrap().total("b").unwrap(), 0.5, 1e-9);
    let saved = Surrogates::from_json(&result.surrogates().unwrap().to_json()).unwrap();
    assert_eq!(study.with_surrogates(&saved).unwrap().run(&Engine::cpu()).unwrap().series, result.series);
    for (rest, words) in
        [("\n[surrogate]\ntype = 'kriging'", "`type` rules out"), ("\noutputs = ['u_1']", "two outputs")]
    {
        assert!(Study::parse("s.toml", &format!("{text}{rest}")).unwrap_err().to_string().contains(words));
    }
}
