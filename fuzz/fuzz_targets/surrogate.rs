#![no_main]

use askey::{AnySurrogate, Engine, Predictor, Surrogates, ndarray::Array2};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(surrogates) = Surrogates::from_json(text) else { return };
    let points = Array2::from_elem((3, surrogates.inputs().dimension()), 0.7);
    _ = (
        surrogates.evaluate(&Engine::cpu(), points.view()),
        surrogates.outside_support(points.view()),
        surrogates.to_json(),
    );
    for (_, surrogate) in surrogates.iter() {
        _ = Predictor::new(surrogate).and_then(|predictor| predictor.predict(&points.row(0).to_vec()));
        _ = surrogate.expansion().map(|pce| (pce.sobol(), pce.skewness_and_kurtosis(), pce.gradient(points.view())));
        if let AnySurrogate::Kriging(kriging) = surrogate {
            _ = kriging.predictive_std(points.view());
        }
    }
});
