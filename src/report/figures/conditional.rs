//! Plots of an output's law where an input is known: what δ measures (Caniou, 2012, §4.3).

use ndarray::ArrayView1;

use super::axis::Axis;
use super::chart::{COLOURS, Chart, GREY};
use super::plot::{Part, Plot, plot, short, slug};
use crate::engine::Engine;
use crate::statistics::{Density, Kde};

/// The sample is cut into this many slices by an input, and the curves have that many steps.
const SLICES: usize = 11;
const STEPS: usize = 100;
/// The share of the output that the curves leave out at each end.
const LEFT_OUT: f64 = 0.002;

const KEYS: [(&str, &str); 4] =
    [("all", GREY), ("lowest", COLOURS[0]), ("middle", COLOURS[1]), ("highest", COLOURS[2])];
const PART: Part = Part::Index("delta");

/// The output's law in the whole sample, and in each slice by one input.
pub(super) struct Slices {
    place: usize,
    name: String,
    whole: Density,
    /// None where the output is constant.
    parts: Vec<Option<Density>>,
}

impl Slices {
    pub(super) fn new(place: usize, name: &str, x: ArrayView1<f64>, y: ArrayView1<f64>) -> Option<Self> {
        let mut rows: Vec<usize> = (0..y.len()).collect();
        rows.sort_by(|a, b| x[*a].total_cmp(&x[*b]));
        let mut sorted = y.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let cut = (LEFT_OUT * y.len() as f64) as usize;
        let first = sorted[cut];
        let last = sorted[y.len() - 1 - cut];
        let grid = (0..=STEPS).map(|step| first + (last - first) * (1.1 * step as f64 / STEPS as f64 - 0.05));
        let kde = Kde::default().grid(grid);
        let estimate =
            |rows: &[usize]| Engine::reference().density(&Vec::from_iter(rows.iter().map(|row| y[*row])), &kde).ok();
        let parts = rows.chunks(y.len().div_ceil(SLICES)).map(estimate).collect();
        Some(Self { place, name: short(name), whole: estimate(&rows)?, parts })
    }

    /// The lowest, the middle and the highest slice, each with its colour.
    fn shown(&self) -> impl Iterator<Item = (&Density, &'static str)> {
        let places = [0, self.parts.len() / 2, self.parts.len() - 1];
        places.into_iter().zip(COLOURS).filter_map(|(place, colour)| Some((self.parts[place].as_ref()?, colour)))
    }

    fn densities(&self, output: &str) -> Plot {
        let Self { whole, name, .. } = self;
        let heights = self.shown().map(|(own, _)| own).chain([whole]).flat_map(|own| own.pdf.iter().copied());
        let across = Axis::linear(output, whole.x.iter().copied());
        let mut chart = Chart::new(across, Axis::linear("density", heights.chain([0.0])), &KEYS);
        chart.area(curve(&whole.x, &whole.pdf).chain([[whole.x[STEPS], 0.0], [whole.x[0], 0.0]]), GREY, 0.35);
        self.shown().for_each(|(own, colour)| chart.line(curve(&own.x, &own.pdf), colour, 2.0));
        let caption = "The further these curves lie from the grey whole, the larger the input's δ.";
        plot(PART, &format!("given-{}", slug(self.place, name)), format!("The density, given {name}"), caption, chart)
    }

    fn distributions(&self, output: &str) -> Plot {
        let Self { whole, name, .. } = self;
        let across = Axis::linear(output, whole.x.iter().copied());
        let mut chart = Chart::new(across, Axis::linear("probability below", [0.0, 1.0]), &KEYS);
        chart.line(curve(&whole.x, &whole.cdf), GREY, 4.0);
        self.shown().for_each(|(own, colour)| chart.line(curve(&own.x, &own.cdf), colour, 2.0));
        let title = format!("The distribution function, given {name}");
        let caption = "The chance of staying below a value, if the input were known to be low or high.";
        plot(PART, &format!("cdf-given-{}", slug(self.place, name)), title, caption, chart)
    }

    /// s = ∫ |f − f given the slice| = 2 (1 − ∫ min of the two), against the slice's middle rank.
    fn shifts(&self) -> impl Iterator<Item = [f64; 2]> {
        let shift = |part: &Density| {
            let gaps: Vec<f64> = part.cdf.iter().zip(&self.whole.cdf).map(|(own, all)| own - all).collect();
            let within: f64 = gaps.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
            (gaps[0].abs() + within + gaps[STEPS].abs()).min(2.0)
        };
        let rank = |place: usize| (place as f64 + 0.5) / self.parts.len() as f64;
        self.parts.iter().enumerate().map(move |(place, part)| [rank(place), part.as_ref().map_or(2.0, shift)])
    }
}

fn curve<'a>(x: &'a [f64], y: &'a [f64]) -> impl Iterator<Item = [f64; 2]> + 'a {
    x.iter().zip(y).map(|(x, y)| [*x, *y])
}

/// Of up to four inputs, the most important first.
pub(super) fn plots(output: &str, all: &[Slices]) -> Vec<Plot> {
    let Some(first) = all.first() else { return Vec::new() };
    let keys: Vec<(&str, &str)> = all.iter().map(|own| own.name.as_str()).zip(COLOURS).collect();
    let heights = Axis::linear("shift", all.iter().flat_map(Slices::shifts).map(|[_, shift]| shift).chain([0.0]));
    let mut chart = Chart::new(Axis::linear("the input's rank, as a share", [0.0, 1.0]), heights, &keys);
    all.iter().zip(COLOURS).for_each(|(own, colour)| chart.line(own.shifts(), colour, 2.0));
    let caption = "The area between the output's density and that with the input known. δ is half its mean.";
    let shifts = plot(PART, "shifts", "Which values of an input matter", caption, chart);
    all.iter().map(|own| own.densities(output)).chain([first.distributions(output), shifts]).collect()
}
