//! A study's series: their fit, and the results of each point and of the whole.

use ndarray::{ArrayView2, s};
use rayon::prelude::*;

use super::definition::Study;
use super::index_table::{Indices, Method};
use super::result::{MomentIntervals, OutputReport, Sampled, SeriesReport};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::model::Runs;
use crate::named::Named;
use crate::sensitivity::{AncovaIntervals, SeriesIndices, SobolIntervals};
use crate::surrogate::{Series, SeriesSample};
use crate::table::Observed;

/// A point's report takes some kilobytes, so only this many are held twice.
const POINTS_AT_ONCE: usize = 1024;
/// Tails beyond the runs are warned of from this share of the standard deviation on.
const HEAVY_TAILS: f64 = 0.25;

/// One series under analysis.
struct Analysed<'a> {
    series: &'a Series,
    sample: SeriesSample<'a>,
    indices: Option<SeriesIndices<'a>>,
    /// Its columns of the runs, if they are a table's.
    observed: Option<ArrayView2<'a, f64>>,
}

impl Study {
    /// The single outputs, and then those of each series, as the runs have their columns.
    pub(super) fn all_outputs(&self) -> Vec<&str> {
        self.outputs.iter().chain(self.series.iter().flat_map(|own| &own.outputs)).map(String::as_str).collect()
    }

