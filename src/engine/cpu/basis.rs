//! The design matrix, a column at a time.

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::Cpu;
use super::width::Vectors;
use crate::basis::{Basis, MultiIndex, Polynomials};
use crate::error::{Error, Result};

/// Each input's polynomials at a set of points, from which any term's column is a product.
pub(crate) struct BasisValues {
    vectors: Vectors,
    points: usize,
    /// For each input, the values of degree 1 at all points, then those of degree 2, and so on.
    values: Vec<Vec<f64>>,
}

impl BasisValues {
    /// There must be a column of `points` for each family of polynomials.
    pub(crate) fn new(polynomials: &[Polynomials], points: ArrayView2<f64>) -> Self {
        Self::with_vectors(Vectors::default(), polynomials, points)
    }

    fn with_vectors(vectors: Vectors, polynomials: &[Polynomials], points: ArrayView2<f64>) -> Self {
        let of_input = |(input, polynomials): (usize, &Polynomials)| {
            let mut variable = points.column(input).to_vec();
            vectors.run(
                #[inline(always)]
                || {
                    polynomials.variable.standardise_all(&mut variable);
                    all_degrees(polynomials, &variable)
                },
            )
        };
        Self { vectors, points: points.nrows(), values: polynomials.par_iter().enumerate().map(of_input).collect() }
    }

    pub(crate) fn points(&self) -> usize {
        self.points
    }

    /// Writes a term's value at each point.
    pub(crate) fn column(&self, term: &MultiIndex, column: &mut [f64]) {
        column.fill(1.0);
        for (input, degree) in term.factors() {
            let factor = &self.values[input][(degree - 1) * self.points..][..self.points];
            self.vectors.run(
                #[inline(always)]
                || column.iter_mut().zip(factor).for_each(|(product, factor)| *product *= factor),
            );
        }
    }
}

#[inline(always)]
fn all_degrees(polynomials: &Polynomials, variable: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(polynomials.degree() * variable.len());
    let (mut current, mut before) = (vec![1.0; variable.len()], vec![0.0; variable.len()]);
    for step in polynomials.recurrence.steps() {
        for ((t, current), before) in variable.iter().zip(&mut current).zip(&mut before) {
            (*current, *before) = (step.next(*t, *current, *before), *current);
        }
        values.extend_from_slice(&current);
    }
    let start = values.len();
    values.resize(polynomials.degree() * variable.len(), 0.0);
    for (point, t) in variable.iter().enumerate().filter(|_| !polynomials.splines.is_empty()) {
        values[start + point..]
            .iter_mut()
            .step_by(variable.len())
            .zip(polynomials.splines.values(*t))
            .for_each(|(value, found)| *value = found);
    }
    values
}

impl Cpu {
    pub(in crate::engine) fn design_matrix(&self, basis: &Basis, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let mut transposed = Array2::zeros((basis.terms().len(), points.nrows()));
        let flat = transposed.as_slice_mut().unwrap_or_default();
        self.install(|| {
            let values = BasisValues::with_vectors(self.vectors, basis.polynomials(), points);
            let columns = flat.par_chunks_mut(points.nrows().max(1));
            columns.zip(basis.terms()).for_each(|(column, term)| values.column(term, column));
        });
        match flat.iter().position(|value| !value.is_finite()) {
            Some(entry) => {
                let term = basis.terms()[entry / points.nrows()].describe(basis.inputs());
                Err(Error::Overflow { what: format!("the term {term} in row {}", entry % points.nrows() + 1) })
            }
            None => Ok(transposed.reversed_axes()),
        }
    }
}
