//! Drawing the inputs' own values, for a caller or for a model.

use ndarray::Array2;

use super::sampler::{Sampler, Wanted};
use super::warp::Warp;
use crate::probability::{Inputs, Map, Shape};

/// Draws each input that varies in a coordinate of its own, and knows the way back.
#[derive(Debug, Clone)]
pub(super) struct Points {
    pub inputs: Inputs,
    pub sampler: Sampler,
    /// For each draw, its input and its coordinate; a discrete input has none.
    pub columns: Vec<(usize, Option<Warp>)>,
}

impl Points {
    pub(super) fn new(inputs: &Inputs, seed: u64) -> Self {
        let dependent = inputs.dependent();
        let choose = |input: usize| {
            let marginal = inputs.marginal(input);
            let logarithm = marginal.mapped(Map::Log);
            let law = logarithm.clone().unwrap_or_else(|| marginal.clone());
            if law.shape() == Shape::Normal || (law.shape() == Shape::Uniform && !dependent.contains(&input)) {
                let standard = Warp::affine(law.mean(), law.std());
                return (
                    Wanted { input, law, warp: Some(standard) },
                    Some(logarithm.map_or(standard, |_| Warp { lower: 0.0, ..standard })),
                );
            }
            let warp = marginal.atoms().is_none().then(|| Warp::of(marginal));
            (Wanted { input, law: marginal.clone(), warp }, warp)
        };
        let (wanted, warps): (Vec<_>, Vec<_>) = inputs.random().into_iter().map(choose).unzip();
        Self {
            inputs: inputs.clone(),
            sampler: Sampler::of(inputs, &wanted, seed),
            columns: inputs.random().into_iter().zip(warps).collect(),
        }
    }

    /// Points in which only the constants are in place.
    pub(super) fn blank(&self, size: usize) -> Array2<f64> {
        let mut points = Array2::zeros((size, self.inputs.dimension()));
        let constants = self.inputs.marginals().enumerate().filter(|(_, marginal)| marginal.is_constant());
        constants.for_each(|(input, marginal)| points.column_mut(input).fill(marginal.mean()));
        points
    }

    /// Turns the values of one draw into those of its input.
    #[inline(always)]
    pub(super) fn restore(&self, draw: usize, values: &mut [f64]) {
        let (input, warp) = self.columns[draw];
        let marginal = self.inputs.marginal(input);
        let (lower, upper) = marginal.ends();
        match (warp, marginal.atoms()) {
            (Some(warp), _) => warp.leave_all(values),
            (None, atoms) => values.iter_mut().for_each(|place| *place = atoms.unwrap_or_default()[*place as usize]),
        }
        for value in values {
            *value = value.max(lower).min(upper);
        }
    }
}
