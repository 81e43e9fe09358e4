//! Values by name.

use indexmap::IndexMap;
use serde::Serialize;

use crate::error::{Error, Result};

/// One value for each input, group, pair or output, in order. In JSON it is an object.
#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize)]
pub struct Named<T>(IndexMap<String, T>);

impl<T> Named<T> {
    /// The value with this name.
    pub fn get(&self, name: &str) -> Result<&T> {
        self.0.get(name).ok_or_else(|| Error::unknown("name", name, self.0.keys()))
    }

    pub(crate) fn find(&self, name: &str) -> Option<&T> {
        self.0.get(name)
    }

    /// Adds entries at the end.
    pub(crate) fn extend(&mut self, entries: impl IntoIterator<Item = (impl Into<String>, T)>) {
        self.0.extend(entries.into_iter().map(|(name, value)| (name.into(), value)));
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        self.0.reserve_exact(more);
    }

    pub(crate) fn retain(&mut self, keeps: impl Fn(&str) -> bool) {
        self.0.retain(|name, _| keeps(name));
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The values, in order.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &T> + Clone {
        self.0.values()
    }

    /// Whether it has no value.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each name and value, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &T)> + Clone {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

impl Named<f64> {
    /// Each name and value, the largest value first.
    pub fn ranked(&self) -> Vec<(&str, f64)> {
        let mut ranked: Vec<_> = self.iter().map(|(name, value)| (name, *value)).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked
    }
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(IndexMap::new())
    }
}

impl<S: Into<String>, T> FromIterator<(S, T)> for Named<T> {
    fn from_iter<I: IntoIterator<Item = (S, T)>>(pairs: I) -> Self {
        Self(pairs.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}
