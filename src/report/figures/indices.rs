//! Plots of the sensitivity indices.

use super::axis::Axis;
use super::chart::{ACCENT, COLOURS, Chart, GREY, INK};
use super::fanova;
use super::plot::{Part, Plot, plot};
use crate::named::Named;
use crate::report::indices::{IMPRECISE, NOTABLE_PAIR, kinds, notable_pairs};
use crate::sensitivity::{Description, Scatter};
use crate::study::OutputReport;

/// A plot ranks this many inputs.
const RANKED: usize = 12;

/// A heat map has this many inputs.
const MAPPED: usize = 9;

pub(super) fn plots(output: &OutputReport) -> Vec<Plot> {
    let of_kind = |kind: &Description| {
        let ranked = kind.ranked();
        let names: Vec<&str> =
            ranked.iter().filter(|(_, size)| size.is_finite()).take(RANKED).map(|(name, _)| *name).collect();
        let rest = if ranked.len() > RANKED {
            format!(" The {RANKED} largest of {} are shown.", ranked.len())
        } else {
            String::new()
        };
        let mut plots = match kind.key {
            _ if names.is_empty() => return Vec::new(),
            IMPRECISE => vec![ranges(kind, &names, &rest), widths(kind, &names)],
            _ => vec![bars(kind, &names, &rest)],
        };
        plots.extend(kind.scatter.as_ref().map(|own| scatter(kind, own, &names)));
        plots.extend(kind.pairs.and_then(|pairs| heat_map(kind, pairs, &names)));
        plots.extend(kind.pairs.and_then(|pairs| fanova::plot(kind, pairs, &names)));
        plots.extend(kind.pair_ranges.and_then(|ranges| pair_ranges(kind, ranges)));
        plots
    };
    kinds(output).iter().flat_map(of_kind).collect()
}

fn bars(kind: &Description, names: &[&str], rest: &str) -> Plot {
    let columns: Vec<_> = kind.bars.iter().map(|column| &kind.columns[*column]).collect();
    let extents = columns.iter().flat_map(|column| {
        names.iter().flat_map(|name| column.interval(name).into_iter().flatten().chain([column.value(name)]))
    });
    let keys: Vec<_> = columns.iter().map(|column| column.label).zip(COLOURS).filter(|_| columns.len() > 1).collect();
    let mut chart =
        Chart::of_rows(Axis::linear(kind.axis, extents.chain([0.0])), names, 14.0 + 7.0 * columns.len() as f64, &keys);
    let mut whiskers = Vec::new();
    let thickness = 0.76 / columns.len() as f64;
    for (k, column) in columns.iter().enumerate() {
        let top = |slot: usize| slot as f64 - 0.38 + thickness * k as f64;
        let outline = |(slot, name): (usize, &&str)| {
            [
                [0.0, top(slot)],
                [column.value(name), top(slot)],
                [column.value(name), top(slot) + thickness],
                [0.0, top(slot) + thickness],
            ]
        };
        chart.area(names.iter().enumerate().flat_map(outline), COLOURS[k], 1.0);
        let whisker = |(slot, name): (usize, &&str)| {
            column.interval(name).map(|[low, high]| [low, high, f64::NAN].map(|end| [end, top(slot) + 0.5 * thickness]))
        };
        whiskers.extend(names.iter().enumerate().filter_map(whisker).flatten());
    }
    let black = if whiskers.is_empty() { "" } else { " Black lines are the intervals." };
    chart.line(whiskers, INK, 1.5);
    chart.line(chart.y.ends().map(|end| [0.0, end]), GREY, 1.0);
    plot(
        Part::Index(kind.key),
        &kind.key.replace('_', "-"),
        kind.title,
        format!("{}{black}{rest}", kind.meaning),
        chart,
    )
}

