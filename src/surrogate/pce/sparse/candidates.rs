//! The columns from which a greedy solver picks.

use rayon::prelude::*;

use super::Problem;
use crate::basis::MultiIndex;
use crate::engine::cpu::Vectors;

/// Numbers that one thread takes at a time; fewer do not repay the hand-over.
const GRAIN: usize = 1 << 18;

/// A column that varies by less than this share of its size is constant on the runs.
const FLAT: f64 = 1e-7;

pub(super) struct Candidates {
    /// The constant is not among them.
    pub terms: Vec<MultiIndex>,
    /// The reciprocal length of each column once its mean is taken off; zero for a column that is of no use.
    pub scales: Vec<f64>,
    runs: usize,
    values: Vec<f64>,
}

impl Candidates {
    pub(super) fn new(problem: &Problem, terms: Vec<MultiIndex>) -> Self {
        let (runs, vectors) = (problem.y.len(), Vectors::default());
        let (mut values, ones) = (vec![0.0; runs * terms.len()], vec![1.0; runs]);
        let fill = |(column, term): (&mut [f64], &MultiIndex)| {
            problem.values.column(term, column);
            let square = vectors.dot(column, column);
            let centred = square - vectors.dot(column, &ones).powi(2) / runs as f64;
            if centred > FLAT * FLAT * square {
                return centred.sqrt().recip();
            }
            column.fill(0.0);
            0.0
        };
        Self { scales: values.chunks_mut(runs).zip(&terms).map(fill).collect(), terms, runs, values }
    }

    pub(super) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn column(&self, candidate: usize) -> &[f64] {
        &self.values[candidate * self.runs..][..self.runs]
    }

    /// The product of each centred unit column with a vector whose mean is zero.
    pub(super) fn correlations(&self, vector: &[f64]) -> Vec<f64> {
        let vectors = Vectors::default();
        let one = |candidate: usize| self.scales[candidate] * vectors.dot(self.column(candidate), vector);
        (0..self.len()).into_par_iter().with_min_len(GRAIN.div_ceil(self.runs)).map(one).collect()
    }
}
