//! The pieces that the page's sections share.

use maud::{Markup, PreEscaped, html};

use crate::report::figures::{Part, Plot};
use crate::report::printable;
use crate::report::sheet::Sheet;
use crate::text::clipped;

/// A number carries its place in `results.json`, unless a long name makes that longer than this.
const LONGEST_PLACE: usize = 120;

pub(super) fn name(text: &str) -> String {
    printable(&clipped(text, 60))
}

/// Text in which backticks mark names.
pub(super) fn prose(text: &str) -> Markup {
    html! { @for (k, part) in printable(&clipped(text, 1500)).split('`').enumerate() { @if k % 2 == 1 { code { (clipped(part, 60)) } } @else { (part) } } }
}

pub(super) fn warnings(all: &[String], most: usize) -> Markup {
    html! { @if !all.is_empty() { div.warnings {
        h2 { "Warnings" }
        ul { @for warning in all.iter().take(most) { li { (prose(warning)) } } }
        @if all.len() > most { p { (all.len() - most) " more are in results.json." } }
    } } }
}

/// `root` is where the cells' places start in `results.json`.
pub(super) fn table(sheet: Sheet, root: &str) -> Markup {
    html! { div.table { table data-root=[Some(root).filter(|root| root.len() <= LONGEST_PLACE)] {
        thead { tr { @for cell in &sheet[0] { th { (cell.text) } } } }
        @for row in &sheet[1..] { tr {
            th { (name(&row[0].text)) }
            @for cell in &row[1..] {
                td data-at=[cell.place.as_ref().filter(|place| place.len().max(root.len()) <= LONGEST_PLACE && printable(place) == **place)] { (printable(&clipped(&cell.text, 200))) @if !cell.aside.is_empty() { " " small { "(" (cell.aside) ")" } } }
            }
        } }
    } } }
}

/// A part's plots, after anything that is to stand beside them.
pub(super) fn figures(first: Markup, plots: &[&Plot], part: Part) -> Markup {
    html! { div.grid {
        (first)
        @for plot in plots.iter().filter(|plot| plot.part == part) { figure {
            figcaption { b { (printable(&plot.title)) } }
            (PreEscaped(&plot.svg))
            @if !plot.caption.is_empty() { figcaption { span { (plot.caption) } } }
        } }
    } }
}
