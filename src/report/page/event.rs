//! One event's section of the page.

use maud::{Markup, html};

use super::parts::{figures, name, table};
use crate::probability::Inputs;
use crate::reliability::Probability;
use crate::report::columns::printable;
use crate::report::figures::{Part, Plot};
use crate::report::{events, sheet};
use crate::text::clipped;

/// A table of design points has this many inputs.
const INPUTS: usize = 20;

pub(super) fn section(place: usize, own: &str, event: &Probability, inputs: &Inputs, plots: &[&Plot]) -> Markup {
    let root = format!("/events/{}", sheet::step(own));
    html! {
        h2 id={ "event-" (place) } { "Event " (name(own)) }
        p { code { (printable(&clipped(&event.condition, 300))) } }
        (table(events::figures(event), &root))
        @if let Some(sheet) = events::design_points(event, inputs, INPUTS) {
            h3 { "Where it is likeliest" }
            (table(sheet, &root))
            @if let Some(remark) = events::left_out(event, INPUTS) { p.aside { (remark) } }
        }
        (figures(html! {}, plots, Part::Event(place)))
    }
}
