use askey::{Basis, Engine, Error, Marginal, MaxEntropy, Pce, Solver, Surrogates, Truncation};

use crate::common::*;
use crate::reference::{cases, law, read, study_inputs};

/// The reference's laws, and the ones that no other tool has or that lie at the edge of what works.
fn continuous_laws() -> Vec<Marginal> {
    let others = [
        r#""student", dof = 1"#,
        r#""student", dof = 3, truncate = [-1, 40]"#,
        r#""student", dof = 1e6"#,
        r#""triangular", lower = -1, mode = 0, upper = 0"#,
        r#""triangular", lower = 0, mode = 1, upper = 5, truncate = [0.5, 3]"#,
        r#""normal", mean = -50, std = 1, truncate = [0, inf]"#,
        r#""normal", mean = 9, std = 1, truncate = [-inf, 0]"#,
        r#""lognormal", mean = 2, cv = 0.5, truncate = [1, inf]"#,
        r#""gamma", shape = 0.5, scale = 1, truncate = [0, 2]"#,
        r#""gumbel", mean = 0, std = 1, truncate = [0, 30]"#,
        r#""gev", location = 30, scale = 5, shape = 0.15"#,
        r#""gev", location = 0, scale = 1, shape = -0.3"#,
        r#""gev", location = 0, scale = 1, shape = -1e-9"#,
        r#""lognormal", log_mean = 1, log_std = 0.4, shift = -2"#,
        r#""gamma", shape = 3, scale = 1, shift = 5, truncate = [6, 12]"#,
        r#""normal", mean = 0, std = 1, truncate = [-1e12, 2]"#,
        r#""kde", values = [0, 0.4, 1, 3], weights = [1, 2, 3, 1], bandwidth = 0.5"#,
        r#""maxent", lower = -1, upper = 0, mean = -0.2"#,
        r#""maxent", mean = 0, std = 1, skewness = 0.4, kurtosis = 2.5"#,
        r#""maxent", lower = 0, mean = 2, std = 1, log_mean = 0.55"#,
    ];
    let texts = cases("laws").into_iter().map(|case| read::<String>(&case["law"]));
    texts.chain(others.map(|text| format!("{{ distribution = {text} }}"))).map(|text| law(&text)).collect()
}

#[test]
fn every_law_equals_scipys() {
    for case in cases("laws") {
        let law = law(case["law"].as_str().unwrap());
        for [x, pdf, cdf, survival] in read::<Vec<[f64; 4]>>(&case["points"]) {
            for (found, expected) in
                [(law.pdf(x), pdf), (law.cdf(x), cdf), (law.survival(x), survival), (law.quantile(cdf), x)]
            {
                assert!((found / expected - 1.0).abs() < 1e-9, "{law:?} at {x}: {found} against {expected}");
            }
        }
        let expected: [f64; 5] = read(&case["moments"]);
        let found = [law.mean(), law.std(), law.skewness(), law.kurtosis(), law.entropy()];
        // The mean and the spread of a narrow law are held to its own scale.
        let units = [expected[1], expected[1], f64::INFINITY, f64::INFINITY, f64::INFINITY];
        for ((found, expected), unit) in found.into_iter().zip(expected).zip(units) {
            let tolerance = 1e-7 * expected.abs().max(1.0).min(unit);
            assert!((found - expected).abs() < tolerance, "{law:?}: {found} against {expected}");
        }
    }
}

#[test]
fn quantiles_invert_both_tails_to_1e_15() {
    for law in continuous_laws() {
        for probability in (1..=30).map(|k| 10f64.powf(-0.5 * f64::from(k))) {
            let low = law.quantile(probability);
            let high = law.upper_quantile(probability);
            for (x, tail) in [(low, Marginal::cdf as fn(&Marginal, f64) -> f64), (high, Marginal::survival)] {
                // Near a bound other than zero, neighbouring numbers already differ by more than the tolerance.
                let ends = [-4.0, 4.0].map(|steps| tail(&law, x + steps * f64::EPSILON * x.abs()) / probability);
                assert!(
                    ends[0].min(ends[1]) < 1.0 + 1e-11 && ends[0].max(ends[1]) > 1.0 - 1e-11,
                    "{law:?} at {probability}: {ends:?}"
                );
            }
        }
    }
}

