use askey::ndarray::{Array1, Array2, Axis, array};
use askey::{
    Closure, Copula, CopulaFamily, Design, Engine, Error, Graph, Groups, Marginal, Model, Morris, Regression, Sampling,
    Sobol, SobolEstimator, SobolOptions, Strength,
};

use crate::common::*;
use crate::studies::{assert_warns, run};

const ESTIMATORS: [SobolEstimator; 5] = [
    SobolEstimator::Saltelli,
    SobolEstimator::Jansen,
    SobolEstimator::Janon,
    SobolEstimator::Martinez,
    SobolEstimator::Owen,
];
const A: [f64; 3] = [0.0, 1.0, 4.5];

fn g_function(offset: f64) -> impl Model {
    let inputs = inputs([
        Marginal::uniform(0.0, 1.0),
        Marginal::uniform(0.0, 1.0),
        Marginal::uniform(0.0, 1.0),
        Marginal::constant(3.0),
    ]);
    Closure::new(&inputs, move |x| {
        offset + A.iter().zip(x).map(|(a, x)| ((4.0 * x - 2.0).abs() + a) / (1.0 + a)).product::<f64>()
    })
}

/// The g-function's first-order indices, its total ones, and that of the first pair.
fn g_indices() -> ([f64; 3], [f64; 3], f64) {
    let parts = A.map(|a| 1.0 / (3.0 * (1.0 + a) * (1.0 + a)));
    let product: f64 = parts.iter().map(|part| 1.0 + part).product();
    (
        parts.map(|part| part / (product - 1.0)),
        parts.map(|part| part * product / (1.0 + part) / (product - 1.0)),
        parts[0] * parts[1] / (product - 1.0),
    )
}

#[test]
fn every_estimator_finds_the_g_functions_indices_whatever_its_offset() {
    let (first, total, pair) = g_indices();
    let sampling = Sampling::new(1 << 16);
    let groups = Groups::new(g_function(0.0).inputs(), [("both", ["x1", "x2"])]).unwrap();
    for (estimator, scrambled) in ESTIMATORS.into_iter().flat_map(|estimator| [(estimator, false), (estimator, true)]) {
        let options =
            Sobol::options().estimator(estimator).scrambled_points(scrambled).second_order(true).groups(groups.clone());
        let [sobol, shifted] =
            [0.0, 1e9].map(|offset| Engine::cpu().sobol(&g_function(offset), &options, &sampling).unwrap());
        let tolerance = if scrambled { 0.003 } else { 0.025 };
        for (k, name) in ["x1", "x2", "x3"].into_iter().enumerate() {
            assert_near(sobol.first(name).unwrap(), first[k], tolerance);
            assert_near(sobol.total(name).unwrap(), total[k], tolerance);
            assert_near(shifted.first(name).unwrap(), sobol.first(name).unwrap(), 1e-7);
            assert_near(shifted.total(name).unwrap(), sobol.total(name).unwrap(), 1e-7);
        }
        assert_near(sobol.second("x2", "x1").unwrap(), pair, tolerance);
        assert_near(sobol.first("both").unwrap(), first[0] + first[1] + pair, tolerance);
        assert!(sobol.total("x4") == Ok(0.0) && sobol.second("x3", "x4") == Ok(0.0));
    }
}

#[test]
fn every_kind_of_sobol_interval_covers_the_truth_about_95_times_in_100() {
    let (first, total, pair) = g_indices();
    let plain = Sobol::options().second_order(true);
    let kinds = ESTIMATORS.map(|estimator| plain.clone().estimator(estimator));
    for options in kinds.into_iter().chain([plain.clone().bootstrap(200), plain.scrambled_points(true)]) {
        let mut covered = [0; 3];
        for seed in 0..300 {
            let found = Engine::cpu()
                .sobol(&g_function(0.0), &options, &Sampling::new(1024).seed(seed))
                .unwrap()
                .intervals
                .unwrap();
            let checks = [
                (found.first.get("x1"), first[0]),
                (found.total.get("x2"), total[1]),
                (found.second.get("x1,x2"), pair),
            ];
            for (count, (interval, truth)) in covered.iter_mut().zip(checks) {
                *count += usize::from(interval.is_ok_and(|[low, high]| *low <= truth && truth <= *high));
            }
        }
        // At a coverage of 95%, a count falls outside once in 2000 tries.
        assert!(covered.iter().all(|count| (270..=296).contains(count)), "{options:?}: {covered:?}");
    }
}

