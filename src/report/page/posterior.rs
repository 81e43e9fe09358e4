//! The posterior's section of the page.

use maud::{Markup, html};

use super::parts::{figures, prose, table};
use crate::calibration::Posterior;
use crate::report::figures::{Part, Plot};
use crate::report::{posterior, printable};

/// A table has this many rows.
const ROWS: usize = 40;

pub(super) fn section(found: &Posterior, plots: &[&Plot]) -> Markup {
    html! {
        h2 #posterior { "What the measurements say" }
        @for sheet in posterior::tables(found, ROWS) { (table(sheet, "/posterior")) }
        div.table { table { @for [label, text] in posterior::remarks(found) { tr { th { (label) } td { (printable(&text)) } } } } }
        p.aside { (prose(posterior::UNDER_THE_PRIOR)) }
        (figures(html! {}, plots, Part::Posterior))
    }
}
