use askey::ndarray::{Array2, array};
use askey::{
    Association, CopulaFamily, CopulaFit, CopulaKind, CopulaMethod, Correlation, Distribution, Error, Marginal,
    MarginalFit,
};

use crate::common::*;
use crate::copulas::{FAMILIES, with_tau};
use crate::reference::{cases, read};
use crate::studies::{assert_refused, assert_warns, run_with_table};

fn draw(law: &Marginal, size: usize, random: &mut Random) -> Vec<f64> {
    (0..size).map(|_| law.quantile(random.uniform())).collect()
}

#[test]
fn each_family_is_recovered_from_its_own_sample() {
    let mut random = Random(1);
    for law in [
        Marginal::normal(-3.0, 2.0),
        Marginal::lognormal(1.0, 0.7),
        Marginal::uniform(2e-9, 5e-9),
        Marginal::loguniform(0.01, 10.0),
        Marginal::gamma(3.0, 2.0),
        Marginal::weibull(2.5, 1e6),
        Marginal::exponential(0.2),
        Marginal::beta(0.7, 2.0, 0.0, 1.0),
        Marginal::beta(1.6, 2.5, -1.0, 4.0),
        Marginal::gumbel(-20.0, 4.0),
        Marginal::triangular(-1.0, 0.0, 5.0),
        Marginal::student(3.0, 1.0, 2.0),
        Marginal::discrete(&[0.0, 1.0, 5.0], Some(&[0.2, 0.5, 0.3])),
    ] {
        let law = law.unwrap();
        let found = MarginalFit::best(&draw(&law, 4000, &mut random)).unwrap();
        assert_eq!(found.marginal.distribution(), law.distribution(), "{:?}", found.candidates);
        assert!(found.candidates.is_sorted_by_key(|candidate| candidate.bic));
        // The standard error of a probability is below 0.008.
        for x in [0.05, 0.4, 0.9].map(|p| law.quantile(p)) {
            assert_near(found.marginal.cdf(x), law.cdf(x), 0.025);
        }
    }
}

#[test]
fn a_fit_has_the_greatest_likelihood_and_reports_its_bic_and_distance() {
    type ByMoments = fn(f64, f64) -> askey::Result<Marginal>;
    let families: [(Distribution, ByMoments); 5] = [
        (Distribution::Normal, Marginal::normal),
        (Distribution::Lognormal, Marginal::lognormal_with_moments),
        (Distribution::Gamma, Marginal::gamma_with_moments),
        (Distribution::Weibull, Marginal::weibull_with_moments),
        (Distribution::Gumbel, Marginal::gumbel_with_moments),
    ];
    let values = draw(&Marginal::triangular(1.0, 2.0, 9.0).unwrap(), 40, &mut Random(5));
    let log_likelihood = |law: &Marginal| values.iter().map(|x| law.ln_pdf(*x)).sum::<f64>();
    for (family, by_moments) in families {
        let MarginalFit { marginal: law, candidates, .. } = MarginalFit::of_family(&values, family).unwrap();
        for [mean_factor, std_factor] in [[1.0001, 1.0], [0.9999, 1.0], [1.0, 1.0001], [1.0, 0.9999]] {
            let neighbour = by_moments(mean_factor * law.mean(), std_factor * law.std()).unwrap();
            assert!(log_likelihood(&neighbour) < log_likelihood(&law), "{law:?}");
        }
        assert_near(candidates[0].bic, 2.0 * 40f64.ln() - 2.0 * log_likelihood(&law), 1e-10);
        let gaps = values.iter().flat_map(|x| {
            let at_or_below = values.iter().filter(|other| *other <= x).count() as f64;
            [at_or_below / 40.0 - law.cdf(*x), law.cdf(*x) - (at_or_below - 1.0) / 40.0]
        });
        assert_near(candidates[0].statistic, gaps.fold(0.0, f64::max), 1e-14);
    }
}

#[test]
fn the_intervals_of_rank_correlations_cover_the_truth_about_95_times_in_100() {
    let copula = with_tau(CopulaFamily::Gaussian, 2, 0.3);
    let spearman = 6.0 / std::f64::consts::PI * (0.5 * (0.15 * std::f64::consts::PI).sin()).asin();
    for (association, truth) in [(Association::Kendall, 0.3), (Association::Spearman, spearman)] {
        let covers = |seed: &u64| {
            let sample = copula.sample(100, *seed).unwrap();
            let [low, high] = Correlation::new(sample.view(), association).unwrap().intervals[(0, 1)];
            low <= truth && truth <= high
        };
        let count = (0..1000).filter(covers).count();
        // At a coverage of 95% to 96%, a count falls outside this range less than once in 1000 tries.
        assert!((926..=980).contains(&count), "{association:?}: {count}");
    }
}

