//! The FANOVA graph: inputs on a ring, joined where they interact (Caniou, 2012, figure 5.5).

use std::f64::consts::TAU;

use maud::html;

use super::chart::{COLOURS, WIDTH, fitted, pixel, svg};
use super::plot::{Part, Plot};
use crate::named::Named;
use crate::sensitivity::Description;

/// A pair is joined from this share of the variance on.
const JOINED: f64 = 0.005;

/// The picture's height and the ring's radius; the diameter of a dot, and the width of a line, for the whole variance.
const HEIGHT: f64 = 270.0;
const RADIUS: f64 = 88.0;
const DOT: f64 = 44.0;
const LINE: f64 = 22.0;

/// None unless two of three names or more interact. The kind's first column gives the dots.
pub(super) fn plot(kind: &Description, pairs: &Named<f64>, names: &[&str]) -> Option<Plot> {
    let direction = |place: usize| libm::sincos(TAU * place as f64 / names.len() as f64);
    let at = |place: usize, radius: f64| {
        let (sine, cosine) = direction(place);
        [0.5 * WIDTH + radius * sine, 0.5 * HEIGHT - radius * cosine].map(pixel)
    };
    let share = |[a, b]: [usize; 2]| pairs.find(&format!("{},{}", names[a], names[b])).filter(|own| **own >= JOINED);
    let all = (0..names.len()).flat_map(|a| (0..names.len()).map(move |b| [a, b]));
    let edges: Vec<_> = all.filter_map(|pair| Some((pair.map(|own| at(own, RADIUS)), share(pair)?))).collect();
    if edges.is_empty() || names.len() < 3 {
        return None;
    }
    let size = |whole: f64, share: f64| pixel(whole * share.clamp(0.0, 1.0).sqrt());
    let anchor = |place: usize| match direction(place).0 {
        0.1.. => "start",
        ..-0.1 => "end",
        _ => "middle",
    };
    let content = html! {
        @for ([[x, y], [to_x, to_y]], share) in edges {
            path d={ "M" (x) " " (y) "L" (to_x) " " (to_y) } stroke=(COLOURS[1]) stroke-width=(size(LINE, *share)) {}
        }
        @for (place, name) in names.iter().enumerate() {
            @let [x, y] = at(place, RADIUS);
            path d={ "M" (x) " " (y) "h0" } stroke=(COLOURS[0]) stroke-linecap="round" stroke-width=(size(DOT, kind.columns[0].value(name)).max(3.0)) {}
            @let [x, y] = at(place, RADIUS + 0.7 * DOT);
            text x=(x) y=(pixel(y + 4.0)) text-anchor=(anchor(place)) { (fitted(name, 0.5 * WIDTH - RADIUS - 0.8 * DOT)) }
        }
    };
    let title = "Which inputs act together".to_owned();
    let caption = "A dot's area is the input's own share of the variance. A line joins two that interact.".to_owned();
    let name = format!("{}-graph", kind.key);
    Some(Plot { name, svg: svg(&title, HEIGHT, content), title, caption, part: Part::Index(kind.key), output: None })
}