#[test]
fn every_basis_is_orthonormal_under_its_law() {
    for law in continuous_laws() {
        let inputs = inputs([Ok(law.clone())]);
        // The trapezoidal rule over the normal score owes nothing to the rule that built the basis.
        let scores: Vec<f64> = (-20_000..=20_000).map(|k| f64::from(k) * 0.0008).collect();
        let point = |z: &f64| {
            if *z < 0.0 {
                law.quantile(0.5 * libm::erfc(-z / 2f64.sqrt()))
            } else {
                law.upper_quantile(0.5 * libm::erfc(z / 2f64.sqrt()))
            }
        };
        let points =
            askey::ndarray::Array2::from_shape_vec((scores.len(), 1), scores.iter().map(point).collect()).unwrap();
        let mut matrix = Engine::cpu()
            .design_matrix(&Basis::new(&inputs, &Truncation::total_degree(12)).unwrap(), points.view())
            .unwrap();
        matrix
            .rows_mut()
            .into_iter()
            .zip(&scores)
            .for_each(|(mut row, z)| row *= (0.0008 * (-0.5 * z * z).exp() / std::f64::consts::TAU.sqrt()).sqrt());
        for ((a, b), product) in matrix.t().dot(&matrix).indexed_iter() {
            assert!((product - f64::from(a == b)).abs() < 1e-8, "{law:?}: degrees {a} and {b} give {product}");
        }
    }
}

#[test]
fn samples_keep_their_relative_precision_near_a_bound() {
    let laws = continuous_laws();
    let uniform = Engine::cpu().sample(&inputs(vec![Marginal::uniform(0.0, 1.0); laws.len()]), 3000, 1).unwrap();
    let points = Engine::cpu().sample(&inputs(laws.iter().cloned().map(Ok)), 3000, 1).unwrap();
    for ((row, input), x) in points.indexed_iter() {
        let p = uniform[(row, input)];
        let law = &laws[input];
        assert!((law.cdf(*x) - p).abs() < 1e-6 * p.min(1.0 - p), "{law:?} at {p}: {}", law.cdf(*x));
    }
}

#[test]
fn every_law_is_stored_to_the_same_bits() {
    let inputs = inputs(
        continuous_laws().into_iter().map(Ok).chain([Marginal::discrete(&[0.1, 0.7, 0.3], Some(&[0.3, 0.3, 0.1]))]),
    );
    let basis = Basis::new(&inputs, &Truncation::total_degree(1)).unwrap();
    let saved = Surrogates::new([("y", Pce::new(basis, vec![1.0; inputs.dimension() + 1]).unwrap())]).unwrap();
    let loaded = Surrogates::from_json(&saved.to_json()).unwrap();
    assert_eq!(loaded, saved);
    assert_eq!(Engine::cpu().sample(loaded.inputs(), 10, 0), Ok(Engine::cpu().sample(&inputs, 10, 0).unwrap()));
}

#[test]
fn a_law_on_k_points_has_k_polynomials() {
    let inputs = inputs([
        Marginal::discrete(&[1.0, 0.0, 1.0], Some(&[0.1, 0.7, 0.2])),
        Marginal::discrete(&[0.5, 1.5, 2.5], None),
    ]);
    let first = inputs.marginals().next().unwrap();
    assert_eq!([first.quantile(0.69), first.quantile(0.71), first.cdf(-0.1), first.pdf(0.5)], [0.0, 1.0, 0.0, 0.0]);
    assert_near(first.cdf(0.0), 0.7, 1e-15);
    assert_near(first.entropy(), -(0.7 * 0.7f64.ln() + 0.3 * 0.3f64.ln()), 1e-15);
    assert_eq!(Truncation::total_degree(9).size(&inputs), Ok(6.0));
    let options = Pce::options().solver(Solver::Quadrature).degree(9);
    let x = options.grid(&inputs).unwrap().unwrap();
    let y = x.map_axis(askey::ndarray::Axis(1), |x| f64::from(x[0] == 1.0 && x[1] == 2.5));
    let pce = options.fit(&inputs, x.view(), y.view()).unwrap();
    assert_near(pce.mean().unwrap(), 0.1, 1e-14);
    assert_near(pce.skewness_and_kurtosis().unwrap().0, 0.8 / 0.3, 1e-12);
    assert!(matches!(options.fit(&inputs, (&x + 0.1).view(), y.view()), Err(Error::NotAValue { row: 0, .. })));
}

