//! The result of a calibration.

use std::path::Path;

use ndarray::{Array2, ArrayView2};
use serde::Serialize;

use super::belief::Update;
use super::measurement::Measurement;
use crate::error::Result;
use crate::named::Named;
use crate::probability::Inputs;

/// What measurements say of the inputs. Its fields are those of its JSON.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Posterior {
    /// Each input that varies.
    pub inputs: Named<Update>,
    /// The standard deviation of each measurement's error, where it was unknown.
    pub errors: Named<Update>,
    /// Each measured output, and then up to 100 others of the system, without the error of a measurement.
    pub outputs: Named<Update>,
    /// Pearson's correlation of each pair of those inputs but the categorical ones, under the key `a,b` in their order.
    pub correlation: Named<f64>,
    /// ln of the density that the model and the prior give the measurements. Its difference between two models of the same
    /// measurements is the logarithm of their Bayes factor.
    pub log_evidence: f64,
    /// The sampling error of that.
    pub log_evidence_interval: [f64; 2],
    /// About the chance that the model and the prior would give measurements that fit them as badly.
    pub p_value: f64,
    /// Why the posterior is doubtful, if it is.
    #[serde(skip)]
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub(super) law: Inputs,
    /// Where some inputs have conditional laws, the law of their values.
    #[serde(skip)]
    pub(super) law_of_values: Option<Inputs>,
    #[serde(skip)]
    pub(super) sample: Array2<f64>,
    #[serde(skip)]
    pub(crate) measurements: Vec<Measurement>,
}

impl Posterior {
    /// The posterior as a law of the same inputs, in their order, for designs, fits and
    /// [`WithInputs`](crate::model::WithInputs). An input of which the measurements tell nothing keeps its prior. Like the
    /// model, it has the draws of any conditional inputs.
    pub fn law(&self) -> &Inputs {
        &self.law
    }

    /// The same with the values of any conditional inputs.
    pub fn law_of_values(&self) -> &Inputs {
        self.law_of_values.as_ref().unwrap_or(&self.law)
    }

    /// Writes that law, for a study's `inputs_from` and for [`Inputs::load`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.law_of_values().save(path)
    }

    /// The equally weighted points behind all of it: one row a point, one column an input.
    pub fn sample(&self) -> ArrayView2<'_, f64> {
        self.sample.view()
    }
}
