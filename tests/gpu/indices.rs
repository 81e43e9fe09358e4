//! The sampled indices on the device: against closed forms, and against the CPU at the same points.

use askey::ndarray::array;
use askey::{Copula, CopulaFamily, Delta, Engine, Graph, Groups, Marginal, Named, Sampling, Sobol, Strength};

use crate::common::*;
use crate::formulas::formula;
use crate::{Devices, fresh};

fn assert_agree(devices: &Devices, tolerance: f64, indices: impl Fn(&Engine) -> Vec<Named<f64>>) {
    let expected = indices(&Engine::cpu());
    for engine in [fresh(devices), devices.tiny.clone().with_threads(1).unwrap()] {
        for (found, expected) in indices(&engine).iter().zip(&expected) {
            found
                .values()
                .zip(expected.values())
                .for_each(|(found, expected)| assert_near(*found, *expected, tolerance));
        }
        assert_eq!(engine.backend().on_cpu, [""; 0], "{:?}", engine.backend().warnings);
    }
}

pub fn every_order_of_a_copula_runs_on_the_device(devices: &Devices) {
    let correlation = array![[1.0, 0.6, -0.3], [0.6, 1.0, 0.2], [-0.3, 0.2, 1.0]];
    let exchangeable = |family| Copula::new(family, 3, Strength::Kendall(0.4.into()));
    for copula in [
        Copula::gaussian(correlation.view()),
        Copula::student(correlation.view(), 4.0),
        exchangeable(CopulaFamily::Clayton),
        exchangeable(CopulaFamily::Gumbel),
    ] {
        let laws = inputs([Marginal::normal(0.0, 1.0), Marginal::gamma(2.0, 1.0)].iter().cycle().take(6).cloned());
        let laws = laws.with_copula(&["x4", "x1", "x3"], copula.unwrap()).unwrap();
        let laws = laws.with_copula(&["x5", "x2"], Copula::frank(2, -4.0).unwrap()).unwrap();
        let model = Graph::new(&laws, [("y", "x1 + 2 * x2 + x3 * x4 - x5 + x6")]).unwrap();
        let sampling = Sampling::new(4096);
        assert_agree(devices, 2e-5, |engine| {
            let kucherenko = engine.kucherenko(&model, &Groups::default(), &sampling).unwrap();
            let own_part = engine.mara_tarantola(&model, &sampling).unwrap().independent;
            vec![kucherenko.first, kucherenko.total, own_part, engine.shapley(&model, &sampling).unwrap().index]
        });
    }
}

/// In a sum of twelve standard normal inputs, of which two have the correlation ½, each of those has the effect 1.5 / 13.
pub fn shapley_effects_of_many_inputs_have_their_closed_form(devices: &Devices) {
    let pair = Copula::gaussian(array![[1.0, 0.5], [0.5, 1.0]].view()).unwrap();
    let laws = inputs(vec![Marginal::normal(0.0, 1.0); 12]).with_copula(&["x3", "x9"], pair).unwrap();
    let sum = Graph::new(&laws, [("y", laws.names().collect::<Vec<_>>().join(" + "))]).unwrap();
    let engine = fresh(devices);
    for (name, effect) in engine.shapley(&sum, &Sampling::new(100_000)).unwrap().index.iter() {
        assert_near(*effect, if ["x3", "x9"].contains(&name) { 1.5 } else { 1.0 } / 13.0, 0.01);
    }
    assert_eq!(engine.backend().on_cpu, [""; 0]);
}

pub fn delta_and_conditional_delta_agree_with_the_cpu(devices: &Devices) {
    // The second has an atom that single precision rounds, and falls with its last factor.
    for text in ["sin(a) * b + b^2", "-3 * (max(a * b, 0) + 0.1)"] {
        let model = formula(text);
        let sampling = Sampling::new(50_000);
        assert_agree(devices, 1e-3, |engine| {
            let given_b = engine.conditional_delta(&model, "a", "b", &sampling).unwrap();
            vec![engine.delta(&model, &Delta::options(), &sampling).unwrap().index, given_b.index]
        });
    }
}

pub fn a_model_too_long_for_its_mixtures_runs_as_copies(devices: &Devices) {
    let pce = random_expansion(&mixed_inputs(12), 1000, &mut Random(4));
    for options in [Sobol::options().second_order(true), Sobol::options().scrambled_points(true)] {
        assert_agree(devices, 1e-4, |engine| {
            let sobol = engine.sobol(&pce, &options, &Sampling::new(3000)).unwrap();
            vec![sobol.first, sobol.total, sobol.second]
        });
    }
}

pub fn the_host_makes_good_the_doubtful_points_of_an_index(devices: &Devices) {
    // The exponential overflows f32 from a = 4.1 on, and the logarithm has no value below a = −4.3.
    let model = formula("log(1 + exp(20 * a)) + 10 * b");
    let sampling = Sampling::new(300_000);
    assert_agree(devices, 1e-5, |engine| vec![engine.sobol(&model, &Sobol::options(), &sampling).unwrap().total]);
    assert_agree(devices, 1e-3, |engine| vec![engine.delta(&model, &Delta::options(), &sampling).unwrap().index]);
    let [cpu, gpu] = [&Engine::cpu(), &devices.usual]
        .map(|engine| engine.shapley(&formula("log(a + 4.3) + b"), &Sampling::new(1_000_000)).unwrap_err());
    assert!(matches!(cpu, askey::Error::ModelNotFinite { .. }) && cpu.to_string() == gpu.to_string(), "{cpu} {gpu}");
}

/// The device fails a moment after its first round trips, which give the cells of an atom that single precision rounds.
pub fn delta_does_not_mix_the_back_ends_when_the_device_is_lost(devices: &Devices) {
    let engine = Engine::on_device(devices.doomed.0.clone(), devices.doomed.1.clone()).unwrap().with_cpu_fallback(true);
    let model = formula("max(a, 0.3) + 0 * b");
    let delta = move |engine: &Engine| engine.delta(&model, &Delta::options(), &Sampling::new(400_000));
    let expected = delta(&Engine::cpu()).unwrap().index;
    let pending = engine.spawn(delta);
    while engine.traffic().round_trips < 3 && engine.backend().on_cpu.is_empty() {
        std::thread::yield_now();
    }
    devices.doomed.0.destroy();
    let found = pollster::block_on(pending).unwrap().index;
    found.values().zip(expected.values()).for_each(|(found, expected)| assert_near(*found, *expected, 1e-3));
    assert!(engine.backend().warnings[0].contains("lost"), "{:?}", engine.backend());
}

pub fn owens_and_imans_indices_agree_with_the_cpu(devices: &Devices) {
    let model = Graph::new(&inputs(vec![Marginal::lognormal(0.0, 0.3); 3]), [("y", "x1 * x2 + 0.1 * x3")]).unwrap();
    let sampling = Sampling::new(8192);
    assert_agree(devices, 1e-4, |engine| {
        let owen = engine.sobol(&model, &Sobol::options().estimator(askey::SobolEstimator::Owen), &sampling).unwrap();
        let iman_hora = engine.iman_hora(&model, &sampling).unwrap();
        let first = ["x1", "x2", "x3"].into_iter().map(|name| (name, owen.first(name).unwrap())).collect();
        vec![first, iman_hora.share, iman_hora.log_share, iman_hora.upper_ratio]
    });
}
