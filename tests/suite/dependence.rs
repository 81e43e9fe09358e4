use std::sync::{Arc, Mutex};

use askey::ndarray::{Array2, ArrayView2, Axis};
use askey::{
    Basis, Copula, CopulaFamily, Delta, DeltaScheme, Engine, Error, Graph, Groups, Inputs, Marginal, Model, Pce,
    Sampling, Strength, Truncation,
};

use crate::common::*;
use crate::studies::{assert_warns, run};

/// Standard normal inputs, the first two with this correlation.
fn normals(dimension: usize, correlation: f64) -> Inputs {
    let copula = Copula::new(CopulaFamily::Gaussian, 2, Strength::Correlation(correlation.into())).unwrap();
    inputs(vec![Marginal::normal(0.0, 1.0); dimension]).with_copula(&["x1", "x2"], copula).unwrap()
}

/// 10⁶ + Σ slope × input.
fn plane(inputs: &Inputs, slopes: &[f64]) -> Pce {
    Pce::new(Basis::new(inputs, &Truncation::total_degree(1)).unwrap(), [&[1e6], slopes].concat()).unwrap()
}

/// δ when the output and what is known are jointly normal, and that explains this share of the variance.
pub fn normal_delta(share: f64) -> f64 {
    let pdf = |z: f64| (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt();
    let grid = (-1600..=1600).map(|k| f64::from(k) * 0.005);
    let rest = (1.0 - share).sqrt();
    let distance =
        |x: f64| grid.clone().map(|y| 0.0025 * (pdf(y) - pdf((y - share.sqrt() * x) / rest) / rest).abs()).sum::<f64>();
    (-60..=60).map(|k| f64::from(k) * 0.1).map(|x| 0.1 * pdf(x) * distance(x)).sum()
}

#[track_caller]
fn assert_all_near(found: &askey::Named<f64>, expected: &[f64], tolerance: f64) {
    assert!(found.iter().len() == expected.len() && !expected.is_empty(), "{found:?}");
    found.iter().zip(expected).for_each(|((_, found), expected)| assert_near(*found, *expected, tolerance));
}

#[test]
fn every_index_has_its_closed_form_for_a_linear_gaussian_model() {
    for r in [-0.5, 0.999_f64] {
        let inputs = normals(3, r);
        let engine = Engine::cpu();
        let sampling = Sampling::new(200_000);
        let none = Groups::default();
        let model = plane(&inputs, &[2.0, 1.0, 1.0]);
        let variance = 6.0 + 4.0 * r;
        let first = [(2.0 + r).powi(2), (1.0 + 2.0 * r).powi(2), 1.0].map(|part| part / variance);
        let total = [4.0 * (1.0 - r * r), 1.0 - r * r, 1.0].map(|part| part / variance);
        let kucherenko = engine.kucherenko(&model, &none, &sampling).unwrap();
        let mara = engine.mara_tarantola(&model, &sampling).unwrap();
        let regression = engine.xu_gertner(&model, &sampling).unwrap();
        // The standard errors are at most 0.003.
        for (found, expected) in [
            (&kucherenko.first, first),
            (&kucherenko.total, total),
            (&mara.full, first),
            (&mara.independent, total),
            (&regression.index, first),
            (&regression.uncorrelated, total),
        ] {
            assert_all_near(found, &expected, 0.012);
        }
        let shapley = engine.shapley(&model, &sampling).unwrap().index;
        assert_all_near(&shapley, &[0, 1, 2].map(|k| 0.5 * (first[k] + total[k])), 0.012);
        assert_near(shapley.iter().map(|(_, effect)| effect).sum(), 1.0, 1e-12);
        assert_all_near(
            &engine.ancova(&model, &none, &sampling).unwrap().index,
            &[4.0 + 2.0 * r, 1.0 + 2.0 * r, 1.0].map(|part| part / variance),
            0.012,
        );
        // Fixing an input shrinks the standard deviation, and each quantile moves in proportion.
        let moves = first.map(|share| variance.sqrt() * (1.0 - (1.0 - share).sqrt()) / 1e6);
        assert_all_near(&engine.chun_han_tak(&model, &sampling).unwrap().index, &moves, 2e-8);
        for scheme in [DeltaScheme::Pdf, DeltaScheme::Cdf] {
            assert_all_near(
                &engine.delta(&model, &Delta::options().scheme(scheme), &sampling).unwrap().index,
                &first.map(normal_delta),
                0.008,
            );
        }
        let blocks = engine.sobol(&model, &askey::Sobol::options(), &sampling).unwrap();
        assert_near(blocks.total("x1,x2").unwrap(), 1.0 - first[2], 0.012);
        assert!(
            blocks.first("x1").is_err() && blocks.warnings[0].contains("`shapley`") && regression.warnings.is_empty()
        );
    }
}

#[test]
fn shapley_effects_of_many_inputs_come_from_random_orders() {
    let slopes = [2.0, 1.0, 1.0, 0.0, 0.5, 0.5, 0.5, 0.5, 1.0, 1.0, 1.0];
    let found = Engine::cpu().shapley(&plane(&normals(11, 0.5), &slopes), &Sampling::new(200_000)).unwrap();
    let expected =
        [4.625, 2.375].into_iter().chain(slopes[2..].iter().map(|slope| slope * slope)).map(|part| part / 12.0);
    let intervals = found.intervals.unwrap();
    assert_eq!(intervals.iter().len(), slopes.len());
    for ((name, [low, high]), expected) in intervals.iter().zip(expected) {
        assert!(
            (found.index.get(name).unwrap() - expected).abs() <= high - low + 1e-12 && high - low < 0.05,
            "{name}: {low} to {high}"
        );
    }
    assert_near(found.index.iter().map(|(_, effect)| effect).sum(), 1.0, 1e-12);
}

#[test]
fn independent_inputs_give_exact_indices() {
    let inputs = mixed_inputs(4);
    let none = Groups::default();
    let pce = random_expansion(&inputs, 30, &mut Random(1));
    let sobol = pce.sobol().unwrap();
    let ancova = Engine::cpu().ancova(&pce, &none, &Sampling::new(2)).unwrap();
    for (found, expected) in
        [(&ancova.index, &sobol.first), (&ancova.total, &sobol.total), (&ancova.second, &sobol.second)]
    {
        assert_all_near(found, &expected.iter().map(|(_, index)| *index).collect::<Vec<_>>(), 1e-14);
    }
    let terms = [[1, 0, 0, 0], [1, 1, 1, 0]].map(askey::MultiIndex::from_degrees).to_vec();
    assert_all_near(
        &Pce::new(Basis::with_terms(&inputs, terms).unwrap(), vec![1.0, 3f64.sqrt()]).unwrap().shapley().unwrap().index,
        &[0.5, 0.25, 0.25, 0.0],
        1e-15,
    );
}

#[test]
fn deltas_intervals_cover_the_truth_about_95_times_in_100() {
    let model = plane(&normals(2, 0.3), &[1.0, 0.2]);
    let truths = [1.1236, 0.25].map(|part| normal_delta(part / 1.16));
    let covered = |seed| {
        let delta = Engine::cpu().delta(&model, &Delta::options(), &Sampling::new(50_000).seed(seed)).unwrap();
        delta
            .intervals
            .iter()
            .zip(truths)
            .filter(|((_, [low, high]), truth)| low <= truth && truth <= high && high - low < 0.04)
            .count()
    };
    // At a coverage of 95%, fewer than this is seen once in 1000 tries.
    let count: usize = (0..40).map(covered).sum();
    assert!(count >= 70, "{count} of 80");
}

#[test]
fn delta_handles_point_masses_wild_tails_idle_inputs_and_a_single_one() {
    let delta = |inputs: &Inputs, formula: &str| {
        Engine::cpu()
            .delta(&Graph::new(inputs, [("y", formula)]).unwrap(), &Delta::options(), &Sampling::new(300_000))
            .unwrap()
            .index
    };
    let switch = inputs([
        Marginal::discrete(&[0.0, 1.0], Some(&[0.75, 0.25])),
        Marginal::normal(5.0, 1.0),
        Marginal::constant(1.0),
    ]);
    // The switch moves 2 p (1 − p) of the probability, and the size p.
    assert_all_near(&delta(&switch, "x1 * x2"), &[0.375, 0.25, 0.0], 0.006);
    assert_all_near(
        &delta(&normals(3, 0.0), "exp(20 * (x1 + x2))"),
        &[normal_delta(0.5), normal_delta(0.5), 0.0],
        0.006,
    );
    assert_all_near(&delta(&inputs([Marginal::gamma(2.0, 1.0)]), "x1"), &[1.0], 0.006);
}

#[test]
fn groups_and_conditional_delta_have_their_closed_forms() {
    let inputs = normals(3, 0.5);
    let sampling = Sampling::new(300_000);
    let model = plane(&inputs, &[1.0, 1.0, 1.0]);
    let groups = Groups::new(&inputs, [("pair", ["x2", "x3"])]).unwrap();
    assert_near(
        *Engine::cpu()
            .delta(&model, &Delta::options().scheme(DeltaScheme::Pdf).groups(groups.clone()), &sampling)
            .unwrap()
            .index
            .get("pair")
            .unwrap(),
        normal_delta(3.25 / 4.0),
        0.008,
    );
    // Given x2, the variance is 0.75 from x1 and 1 from x3.
    assert_near(
        Engine::cpu().conditional_delta(&model, "x1", "x2", &sampling).unwrap().index.ranked()[0].1,
        normal_delta(0.75 / 1.75),
        0.008,
    );
}

#[test]
fn delta_from_a_table_is_right_and_covered() {
    let inputs = normals(4, 0.0);
    let truths = [4.0 / 5.25, 1.0 / 5.25, 0.25 / 5.25, 0.0].map(normal_delta);
    let mut covered = 0;
    for seed in 0..15 {
        let x = Engine::cpu().sample(&inputs, 20_000, seed).unwrap();
        let delta = Delta::from_table(
            &["a", "b", "c", "d"],
            x.view(),
            x.map_axis(Axis(1), |x| (2.0 * x[0] + x[1] + 0.5 * x[2]).exp()).view(),
        )
        .unwrap();
        assert_all_near(&delta.index, &truths, 0.015);
        covered += delta
            .intervals
            .iter()
            .zip(truths)
            .filter(|((_, [low, high]), truth)| low <= truth && truth <= high && high - low < 0.1)
            .count();
    }
    assert!(covered >= 52, "{covered} of 60");
    assert!(matches!(
        Delta::from_table(&["a"], Array2::zeros((9, 1)).view(), Array2::zeros((9, 1)).column(0)),
        Err(Error::OutOfRange { .. })
    ));
}

#[test]
fn delta_from_a_table_gives_an_idle_input_next_to_nothing() {
    let idle = |seed| {
        let x = Copula::independent(2).unwrap().sample(20_000, seed).unwrap();
        let delta = Delta::from_table(&["a", "b"], x.view(), x.column(0).mapv(f64::round).view()).unwrap();
        (*delta.index.get("b").unwrap(), delta.intervals.get("b").unwrap()[0])
    };
    let found: Vec<_> = (0..400).map(idle).collect();
    // At the stated rate of 1 in 100, more than 10 of 400 are seen once in 400 tries.
    let nonzero = found.iter().filter(|one| **one != (0.0, 0.0)).count();
    assert!(nonzero <= 10, "{nonzero}");
}

#[test]
fn a_study_picks_the_index_that_applies_and_explains_those_that_do_not() {
    let laws = "[inputs]\na = { distribution = \"normal\", mean = 0, std = 1 }\nb = { distribution = \"normal\", mean = 0, std = 1 }\n";
    let study = |rest: &str| {
        run(&format!(
            "{laws}[[copula]]\ntype = \"gaussian\"\ninputs = [\"a\", \"b\"]\ncorrelation = 0.5\n[model]\n{rest}"
        ))
        .unwrap()
    };
    let indices = |result: &askey::StudyResult| result.outputs.get("y").unwrap().indices.clone();
    assert!(indices(&study("y = \"a + b\"")).ancova.is_some());
    assert!(indices(&study("y = \"a + b\"\n[surrogate]\nvariables = \"decorrelated\"")).kucherenko.is_some());
    let direct = study(
        "y = \"a * b - 0.5\"\n[surrogate]\ntype = \"none\"\n[analysis]\nindices = [\"ancova\", \"sobol\", \"xu-gertner\", \"chun-han-tak\"]",
    );
    ["needs a surrogate with components", "cannot split", "R² of only", "mean, which is zero"]
        .into_iter()
        .for_each(|words| assert_warns(&direct, words));
    assert!(indices(&direct).chun_han_tak.is_none() && indices(&direct).sobol.unwrap().first("a,b") == Ok(1.0));
    let all =
        "[\"ancova\", \"delta\", \"kucherenko\", \"shapley\", \"xu-gertner\", \"mara-tarantola\", \"chun-han-tak\"]";
    let constant = study(&format!("y = \"7\"\n[analysis]\nindices = {all}"));
    assert!(
        indices(&constant) == Default::default()
            && constant.warnings.iter().filter(|warning| warning.contains("constant")).count() == 8
    );
}

#[test]
fn a_discrete_input_in_a_copula_has_a_named_cause() {
    let copula = Copula::clayton(2, 1.0).unwrap();
    let inputs = inputs([Marginal::discrete(&[0.0, 1.0], None), Marginal::normal(0.0, 1.0)])
        .with_copula(&["x1", "x2"], copula)
        .unwrap();
    assert!(
        Engine::cpu()
            .shapley(&plane(&inputs, &[1.0, 1.0]), &Sampling::new(1000))
            .unwrap_err()
            .to_string()
            .contains("discrete input is in a copula")
    );
}

#[test]
fn long_work_is_announced_before_it_starts() {
    /// Fails once a notice is out, so that the work itself never runs.
    struct Stopping(Inputs, Arc<Mutex<String>>);
    impl Model for Stopping {
        fn inputs(&self) -> &Inputs {
            &self.0
        }

        fn evaluate(&self, points: ArrayView2<f64>) -> askey::Result<Array2<f64>> {
            Ok(points.sum_axis(Axis(1)).insert_axis(Axis(1))
                * if self.1.lock().unwrap().is_empty() { 1.0 } else { f64::NAN })
        }
    }
    let model = Stopping(normals(3, 0.5), Arc::default());
    let notice = Arc::clone(&model.1);
    let engine = Engine::cpu().with_threads(1).unwrap().with_observer(move |event| {
        if let askey::Event::Notice(text) = event {
            *notice.lock().unwrap() = text.to_owned()
        }
    });
    assert!(matches!(engine.shapley(&model, &Sampling::new(1_000_000_000_000)), Err(Error::ModelNotFinite { .. })));
    assert!(model.1.lock().unwrap().contains("2.4e13 evaluations"));
}

#[test]
fn shapley_effects_of_many_inputs_suit_a_rare_and_a_skewed_output() {
    let rest = (2..=10).map(|k| format!("x{k}")).collect::<Vec<_>>().join(" + ");
    let effects = |formula: String| {
        let model = Graph::new(&normals(10, 0.0), [("y", formula)]).unwrap();
        Engine::cpu().shapley(&model, &Sampling::new(300_000)).unwrap()
    };
    assert_near(
        effects(format!("3*x1 + 0.1*({rest}) > 9.32")).index.iter().map(|(_, effect)| effect).sum(),
        1.0,
        1e-12,
    );
    // For exp(Σ aᵢ xᵢ), the inputs u explain a variance in proportion to exp(Σ aᵢ² over u) − 1.
    let added = |others: i32| (1.0 + 0.04 * f64::from(others)).exp() - (0.04 * f64::from(others)).exp();
    let exact = (0..10).map(added).sum::<f64>() / 10.0 / 1.36f64.exp_m1();
    let [low, high] = *effects(format!("exp(x1 + 0.2*({rest}))")).intervals.unwrap().get("x1").unwrap();
    assert!(low < exact && exact < high && high - low < 0.05, "{low} {exact} {high}");
}

#[test]
fn rows_that_are_listed_twice_give_no_delta() {
    let twice: Vec<usize> = (0..2000).map(|row| row / 2).collect();
    let table = Copula::independent(2).unwrap().sample(1000, 0).unwrap().select(Axis(0), &twice);
    let delta = Delta::from_table(&["a"], table.column(0).insert_axis(Axis(1)), table.column(1)).unwrap();
    assert_eq!(delta.index.get("a"), Ok(&0.0));
}

/// y = a + 2 b + c has the variance 8 at a correlation of ½. Given b its mean is 2.5 b, and a and b make 7 of the 8.
#[test]
fn a_decorrelated_surrogate_has_the_indices_of_its_physical_inputs() {
    let law = "{ distribution = 'normal', mean = 0, std = 1 }";
    let text = format!(
        "[inputs]\na = {law}\nb = {law}\nc = {law}\n[[copula]]\ntype = 'gaussian'\ninputs = ['a', 'b']\n\
         correlation = 0.5\n[model]\ny = 'a + 2*b + c'\n[surrogate]\nvariables = 'decorrelated'\ndegree = 1"
    );
    let result = askey::Study::parse("s.toml", &text).unwrap().run(&Engine::cpu()).unwrap();
    let (_, surrogate) = result.surrogates().unwrap().iter().next().unwrap();
    let sampling = Sampling::new(400_000);
    let kucherenko = Engine::cpu().kucherenko(surrogate, &Groups::default(), &sampling).unwrap();
    assert_near(*kucherenko.first.get("b").unwrap(), 6.25 / 8.0, 0.01);
    let groups = Groups::new(result.surrogates().unwrap().inputs(), [("pair", ["a", "b"])]).unwrap();
    let sobol = Engine::cpu().sobol(surrogate, &askey::Sobol::options().groups(groups), &sampling).unwrap();
    assert_near(*sobol.first.get("pair").unwrap(), 7.0 / 8.0, 0.01);
    assert_near(*sobol.total.get("c").unwrap(), 1.0 / 8.0, 0.01);
}

/// With the correlation ½ between a and b, a + 2 b + a c has the variance 8. The components with a are a + a c.
#[test]
fn ancovas_total_splits_into_its_variance_and_its_covariance() {
    let law = "{ distribution = 'normal', mean = 0, std = 1 }";
    let result = crate::studies::run(&format!(
        "[inputs]\na = {law}\nb = {law}\nc = {law}\n[[copula]]\ntype = 'gaussian'\ninputs = ['a', 'b']\ncorrelation = 0.5\n\
         [model]\ny = 'a + 2 * b + a * c'"
    ));
    let ancova = result.unwrap().outputs.get("y").unwrap().indices.ancova.clone().unwrap();
    for (name, variance, covariance) in [("a", 2.0, 1.0), ("b", 4.0, 1.0), ("c", 1.0, 0.0)] {
        let parts = [&ancova.total_uncorrelated, &ancova.total_correlated].map(|own| *own.get(name).unwrap());
        assert_near(parts[0], variance / 8.0, 0.01);
        assert_near(parts[1], covariance / 8.0, 0.01);
        assert_near(parts[0] + parts[1], *ancova.total.get(name).unwrap(), 1e-9);
    }
}
