//! Laws, surrogates and results through serde.

use askey::study::OutputReport;
use askey::surrogate::{AnySurrogate, Kriging, Surrogates};
use askey::{Copula, Engine, Inputs, Marginal, Pce, Sampling, Study, Summary};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{from_value, json, to_value};

use crate::common::*;
use crate::zoo;

/// Inside another structure, as an application has it.
fn again<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str::<(u8, T)>(&serde_json::to_string(&(7, value)).unwrap()).unwrap().1
}

#[test]
fn laws_and_surrogates_come_back_equal() {
    let cut = Marginal::gumbel(1.0, 2.0).unwrap().truncated(0.1, f64::INFINITY).unwrap();
    assert_eq!(again(&cut), cut);
    for copula in [zoo::gaussian(), Copula::frank(3, 2.5).unwrap()] {
        assert_eq!(again(&copula), copula);
        let surrogate = zoo::decorrelated(copula);
        assert_eq!((again(surrogate.inputs()), again(&surrogate)), (surrogate.inputs().clone(), surrogate));
    }
    for (surrogates, _) in zoo::exportable() {
        assert_eq!(again(&surrogates), surrogates);
        assert_eq!(Surrogates::from_json(&serde_json::to_string(&surrogates).unwrap()).unwrap(), surrogates);
    }
    let pce = random_expansion(&mixed_inputs(4), 30, &mut Random(1));
    assert_eq!(again(&pce), pce);
}

#[test]
fn results_come_back_with_their_numbers() {
    let text = Study::starter() + "\n";
    let precise = Study::parse("study.toml", &text).unwrap().with_samples(5000).unwrap();
    let all = "[inputs]\na = { distribution = 'normal', mean = 1, std = 2 }\nb = { distribution = 'uniform', lower = 0, upper = 1 }\n\
               [model]\ny = 'a*b'\n[analysis]\nsamples = 5000\nthresholds = [1]\nindices = ['sobol', 'ancova', 'delta', 'kucherenko', \
               'shapley', 'xu-gertner', 'mara-tarantola', 'chun-han-tak', 'regression', 'morris', 'taylor']";
    let imprecise = "[inputs]\na = { distribution = 'normal', mean = [1, 2], std = 2 }\n[model]\ny = 'a'\n[analysis]\nsamples = 5000";
    let others = [all, imprecise].map(|text| Study::parse("study.toml", text).unwrap());
    for study in others.into_iter().chain([precise]) {
        for report in study.run(&Engine::cpu()).unwrap().outputs.values() {
            assert_eq!(to_value(again::<OutputReport>(report)).unwrap(), to_value(report).unwrap());
        }
    }
    let sampling = Sampling::new(50_000).scrambled_points(true).thresholds([1.0]).confidence(0.9);
    let summary = Engine::cpu().propagate(&identity(Marginal::gamma(2.0, 1.0)), &sampling).unwrap();
    let numbers = |own: &Summary| (own.mean_interval(), own.quantile(0.3).unwrap(), own.exceedances());
    assert_eq!(numbers(&again(&summary)), numbers(&summary));

    let mut damaged = to_value(&summary).unwrap();
    damaged["tally"]["histogram"] = json!({});
    assert!(from_value::<Summary>(damaged).unwrap_err().to_string().contains("damaged"));
}

#[test]
fn what_a_constructor_would_refuse_is_refused() {
    let negative = json!({ "distribution": "normal", "parameters": { "mean": 0, "std": -1 } });
    let stored = to_value(identity(Marginal::normal(0.0, 1.0))).unwrap();
    let mut later = stored.clone();
    later["version"] = json!(99);
    let (conditional, _) = zoo::exportable().remove(3);
    for (error, cause) in [
        (from_value::<Marginal>(negative).unwrap_err(), "std (-1)"),
        (from_value::<Inputs>(json!({ "inputs": [], "copulas": [] })).unwrap_err(), "input"),
        (from_value::<Kriging>(stored).unwrap_err(), "no `Kriging`"),
        (from_value::<Pce>(later).unwrap_err(), "upgrade"),
        (from_value::<AnySurrogate>(to_value(&*zoo::EVERY_TYPE).unwrap()).unwrap_err(), "expected 1 output"),
        (from_value::<Pce>(to_value(conditional).unwrap()).unwrap_err(), "conditional"),
    ] {
        assert!(error.to_string().contains(cause), "{error}");
    }
}