#[test]
fn laws_given_by_moments_have_them() {
    for (mean, std) in [(3.0, 0.7), (7860.0, 0.5)] {
        let builders = [
            Marginal::gamma_with_moments,
            Marginal::weibull_with_moments,
            Marginal::lognormal_with_moments,
            Marginal::gumbel_with_moments,
        ];
        for law in
            builders.map(|build| build(mean, std)).into_iter().chain([Marginal::beta_with_moments(mean, std, 1.0, 9e3)])
        {
            assert_near(law.clone().unwrap().mean() / mean, 1.0, 1e-13);
            assert_near(law.unwrap().std() / std, 1.0, 1e-12);
        }
    }
}

#[test]
fn maximum_entropy_names_the_closed_forms() {
    let facts = MaxEntropy::default;
    for (facts, family, std) in [
        (facts().lower(1.0).upper(4.0), "uniform", 0.75f64.sqrt()),
        (facts().lower(1.0).upper(4.0).mean(2.5), "uniform", 0.75f64.sqrt()),
        (facts().lower(0.0).mean(3.0), "exponential", 3.0),
        (facts().lower(0.0).mean(3.0).std(3.0), "exponential", 3.0),
        (facts().upper(5.0).mean(3.0), "truncated-exponential", 2.0),
        // The unit exponential law on [0, 1] has the mean 1 − 1 / (e − 1) and the variance 1 − e / (e − 1)².
        (
            facts().lower(0.0).upper(1.0).mean(0.418_023_293_130_673_5),
            "truncated-exponential",
            0.079_326_405_792_207_7f64.sqrt(),
        ),
        (facts().mean(1e6).std(0.1), "normal", 0.1),
        (facts().lower(0.0).mean(2.0).std(1.0), "normal", 1.0),
        // ψ(3) + ln 2.
        (facts().mean(6.0).log_mean(1.615_931_515_658_412_4), "gamma", 12f64.sqrt()),
    ] {
        let law = facts.law().unwrap();
        assert!(law.distribution() == family && (law.std() / std - 1.0).abs() < 1e-9, "{facts:?}: {law:?}");
    }
}

#[test]
fn maximum_entropy_meets_any_moments() {
    let facts = || MaxEntropy::default().mean(10.0).std(2.0);
    for (facts, skewness, kurtosis) in [
        (facts(), 0.0, 1.8),
        (facts(), -0.8, 3.6),
        (facts().lower(0.0).upper(30.0), 1.0, 6.0),
        (facts().lower(7.0), 1.0, 3.5),
    ] {
        let law = facts.skewness(skewness).kurtosis(kurtosis).law().unwrap();
        let found = [law.mean(), law.std(), law.skewness(), law.kurtosis()];
        found
            .into_iter()
            .zip([10.0, 2.0, skewness, kurtosis])
            .for_each(|(found, expected)| assert_near(found, expected, 1e-6));
    }
    // A known log-mean above 1 gives Pareto's law, and a known mean cosine von Mises', for which I₁(2) / I₀(2) is this.
    assert_near(MaxEntropy::default().lower(1.0).log_mean(0.2).law().unwrap().survival(2.0), 1.0 / 32.0, 1e-8);
    let pi = std::f64::consts::PI;
    let circular = MaxEntropy::default().lower(-pi).upper(pi).moment(f64::cos, 0.697_774_657_964_008).law().unwrap();
    assert_near(circular.ln_pdf(0.0) - circular.ln_pdf(pi), 4.0, 1e-8);
    assert!(Surrogates::new([("y", identity(Ok(circular)))]).is_err());
}

