use askey::reliability::{Method, System};
use askey::{Closure, Marginal};

use super::{assert_warns, by, find, holds};
use crate::common::*;
use crate::known_events::*;

#[test]
fn form_is_exact_for_any_plane_in_any_units() {
    let mut random = Random(1);
    for _ in 0..12 {
        let dimension = 1 + random.below(6);
        let stds: Vec<f64> = (0..dimension).map(|_| (12.0 * random.normal()).exp()).collect();
        let cosines: Vec<f64> = (0..dimension).map(|_| random.normal()).collect();
        let norm = cosines.iter().map(|own| own * own).sum::<f64>().sqrt();
        let beta = 8.0 * random.uniform() - 2.0;
        let terms: Vec<String> =
            (0..dimension).map(|k| format!("{:e}*x{}", cosines[k] / norm / stds[k], k + 1)).collect();
        let laws = inputs(stds.iter().map(|std| Marginal::normal(0.0, *std)));
        let found = find(&formula(&laws, &format!("1e-7*({beta} - ({}))", terms.join(" + "))), by(Method::Form));

        assert_near(found.probability / tail(beta), 1.0, 1e-6);
        assert!(found.design_points.len() == 1 && found.warnings.is_empty(), "{found:?}");
        let point = &found.design_points[0];
        assert_near(point.beta, beta, 1e-6);
        for (k, (value, importance)) in point.point.values().zip(point.importance.values()).enumerate() {
            assert_near(value / stds[k], beta * cosines[k] / norm, 1e-6);
            assert_near(*importance, (cosines[k] / norm).powi(2), 1e-6);
        }
    }
}

#[test]
fn each_design_point_is_listed_once_from_a_flat_start_or_a_saddle() {
    for (g, betas) in [
        ("12.5 - abs(x1*x2)", &[5.0; 4][..]),
        ("12.5^2 - (x1*x2)^2", &[5.0; 4]),
        ("81 - x1^4", &[3.0; 2]),
        ("min(3 - x1, 3.5 - x2, 9 + x2)", &[3.0, 3.5]),
        ("max(3 - x1, 4 - x2)", &[5.0]),
        // On x₁ = 5 − x₂² / 2 the distance is greatest at x₂ = 0, and least at x₁ = 1.
        ("5 - x1 - x2^2/2", &[3.0; 2]),
        ("16 - x1^2 - x2^2", &[4.0]),
    ] {
        let found = find(&formula(&normals(2), g), by(Method::Importance));
        assert_eq!(found.design_points.len(), betas.len(), "{g}: {found:?}");
        found.design_points.iter().zip(betas).for_each(|(point, beta)| assert_near(point.beta, *beta, 1e-4));
    }
}

#[test]
fn sorm_is_breitungs_formula_on_either_side_and_from_few_runs() {
    let expected = tail(3.0) / ((1.0 + 3.0 * 0.4) * (1.0 - 3.0 * 0.1f64)).sqrt();
    let g = "3 - x1 + 0.1*(x2 + x3)^2 - 0.025*(x2 - x3)^2";
    assert_near(find(&formula(&normals(3), g), by(Method::Sorm)).probability / expected, 1.0, 1e-5);
    let complement = find(&formula(&normals(3), &format!("-({g})")), by(Method::Sorm));
    assert_near((1.0 - complement.probability) / expected, 1.0, 1e-5);

    let model = Closure::new(&normals(3), |x| 3.0 - x[0] + 0.1 * (x[1] + x[2]).powi(2) - 0.025 * (x[1] - x[2]).powi(2));
    let found = find(System::new(&model, ["g"]), by(Method::Sorm).max_runs(80));
    assert_near(found.probability / expected, 1.0, 0.02);
    assert!(found.runs <= 80 && found.interval.is_none(), "{found:?}");
}

#[test]
fn form_joins_its_planes_and_owns_up_to_a_curved_edge() {
    let corner = find(&formula(&normals(2), "max(2 - x1, 3 - x2)"), by(Method::Form));
    assert_near(corner.probability / (tail(2.0) * tail(3.0)), 1.0, 0.01);
    let sphere = find(&formula(&normals(4), &format!("25 - ({})", sum(4, "^2"))), by(Method::Form));
    assert_warns(&sphere, "but sampling gives");
    assert!(holds(&sphere, 0.95 * gamma_tail(2, 12.5)) && holds(&sphere, tail(5.0) * 1.001), "{sphere:?}");
}
