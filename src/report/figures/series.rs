//! A series' plots: the band of its quantiles, and the indices along it.

use super::axis::Axis;
use super::chart::{ACCENT, COLOURS, Chart, GREY};
use super::plot::{Part, Plot, plot, short, slug};
use crate::named::Named;
use crate::report::digits::percent;
use crate::report::series::kind;
use crate::study::{OutputReport, SeriesReport};

/// A line has about this many stretches. Each keeps its lowest and its highest point, so that no peak is lost.
const STRETCHES: usize = 200;

pub(super) fn plots(place: usize, name: &str, series: &SeriesReport, points: &[&OutputReport]) -> Vec<Plot> {
    let file = |kind: &str| format!("series-{}-{kind}", slug(place, name));
    let part = Part::Series(place);
    let caption = "The mean, and the band between the outermost quantiles. Grey lines: the ends of their intervals.";
    let mut all = vec![plot(
        part,
        &file("band"),
        format!("The distribution along {}", short(name)),
        caption,
        band(name, series, points),
    )];
    let caption = "The total index of the four inputs that matter most somewhere along it, with its interval.";
    all.extend(
        indices(series, points).map(|chart| {
            plot(part, &file("indices"), format!("What drives {}, and where", short(name)), caption, chart)
        }),
    );
    all
}

fn curve(
    series: &SeriesReport,
    points: &[&OutputReport],
    value: impl Fn(&OutputReport) -> Option<f64>,
) -> Vec<[f64; 2]> {
    let all: Vec<[f64; 2]> =
        series.axis.iter().zip(points).filter_map(|(x, point)| Some([*x, value(point)?])).collect();
    let extremes = |stretch: &[[f64; 2]]| {
        let by_height = |a: &usize, b: &usize| stretch[*a][1].total_cmp(&stretch[*b][1]);
        let mut places: Vec<usize> =
            (0..stretch.len()).min_by(by_height).into_iter().chain((0..stretch.len()).max_by(by_height)).collect();
        places.sort_unstable();
        places.dedup();
        places.into_iter().map(|place| stretch[place]).collect::<Vec<_>>()
    };
    all.chunks(all.len().div_ceil(STRETCHES).max(1)).flat_map(extremes).collect()
}

fn along(series: &SeriesReport) -> Axis {
    let ends =
        [series.outputs.first(), series.outputs.last()].map(|name| name.map(|own| short(own)).unwrap_or_default());
    Axis::linear(format!("{} to {}", ends[0], ends[1]), series.axis.iter().copied())
}

fn between(lower: &[[f64; 2]], upper: &[[f64; 2]]) -> Vec<[f64; 2]> {
    lower.iter().chain(upper.iter().rev()).copied().collect()
}

fn band(name: &str, series: &SeriesReport, points: &[&OutputReport]) -> Chart {
    let levels: Vec<f64> =
        points.iter().take(1).flat_map(|first| &first.quantiles).map(|own| own.probability).collect();
    let by_level = |a: &usize, b: &usize| levels[*a].total_cmp(&levels[*b]);
    let outermost = (0..levels.len()).min_by(by_level).zip((0..levels.len()).max_by(by_level)).map(<[usize; 2]>::from);
    let mean = curve(series, points, |point| Some(point.mean));
    let edges = outermost
        .map(|both| both.map(|place| curve(series, points, |point| Some(point.quantiles[place].value))))
        .unwrap_or_default();
    let bounds = outermost
        .map(|both| [0, 1].map(|side| curve(series, points, |point| Some(point.quantiles[both[side]].interval?[side]))))
        .unwrap_or_default();

    let heights = [&mean].into_iter().chain(&edges).chain(&bounds).flatten().map(|[_, y]| *y);
    let words = outermost.map(|[low, high]| format!("{} to {}", percent(levels[low], 6), percent(levels[high], 6)));
    let keys: Vec<(&str, &str)> =
        [("mean", ACCENT)].into_iter().chain(words.as_deref().map(|own| (own, COLOURS[0]))).collect();
    let mut chart = Chart::new(along(series), Axis::linear(short(name), heights), &keys);
    chart.area(between(&edges[0], &edges[1]), COLOURS[0], 0.3);
    bounds.into_iter().for_each(|bound| chart.line(bound, GREY, 0.8));
    chart.line(mean, ACCENT, 2.0);
    chart
}

fn indices(series: &SeriesReport, points: &[&OutputReport]) -> Option<Chart> {
    let whole = kind(series)?;
    // The total index and its interval.
    let figures = |point: &OutputReport, name: &str| {
        let of_sobol = point.indices.sobol.as_ref().and_then(|own| Some((&own.total, &own.intervals.as_ref()?.total)));
        let of_ancova =
            point.indices.ancova.as_ref().and_then(|own| Some((&own.total, &own.intervals.as_ref()?.total)));
        let (values, intervals) = of_sobol.or(of_ancova)?;
        intervals.find(name).zip(values.find(name)).map(|([lower, upper], value)| [*lower, *value, *upper])
    };
    let peak =
        |name: &str| points.iter().filter_map(|point| figures(point, name)).fold(0.0, |most, own| own[1].max(most));
    let peaks: Named<f64> = whole.ranked().into_iter().map(|(name, _)| (name, peak(name))).collect();
    let keys: Vec<(&str, &str)> = peaks.ranked().into_iter().map(|(name, _)| name).zip(COLOURS).collect();
    let lines =
        |(name, _): &(&str, &str)| [0, 1, 2].map(|own| curve(series, points, |point| Some(figures(point, name)?[own])));
    let all: Vec<[Vec<[f64; 2]>; 3]> = keys.iter().map(lines).collect();
    let heights = all.iter().flatten().flatten().map(|[_, y]| *y).chain([0.0, 1.0]);
    let mut chart = Chart::new(along(series), Axis::linear("total index", heights), &keys);
    for ([lower, value, upper], (_, colour)) in all.into_iter().zip(&keys) {
        chart.area(between(&lower, &upper), colour, 0.2);
        chart.line(value, colour, 2.0);
    }
    Some(chart)
}