    /// The columns of the series in this place.
    fn columns_of<'a>(&self, place: usize, runs: &'a Runs) -> ArrayView2<'a, f64> {
        let first = self.outputs.len() + self.series[..place].iter().map(|own| own.outputs.len()).sum::<usize>();
        runs.y.slice(s![.., first..first + self.series[place].outputs.len()])
    }

    pub(super) fn fit_series(
        &self,
        engine: &Engine,
        runs: &Runs,
        apart: Option<&Runs>,
    ) -> Result<Vec<(String, Series)>> {
        let mut all = Vec::new();
        for (place, own) in self.series.iter().enumerate() {
            let about = |error: Error| self.at_surrogate(error.about("series", &own.name));
            let y = self.columns_of(place, runs);
            let mut series = self
                .expansion
                .fit_series_on(engine, &self.inputs, runs.x.view(), own.outputs.clone(), y)
                .map_err(about)?;
            if let Some(apart) = apart {
                series.validate(apart.x.view(), self.columns_of(place, apart)).map_err(about)?;
            }
            all.push((own.name.clone(), series));
        }
        Ok(all)
    }

    /// The report of the series in this place. Those of its points are added to `outputs`.
    pub(super) fn analyse_series(
        &self,
        engine: &Engine,
        place: usize,
        series: &Series,
        runs: Option<&Runs>,
        outputs: &mut Named<OutputReport>,
        warnings: &mut Vec<String>,
    ) -> Result<SeriesReport> {
        let methods = self.methods(true);
        let indices =
            (!methods.is_empty()).then(|| engine.series_indices(series, &self.analysis.groups, &self.sampling));
        let analysed = Analysed {
            series,
            sample: engine.propagate_series(series, &self.sampling)?,
            indices: indices.transpose()?,
            observed: runs.filter(|_| self.graph().is_none()).map(|runs| self.columns_of(place, runs)),
        };
        let names: Vec<&str> = series.outputs().collect();
        let mut heavy = Vec::new();
        for part in names.chunks(POINTS_AT_ONCE) {
            let found = part.par_iter().map(|name| self.analyse_point(&analysed, name)).collect::<Result<Vec<_>>>()?;
            heavy.extend(
                part.iter().zip(&found).filter(|(_, (_, beyond))| *beyond > HEAVY_TAILS).map(|(name, _)| *name),
            );
            outputs.extend(part.iter().zip(found).map(|(name, (report, _))| (*name, report)));
        }
        let points: Vec<&OutputReport> = outputs.values().skip(outputs.len() - names.len()).collect();

        let mut own = series.warnings();
        own.extend(heavy.first().map(|first| {
            format!(
                "at {} of {} points, such as `{first}`, much of the spread lies beyond all runs, where the fit is a guess; the \
                 intervals of the moments allow for that",
                heavy.len(),
                names.len()
            )
        }));
        let is_passed_over =
            |method: &Method| *method != if self.inputs.is_independent() { Method::Sobol } else { Method::Ancova };
        if methods.iter().any(is_passed_over) || self.analysis.bootstrap.is_some() || self.sampling.precision.is_some()
        {
            own.push("a series has Sobol' indices, or under a copula ANCOVA's; other indices, `bootstrap` and `precision` pass it over".to_owned());
        }
        let first_doubt =
            points.iter().flat_map(|point| &point.quantiles).find_map(|quantile| quantile.warning.clone());
        warnings.extend(
            own.into_iter()
                .chain(first_doubt)
                .map(|warning| format!("series `{}`: {warning}", self.series[place].name)),
        );

        Ok(SeriesReport {
            outputs: names.iter().map(|name| (*name).to_owned()).collect(),
            axis: axis(&names),
            modes: series.modes(),
            unexplained: series.error().map(|error| error.min(1.0)),
            indices: with_mean_intervals(self.indices_at(&analysed, None), &points),
        })
    }

    fn indices_at(&self, analysed: &Analysed, output: Option<&str>) -> Indices {
        let all = analysed.indices.as_ref();
        match self.inputs.is_independent() {
            true => Indices { sobol: all.and_then(|all| all.sobol(output).ok()), ..Indices::default() },
            false => Indices { ancova: all.and_then(|all| all.ancova(output).ok()), ..Indices::default() },
        }
    }

    /// A point's report, and the share of its standard deviation that lies beyond the runs.
    fn analyse_point(&self, analysed: &Analysed, name: &str) -> Result<(OutputReport, f64)> {
        let place = analysed.series.position(name)?;
        let summary = analysed.sample.summary(name)?;
        let (accuracy, beyond) = analysed.sample.assess(name)?;
        let mut indices = self.indices_at(analysed, Some(name));
        let budget = self.budget_of(&summary, Some(&accuracy), &indices);
        indices.allow_for(&budget);

        let exact = analysed.sample.moments(name)?;
        let [mean, std] = exact.unwrap_or([summary.mean(), summary.std()]);
        let [of_mean, of_std] =
            exact.map_or([summary.mean_interval(), summary.std_interval()], |_| [[mean; 2], [std; 2]]);
        let report = OutputReport {
            fit: analysed.series.fit_at(place),
            source: Sampled::Surrogate,
            unexplained: accuracy.unexplained(),
            mean,
            std,
            observed: analysed.observed.and_then(|all| Observed::of(all.column(place))),
            skewness: summary.skewness().ok(),
            kurtosis: summary.kurtosis().ok(),
            intervals: Some(MomentIntervals {
                mean: Some(budget.around_mean(mean, of_mean)),
                std: Some(budget.around_std(std, of_std)),
                skewness: None,
                kurtosis: None,
            }),
            convergence: Vec::new(),
            quantiles: self.analysis.quantiles.iter().map(|level| budget.quantile(*level)).collect::<Result<_>>()?,
            exceedance: budget.exceedances(),
            density: None,
            imprecise: None,
            indices,
            confidence: self.sampling.confidence.0,
            has_accuracy: true,
            has_scatter: false,
            has_inferred_laws: !self.inference.samples.is_empty(),
            levels: None,
        };
        Ok((report, beyond))
    }
}