#[test]
fn the_two_halves_equal_the_whole_and_name_bad_outputs() {
    let model = g_function(0.0);
    let sampling = Sampling::new(1000).seed(4);
    for options in [SobolOptions::default(), Sobol::options().scrambled_points(true)] {
        let design = options.design(model.inputs(), &sampling).unwrap();
        let mut y = model.evaluate(design.points().unwrap().view()).unwrap().remove_axis(Axis(1));
        let halves = design.analyse(y.view()).unwrap();
        let whole = Engine::cpu().sobol(&model, &options, &sampling).unwrap();
        assert_near(halves.first("x2").unwrap(), whole.first("x2").unwrap(), 1e-12);
        assert!(matches!(design.analyse(array![1.0, 2.0].view()), Err(Error::Shape { found: 2, .. })));
        assert!(design.analyse(Array1::ones(y.len()).view()).unwrap_err().to_string().contains("constant"));
        (y[6], y[40]) = (f64::NAN, f64::INFINITY);
        let message = design.analyse(y.view()).unwrap_err().to_string();
        assert!(message.contains("NaN in row 7") && message.contains("inf in row 41"), "{message}");
    }
    let few = Engine::cpu().sobol(&model, &Sobol::options(), &Sampling::new(50)).unwrap();
    assert!(few.warnings[0].contains("too wide"));
}

#[test]
fn regression_coefficients_have_their_closed_forms_under_a_copula() {
    let copula = Copula::new(CopulaFamily::Gaussian, 2, Strength::Correlation(0.5.into())).unwrap();
    let inputs = inputs(vec![Marginal::normal(0.0, 1.0); 3]).with_copula(&["x1", "x2"], copula).unwrap();
    let x = Engine::cpu().sample(&inputs, 200_000, 0).unwrap();
    // y = 2 x1 − x2 + noise has the variance 4, and x1's own part the variance 3.
    let y = x.map_axis(Axis(1), |x| 2.0 * x[0] - x[1] + x[2]);
    let found = Regression::from_table(&["a", "b"], x.slice(askey::ndarray::s![.., ..2]), y.view()).unwrap();
    let pi = std::f64::consts::PI;
    for (values, expected) in [
        (&found.pearson, 0.75),
        (&found.src, 1.0),
        (&found.pcc, 0.75f64.sqrt()),
        (&found.spearman, 6.0 / pi * 0.375f64.asin()),
        (&found.kendall, 2.0 / pi * 0.75f64.asin()),
    ] {
        assert_near(*values.get("a").unwrap(), expected, 0.005);
    }
    let [ab, ay] = [0.25f64, 0.375].map(|half| 6.0 / pi * half.asin());
    assert_near(*found.srrc.get("b").unwrap(), -ab * ay / (1.0 - ab * ab), 0.005);
    assert_near(*found.prcc.get("b").unwrap(), -ab * ay / ((1.0 - ab * ab) * (1.0 - ay * ay)).sqrt(), 0.005);
    assert_near(found.r2, 0.75, 0.005);
}

#[test]
fn regression_names_a_bad_column_and_warns_of_a_low_r2() {
    let x = Copula::independent(3).unwrap().sample(200, 0).unwrap();
    let with_last = |last: fn(f64, f64) -> f64| {
        let table = Array2::from_shape_fn(
            (200, 4),
            |(row, k)| if k < 3 { x[(row, k)] } else { last(x[(row, 0)], x[(row, 2)]) },
        );
        Regression::from_table(&["a", "b", "c", "d"], table.view(), x.column(1)).unwrap_err().to_string()
    };
    assert!(with_last(|a, c| a - 2.0 * c).contains("`d` is collinear with `a`, `c`"));
    assert!(with_last(|_, _| 1.0).contains("`d` is constant"));
    let curved =
        Regression::from_table(&["a", "b", "c"], x.view(), x.column(0).mapv(|a| (a - 0.5).powi(2)).view()).unwrap();
    assert!(curved.warnings[0].contains("R²"));
}

