use askey::{Bandwidth, Engine, Error, Kde, Kernel, Marginal, Sampling};

use crate::common::*;

#[test]
fn intervals_cover_the_truth_about_95_times_in_100() {
    let pce = identity(Marginal::exponential(1.0));
    let (mut quantiles, mut probabilities) = (0, 0);
    for seed in 0..400 {
        let summary = Engine::cpu().propagate(&pce, &Sampling::new(5000).seed(seed).thresholds([2.0])).unwrap();
        let covers = |[low, high]: [f64; 2], truth: f64| u32::from(low <= truth && truth <= high);
        quantiles += covers(summary.quantile(0.9).unwrap().interval.unwrap(), 10f64.ln());
        probabilities += covers(summary.exceedances()[0].interval, (-2f64).exp());
    }
    // At a coverage of 95% to 96%, a count falls outside this range once in 1000 tries.
    assert!((365..=396).contains(&quantiles) && (365..=396).contains(&probabilities), "{quantiles}, {probabilities}");
}

#[test]
fn a_quantile_beyond_the_sample_has_no_interval_and_a_warning() {
    let summary = Engine::cpu().propagate(&identity(Marginal::normal(0.0, 1.0)), &Sampling::new(1000)).unwrap();
    let quantile = summary.quantile(1e-6).unwrap();
    assert!(quantile.interval.is_none() && quantile.warning.unwrap().contains("too few"));
    assert!(matches!(summary.quantile(1.0), Err(Error::OutOfRange { .. })));
}

#[test]
fn the_bandwidth_rules_equal_their_formulas() {
    // The quartiles are 2.25 and 4.75; the values add up to 115 and their squares to 10,055.
    let values = [1.0, 2.0, 3.0, 4.0, 5.0, 100.0];
    let std = ((10_055.0 - 115f64.powi(2) / 6.0) / 5.0).sqrt();
    for exact in [false, true] {
        let bandwidth =
            |rule| Engine::cpu().density(&values, &Kde::default().bandwidth(rule).exact(exact)).unwrap().bandwidth;
        assert_near(bandwidth(Bandwidth::Silverman), 0.9 * 2.5 / 1.349 * 6f64.powf(-0.2), 1e-13);
        assert_near(bandwidth(Bandwidth::Scott), 1.06 * std * 6f64.powf(-0.2), 1e-12);
    }
}

#[test]
fn a_summarys_density_equals_the_exact_one_of_its_points() {
    let (engine, pce) = (Engine::cpu(), identity(Marginal::gamma(2.0, 3.0)));
    let values = engine.sample(askey::Surrogate::inputs(&pce), 100_000, 0).unwrap().column(0).to_vec();
    for kernel in [Kernel::Gaussian, Kernel::Epanechnikov] {
        let kde = Kde::default().kernel(kernel);
        let binned = engine.propagate(&pce, &Sampling::new(100_000)).unwrap().density(&kde).unwrap();
        let exact = engine.density(&values, &kde.exact(true).grid(binned.x.clone())).unwrap();
        assert_near(binned.bandwidth / exact.bandwidth, 1.0, 1e-4);
        binned.pdf.iter().zip(&exact.pdf).for_each(|(binned, exact)| assert_near(*binned, *exact, 3e-5));
        binned.cdf.iter().zip(&exact.cdf).for_each(|(binned, exact)| assert_near(*binned, *exact, 1e-5));
    }
}

#[test]
fn a_narrow_cluster_far_from_the_rest_is_not_blurred() {
    let mut random = Random(1);
    let values: Vec<f64> = (0..10_000).map(|k| random.normal() + if k % 10 == 0 { 1e6 } else { 0.0 }).collect();
    let density = Engine::cpu().density(&values, &Kde::default().at([1e6 + 1.0])).unwrap();
    assert_near(density.at[0].pdf, plain_kde(&values, Kernel::Gaussian, density.bandwidth, 1e6 + 1.0).0, 1e-10);
    assert!(density.warnings[0].contains("90%"), "{:?}", density.warnings);
}

#[test]
fn bad_samples_and_options_are_typed_errors() {
    let (engine, kde) = (Engine::cpu(), Kde::default());
    assert!(matches!(engine.density(&[], &kde), Err(Error::Missing { .. })));
    assert!(matches!(engine.density(&[1.0, f64::NAN], &kde), Err(Error::NotFinite { row: 1, .. })));
    assert!(matches!(
        engine.density(&[1.0, 2.0], &kde.bandwidth(Bandwidth::Given(0.0))),
        Err(Error::OutOfRange { .. })
    ));
    assert!(matches!(
        engine.propagate(&identity(Marginal::normal(0.0, 1.0)), &Sampling::new(0)),
        Err(Error::OutOfRange { .. })
    ));
}
