//! The indices of a series: at each point, and of the whole curve (Lamboni, Monod and Makowski, 2011).
//!
//! Point j is Σ φⱼₖ aₖ. So any covariance of its components is φⱼᵀ C φⱼ, where C holds that covariance for each pair of
//! modes. The whole curve has Σⱼ φⱼᵀ C φⱼ, which weights each point's index by its variance.

use ndarray::{Array2, ArrayView1, Axis};

use super::NO_VARIANCE;
use super::ancova::{Ancova, COVARIANCES};
use super::groups::Groups;
use super::sobol::Sobol;
use crate::basis::MultiIndex;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::math::sums;
use crate::statistics::Sampling;
use crate::surrogate::Series;

/// The most points of the covariances under a copula.
const SAMPLES: u64 = 1 << 16;

/// The result of [`Engine::series_indices`].
#[derive(Debug, Clone)]
pub struct SeriesIndices<'a> {
    series: &'a Series,
    /// Each input and group.
    sets: Vec<String>,
    /// Var Y, and then the covariances of each set that [`Ancova`] is made of, each for all pairs of modes.
    covariances: Vec<Array2<f64>>,
    /// Each mode is taken in this unit.
    units: Vec<f64>,
    samples: Option<u64>,
}

impl Engine {
    /// Prepares the indices of a series. They are exact for independent inputs.
    pub fn series_indices<'a>(
        &self,
        series: &'a Series,
        groups: &Groups,
        sampling: &Sampling,
    ) -> Result<SeriesIndices<'a>> {
        sampling.check()?;
        let sets = groups.with_inputs(series.inputs())?;
        let coefficients = series.coefficients();
        let units: Vec<f64> = coefficients
            .map_axis(Axis(1), |row| sums::power_of_two_near(sums::norm(row.iter().skip(1).copied())))
            .to_vec();
        let part = |is_part: &dyn Fn(&MultiIndex) -> bool| {
            let terms = series.basis().terms();
            let is_kept: Vec<bool> = terms.iter().map(|term| term.interaction() > 0 && is_part(term)).collect();
            Array2::from_shape_fn(coefficients.dim(), |(mode, term)| {
                if is_kept[term] { coefficients[(mode, term)] / units[mode] } else { 0.0 }
            })
        };

        let samples = (!series.inputs().is_independent()).then(|| sampling.samples.min(SAMPLES));
        let whole = part(&|_| true);
        let between = |parts: &[&Array2<f64>], pairs: &[[usize; 2]]| {
            self.mode_covariances(series, parts, pairs, samples, sampling.seed)
        };
        let mut covariances = between(&[&whole], &[[0, 0]])?;
        for (_, members) in &sets {
            let held = |term: &MultiIndex| term.factors().filter(|(input, _)| members.contains(input)).count();
            let own = part(&|term| held(term) == term.interaction());
            let interactions = part(&|term| (1..term.interaction()).contains(&held(term)));
            covariances.extend(between(&[&whole, &own, &interactions], &COVARIANCES)?);
        }
        Ok(SeriesIndices {
            series,
            sets: sets.into_iter().map(|(name, _)| name).collect(),
            covariances,
            units,
            samples,
        })
    }

    /// For each pair of these parts, the covariance of each mode of the one with each mode of the other.
    fn mode_covariances(
        &self,
        series: &Series,
        parts: &[&Array2<f64>],
        pairs: &[[usize; 2]],
        samples: Option<u64>,
        seed: u64,
    ) -> Result<Vec<Array2<f64>>> {
        let modes = series.modes();
        let Some(samples) = samples else {
            let exact = |[a, b]: &[usize; 2]| {
                Array2::from_shape_fn((modes, modes), |(k, l)| parts[*a].row(k).dot(&parts[*b].row(l)))
            };
            return Ok(pairs.iter().map(exact).collect());
        };
        let rows: Vec<Vec<f64>> = parts.iter().flat_map(|part| part.rows()).map(|row| row.to_vec()).collect();
        let of_modes = |&[a, b]: &[usize; 2]| {
            (0..modes * modes).map(move |own| [a * modes + own / modes, b * modes + own % modes].map(|row| row as u32))
        };
        let wanted: Vec<[u32; 2]> = pairs.iter().flat_map(of_modes).collect();
        let found =
            self.on_host("the points of a series").covariances(series.basis(), &rows, &wanted, samples, seed)?;
        Ok(found
            .chunks(modes * modes)
            .map(|own| Array2::from_shape_fn((modes, modes), |(k, l)| own[k * modes + l]))
            .collect())
    }
}

impl SeriesIndices<'_> {
    /// The first and total Sobol' indices at one point, or with `None` of the whole series. They need independent inputs.
    pub fn sobol(&self, output: Option<&str>) -> Result<Sobol> {
        if self.samples.is_some() {
            return Err(Error::Undefined { what: "a Sobol' index", reason: "the inputs are dependent; take ANCOVA" });
        }
        let Ancova { index, total, .. } = self.ancova(output)?;
        Ok(Sobol::of_shares(index, total))
    }

    /// The same of ANCOVA's indices, without those of pairs.
    pub fn ancova(&self, output: Option<&str>) -> Result<Ancova> {
        let places = match output {
            Some(name) => self.series.position(name).map(|place| place..place + 1)?,
            None => 0..self.series.outputs().len(),
        };
        let largest = places
            .clone()
            .flat_map(|place| self.factors(self.series.shape(place)))
            .fold(0.0, |most, own| own.abs().max(most));
        let mut products = Array2::<f64>::zeros(self.covariances[0].dim());
        for place in places.filter(|_| largest > 0.0) {
            let factors: Vec<f64> = self.factors(self.series.shape(place)).map(|own| own / largest).collect();
            products.indexed_iter_mut().for_each(|((k, l), sum)| *sum += factors[k] * factors[l]);
        }
        let summed: Vec<f64> =
            self.covariances.iter().map(|own| own.iter().zip(&products).map(|(a, b)| a * b).sum()).collect();
        let variance = Some(summed[0]).filter(|variance| *variance > 0.0).ok_or(NO_VARIANCE)?;
        Ok(Ancova::of_sets(&self.sets, &summed[1..], variance, self.samples))
    }

    fn factors<'b>(&'b self, shape: ArrayView1<'b, f64>) -> impl Iterator<Item = f64> + 'b {
        shape.into_iter().zip(&self.units).map(|(factor, unit)| factor * unit)
    }
}
