//! How point i of a seed is drawn.
//!
//! Each input that varies owns one 32-bit word of the generator at counter i, which stands for a probability. So the
//! point depends on the seed and on i alone, and is the same on both back ends.

use std::sync::Arc;

use super::plan::Plan;
use super::quantile_table::QuantileTable;
use crate::math::threefry::{Key, Purpose};
use crate::probability::Shape;

/// √12, the width of a uniform law of variance 1.
pub(super) const UNIFORM_WIDTH: f64 = 3.464_101_615_137_754_6;

/// The map from a probability to a standardised variable.
#[derive(Debug, Clone)]
pub(super) enum Law {
    Uniform,
    Normal,
    Table(Arc<QuantileTable>),
}

#[derive(Debug, Clone)]
pub(super) struct Draw {
    /// The input's place among those that vary. Adding a constant to a study thus changes no point.
    pub word: usize,
    pub law: Law,
}

#[derive(Debug, Clone)]
pub(super) struct Sampler {
    pub key: Key,
    /// One for each factor of the plan.
    pub draws: Vec<Draw>,
}

impl Sampler {
    pub(super) fn new(plan: &Plan, seed: u64) -> Self {
        let random = plan.inputs.random();
        let mut draws: Vec<Draw> = Vec::with_capacity(plan.factors.len());
        for factor in &plan.factors {
            let variable = &factor.polynomials.variable;
            let is_standard = variable.shift == variable.law.mean() && variable.scale == variable.law.std();
            let is_twin = |other: &super::plan::Factor| other.polynomials.variable == *variable;
            let law = match variable.law.shape() {
                Shape::Uniform if is_standard => Law::Uniform,
                Shape::Normal if is_standard => Law::Normal,
                _ => match plan.factors[..draws.len()].iter().position(is_twin) {
                    Some(twin) => draws[twin].law.clone(),
                    None => Law::Table(Arc::new(QuantileTable::new(variable))),
                },
            };
            draws.push(Draw { word: random.partition_point(|&input| input < factor.input), law });
        }
        Self { key: Key::new(seed, Purpose::Sample), draws }
    }

    /// The least and the greatest value of each factor's variable.
    #[cfg(feature = "gpu")]
    pub(super) fn ranges(&self) -> Vec<(f64, f64)> {
        let score = crate::math::normal::lane_quantile(crate::math::threefry::centred_probability(u32::MAX));
        let range = |draw: &Draw| match &draw.law {
            Law::Uniform => (-0.5 * UNIFORM_WIDTH, 0.5 * UNIFORM_WIDTH),
            Law::Normal => (-score, score),
            Law::Table(table) => (table.value(-score), table.value(score)),
        };
        self.draws.iter().map(range).collect()
    }
}