/// The whole series' indices are means of the points', and neighbouring points err alike. So their intervals are the same
/// means of the points' distances to their ends.
fn with_mean_intervals(mut whole: Indices, points: &[&OutputReport]) -> Indices {
    type Column<'a> = Option<(&'a Named<f64>, &'a Named<[f64; 2]>)>;
    let greatest = points.iter().fold(0.0, |greatest, point| point.std.max(greatest));
    let mean = |shares: &Named<f64>, column: for<'a> fn(&'a Indices) -> Column<'a>| -> Named<[f64; 2]> {
        let mut distances = vec![[0.0; 2]; shares.len()];
        let mut total = 0.0;
        for (point, (values, intervals)) in points.iter().filter_map(|point| Some((point, column(&point.indices)?))) {
            let weight = (point.std / greatest).powi(2);
            total += weight;
            for (sums, (value, ends)) in distances.iter_mut().zip(values.values().zip(intervals.values())) {
                *sums = [0, 1].map(|side| sums[side] + weight * (ends[side] - value));
            }
        }
        shares.iter().zip(distances).map(|((name, share), sums)| (name, sums.map(|sum| share + sum / total))).collect()
    };
    if let Some(sobol) = &mut whole.sobol {
        let first = mean(&sobol.first, |own| {
            own.sobol.as_ref().and_then(|own| Some((&own.first, &own.intervals.as_ref()?.first)))
        });
        let total = mean(&sobol.total, |own| {
            own.sobol.as_ref().and_then(|own| Some((&own.total, &own.intervals.as_ref()?.total)))
        });
        let within =
            |all: Named<[f64; 2]>| all.iter().map(|(name, ends)| (name, ends.map(|end| end.clamp(0.0, 1.0)))).collect();
        sobol.intervals = Some(SobolIntervals { first: within(first), total: within(total), second: Named::default() });
    }
    if let Some(ancova) = &mut whole.ancova {
        let index = mean(&ancova.index, |own| {
            own.ancova.as_ref().and_then(|own| Some((&own.index, &own.intervals.as_ref()?.index)))
        });
        let total = mean(&ancova.total, |own| {
            own.ancova.as_ref().and_then(|own| Some((&own.total, &own.intervals.as_ref()?.total)))
        });
        ancova.intervals = Some(AncovaIntervals { index, total });
    }
    whole
}

/// The number in which the names differ, such as 0.5 in `T_0.5s`, if it rises or falls throughout; else their places from 1.
fn axis(names: &[&str]) -> Vec<f64> {
    let is_of_number = |own: char| own.is_ascii_digit() || own == '.';
    let shared = |part: fn(&str, usize) -> Option<&str>| {
        let is_shared = |length: &usize| {
            part(names[0], *length).is_some_and(|own| names.iter().all(|name| part(name, *length) == Some(own)))
        };
        (0..=names[0].len()).rev().find(is_shared).and_then(|length| part(names[0], length)).unwrap_or_default()
    };
    let before = shared(|name, length| name.get(..length)).trim_end_matches(is_of_number);
    let after = shared(|name, length| name.get(name.len().checked_sub(length)?..)).trim_start_matches(is_of_number);
    let number =
        |name: &&str| name.strip_prefix(before)?.strip_suffix(after)?.parse::<f64>().ok().filter(|own| own.is_finite());
    let numbers: Option<Vec<f64>> = names.iter().map(number).collect();
    let is_monotone = |all: &Vec<f64>| all.is_sorted_by(|a, b| a < b) || all.is_sorted_by(|a, b| a > b);
    numbers.filter(is_monotone).unwrap_or_else(|| (1..=names.len()).map(|place| place as f64).collect())
}

#[cfg(test)]
mod tests {
    use super::axis;

    #[test]
    fn the_axis_is_the_number_in_the_names() {
        assert_eq!(axis(&["T_10", "T_110", "T_1200"]), [10.0, 110.0, 1200.0]);
        assert_eq!(axis(&["u(0.25 m)", "u(0.35 m)"]), [0.25, 0.35]);
        assert_eq!(axis(&["z=-2", "z=1e-1"]), [-2.0, 0.1]);
        assert_eq!(axis(&["p_1_1", "p_1_2", "p_2_1"]), [1.0, 2.0, 3.0]);
        assert_eq!(axis(&["température", "tempête"]), [1.0, 2.0]);
    }
}
