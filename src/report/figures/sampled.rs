//! The law of a sample, as a shape on a chart.

use super::chart::Chart;
use crate::engine::Engine;
use crate::statistics::Kde;

/// Up to this many distinct values are drawn each with its share.
const FEW_VALUES: usize = 30;
/// A density has this many steps, and leaves out that share at each end.
const STEPS: usize = 80;
const LEFT_OUT: f64 = 0.002;

pub(super) struct Outline {
    points: Vec<[f64; 2]>,
    pub ends: [f64; 2],
    pub is_discrete: bool,
}

impl Outline {
    /// Of sorted values, within any window. None if no value lies there.
    pub(super) fn of(sorted: &[f64], window: Option<[f64; 2]>) -> Option<Self> {
        let range = [*sorted.first()?, *sorted.last()?];
        let equals = || sorted.chunk_by(|a, b| a == b);
        if equals().nth(FEW_VALUES).is_none() {
            let points = equals().map(|own| [own[0], own.len() as f64 / sorted.len() as f64]).collect();
            let margin = 0.05 * (range[1] - range[0]);
            return Some(Self { points, ends: [range[0] - margin, range[1] + margin], is_discrete: true });
        }
        let cut = (LEFT_OUT * sorted.len() as f64) as usize;
        let [lower, upper] = window.unwrap_or(range);
        let ends = [sorted[cut].max(lower), sorted[sorted.len() - 1 - cut].min(upper)];
        let grid = (0..=STEPS).map(|step| ends[0] + (ends[1] - ends[0]) * step as f64 / STEPS as f64);
        let kde = (ends[0] < ends[1]).then(|| Kde::default().bounds(range[0], range[1]).grid(grid))?;
        let density = Engine::reference().density(sorted, &kde).ok()?;
        let points = density.x.iter().zip(&density.pdf).map(|(x, pdf)| [*x, *pdf]).collect();
        Some(Self { points, ends, is_discrete: false })
    }

    pub(super) fn label(&self) -> &'static str {
        if self.is_discrete { "probability" } else { "density" }
    }

    pub(super) fn height(&self) -> f64 {
        self.points.iter().map(|[_, height]| *height).fold(0.0, f64::max)
    }

    /// `thickness` is that of a discrete value's bar.
    pub(super) fn draw(&self, chart: &mut Chart, colour: &str, thickness: f64) {
        if self.is_discrete {
            let bar = |[x, height]: &[f64; 2]| [0.0, *height, f64::NAN].map(|end| [*x, end]);
            return chart.line(self.points.iter().flat_map(bar), colour, thickness);
        }
        chart.area(self.points.iter().copied().chain([[self.ends[1], 0.0], [self.ends[0], 0.0]]), colour, 0.2);
        chart.line(self.points.iter().copied(), colour, 2.0);
    }
}
