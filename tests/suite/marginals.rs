use askey::{Error, Marginal};

use crate::common::*;

#[test]
fn bad_parameters_are_typed_errors() {
    assert!(matches!(Marginal::uniform(2.0, 1.0), Err(Error::ReversedBounds { .. })));
    assert!(matches!(Marginal::uniform(-1e308, 1e308), Err(Error::Overflow { .. })));
    for law in [
        Marginal::normal(0.0, 0.0),
        Marginal::normal(f64::NAN, 1.0),
        Marginal::gamma(-1.0, 1.0),
        Marginal::exponential(f64::INFINITY),
        Marginal::beta(1.0, f64::NAN, 0.0, 1.0),
        Marginal::beta_with_moments(0.5, 0.5, 0.0, 1.0),
        Marginal::constant(f64::NAN),
    ] {
        assert!(matches!(law, Err(Error::OutOfRange { .. })), "{law:?}");
    }
}

#[test]
fn laws_given_by_moments_have_them() {
    for law in [Marginal::gamma_with_moments(3.0, 0.7), Marginal::beta_with_moments(3.0, 0.7, 1.0, 9.0)] {
        let law = law.unwrap();
        assert_near(law.mean(), 3.0, 1e-14);
        assert_near(law.std(), 0.7, 1e-14);
    }
}

#[test]
fn quantiles_invert_both_tails() {
    for law in
        [Marginal::normal(0.0, 2.0), Marginal::gamma(0.2, 1.0), Marginal::gamma(40.0, 1.0), Marginal::exponential(2.0)]
    {
        let law = law.unwrap();
        for probability in (1..=30).map(|k| 10f64.powf(-0.5 * f64::from(k))) {
            assert_near(law.cdf(law.quantile(probability)) / probability, 1.0, 1e-12);
            assert_near(law.survival(law.upper_quantile(probability)) / probability, 1.0, 1e-12);
        }
    }
}
