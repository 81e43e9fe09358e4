//! Formulas in single precision, and what the host makes good.

use askey::{Engine, Error, Marginal, Sampling, Study};

use crate::common::*;
use crate::{Devices, EPSILON, fresh};

/// A formula of a standard normal `a` and a `b` that is uniform from 1 to 2.
pub fn formula(text: &str) -> askey::Graph {
    let laws = [("a", Marginal::normal(0.0, 1.0).unwrap()), ("b", Marginal::uniform(1.0, 2.0).unwrap())];
    askey::Graph::new(&askey::Inputs::independent(laws).unwrap(), [("y", text)]).unwrap()
}

fn summary(engine: &Engine, text: &str, sampling: &Sampling) -> askey::Result<askey::Summary> {
    Ok(engine.propagate_model(&formula(text), sampling)?.remove(0))
}

pub fn a_formula_under_a_copula_leaves_nothing_to_the_cpu(devices: &Devices) {
    let text = "[inputs]\na = { distribution = 'normal', mean = 0, std = 1 }\nb = { distribution = 'gamma', shape = 2, scale = 1 }\n\
                [[copula]]\ntype = 'clayton'\ninputs = ['a', 'b']\ntheta = 2\n\
                [model]\ny = 'exp(a)*b'\n[surrogate]\ntype = 'none'\n[analysis]\nsamples = 100000";
    let study = Study::parse("s.toml", text).unwrap();
    let [cpu, gpu] = [&Engine::cpu(), &devices.usual].map(|engine| study.run(engine).unwrap());
    assert_eq!((&gpu.backend.on_cpu, &gpu.warnings), (&Vec::new(), &cpu.warnings));
    let [cpu, gpu] = [&cpu, &gpu].map(|result| result.outputs.get("y").unwrap());
    assert_near(gpu.mean / cpu.mean, 1.0, 16.0 * EPSILON);
    assert_near(gpu.std / cpu.std, 1.0, 16.0 * EPSILON);
    assert_ne!(gpu.mean, cpu.mean);
}

pub fn a_formula_that_single_precision_spoils_runs_on_the_cpu_and_says_why(devices: &Devices) {
    let sampling = Sampling::new(20_000);
    for (text, cause) in [
        ("sqrt(1 + 1e-6 * exp(a)) - 1", "cancel"),
        ("1e7 + a", "varies little"),
        ("sqrt(1 + 1e-3 * exp(4 * a)) - 1", "cancel"),
        ("1e8 + (a > 3.9)", "varies little"),
        ("log(1 + exp(100 * a))", "overflows"),
        ("1e60 * a", "overflows"),
        ("1e-60 * a * 1e60", "overflows"),
        ("1e-30 * a * 1e-30", "single precision"),
        ("1e-40 * a", "single precision"),
        ("exp(4 * (a^3 - 28) * (a > 3.6))", "overflows"),
        ("1e-50 * (a > 3.7)", "constant"),
    ] {
        let engine = fresh(devices);
        let found = summary(&engine, text, &sampling).unwrap();
        assert_eq!(found.std(), summary(&Engine::cpu(), text, &sampling).unwrap().std(), "{text}");
        assert_eq!(engine.backend().on_cpu, ["sampling the model"], "{text}");
        assert!(engine.backend().warnings[0].contains(cause), "{text}: {:?}", engine.backend().warnings);
    }
    let carried = ["exp(8 * a)", "1e25 * a * b", "1e-25 * a / b", "300 + a", "if(a > 0, log(a), sqrt(-a))", "a > b"];
    for text in carried.into_iter().chain(["a < 3.7"]) {
        let engine = fresh(devices);
        let [cpu, gpu] = [&Engine::cpu(), &engine].map(|engine| summary(engine, text, &sampling).unwrap());
        assert_eq!(engine.backend().on_cpu, [""; 0], "{text}");
        assert_near(gpu.std() / cpu.std(), 1.0, 1e-5);
        assert_eq!(gpu.quantile(0.01).unwrap().warning, cpu.quantile(0.01).unwrap().warning, "{text}");
    }
}

pub fn a_domain_error_is_reported_as_on_the_cpu(devices: &Devices) {
    // The first fails in the pilot, and the others only after it.
    for text in [
        "log(a)",
        "sqrt(a + 4.3)",
        "min(0, asin(a / 4.3))",
        "(a + 4.3)^b",
        "b / floor(min(1, abs(a - 4.9)))",
        "if(a < -1, sqrt(a + 4.3), b)",
    ] {
        let sampling = Sampling::new(1_000_000);
        let expected = summary(&Engine::cpu(), text, &sampling).unwrap_err();
        assert!(matches!(expected, Error::ModelNotFinite { .. }), "{expected}");
        for engine in [&devices.usual, &devices.tiny] {
            assert_eq!(summary(engine, text, &sampling).unwrap_err().to_string(), expected.to_string());
        }
    }
}

pub fn a_rare_overflow_is_made_good_by_the_host(devices: &Devices) {
    // The exponential overflows f32 from a = 4.4 on, and the output is 20 a there.
    let text = "log(1 + exp(20 * a)) + b";
    let sampling = Sampling::new(2_000_000).thresholds([92.0]);
    let engine = fresh(devices);
    let [cpu, gpu] = [&Engine::cpu(), &engine].map(|engine| summary(engine, text, &sampling).unwrap());
    assert!(cpu.exceedances()[0].probability > 0.0 && engine.backend().on_cpu.is_empty(), "{:?}", engine.backend());
    assert_eq!(gpu.exceedances()[0].probability, cpu.exceedances()[0].probability);
    assert_near(gpu.kurtosis().unwrap() / cpu.kurtosis().unwrap(), 1.0, 16.0 * EPSILON);
}