#[test]
fn impossible_laws_are_refused_with_the_input_and_the_cause() {
    for (text, words) in [
        (r#""uniform", lower = -1e308, upper = 1e308"#, "overflows"),
        (r#""gamma", shape = -1, scale = 1"#, "shape (-1) must be positive"),
        (r#""beta", mean = 0.5, std = 0.5"#, "std (0.5) must be below"),
        (r#""lognormal", log_mean = 600, log_std = 250"#, "give `mean` and `std`"),
        (r#""triangular", lower = 0, mode = 2, upper = 1"#, "mode (2)"),
        (r#""discrete", values = [1, 2], weights = [1, -1]"#, "weight (-1)"),
        (r#""discrete", values = [1, 2], weights = [1]"#, "expected 2 weights"),
        (r#""discrete", values = []"#, "weights"),
        (r#""discrete", values = [1, 2], truncate = [0, 1]"#, "continuous"),
        (r#""normal", mean = 0, std = 1, truncate = [2, 1]"#, "is empty"),
        (r#""exponential", rate = 1, truncate = [-2, -1]"#, "is empty"),
        (r#""normal", mean = 0, std = 1, truncate = [1]"#, "2 bounds"),
        (r#""maxent", lower = 0"#, "spread without end"),
        (r#""maxent", mean = 0"#, "spread without end"),
        (r#""maxent", lower = 0, upper = 1, mean = 2"#, "mean (2)"),
        (r#""maxent", lower = 0, upper = 1, mean = 0.5, std = 0.6"#, "std (0.6)"),
        (r#""maxent", mean = 0, std = 1, skewness = 2, kurtosis = 4"#, "kurtosis (4)"),
        (r#""maxent", mean = 1, log_mean = 0.1"#, "log_mean (0.1)"),
        (r#""maxent", lower = 0, mean = 1, std = 1.5"#, "greatest entropy"),
        (r#""maxent", mean = 0, std = 1, skewness = 0.5"#, "greatest entropy"),
        (r#""maxent", mean = 0, std = 1, kurtosis = 5"#, "greatest entropy"),
    ] {
        let message = study_inputs(&format!("[inputs]\nload = {{ distribution = {text} }}")).unwrap_err().to_string();
        assert!(message.contains("line 2: input `load`") && message.contains(words), "{text}: {message}");
    }
}

#[test]
fn a_narrow_gamma_law_has_the_entropy_of_a_normal_one() {
    assert_near(Marginal::gamma(1e12, 1e-6).unwrap().entropy(), 0.5 * (std::f64::consts::TAU.ln() + 1.0), 1e-9);
}

/// SciPy's density and CDF at 33, its quantile of 0.9, its mean and its standard deviation.
#[test]
fn the_extreme_value_law_equals_scipys() {
    for (shape, expected) in [
        (0.15, [5.8829623163e-02, 5.6951157467e-01, 4.3383894286e+01, 3.3749457898e+01, 8.1945285047e+00]),
        (-0.4, [8.0087684608e-02, 6.0438733350e-01, 3.7418625919e+01, 3.1409202281e+01, 4.7458318740e+00]),
        (0.009, [6.3108019111e-02, 5.7712393786e-01, 4.1366553236e+01, 3.2930956984e+01, 6.4896661595e+00]),
    ] {
        let law = Marginal::gev(30.0, 5.0, shape).unwrap();
        let found = [law.pdf(33.0), law.cdf(33.0), law.quantile(0.9), law.mean(), law.std()];
        found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found / expected, 1.0, 1e-9));
    }
    let gumbel = Marginal::gumbel(30.0, 5.0).unwrap();
    assert_near(Marginal::gev(30.0, 5.0, 1e-12).unwrap().std(), gumbel.std(), 1e-9);
    assert_eq!(Marginal::gev(30.0, 5.0, 0.0).unwrap(), gumbel);
    assert_eq!(Marginal::gev(30.0, 5.0, 0.6).unwrap().std(), f64::INFINITY);
}

/// SciPy's probability of a count and of more, and its quantile of 0.9. E[X²] is λ + λ².
#[test]
fn poissons_law_equals_scipys() {
    for (mean, count, expected) in [
        (6.0, 20.0, [3.7250619470e-06, 1.4551069900e-06, 9.0000000000e+00]),
        (0.05, 1.0, [4.7561471225e-02, 1.2091042743e-03, 0.0000000000e+00]),
        (1e4, 10_300.0, [4.5647610381e-05, 1.3867177571e-03, 1.0128000000e+04]),
    ] {
        let law = Marginal::poisson(mean).unwrap();
        let found = [law.pdf(count), law.survival(count), law.quantile(0.9)];
        found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected, 1e-9 * expected));
        let text = format!(
            "[inputs]\nx = {{ distribution = 'poisson', mean = {mean} }}\nu = {{ distribution = 'normal', mean = 0, std = 1 }}\n\
             [model]\ny = 'x^2 + u'\n[design]\nsize = 4000"
        );
        let square = crate::studies::run(&text).unwrap().outputs.get("y").unwrap().mean;
        assert_near(square / (mean + mean * mean), 1.0, 1e-6);
    }
}

#[test]
fn a_shift_moves_a_law_before_it_is_truncated() {
    // An exponential law has no memory, so beyond 103 its mean is 103 + 2.
    assert_near(
        law("{ distribution = 'exponential', mean = 2, shift = 100, truncate = [103, inf] }").mean(),
        105.0,
        1e-9,
    );
    assert!(Marginal::normal(0.0, 1.0).unwrap().shifted(1.0).is_err());
    for family in [
        "'lognormal', mean = 2, std = 1",
        "'gamma', mean = 2, std = 1",
        "'weibull', mean = 2, std = 1",
        "'exponential', rate = 1",
    ] {
        let text = format!("[inputs]\nx = {{ distribution = {family}, shift = 100 }}\n[model]\ny = 'x'");
        let result = crate::studies::run(&text).unwrap();
        let y = result.outputs.get("y").unwrap();
        assert_near(y.mean, if family.contains("rate") { 101.0 } else { 102.0 }, 1e-6);
        assert_near(y.std, 1.0, 1e-5);
        let stored = result.surrogates().unwrap().to_json();
        assert!(Surrogates::from_json(&stored).unwrap().inputs() == result.surrogates().unwrap().inputs());
        assert_eq!(serde_json::from_str::<serde_json::Value>(&stored).unwrap()["version"], 2);
    }
}

/// The reference is exp(Σ λ g) on a grid of the square, with the multipliers from plain gradient descent on the dual.
#[test]
fn a_joint_law_of_greatest_entropy_agrees_with_a_grid() {
    let middles = || (0..40).map(|k| (f64::from(k) + 0.5) / 40.0);
    let grid: Vec<[f64; 2]> = middles().flat_map(|x| middles().map(move |y| [x, y])).collect();
    let gaps = |[x, y]: &[f64; 2]| {
        let [s, t] = [(x - 0.3) / 0.2, (y - 0.4) / 0.25];
        [s, t, s * s - 1.0, t * t - 1.0, s * t + 0.5]
    };
    let mut weights = vec![1.0 / grid.len() as f64; grid.len()];
    for _ in 0..4000 {
        let slopes: [f64; 5] = std::array::from_fn(|k| grid.iter().zip(&weights).map(|(at, w)| w * gaps(at)[k]).sum());
        for (at, weight) in grid.iter().zip(&mut weights) {
            *weight *= (-0.05 * gaps(at).iter().zip(slopes).map(|(gap, slope)| gap * slope).sum::<f64>()).exp();
        }
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
    }
    let text = "[inputs]
        x = { distribution = 'maxent', lower = 0, upper = 1, mean = 0.3, std = 0.2 }
        y = { distribution = 'maxent', lower = 0, upper = 1, mean = 0.4, std = 0.25 }
        [[copula]]
        type = 'maxent'
        inputs = ['x', 'y']
        pearson = -0.5";
    let study = askey::Study::parse("s.toml", text).unwrap();
    let sampling = askey::Sampling::new(1 << 16).scrambled_points(true);
    let points = askey::Engine::cpu().sample_with(study.inputs(), &sampling).unwrap();
    let facts: [fn(f64, f64) -> f64; 4] =
        [|x, y| x * y, |x, y| x * x * y, |x, y| f64::from(x < 0.2 && y < 0.2), |x, y| f64::from(x > 0.5 && y > 0.5)];
    for fact in facts {
        let expected: f64 = grid.iter().zip(&weights).map(|([x, y], weight)| weight * fact(*x, *y)).sum();
        assert_near(points.rows().into_iter().map(|row| fact(row[0], row[1])).sum::<f64>() / 65536.0, expected, 2e-3);
    }
    let error = askey::Study::parse("s.toml", &text.replace("-0.5", "-0.999")).unwrap_err().to_string();
    assert!(error.contains("weaken") && error.contains("line 7"), "{error}");
}