#[test]
fn morris_effects_are_the_differences_over_its_levels() {
    let inputs = inputs([
        Marginal::normal(0.0, 1.0),
        Marginal::uniform(0.0, 1.0),
        Marginal::uniform(0.0, 1.0),
        Marginal::constant(1.0),
    ]);
    let groups = Groups::new(&inputs, [("pair", ["x2", "x4"])]).unwrap();
    let model = Closure::new(&inputs, |x| x[0] - 2.0 * x[1] + (4.0 * std::f64::consts::PI * x[2]).sin());
    let morris = Engine::cpu().morris(&model, &Morris::options().trajectories(64).groups(groups)).unwrap();
    // The normal quantiles at 9/16, 11/16, 13/16 and 15/16, from tables.
    let upper = [0.157_310_684_6, 0.488_776_411_1, 0.887_146_559_0, 1.534_120_544_4];
    let level = |k: usize| if k < 4 { -upper[3 - k] } else { upper[k - 4] };
    let mean: f64 = (0..8).map(|k| (level((k + 3) % 8) - level(k)) / (((k + 3) % 8) as f64 - k as f64)).sum();
    assert_near(*morris.mu.get("x1").unwrap(), mean, 1e-8);
    assert_near(*morris.mu.get("pair").unwrap(), -2.0, 1e-12);
    assert_near(*morris.sigma.get("x2").unwrap(), 0.0, 1e-12);
    assert!(*morris.mu_star.get("x3").unwrap() > 1.0 && morris.mu_star.get("x4") == Ok(&0.0));
}

#[test]
fn taylor_uses_the_full_covariance_with_exact_and_with_numerical_derivatives() {
    let copula = Copula::new(CopulaFamily::Gaussian, 2, Strength::Correlation(0.6.into())).unwrap();
    let inputs = inputs([Marginal::lognormal(0.0, 0.2), Marginal::lognormal(1.0, 0.1)])
        .with_copula(&["x1", "x2"], copula)
        .unwrap();
    let a = 0.02f64.exp();
    let b = 1.005f64.exp();
    let aa = a * a * 0.04f64.exp_m1();
    let bb = b * b * 0.01f64.exp_m1();
    let ab = a * b * 0.012f64.exp_m1();
    let parts = [b * (b * aa + a * ab), a * (a * bb + b * ab)];
    let exact = Engine::cpu().taylor(&Graph::new(&inputs, [("y", "x1 * x2")]).unwrap()).unwrap();
    for taylor in [exact, Engine::cpu().taylor(&Closure::new(&inputs, |x| x[0] * x[1])).unwrap()] {
        assert_near(taylor.mean_second_order, a * b + ab, 1e-9);
        assert_near(taylor.std, (parts[0] + parts[1]).sqrt(), 1e-9);
        assert_near(*taylor.importance.get("x1").unwrap(), parts[0] / (parts[0] + parts[1]), 1e-9);
    }
}

/// Checks a model's derivatives against central differences.
fn assert_derivatives(model: &impl Model, point: &[f64], direction: &[f64]) {
    let points =
        Array2::from_shape_fn((3, point.len()), |(row, k)| point[k] + (row as f64 - 1.0) * 1e-4 * direction[k]);
    let y = model.evaluate(points.view()).unwrap();
    let [slope, curvature] = model.derivatives(point, direction).unwrap();
    assert_near(slope, (y[(2, 0)] - y[(0, 0)]) / 2e-4, 1e-6 * (1.0 + slope.abs()));
    assert_near(curvature, (y[(2, 0)] + y[(0, 0)] - 2.0 * y[(1, 0)]) / 1e-8, 1e-4 * (1.0 + curvature.abs()));
}

