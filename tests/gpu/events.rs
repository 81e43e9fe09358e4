//! Events on the device.

use askey::Marginal;
use askey::reliability::{Method, ReliabilityOptions};

use crate::common::*;
use crate::known_events::*;
use crate::{Devices, fresh};

pub fn events_are_sampled_on_the_device(devices: &Devices) {
    for (model, expected) in problems() {
        let engine = fresh(devices);
        assert_finds(&engine.probability(&model, "g < 0", &ReliabilityOptions::default()).unwrap(), expected);
        assert_eq!(engine.backend().on_cpu, [""; 0], "{expected:e}: {:?}", engine.backend().warnings);
    }
    let engine = fresh(devices);
    let before = engine.traffic();
    let plain = ReliabilityOptions::default().method(Method::MonteCarlo);
    assert_finds(&engine.probability(&formula(&normals(2), "3.5 - x1"), "g < 0", &plain).unwrap(), tail(3.5));
    assert!(engine.traffic().since(before).submissions > 0);
}

pub fn an_edge_that_single_precision_blurs_is_left_to_the_cpu(devices: &Devices) {
    let engine = fresh(devices);
    let model = formula(&inputs([Marginal::uniform(70.0, 80.0)]), "x1 - 70.0000001");
    assert_finds(&engine.probability(&model, "g < 0", &ReliabilityOptions::default()).unwrap(), 1e-8);
    assert!(engine.backend().warnings[0].contains("single precision"));
}
