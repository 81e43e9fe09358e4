use askey::{Design, Engine, Error, Surrogates};

use crate::common::*;

fn surrogates() -> Surrogates {
    let inputs = mixed_inputs(5);
    Surrogates::new([("a", 1), ("b", 2)].map(|(name, seed)| (name, random_expansion(&inputs, 50, &mut Random(seed)))))
        .unwrap()
}

#[test]
fn a_saved_file_loads_to_the_same_bits() {
    let folder = tempfile::tempdir().unwrap();
    let saved = surrogates();
    saved.save(folder.path().join("s.json")).unwrap();
    let loaded = Surrogates::load(folder.path().join("s.json")).unwrap();
    let points = saved.inputs().design(Design::Random, 100, 0).unwrap();
    assert_eq!(loaded, saved);
    let values = |surrogates: &Surrogates| surrogates.evaluate(&Engine::cpu(), points.view()).unwrap();
    assert_eq!(values(&loaded), values(&saved));
}

#[test]
fn a_later_version_and_a_foreign_file_are_refused() {
    let later = surrogates().to_json().replace("\"version\": 1", "\"version\": 99, \"new\": true");
    assert!(matches!(Surrogates::from_json(&later), Err(Error::LaterVersion { found: 99, supported: 3, .. })));
    let foreign = Surrogates::from_json(r#"{"format": "askey-result", "version": 1}"#).unwrap_err();
    assert!(foreign.to_string().contains("askey-result"));
}

#[test]
fn a_damaged_file_never_reaches_a_kernel() {
    let whole: serde_json::Value = serde_json::from_str(&surrogates().to_json()).unwrap();
    assert_eq!(Surrogates::from_json(&whole.to_string()), Ok(surrogates()));
    for (place, value) in [
        ("/outputs/0/expansion/terms/1", "[[9, 1]]"),
        ("/outputs/0/expansion/terms/1", "[[0, 77]]"),
        ("/outputs/0/expansion/terms/1", "[[1, 1], [0, 1]]"),
        ("/outputs/0/expansion/coefficients", "[1.0]"),
        ("/outputs/0/expansion/polynomials", "[]"),
        ("/outputs/0/expansion/polynomials/0/scale", "0"),
        ("/outputs/0/expansion/polynomials/0/off_diagonal", "[1.0]"),
        ("/inputs/0/parameters/std", "-1"),
        ("/outputs", "[]"),
    ] {
        let mut damaged = whole.clone();
        *damaged.pointer_mut(place).unwrap() = serde_json::from_str(value).unwrap();
        assert!(Surrogates::from_json(&damaged.to_string()).is_err(), "{place} = {value}");
    }
}