#[test]
fn exact_derivatives_agree_with_differences() {
    let two = inputs(vec![Marginal::uniform(0.0, 1.0); 2]);
    let functions = "sin cos tan asin acos atan sinh cosh tanh exp log log10 sqrt abs floor sign erf -"
        .split(' ')
        .map(|name| format!("{name}(x1 * x2)"));
    let others = [
        "x1^x2",
        "x1^-3 / x2^2.5",
        "atan2(x1, -x2)",
        "atan2(x2, x1)",
        "min(x1, x2)^2",
        "max(x1, x2) * (x1 < x2)",
        "if(x1 > x2, log(-1), x2^3)",
    ];
    for text in functions.chain(others.map(String::from)) {
        assert_derivatives(&Graph::new(&two, [("y", "2 * z"), ("z", &text)]).unwrap(), &[0.4, 0.7], &[0.8, -0.3]);
    }
    let laws = inputs([Marginal::lognormal(0.0, 0.5), Marginal::weibull(0.7, 1.0), Marginal::gamma(2.0, 1.0)]);
    let pce = random_expansion(&laws, 40, &mut Random(3));
    let points = laws.design(Design::Lhs, 3, 0).unwrap();
    for (point, gradient) in points.rows().into_iter().zip(pce.gradient(points.view()).unwrap().rows()) {
        assert_derivatives(&pce, &point.to_vec(), &point.to_vec());
        assert_near(gradient.dot(&point), pce.derivatives(&point.to_vec(), &point.to_vec()).unwrap()[0], 1e-10);
    }
}

#[test]
fn the_intervals_of_the_mean_and_the_spread_cover_the_truth_about_95_times_in_100() {
    let pce = identity(Marginal::exponential(1.0));
    let mut covered = [0; 2];
    for seed in 0..300 {
        let summary = Engine::cpu().propagate(&pce, &Sampling::new(3000).seed(seed)).unwrap();
        for (count, [low, high]) in covered.iter_mut().zip([summary.mean_interval(), summary.std_interval()]) {
            *count += usize::from(low <= 1.0 && 1.0 <= high);
        }
    }
    assert!(covered.iter().all(|count| (270..=296).contains(count)), "{covered:?}");
}

#[test]
fn running_estimates_are_those_of_the_first_points() {
    let pce = identity(Marginal::normal(5.0, 2.0));
    let sampling = Sampling::new(100_000).seed(2).thresholds([9.0]);
    let running = Engine::cpu().convergence(&pce, &sampling).unwrap();
    let x = Engine::cpu().sample(pce.inputs(), 100_000, 2).unwrap();
    assert_eq!((running.len(), running[11].samples), (12, 100_000));
    for estimate in running {
        let first = x.slice(askey::ndarray::s![..estimate.samples as usize, 0]);
        assert_near(estimate.mean, first.mean().unwrap(), 1e-10);
        assert_near(estimate.std, first.std(1.0), 1e-10);
        assert_near(estimate.exceedance[0], first.mapv(|y| f64::from(y > 9.0)).mean().unwrap(), 1e-15);
    }
    let above = Engine::cpu().propagate(&pce, &sampling).unwrap().exceedances().remove(0);
    assert_near(above.cv.unwrap(), (0.97725f64 / 0.02275 / 1e5).sqrt(), 1e-3);
    assert_near(above.samples_needed.unwrap() as f64, 4296.0, 300.0);
    // With h hits in N samples, the squared coefficient of variation is (N − h) / (h N).
    let hits = x.iter().filter(|y| **y > 9.0).count() as f64;
    assert_near(above.cv.unwrap(), ((1e5 - hits) / (hits * 1e5)).sqrt(), 1e-15);
    assert_near(above.samples_needed.unwrap() as f64, (1e5 - hits) / hits / 0.01, 1.0);
}

#[test]
fn a_study_explains_why_a_classical_index_is_undefined() {
    let study = |formula: &str| {
        let rest =
            "[surrogate]\ntype = \"none\"\n[analysis]\nindices = [\"sobol\", \"regression\", \"morris\", \"taylor\"]";
        run(&format!(
            "[inputs]\na = {{ distribution = \"normal\", mean = 0, std = 1 }}\n[model]\ny = \"{formula}\"\n{rest}"
        ))
        .unwrap()
    };
    ["sobol", "regression", "morris"]
        .into_iter()
        .for_each(|method| assert_warns(&study("3"), &format!("{method}: an index is undefined")));
    assert_warns(&study("a^2"), "no slope");
    assert_warns(&study("sqrt(abs(a)) + sign(a) * sqrt(max(a, 0))"), "no derivative");
}