pub fn the_atoms_of_a_formula_do_not_pass_a_threshold_that_they_lie_on(devices: &Devices) {
    let engine = fresh(devices);
    let found = summary(&engine, "min(max(a, -0.7), 0.1)", &Sampling::new(100_000).thresholds([-0.7, 0.1])).unwrap();
    assert!(engine.backend().on_cpu.is_empty());
    assert_near(found.exceedances()[0].probability, 0.758, 0.005);
    assert_eq!((found.exceedances()[1].probability, found.quantile(0.9).unwrap().value), (0.0, 0.1));
}

pub fn values_within_rounding_of_a_threshold_are_counted_by_the_host(devices: &Devices) {
    // Each with its probability: Φ(0.6), 1 − Φ(ln(ln 10⁷) / 4), and two that are certain.
    for (text, threshold, probability) in [
        ("min(1, (max(a + 0.6, 0) / 2)^5)", 0.0, 0.7257),
        ("1 - exp(-exp(4 * a))", 0.999_999_9, 0.2435),
        ("tanh(3 * a)", -1.0, 1.0),
        ("min(a, 3.7)", 3.7, 0.0),
    ] {
        let engine = fresh(devices);
        let found = summary(&engine, text, &Sampling::new(200_000).thresholds([threshold])).unwrap();
        let [low, high] = found.exceedances()[0].interval;
        assert!((found.exceedances()[0].probability - probability).abs() <= high - low, "{text}: {low} to {high}");
        assert!(engine.backend().warnings[0].contains("which side"), "{text}: {:?}", engine.backend());
    }
    let engine = fresh(devices);
    summary(&engine, "max(a, 0) * b", &Sampling::new(200_000).thresholds([0.0, 1.0, 7.0, 99.0])).unwrap();
    assert_eq!(engine.backend().on_cpu, [""; 0]);
}

pub fn a_rare_tie_of_discrete_values_is_decided_as_on_the_cpu(devices: &Devices) {
    for (values, condition, holds) in [
        ([20_240_101.0, 20_240_105.0], "d == 20240104", false),
        ([0.1, 0.2], "d + 0.1 > 0.3", true),
        ([0.25, 0.3], "floor(d / 0.1) == 3", false),
        ([0.1, 0.2], "d == 0.2", true),
    ] {
        let text = format!(
            "[inputs]\na = {{ distribution = 'normal', mean = 0, std = 1 }}\n\
             d = {{ distribution = 'discrete', values = {values:?}, weights = [1, 1e-4] }}\n\
             [model]\ny = 'a + 100 * ({condition})'\n[surrogate]\ntype = 'none'\n\
             [analysis]\nsamples = 200000\nthresholds = [50]\nindices = []"
        );
        let study = Study::parse("s.toml", &text).unwrap();
        let [cpu, gpu] = [&Engine::cpu(), &devices.usual].map(|engine| study.run(engine).unwrap());
        let [cpu, gpu] = [&cpu, &gpu].map(|result| result.outputs.get("y").unwrap().exceedance[0].probability);
        assert_eq!((gpu, gpu > 0.0), (cpu, holds), "{condition}");
    }
}

/// In tenths the same model has whole values, which nothing rounds, and δ does not depend on the unit.
pub fn delta_keeps_the_ties_that_rounding_parts(devices: &Devices) {
    let delta = |engine: &Engine, values: [f64; 3]| {
        let term = || Marginal::discrete(&values, None);
        let laws = inputs([term(), term(), Marginal::discrete(&[1.0, 2.0, 3.0], None)]);
        let model = askey::Graph::new(&laws, [("y", "(x1 + x2) * x3")]).unwrap();
        *engine.delta(&model, &askey::Delta::options(), &Sampling::new(20_000)).unwrap().index.get("x3").unwrap()
    };
    let exact = delta(&Engine::cpu(), [1.0, 2.0, 3.0]);
    assert_near(delta(&Engine::cpu(), [0.1, 0.2, 0.3]), exact, 1e-12);
    assert_near(delta(&fresh(devices), [0.1, 0.2, 0.3]), exact, 1e-12);

    let of_crowded =
        |engine: &Engine| engine.delta(&crowded(), &askey::Delta::options(), &Sampling::new(20_000)).unwrap();
    assert_eq!(of_crowded(&fresh(devices)), of_crowded(&Engine::cpu()));
}

pub fn sampled_indices_of_a_formula_agree_with_the_cpu(devices: &Devices) {
    let model = formula("sin(a) * b + b^2");
    let sampling = Sampling::new(20_000);
    let none = askey::Groups::default();
    let indices = |engine: &Engine| {
        let sobol = engine.sobol(&model, &askey::Sobol::options().second_order(true), &sampling).unwrap();
        let kucherenko = engine.kucherenko(&model, &none, &sampling).unwrap();
        let moves = engine.chun_han_tak(&model, &sampling).unwrap();
        let all = [sobol.first, sobol.total, sobol.second, kucherenko.first, kucherenko.total, moves.index];
        all.iter().flat_map(|named| named.iter().map(|(_, index)| *index)).collect::<Vec<f64>>()
    };
    let engine = fresh(devices);
    let found = indices(&engine);
    assert!(found.len() == 11 && engine.backend().on_cpu.is_empty());
    found.into_iter().zip(indices(&Engine::cpu())).for_each(|(gpu, cpu)| assert_near(gpu, cpu, 1e-5));

    let engine = fresh(devices);
    let tiny = engine.sobol(&formula("1e-20 * a * 1e-20"), &askey::Sobol::options(), &sampling).unwrap();
    assert_near(*tiny.total.get("a").unwrap(), 1.0, 0.05);
    assert_eq!(engine.backend().on_cpu, ["sampling the model"]);
}
