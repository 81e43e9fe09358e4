//! Calibration on the device.

use askey::calibration::{CalibrationOptions, Measurement};
use askey::{Graph, Marginal, Sampling};

use crate::common::*;
use crate::{Devices, fresh};

/// With standard normal inputs, x1 + x2 measured as 2 with the variance ¼ gives each the mean 8/9 and the variance 5/9.
pub fn a_posterior_is_sampled_on_the_device(devices: &Devices) {
    let engine = fresh(devices);
    let model = Graph::new(&inputs(vec![Marginal::normal(0.0, 1.0); 2]), [("y", "x1 + x2")]).unwrap();
    let before = engine.traffic();
    let found =
        engine.calibrate(&model, &[Measurement::new("y", [2.0]).std(0.5)], &CalibrationOptions::default()).unwrap();
    let belief = &found.inputs.get("x1").unwrap().posterior;
    assert_near(belief.mean, 8.0 / 9.0, 0.02);
    assert_near(belief.std, 5f64.sqrt() / 3.0, 0.02);
    assert!(engine.traffic().since(before).submissions > 0);
    assert_eq!(engine.backend().on_cpu, [""; 0], "{:?}", engine.backend().warnings);

    let after = Graph::new(found.law(), [("y", "x1 + x2")]).unwrap();
    assert_near(engine.propagate_model(&after, &Sampling::new(100_000)).unwrap()[0].mean(), 16.0 / 9.0, 0.02);
}
