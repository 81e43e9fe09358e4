//! Plots of how an output moves with its inputs. They evaluate the surrogate, or formulas, at a few thousand points.

use ndarray::{Array2, ArrayView1, ArrayView2};

use super::axis::Axis;
use super::chart::{ACCENT, COLOURS, Chart, GREY, INK};
use super::conditional::{self, Slices};
use super::plot::{Part, Plot, plot, short, slug, thinned};
use crate::engine::{Engine, Layout, Model, Sampler};
use crate::error::Result;
use crate::math::{normal, sums};
use crate::probability::Inputs;
use crate::report::indices::kinds;
use crate::study::{OutputReport, StudyResult};

/// All outputs together get about this many main effects, and each from 2 to 12.
const EFFECTS: usize = 24;

/// A main effect has this many levels, each the mean of that many points.
const LEVELS: usize = 25;
const POINTS: usize = 512;

/// The sample behind the conditional densities, and the part of it that is drawn where there are no runs.
const SAMPLE: usize = 20_000;
const SHOWN: usize = 250;

/// The cobweb has this many axes, and picks out that share of its lines.
const AXES: usize = 8;
const HIGHEST: f64 = 0.05;

/// What all outputs' plots share.
pub(super) struct Probes<'a> {
    result: &'a StudyResult,
    inputs: &'a Inputs,
    /// What each input's axis is called.
    labels: Vec<String>,
    sampler: Sampler,
    sample: Option<Array2<f64>>,
    effects: usize,
}

impl<'a> Probes<'a> {
    pub(super) fn new(result: &'a StudyResult, inputs: &'a Inputs, outputs: usize) -> Self {
        let label = |name: &str| if result.is_conditional(name) { format!("{name}'s draw") } else { name.to_owned() };
        let sampler = Sampler::new(inputs, result.seed);
        let size = if result.outputs.iter().any(|(_, output)| output.indices.delta.is_some()) { SAMPLE } else { SHOWN };
        Self {
            result,
            inputs,
            labels: inputs.names().map(label).collect(),
            sample: Engine::reference().sample(inputs, size, result.seed).ok(),
            sampler,
            effects: (EFFECTS / outputs.max(1)).clamp(2, 12),
        }
    }

    pub(super) fn plots(&self, place: usize, name: &str, output: &OutputReport) -> Vec<Plot> {
        let evidence = &self.result.evidence;
        let formulas =
            evidence.graph.clone().and_then(|graph| graph.with_outputs([name]).ok()).filter(|graph| !graph.is_costly());
        let surrogate = self.result.surrogates().filter(|all| !all.are_set_aside()).and_then(|all| all.get(name).ok());
        let model = surrogate
            .map(|own| own as &dyn Model)
            .or(formulas.as_ref().map(|own| own as &dyn Model))
            .filter(|_| output.density.is_some());
        let Some((model, sample)) = model.zip(self.sample.as_ref()) else { return Vec::new() };
        let Ok(values) = model.evaluate(sample.view()) else { return Vec::new() };
        let (x, y) = evidence
            .runs
            .as_ref()
            .map_or((sample.view(), values.column(0)), |runs| (runs.x.view(), runs.y.column(place)));
        let name = short(name);
        let dots = if evidence.runs.is_some() { "runs" } else { "samples" };
        let order = self.order(output, x, y);
        let effects = order
            .iter()
            .take(self.effects)
            .filter_map(|input| self.main_effect(model, *input, &name, (x.column(*input), y), dots).ok());
        let columns: Vec<_> =
            order.iter().take(AXES).map(|input| (self.labels[*input].as_str(), x.column(*input))).collect();
        let (names, table, outputs): (Vec<&str>, _, _) = match &output.levels {
            Some((names, table, outputs)) => (names.iter().map(String::as_str).collect(), table.view(), outputs.view()),
            None => (self.inputs.names().collect(), sample.view(), values.column(0)),
        };
        let by_delta = output
            .indices
            .delta
            .iter()
            .flat_map(|delta| delta.index.ranked())
            .filter_map(|(input, _)| names.iter().position(|own| *own == input));
        let slices =
            by_delta.take(self.effects.min(4)).filter_map(|k| Slices::new(k, names[k], table.column(k), outputs));
        let given = conditional::plots(&name, &slices.collect::<Vec<_>>());
        given.into_iter().chain(effects).chain([cobweb(&columns, &name, y, dots)]).collect()
    }