#[test]
fn taylor_on_a_corner_is_symmetric_and_warns() {
    let inputs = inputs(vec![Marginal::normal(10.0, 1.0); 3]);
    let taylor = |formula: &str| Engine::cpu().taylor(&Graph::new(&inputs, [("y", formula)]).unwrap()).unwrap();
    let shares = taylor("max(x1, x2, x3)").importance;
    inputs.names().for_each(|name| assert_near(*shares.get(name).unwrap(), 1.0 / 3.0, 1e-9));
    for formula in ["max(x1, x2)", "if(x1 > 10, x1, 10)", "x2 + abs(x1 - 10)", "x2 + floor(x1)"] {
        assert!(taylor(formula).warnings[0].contains("too curved"), "{formula}");
    }
}

#[test]
fn morris_warns_of_a_rare_value_that_no_level_has() {
    let inputs = inputs([Marginal::discrete(&[0.0, 1.0], Some(&[0.95, 0.05])), Marginal::uniform(0.0, 1.0)]);
    let morris = |levels| {
        Engine::cpu().morris(&Closure::new(&inputs, |x| 1e3 * x[0] + x[1]), &Morris::options().levels(levels)).unwrap()
    };
    assert!(morris(8).warnings[0].contains("`x1`") && morris(12).warnings.is_empty());
}

/// In a + ε b (1 + a), with standard normal inputs, b has the first-order variance ε², and the whole is 1 + 2 ε².
#[test]
fn owens_estimator_resolves_an_index_of_a_millionth() {
    let model = Graph::new(&inputs(vec![Marginal::normal(0.0, 1.0); 2]), [("y", "x1 + 1e-3 * x2 * (1 + x1)")]).unwrap();
    let first = |estimator, seed| {
        let options = Sobol::options().estimator(estimator);
        Engine::cpu().sobol(&model, &options, &Sampling::new(20_000).seed(seed)).unwrap().first("x2").unwrap()
    };
    (0..5).for_each(|seed| assert_near(first(SobolEstimator::Owen, seed), 1e-6, 1e-7));
    assert!((0..5).any(|seed| (first(SobolEstimator::Saltelli, seed) - 1e-6).abs() > 1e-6));
}

/// A product of lognormal factors is lognormal, and so it is with one of them fixed.
#[test]
fn iman_and_horas_measures_of_a_product_have_their_closed_form() {
    let result = run("[inputs]
        a = { distribution = 'lognormal', log_mean = -9, log_std = 0.3 }
        b = { distribution = 'lognormal', log_mean = -7, log_std = 0.4 }
        [model]
        y = 'a * b'
        signed = 'log(b) + 7'
        [analysis]
        indices = ['iman-hora']")
    .unwrap();
    let found = result.outputs.get("y").unwrap().indices.iman_hora.as_ref().unwrap();
    let mean = (-16.0f64 + 0.125).exp();
    for (name, own, other) in [("a", 0.3f64, 0.4), ("b", 0.4, 0.3)] {
        let square = own * own;
        assert_near(found.index.get(name).unwrap() / mean, square.exp_m1().sqrt(), 0.02);
        assert_near(*found.share.get(name).unwrap(), square.exp_m1() / 0.25f64.exp_m1(), 0.04);
        assert_near(*found.log_share.get(name).unwrap(), square / 0.25, 0.02);
        assert_near(*found.upper_ratio.get(name).unwrap(), (0.5 * square + 1.644_854 * (other - 0.5)).exp(), 0.03);
        assert_near(*found.lower_ratio.get(name).unwrap(), (0.5 * square - 1.644_854 * (other - 0.5)).exp(), 0.04);
    }
    assert_warns(&result, "not always positive");
}
