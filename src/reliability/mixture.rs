//! A mixture q = Σ αₖ Nₖ of normal laws in u, as a program that draws from it and weighs its points.
//!
//! A point's weight is w = φ(u) / q(u) = 1 / Σ exp tₖ, with tₖ = ln αₖ + ln [Nₖ(u) / φ(u)].

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use super::gaussian::{Gaussian, write_square};
use crate::engine::{Engine, Loaded};
use crate::error::Result;
use crate::math::sums;
use crate::model::noise::write_words;
use crate::model::space::{columns, load_on_host};
use crate::program::{Builder, Expression, Operation, UNIFORM_WIDTH};

/// e to this power, and its square, fit single precision. A weight that far from the mean decides nothing, or everything.
const LARGEST_EXPONENT: f64 = 20.0;
/// The wide laws' points lie at about these distances beyond a typical point's, in squares.
const REACHES: [f64; 4] = [0.0, 2.0, 3.5, 5.5];

#[derive(Debug, Clone)]
pub(super) struct Mixture {
    /// α, which add up to 1.
    shares: Vec<f64>,
    laws: Vec<Gaussian>,
}

/// Points of a mixture.
pub(super) struct Weighted {
    pub scores: Array2<f64>,
    pub weights: Array1<f64>,
}

/// A mixture that is ready to draw on the host.
pub(super) struct Drawer(Loaded);

impl Mixture {
    /// Of at least one law, each with a share in any unit.
    pub(super) fn new(components: impl IntoIterator<Item = (f64, Gaussian)>) -> Self {
        let (shares, laws): (Vec<f64>, Vec<Gaussian>) = components.into_iter().unzip();
        let total: f64 = shares.iter().sum();
        Self { shares: shares.into_iter().map(|share| share / total).collect(), laws }
    }

    /// φ itself.
    pub(super) fn standard(dimension: usize) -> Self {
        Self::new([(1.0, Gaussian::sphere(Array1::zeros(dimension), 1.0))])
    }

    /// φ and wider laws, which reach all tails.
    pub(super) fn wide(dimension: usize) -> Self {
        let sphere = |reach: f64| Gaussian::sphere(Array1::zeros(dimension), 1.0 + reach * reach / dimension as f64);
        Self::new(REACHES.map(|reach| (1.0, sphere(reach))))
    }

    pub(super) fn components(&self) -> impl Iterator<Item = (f64, Gaussian)> {
        self.shares.iter().copied().zip(self.laws.iter().cloned())
    }

    pub(super) fn is_standard(&self) -> bool {
        self.laws.iter().all(|law| law.variance == 1.0 && law.axes.is_empty() && law.mean.iter().all(|own| *own == 0.0))
    }

    fn dimension(&self) -> usize {
        self.laws[0].mean.len()
    }