    /// The inputs that vary, by the first index that ranks them, or else by their correlation with the output.
    fn order(&self, output: &OutputReport, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Vec<usize> {
        let kinds = kinds(output);
        let mut order = self.inputs.random();
        let ranked = kinds.first().map(|kind| kind.ranked()).filter(|_| output.levels.is_none()).unwrap_or_default();
        let size = |input: usize| {
            let index = ranked.iter().find(|(name, _)| *name == self.inputs.name(input)).map(|(_, size)| size.abs());
            index.unwrap_or_else(|| {
                ndarray::stack(ndarray::Axis(1), &[x.column(input).view(), y.view()])
                    .map_or(0.0, |pair| crate::statistics::pearson(pair.view())[(0, 1)].powi(2))
            })
        };
        order.sort_by_cached_key(|input| std::cmp::Reverse((1e9 * size(*input)) as u64));
        order
    }

    /// Values of an input, each with the mean output there.
    fn conditional_means(&self, model: &dyn Model, input: usize) -> Result<Vec<[f64; 2]>> {
        let law = self.inputs.marginal(input);
        let is_alone = !self.inputs.dependent().contains(&input);
        let ordered = if is_alone { self.sampler.clone() } else { self.sampler.ordered(&[input])? };
        let source = Engine::reference().points(&ordered, &Layout::Fixed(vec![input]), POINTS as f64)?;
        let shares: Vec<f64> = match law.atoms().filter(|atoms| law.is_categorical() || atoms.len() <= LEVELS) {
            Some(atoms) => atoms.iter().map(|atom| law.cdf(*atom) - 0.5 * law.pdf(*atom)).collect(),
            None => (0..LEVELS).map(level_share).collect(),
        };
        let mean_at = |share: f64| {
            let points = source.get(0..POINTS as u64, &Layout::fixing([share]))?;
            Ok([points[(0, input)], sums::mean(model.evaluate(points.view())?.iter().copied())])
        };
        shares.into_iter().map(mean_at).collect()
    }

    fn main_effect(
        &self,
        model: &dyn Model,
        input: usize,
        output: &str,
        (x, y): (ArrayView1<f64>, ArrayView1<f64>),
        dots: &str,
    ) -> Result<Plot> {
        let name = short(&self.labels[input]);
        let curve = self.conditional_means(model, input)?;
        let shown: Vec<[f64; 2]> = thinned(x.iter().zip(y), SHOWN).map(|(x, y)| [*x, *y]).collect();
        let axis = |k: usize, label: &str| Axis::linear(label, shown.iter().chain(&curve).map(|point| point[k]));
        let categories = self.inputs.marginal(input).categories();
        let across = categories.map_or_else(|| axis(0, &name), |texts| Axis::slots(texts.len()));
        let mut chart = Chart::new(across, axis(1, output), &[(dots, GREY), ("mean output at that value", COLOURS[0])]);
        chart.dots(shown, GREY, 4.0);
        if let Some(texts) = categories {
            chart.name_columns(&texts.iter().map(String::as_str).collect::<Vec<_>>());
            let dash = |[x, y]: [f64; 2]| [[x - 0.3, y], [x + 0.3, y], [f64::NAN; 2]];
            chart.line(curve.into_iter().flat_map(dash), COLOURS[0], 2.5);
        } else {
            chart.line(curve, COLOURS[0], 2.5);
        }
        Ok(plot(Part::Effects, &format!("effect-{}", slug(input, &name)), format!("Main effect of {name}"), "", chart))
    }
}

/// Half way between even steps in the probability and in its normal score, which suits any law.
fn level_share(level: usize) -> f64 {
    let even = (level as f64 + 0.5) / LEVELS as f64;
    0.5 * (even + normal::tails(5.6 * (even - 0.5)).below) - 0.01 * (1.0 - 2.0 * even)
}

fn cobweb(columns: &[(&str, ArrayView1<f64>)], output: &str, y: ArrayView1<f64>, lines: &str) -> Plot {
    let rows: Vec<usize> = thinned(0..y.len(), SHOWN).collect();
    let names: Vec<&str> = columns.iter().map(|column| column.0).chain([output]).collect();
    let table = Array2::from_shape_fn((rows.len(), names.len()), |(row, k)| {
        columns.get(k).map_or_else(|| y[rows[row]], |column| column.1[rows[row]])
    });
    let ranks = crate::statistics::scaled_ranks(table.view());
    let highest = format!("the highest 5% of {output}");
    let mut chart = Chart::new(
        Axis::slots(names.len()),
        Axis::linear("rank, as a share", [0.0, 1.0]),
        &[(lines, "#c8c8c8"), (&highest, ACCENT)],
    );
    chart.name_columns(&names);
    let (high, low): (Vec<_>, Vec<_>) = ranks.rows().into_iter().partition(|row| row[columns.len()] > 1.0 - HIGHEST);
    for (rows, colour, thickness) in [(thinned(low.into_iter(), 70).collect(), "#c8c8c8", 0.6), (high, ACCENT, 1.2)] {
        chart.line(
            rows.iter()
                .flat_map(|row| row.iter().enumerate().map(|(k, rank)| [k as f64, *rank]).chain([[f64::NAN; 2]])),
            colour,
            thickness,
        );
    }
    chart.line((0..names.len()).flat_map(|k| [0.0, 1.0, f64::NAN].map(|end| [k as f64, end])), INK, 0.8);
    plot(
        Part::Effects,
        "cobweb",
        "Where the highest outputs come from",
        "Each line is one point. Where the red lines gather, that input drives the high outputs.",
        chart,
    )
}
