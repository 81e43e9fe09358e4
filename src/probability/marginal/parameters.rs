//! A law's parameters by name, as a study and a stored surrogate spell them.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, finite, positive};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Parameters(IndexMap<String, f64>);

impl<const N: usize> From<[(&str, f64); N]> for Parameters {
    fn from(pairs: [(&str, f64); N]) -> Self {
        Self(pairs.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
    }
}

impl Parameters {
    pub(crate) fn insert(&mut self, key: &str, value: f64) {
        self.0.insert(key.to_owned(), value);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().map(|(key, value)| (key.as_str(), *value))
    }

    pub(super) fn optional(&self, key: &str) -> Option<f64> {
        self.0.get(key).copied()
    }

    pub(super) fn required(&self, key: &str) -> Result<f64> {
        self.optional(key).ok_or_else(|| Error::missing(format!("the parameter `{key}`")))
    }

    /// The mean and standard deviation if the law is given by them, and not by the keys in `others`.
    pub(super) fn moments_instead_of(&self, others: &[&str]) -> Result<Option<(f64, f64)>> {
        let given = |keys: &[&str]| keys.iter().find(|key| self.0.contains_key(**key)).map(|key| key.to_string());
        match (given(&["mean", "std", "cv"]), given(others)) {
            (Some(moment), Some(other)) => Err(Error::conflict(format!(
                "`{moment}` and `{other}` describe the law in two ways; give `{}`, or `mean` and `std`",
                others.join("` and `")
            ))),
            (Some(_), None) => self.moments().map(Some),
            (None, _) => Ok(None),
        }
    }

    /// The mean, and the standard deviation from `std` or `cv`.
    pub(super) fn moments(&self) -> Result<(f64, f64)> {
        let mean = finite("mean", self.required("mean")?)?;
        match (self.optional("std"), self.optional("cv")) {
            (Some(_), Some(_)) => Err(Error::conflict("`std` and `cv` both set the spread; give one")),
            (Some(std), None) => Ok((mean, std)),
            (None, Some(_)) if mean == 0.0 => Err(Error::conflict("`cv` needs a `mean` other than 0; give `std`")),
            (None, Some(cv)) => Ok((mean, positive("cv", cv)? * mean.abs())),
            (None, None) => Err(Error::missing("the parameter `std` (or `cv`)")),
        }
    }
}