#[test]
fn the_test_allows_for_fitted_parameters() {
    let law = Marginal::normal(0.0, 1.0).unwrap();
    let mut random = Random(2);
    let p_value =
        |_| MarginalFit::of_family(&draw(&law, 50, &mut random), Distribution::Normal).unwrap().candidates[0].p_value;
    let small = (0..300).map(p_value).filter(|p| *p <= 0.2).count();
    // Kolmogorov's own p-value would be this small about 3 times; a right one falls outside this range once in 2000.
    assert!((37..=85).contains(&small), "{small}");
}

#[test]
fn two_peaks_reject_every_family_and_a_kernel_estimate_follows_them() {
    let mut random = Random(3);
    let values: Vec<f64> = (0..2000).map(|k| random.normal() + if k % 2 == 0 { 10.0 } else { 0.0 }).collect();
    assert!(MarginalFit::best(&values).unwrap().warnings[0].contains("rejected"));
    let law = MarginalFit::of_family(&values, Distribution::Kde).unwrap().marginal;
    let std = askey::ndarray::aview1(&values).std(1.0);
    for x in [0.0, 5.0, 11.0] {
        assert_near(law.cdf(x), plain_kde(&values, askey::Kernel::Gaussian, 0.9 * std * 2000f64.powf(-0.2), x).1, 1e-4);
    }
}

#[test]
fn unfit_values_are_refused() {
    assert!(MarginalFit::best(&[1.0; 30]).unwrap_err().to_string().contains("constant"));
    assert!(MarginalFit::best(&[1.0, 2.0, 3.0]).unwrap_err().to_string().contains("too few"));
    let signed: Vec<f64> = (-10..10).map(f64::from).collect();
    assert!(
        MarginalFit::of_family(&signed, Distribution::Lognormal)
            .unwrap_err()
            .to_string()
            .contains("(-10) must be positive")
    );
}

#[test]
fn each_copula_is_recovered_from_its_own_sample() {
    let copulas = FAMILIES.into_iter().flat_map(|family| [with_tau(family, 2, 0.5), with_tau(family, 3, 0.4)]);
    for (seed, copula) in
        copulas.chain([with_tau(CopulaFamily::Frank, 2, -0.6), askey::Copula::independent(2).unwrap()]).enumerate()
    {
        let method = [CopulaMethod::PseudoLikelihood, CopulaMethod::Kendall, CopulaMethod::PseudoLikelihood][seed % 3];
        let found = CopulaFit::options().method(method).fit(copula.sample(700, seed as u64).unwrap().view()).unwrap();
        assert_eq!(found.copula.family(), copula.family(), "{:?}", found.candidates);
        // The standard error is about 0.02.
        assert_near(found.copula.kendall()[(0, 1)], copula.kendall()[(0, 1)], 0.07);
    }
}

#[test]
fn the_copula_test_keeps_its_level_with_ties_and_rejects_a_wrong_family() {
    let truth = with_tau(CopulaFamily::Clayton, 2, 0.4);
    let fit = |family, size, seed| {
        CopulaFit::options()
            .family(family)
            .fit(truth.sample(size, seed).unwrap().mapv(|u| (30.0 * u).round()).view())
            .unwrap()
    };
    let small = (0..100).filter(|seed| fit(CopulaKind::Clayton, 60, *seed).candidates[0].p_value <= 0.2).count();
    // A right p-value falls outside this range once in 1500.
    assert!((8..=34).contains(&small), "{small}");
    assert!(fit(CopulaKind::Gumbel, 500, 0).warnings[0].contains("rejected"));
}

#[test]
fn correlations_and_their_tests_equal_scipys() {
    let case = &cases("correlations")[0];
    let columns: Vec<Vec<f64>> = read(&case["data"]);
    let data = Array2::from_shape_fn((columns[0].len(), 2), |(row, column)| columns[column][row]);
    let found = [Association::Pearson, Association::Spearman, Association::Kendall]
        .map(|kind| Correlation::new(data.view(), kind).unwrap());
    for (found, [value, p_value]) in found.iter().zip(read::<Vec<[f64; 2]>>(&case["tests"])) {
        assert_near(found.values[(1, 0)], value, 1e-13);
        assert_near(found.p_values[(0, 1)] / p_value, 1.0, 1e-11);
    }
    found[0].intervals[(0, 1)]
        .into_iter()
        .zip(read::<[f64; 2]>(&case["interval"]))
        .for_each(|(found, expected)| assert_near(found, expected, 1e-13));
    assert_eq!(askey::pseudo_observations(array![[3.0], [1.0], [3.0]].view()), Ok(array![[0.625], [0.25], [0.625]]));
    assert!(matches!(
        Correlation::new(Array2::zeros((9, 2)).view(), Association::Kendall),
        Err(Error::Conflict { .. })
    ));
}

