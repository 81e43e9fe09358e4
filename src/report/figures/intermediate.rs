//! Plots of a nested model's intermediate results: their laws, and how they depend on one another.

use ndarray::Axis as Along;

use super::axis::Axis;
use super::chart::{COLOURS, Chart};
use super::inputs::dependogram;
use super::plot::{Part, Plot, plot, short, slug};
use super::sampled::Outline;
use crate::engine::{Engine, Model};
use crate::model::{Graph, Structure};
use crate::statistics::scaled_ranks;

/// This many results are drawn, and that many pairs.
const RESULTS: usize = 8;
const PAIRS: usize = 3;
/// The points behind a density, and in a scatter.
const SAMPLE: usize = 8192;
const SCATTER: usize = 300;

/// Of the results that need no program.
pub(super) fn plots(graph: &Graph, model: &Structure, seed: u64) -> Option<Vec<Plot>> {
    let is_used = |name: &&String| model.uses.values().any(|used| used.contains(name));
    let is_cheap = |name: &&String| graph.clone().with_outputs([name]).is_ok_and(|own| !own.is_costly());
    let names: Vec<&String> =
        model.levels.iter().skip(1).flatten().filter(is_used).take(RESULTS).filter(is_cheap).collect();
    let points = Engine::reference().sample(graph.inputs(), SAMPLE, seed).ok().filter(|_| !names.is_empty())?;
    let values = graph.clone().with_outputs(&names).ok()?.evaluate(points.view()).ok()?;

    let density = |(place, name): (usize, &&String)| {
        let mut sorted = values.column(place).to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let outline = Outline::of(&sorted, None).filter(|own| own.ends[0] < own.ends[1])?;
        let heights = Axis::linear(outline.label(), [0.0, 1.1 * outline.height()]);
        let mut chart = Chart::short(Axis::linear(short(name), outline.ends), heights);
        outline.draw(&mut chart, COLOURS[0], 4.0);
        Some(plot(
            Part::Model,
            &format!("model-{}", slug(place, name)),
            format!("The law of {}", short(name)),
            "",
            chart,
        ))
    };
    let column = |name: &String| names.iter().position(|own| *own == name);
    let pairs = model.dependent.iter().filter_map(|[a, b]| Some([column(a)?, column(b)?]));
    let scatter = |(number, pair): (usize, [usize; 2])| {
        let ranks = scaled_ranks(values.slice(ndarray::s![..SCATTER, ..]).select(Along(1), &pair).view());
        let labels = pair.map(|place| short(names[place]));
        let name = format!("model-pair-{}", slug(number, &labels.join(" ")));
        Plot { name, part: Part::Model, ..dependogram(&labels, ranks.view()) }
    };
    Some(names.iter().enumerate().filter_map(density).chain(pairs.take(PAIRS).enumerate().map(scatter)).collect())
}
