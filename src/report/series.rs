//! A series' results as text, which the terminal and the page both show.

use super::digits::{Precision, percent};
use super::sheet::{self, Cell, Sheet};
use crate::sensitivity::Description;
use crate::study::{OutputReport, SeriesReport, StudyResult};
use crate::text::{clipped, list};

/// A table has this many of the points, evenly spaced, and that many quantiles and thresholds.
const ROWS: usize = 9;
const COLUMNS: usize = 5;
/// An input is named if its total index reaches this share of the largest.
const NOTABLE: f64 = 0.2;

impl StudyResult {
    /// The outputs that are in no series.
    pub(super) fn single_outputs(&self) -> impl ExactSizeIterator<Item = (&str, &OutputReport)> + Clone {
        self.outputs.iter().take(self.outputs.len() - self.series.values().map(|own| own.outputs.len()).sum::<usize>())
    }

    pub(super) fn points_of(&self, series: &SeriesReport) -> Vec<&OutputReport> {
        series.outputs.iter().filter_map(|name| self.outputs.find(name)).collect()
    }
}

pub(super) fn precision(series: &SeriesReport) -> Precision {
    Precision::new(series.unexplained.unwrap_or(0.0), 1.0)
}

/// The indices of the whole series.
pub(super) fn kind(series: &SeriesReport) -> Option<Description<'_>> {
    series.indices.describe(&|value| value.to_string()).into_iter().next()
}

/// The answer in a sentence or two. Names stand in backticks.
pub(super) fn sentences(name: &str, series: &SeriesReport) -> String {
    let modes = if series.modes == 1 { "1 mode".to_owned() } else { format!("{} modes", series.modes) };
    let fit = series.unexplained.map_or_else(
        || "is constant".to_owned(),
        |share| {
            format!(
                "is fitted by {modes}, with an error of {} of its variance on runs that the fit had not seen",
                percent(share, 2)
            )
        },
    );
    let drivers = kind(series).map(|kind| {
        let ranked = kind.ranked();
        let leaders: Vec<&str> =
            ranked.iter().filter(|(_, own)| own.abs() >= NOTABLE * ranked[0].1.abs()).map(|(name, _)| *name).collect();
        format!(" As a whole it is driven most by {}.", list(&leaders))
    });
    format!(
        "The series `{}` of {} points {fit}.{}",
        clipped(name, 60),
        series.outputs.len(),
        drivers.unwrap_or_default()
    )
}

/// The mean, the standard deviation, the quantiles and the exceedances at some of the points.
pub(super) fn excerpt(series: &SeriesReport, points: &[&OutputReport]) -> Sheet {
    let is_shown = |row: &Vec<Cell>| {
        row[1]
            .place
            .as_ref()
            .is_some_and(|place| !["skewness", "kurtosis", "observed"].iter().any(|own| place.starts_with(own)))
    };
    let figures = |place: usize| sheet::distribution(points[place]).into_iter().filter(is_shown).take(2 + COLUMNS);
    let row = |place: usize| {
        let name = &series.outputs[place];
        let cells = figures(place).map(|row| Cell {
            place: row[1].place.as_ref().map(|own| format!("{}/{own}", sheet::step(name))),
            ..row[1].clone()
        });
        [Cell::words(name)].into_iter().chain(cells).collect()
    };
    let count = ROWS.min(points.len());
    let heading = [Cell::words("point")].into_iter().chain(figures(0).map(|row| row[0].clone())).collect();
    [heading].into_iter().chain((0..count).map(|own| row(own * (points.len() - 1) / (count - 1).max(1)))).collect()
}
