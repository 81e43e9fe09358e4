//! Student's copula, whose variables are extreme together more often than a Gaussian copula's.
//!
//! With y = L⁻¹ t, the k-th y (from 0) given those before it follows Student's law with ν + k degrees of freedom and
//! the squared scale (ν + Σ y²) / (ν + k).

use std::sync::{Arc, OnceLock};

use ndarray::ArrayView2;

use super::elliptical::{self, Spearman};
use super::{Copula, Dependence, Factor, Parameters};
use crate::error::Result;
use crate::math::{normal, student};
use crate::probability::marginal::degrees_of_freedom;

#[derive(Debug)]
struct Student {
    factor: Factor,
    dof: f64,
    spearman: OnceLock<Spearman>,
}

impl Copula {
    /// The copula of Student's law with this correlation matrix and 0.2 to 10⁹ degrees of freedom.
    pub fn student(correlation: ArrayView2<f64>, dof: f64) -> Result<Self> {
        Ok(Self(Arc::new(Student {
            dof: degrees_of_freedom(dof)?,
            factor: Factor::new(correlation)?,
            spearman: OnceLock::new(),
        })))
    }
}

impl Student {
    /// Turns scores into Student's variables.
    fn enter(&self, scores: &mut [f64]) {
        scores.iter_mut().for_each(|value| *value = student::quantile(self.dof, normal::tails(*value)));
    }

    /// Hands `step` each value with its conditional degrees of freedom and scale. It gives back that place's y.
    fn in_turn(&self, values: &mut [f64], mut step: impl FnMut(&mut f64, f64, f64) -> f64) {
        let mut length = self.dof.sqrt();
        for (k, value) in values.iter_mut().enumerate() {
            let dof = self.dof + k as f64;
            length = libm::hypot(length, step(value, dof, length / dof.sqrt()));
        }
    }
}

impl Dependence for Student {
    fn name(&self) -> &'static str {
        "student"
    }

    fn parameters(&self) -> Parameters {
        Parameters::from([("dof", self.dof)]).with_matrix("correlation", self.factor.correlation().view())
    }

    fn dimension(&self) -> usize {
        self.factor.rows().len()
    }

    fn decorrelate(&self, scores: &mut [f64]) {
        self.enter(scores);
        self.factor.divide(scores);
        self.in_turn(scores, |value, dof, scale| {
            std::mem::replace(value, normal::quantile(student::tails(dof, *value / scale)))
        });
    }

    fn correlate(&self, scores: &mut [f64]) {
        let first = scores[0];
        self.in_turn(scores, |value, dof, scale| {
            *value = scale * student::quantile(dof, normal::tails(*value));
            *value
        });
        self.factor.multiply(scores);
        scores[1..].iter_mut().for_each(|value| *value = normal::quantile(student::tails(self.dof, *value)));
        scores[0] = first;
    }

    fn ln_pdf(&self, scores: &[f64]) -> f64 {
        let mut values = scores.to_vec();
        self.enter(&mut values);
        let mut sum = -values.iter().map(|t| student::ln_pdf(self.dof, *t)).sum::<f64>() - self.factor.ln_determinant();
        self.factor.divide(&mut values);
        self.in_turn(&mut values, |value, dof, scale| {
            sum += student::ln_pdf(dof, *value / scale) - libm::log(scale);
            *value
        });
        sum
    }

    fn select(&self, variables: &[usize]) -> Result<Copula> {
        Copula::student(self.factor.select(variables).view(), self.dof)
    }

    fn kendall(&self, a: usize, b: usize) -> f64 {
        elliptical::kendall(self.factor.correlation()[(a, b)])
    }

    fn spearman(&self, a: usize, b: usize) -> f64 {
        self.spearman.get_or_init(|| Spearman::new(Some(self.dof))).of(self.factor.correlation()[(a, b)])
    }

    fn tail_dependence(&self, a: usize, b: usize) -> [f64; 2] {
        let r = self.factor.correlation()[(a, b)];
        [2.0 * student::tails(self.dof + 1.0, ((self.dof + 1.0) * (1.0 - r) / (1.0 + r)).sqrt()).above; 2]
    }

    fn elliptical(&self) -> Option<(&Factor, Option<f64>)> {
        Some((&self.factor, Some(self.dof)))
    }
}
