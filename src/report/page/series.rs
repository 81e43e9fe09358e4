//! One series' section of the page.

use maud::{Markup, html};

use super::parts::{figures, name, table};
use crate::report::figures::{Part, Plot};
use crate::report::{series, sheet};
use crate::study::{OutputReport, SeriesReport};

/// A table of indices has this many rows.
const INPUTS: usize = 20;

pub(super) fn section(
    place: usize,
    own: &str,
    report: &SeriesReport,
    points: &[&OutputReport],
    plots: &[&Plot],
) -> Markup {
    html! {
        h2 id={ "series-" (place) } { "Series " (name(own)) }
        (figures(html! {}, plots, Part::Series(place)))
        h3 { "Some of its points" }
        (table(series::excerpt(report, points), "/outputs"))
        p.aside { (points.iter().take(1).flat_map(|first| sheet::remarks(first)).next().unwrap_or_default()) " All points are in results.json." }
        @if let Some(kind) = series::kind(report) {
            h3 { "What drives the whole: " (kind.title) }
            (table(sheet::index(&kind, series::precision(report), INPUTS), &format!("/series/{}", sheet::step(own))))
        }
    }
}
