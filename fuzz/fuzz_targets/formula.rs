#![no_main]

use askey::{Graph, Inputs, Marginal, Model, ndarray::array};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let inputs = Inputs::independent(["a", "b"].map(|name| (name, Marginal::normal(0.0, 1.0).unwrap()))).unwrap();
    match Graph::new(&inputs, ["y", "z", "w"].into_iter().zip(text.split(';'))) {
        Ok(graph) => {
            _ = (graph.evaluate(array![[0.0, 1.0], [-2.5, 1e300]].view()), graph.derivatives(&[0.0, 1.0], &[1.0, 1.0]))
        }
        Err(error) => _ = error.to_string(),
    }
});
