//! One of the outputs of [`Surrogates`], be it single or a point of a series.

use super::series::Series;
use super::{AnySurrogate, Surrogates};
use crate::engine::{Function, Sealed};
use crate::error::{Error, Result};
use crate::math::sums;
use crate::program::{Builder, Expression};

/// The error near a level is that of this share of the held-out runs, and of at least that many.
const NEAR_SHARE: f64 = 0.25;
const FEWEST_NEAR: usize = 12;

enum Output<'a> {
    Single(&'a AnySurrogate),
    /// The series' place, itself, and the point's place.
    Point(usize, &'a Series, usize),
}

impl Surrogates {
    fn output(&self, name: &str) -> Option<Output<'_>> {
        let mut all = self.series().enumerate();
        let point = all.find_map(|(place, (_, series))| Some(Output::Point(place, series, series.place_of(name)?)));
        point.or_else(|| self.get(name).ok().map(Output::Single))
    }

    /// These outputs as one function of the inputs themselves, without any scatter.
    pub(crate) fn function_of(&self, names: &[&str]) -> Result<Function> {
        let builder = Builder::default();
        let point: Vec<Expression> = (0..self.inputs().dimension()).map(|input| builder.given(input)).collect();
        let at_point = |function: Function| Ok(builder.call(&function.at_physical_points()?, &point));
        let of_modes = |(_, series): (&str, &Series)| at_point(Sealed::function(&Vec::from_iter(&series.expansions))?);
        let scores = self.series().map(of_modes).collect::<Result<Vec<_>>>()?;
        let write = |name: &&str| match self.output(name).ok_or_else(|| Error::unknown("output", name, self.names()))? {
            Output::Single(surrogate) => Ok(at_point(Sealed::function(&[surrogate])?)?[0]),
            Output::Point(place, series, point) => Ok(series.write_point(&scores[place], point)),
        };
        let outputs = names.iter().map(write).collect::<Result<Vec<_>>>()?;
        Ok(Function::of_program(self.inputs(), builder.finish(outputs), true))
    }

    /// The root mean square error of an output on the held-out runs whose value or prediction is nearest to a level. It is 0 for
    /// an expansion from known coefficients, and none if no run was left out.
    pub(crate) fn error_near(&self, name: &str, level: f64) -> Option<f64> {
        let surrogate = match self.output(name)? {
            Output::Point(_, series, point) => return Some(series.error_near(point, level)),
            Output::Single(surrogate) if surrogate.fit().is_none() => return Some(0.0),
            Output::Single(surrogate) => surrogate,
        };
        let mut pairs = surrogate.left_out().to_vec();
        let distance = |[actual, predicted]: &[f64; 2]| (actual - level).abs().min((predicted - level).abs());
        pairs.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        pairs.truncate(((NEAR_SHARE * pairs.len() as f64) as usize).max(FEWEST_NEAR));
        let residuals = pairs.iter().map(|[actual, predicted]| actual - predicted);
        (!pairs.is_empty()).then(|| sums::norm(residuals) / (pairs.len() as f64).sqrt())
    }

    /// The least and the greatest value of an output in its runs, if they are known.
    pub(crate) fn reach(&self, name: &str) -> Option<[f64; 2]> {
        match self.output(name)? {
            Output::Single(surrogate) => surrogate.accuracy().map(|accuracy| accuracy.reach),
            Output::Point(_, series, point) => Some(series.reach(point)),
        }
    }

    /// The number of runs behind an output, if it was fitted.
    pub(crate) fn runs_behind(&self, name: &str) -> Option<usize> {
        match self.output(name)? {
            Output::Single(surrogate) => surrogate.fit().map(|fit| fit.runs),
            Output::Point(_, series, _) => Some(series.runs()),
        }
    }
}