#[test]
fn kendalls_tau_equals_the_count_over_all_pairs() {
    let mut random = Random(4);
    for (size, levels) in (5..70).map(|size| (size, 1e9)).chain([(257, 7.0), (1001, 40.0), (3000, 1e9)]) {
        let data = Array2::from_shape_simple_fn((size, 2), || (levels * random.normal()).round());
        let sign = |a: usize, b: usize, k: usize| {
            f64::from(data[(a, k)] > data[(b, k)]) - f64::from(data[(a, k)] < data[(b, k)])
        };
        let sum = |j: usize, k: usize| {
            (0..size).flat_map(|a| (0..a).map(move |b| sign(a, b, j) * sign(a, b, k))).sum::<f64>()
        };
        assert_near(
            Correlation::new(data.view(), Association::Kendall).unwrap().values[(0, 1)],
            sum(0, 1) / (sum(0, 0) * sum(1, 1)).sqrt(),
            1e-14,
        );
    }
}

#[test]
fn a_study_infers_what_it_does_not_declare() {
    let rows = with_tau(CopulaFamily::Clayton, 2, 0.6).sample(300, 0).unwrap();
    let table = rows.rows().into_iter().fold("a,b,y\n".to_owned(), |text, u| {
        text + &format!("{},{},{}\n", u[0], -(1.0 - u[1]).ln(), u[0] - (1.0 - u[1]).ln())
    });
    let data = "[data]\nfile = \"runs.csv\"\noutputs = [\"y\"]\n";
    assert_warns(&run_with_table(data, &table).unwrap(), "`a`, `b` are dependent in the table, so a copula is fitted");
    let apart = run_with_table(&format!("{data}[analysis]\nindices = [\"sobol\"]"), &table).unwrap();
    assert_warns(&apart, "`a` and `b` are dependent in the table but are taken as independent");
    let result =
        run_with_table(&format!("{data}[[copula]]\ntype = \"fitted\"\ninputs = [\"a\", \"b\"]"), &table).unwrap();
    let json: serde_json::Value = serde_json::from_str(&result.to_json()).unwrap();
    assert!(
        json["inputs"]["b"]["distribution"] == "exponential"
            && json["inputs"]["b"]["candidates"][1]["bic"].is_number()
            && json["copulas"][0]["type"] == "clayton"
    );
    assert_warns(&result, "single terms");
    let fitted = "[inputs]\nx = { distribution = \"fitted\", file = \"runs.csv\", column = \"a\" }\n[model]\nz = \"x\"";
    assert_refused(run_with_table(fitted, &format!("a\n{}", "2\n".repeat(20))), &["line 2", "input `x`", "constant"]);
}

#[test]
fn kolmogorov_and_smirnovs_test_of_a_copula_has_its_plain_statistic_and_some_power() {
    let data = askey::Copula::clayton(2, 4.0).unwrap().sample(400, 2).unwrap();
    let test = |family| {
        let options = CopulaFit::options().family(family).test(askey::statistics::CopulaTest::KolmogorovSmirnov);
        options.fit(data.view()).unwrap().candidates.remove(0)
    };
    let ranks = askey::pseudo_observations(data.view()).unwrap();
    let gap = |own: askey::ndarray::ArrayView1<f64>| {
        let below = ranks.rows().into_iter().filter(|row| row[0] <= own[0] && row[1] <= own[1]).count();
        (below as f64 / 400.0 - own[0] * own[1]).abs()
    };
    assert_near(
        test(CopulaKind::Independent).statistic,
        20.0 * ranks.rows().into_iter().map(gap).fold(0.0, f64::max),
        1e-9,
    );
    assert!(test(CopulaKind::Clayton).p_value > 0.05 && test(CopulaKind::Gumbel).p_value < 0.02);
}

/// No family follows a parabola. For a standard normal x, P(|x| > 1 and x² + ε > 1) is nearly P(|x| > 1).
#[test]
fn a_mixture_copula_follows_a_parabola_and_has_uniform_margins() {
    let mut random = Random(4);
    let mut data = askey::ndarray::Array2::zeros((3000, 2));
    for mut row in data.rows_mut() {
        row[0] = random.normal();
        row[1] = row[0] * row[0] + 0.2 * random.normal();
    }
    let copula = CopulaFit::options().family(CopulaKind::Mixture).fit(data.view()).unwrap().copula;
    let share = |points: &askey::ndarray::Array2<f64>, holds: &dyn Fn(f64, f64) -> bool| {
        points.rows().into_iter().filter(|row| holds(row[0], row[1])).count() as f64 / points.nrows() as f64
    };
    let drawn = copula.sample(40_000, 1).unwrap();
    let corners = |u: f64, v: f64| (u - 0.5).abs() > 0.35 && v > 0.7;
    assert_near(share(&drawn, &corners), share(&askey::pseudo_observations(data.view()).unwrap(), &corners), 0.015);
    for level in [0.05, 0.3, 0.9] {
        assert_near(share(&drawn, &|u, _| u < level), level, 0.008);
        assert_near(share(&drawn, &|_, v| v < level), level, 0.008);
    }
}