fn heat_map(kind: &Description, pairs: &Named<f64>, names: &[&str]) -> Option<Plot> {
    let pair =
        |a: &str, b: &str| [format!("{a},{b}"), format!("{b},{a}")].iter().find_map(|key| pairs.find(key).copied());
    let names: Vec<&str> =
        names.iter().copied().filter(|a| names.iter().any(|b| pair(a, b).is_some())).take(MAPPED).collect();
    let cells: Vec<_> = (1..names.len())
        .flat_map(|row| (0..row).map(move |column| (row, column)))
        .filter_map(|(row, column)| Some((row, column, pair(names[row], names[column])?)))
        .collect();
    let largest = Some(cells.iter().fold(0.0, |largest, (_, _, value)| value.abs().max(largest)))
        .filter(|largest| *largest >= NOTABLE_PAIR)?;
    let mut chart = Chart::of_rows(Axis::slots(names.len() - 1), &names[1..], 30.0, &[]);
    chart.name_columns(&names[..names.len() - 1]);
    for (row, column, value) in cells {
        let x = column as f64;
        let y = row as f64 - 1.0;
        let depth = 0.06 + 0.94 * value.abs() / largest.max(0.05);
        chart.block(
            [x - 0.48, x + 0.48],
            [y - 0.46, y + 0.46],
            if value < -NOTABLE_PAIR { ACCENT } else { COLOURS[0] },
            depth,
        );
        if value.abs() >= NOTABLE_PAIR {
            chart.write(
                [x, y],
                &format!("{value:.3}").replacen("0.", if names.len() > 7 { "." } else { "0." }, 1),
                if depth > 0.7 { "#fff" } else { INK },
            );
        }
    }
    Some(plot(
        Part::Index(kind.key),
        &format!("{}-pairs", kind.key),
        "Interactions",
        "The share of the variance that two inputs have only together. A blank cell is below 0.001.",
        chart,
    ))
}

fn ranges(kind: &Description, names: &[&str], rest: &str) -> Plot {
    let axis = Axis::linear(kind.axis, names.iter().map(|name| kind.columns[3].value(name)).chain([0.0]));
    let mut chart = Chart::of_rows(axis, names, 28.0, &[("first", COLOURS[0]), ("total", COLOURS[1])]);
    for (k, ends) in kind.columns.chunks(2).enumerate() {
        let points = || {
            names.iter().enumerate().map(|(slot, name)| {
                [ends[0].value(name), ends[1].value(name), f64::NAN]
                    .map(|end| [end, slot as f64 - 0.17 + 0.34 * k as f64])
            })
        };
        chart.line(points().flatten(), COLOURS[k], 7.0);
        chart.dots(points().flatten(), COLOURS[k], 7.0);
    }
    plot(Part::Index(kind.key), "imprecise", kind.title, format!("{}{rest}", kind.meaning), chart)
}

fn pair_ranges(kind: &Description, ranges: &Named<[f64; 2]>) -> Option<Plot> {
    let (names, ranges): (Vec<&str>, Vec<[f64; 2]>) = notable_pairs(ranges).into_iter().take(RANKED).unzip();
    let mut chart = Chart::of_rows(Axis::linear(kind.axis, [0.0, ranges.first()?[1]]), &names, 20.0, &[]);
    for (slot, range) in ranges.iter().enumerate() {
        let ends = range.map(|end| [end, slot as f64]);
        chart.line(ends, COLOURS[0], 7.0);
        chart.dots(ends, COLOURS[0], 7.0);
    }
    let caption = "The range of the share that two inputs have only together.";
    Some(plot(Part::Index(kind.key), "imprecise-pairs", "Bounds of the interactions", caption, chart))
}

fn named_points(labels: [&str; 2], names: &[&str], point: impl Fn(&str) -> [f64; 2]) -> Chart {
    let axis = |k: usize| Axis::linear(labels[k], names.iter().map(|name| 1.1 * point(name)[k]).chain([0.0]));
    let mut chart = Chart::new(axis(0), axis(1), &[]);
    chart.dots(names.iter().map(|name| point(name)), COLOURS[0], 8.0);
    chart.name_points(names.iter().map(|name| (*name, point(name))), INK);
    chart
}

fn widths(kind: &Description, names: &[&str]) -> Plot {
    let point = |name: &str| {
        let least = kind.columns[2].value(name);
        let greatest = kind.columns[3].value(name);
        [0.5 * (least + greatest), greatest - least]
    };
    let chart = named_points(["middle of the total index's range", "width of the range"], names, point);
    plot(
        Part::Index(kind.key),
        "imprecise-widths",
        "Size against width",
        "Inputs to the right matter most. For those high up, how much they matter is least certain.",
        chart,
    )
}

fn scatter(kind: &Description, scatter: &Scatter, names: &[&str]) -> Plot {
    let point = |name: &str| scatter.columns.map(|column| kind.columns[column].value(name));
    let chart = named_points(scatter.axes, names, point);
    plot(Part::Index(kind.key), scatter.name, scatter.title, scatter.caption, chart)
}