    /// A point u = m + s z + Σⱼ (√λⱼ − s) (vⱼ · z) vⱼ, where z is standard normal and one more word picks the component.
    pub(super) fn write_point<'a>(&self, builder: &'a Builder) -> Vec<Expression<'a>> {
        let dimension = self.dimension();
        let words = write_words(builder, dimension + 1);
        let normals: Vec<Expression> = words[..dimension].iter().map(|word| word.through(Operation::Normal)).collect();
        if self.is_standard() {
            return normals;
        }
        let (before, _) = sums::from_both_ends(&self.shares);
        let cuts = before[1..self.laws.len()].iter().map(|share| UNIFORM_WIDTH * (share - 0.5));
        let component = words[dimension].through(Operation::Uniform).through(Operation::Search(cuts.collect()));
        let chosen = |entry: &dyn Fn(&Gaussian) -> f64| match self.laws.iter().map(entry).collect::<Vec<f64>>() {
            entries if entries.iter().all(|own| *own == entries[0]) => builder.constant(entries[0]),
            entries => component.through(Operation::Lookup(entries.into())),
        };

        let std = chosen(&|law| law.variance.sqrt());
        let of_sphere = |(variable, z): (usize, &Expression<'a>)| z.mul_add(std, chosen(&|law| law.mean[variable]));
        let mut point: Vec<Expression> = normals.iter().enumerate().map(of_sphere).collect();
        for axis in 0..self.laws.iter().map(|law| law.axes.len()).max().unwrap_or(0) {
            let entry = |variable: usize| chosen(&|law| law.axes.get(axis).map_or(0.0, |own| own.direction[variable]));
            let direction: Vec<Expression> = (0..dimension).map(entry).collect();
            let along = direction.iter().zip(&normals).fold(builder.constant(0.0), |sum, (v, z)| v.mul_add(*z, sum));
            let gain = chosen(&|law| law.axes.get(axis).map_or(0.0, |own| own.variance.sqrt() - law.variance.sqrt()));
            let stretch = along * gain;
            point.iter_mut().zip(direction).for_each(|(u, v)| *u = v.mul_add(stretch, *u));
        }
        point
    }

    /// Each tₖ.
    fn write_log_terms<'a>(&self, scores: &[Expression<'a>]) -> Vec<Expression<'a>> {
        let square = write_square(scores);
        let term = |(law, share): (&Gaussian, &f64)| law.write_log_ratio(scores, square) + libm::log(*share);
        self.laws.iter().zip(&self.shares).map(term).collect()
    }

    /// w / `unit`, where the unit is about the probability, so that the weights that matter are about 1.
    pub(super) fn write_weight<'a>(&self, scores: &[Expression<'a>], unit: f64) -> Expression<'a> {
        let builder = scores[0].builder();
        if self.is_standard() {
            return builder.constant(unit.recip());
        }
        let scaled = |term: Expression<'a>| {
            (term + libm::log(unit)).clamp(-2.0 * LARGEST_EXPONENT, 2.0 * LARGEST_EXPONENT).exp()
        };
        let sum =
            self.write_log_terms(scores).into_iter().map(scaled).fold(builder.constant(0.0), |sum, own| sum + own);
        1.0 / sum.max(libm::exp(-LARGEST_EXPONENT))
    }

    pub(super) fn drawer(&self, engine: &Engine) -> Result<Drawer> {
        let builder = Builder::default();
        let point = self.write_point(&builder);
        let terms = self.write_log_terms(&point);
        let largest = terms.iter().fold(terms[0], |largest, own| largest.max(*own));
        let sum = terms.iter().fold(builder.constant(0.0), |sum, own| sum + (*own - largest).exp());
        // A point far out on the safe side may have a weight beyond all numbers.
        let weight = (-largest).min(libm::log(f64::MAX).floor()).exp() / sum;
        load_on_host(engine, &builder.finish(point.into_iter().chain([weight]))).map(Drawer)
    }

    /// For each point, the probability αₖ Nₖ(u) / q(u) that it has come from each component.
    pub(super) fn responsibilities(&self, engine: &Engine, scores: ArrayView2<f64>) -> Result<Array2<f64>> {
        let builder = Builder::default();
        let terms = self.write_log_terms(&columns(&builder, self.dimension()));
        let mut all = load_on_host(engine, &builder.finish(terms))?.values(scores)?;
        for mut row in all.rows_mut() {
            let (_, largest) = sums::range(row.iter().copied());
            row.mapv_inplace(|term| libm::exp(term - largest));
            row /= row.sum();
        }
        Ok(all)
    }
}

impl Drawer {
    pub(super) fn draw(&self, seed: u64, indices: Range<u64>) -> Result<Weighted> {
        let all = self.0.draw(seed, indices)?;
        Ok(Weighted { scores: all.slice(s![.., ..-1]).to_owned(), weights: all.slice(s![.., -1]).to_owned() })
    }
}

impl Weighted {
    pub(super) fn select(&self, rows: &[usize]) -> Self {
        Self { scores: self.scores.select(Axis(0), rows), weights: self.weights.select(Axis(0), rows) }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::super::gaussian::PrincipalAxis;
    use super::*;

    #[test]
    fn weighted_points_have_the_moments_of_the_standard_normal_law() {
        let axes = vec![
            PrincipalAxis { direction: array![0.6, 0.8, 0.0], variance: 0.2 },
            PrincipalAxis { direction: array![-0.8, 0.6, 0.0], variance: 3.0 },
        ];
        let mixture = Mixture::new([
            (2.0, Gaussian::sphere(array![0.0, 0.0, 0.0], 2.0)),
            (1.0, Gaussian::sphere(array![1.0, 0.0, -1.0], 1.0)),
            (3.0, Gaussian { mean: array![-0.5, 1.0, 0.3], variance: 0.7, axes }),
        ]);
        let Weighted { scores, weights } = mixture.drawer(&Engine::cpu()).unwrap().draw(1, 0..400_000).unwrap();
        let mean = |values: Array1<f64>| values.dot(&weights) / 400_000.0;
        assert!((mean(Array1::ones(400_000)) - 1.0).abs() < 0.01);
        for (a, first) in scores.columns().into_iter().enumerate() {
            assert!(mean(first.to_owned()).abs() < 0.01);
            for (b, second) in scores.columns().into_iter().enumerate() {
                assert!((mean(&first * &second) - f64::from(a == b)).abs() < 0.015);
            }
        }
    }
}
