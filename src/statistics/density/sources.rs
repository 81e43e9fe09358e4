//! The weighted points whose kernels make a density.

use rayon::prelude::*;

use crate::statistics::Summary;

/// Bins within this many bandwidths merge into their centroid. That changes a kernel's variance by under 1e-4.
const MERGED_SPAN: f64 = 1.0 / 32.0;

/// A wide bin becomes points that are this many bandwidths apart, up to [`MOST_PARTS`] of them.
const PART_SPAN: f64 = 1.0 / 8.0;
const MOST_PARTS: f64 = 256.0;

/// Bins serve a caller's own sample if they move its values by at most this many bandwidths, as a root mean square.
const FINE_SHIFT: f64 = 0.01;

#[derive(Debug, Default)]
pub(super) struct Sources {
    /// The positions are measured from here.
    pub origin: f64,
    /// In rising order.
    pub positions: Vec<f64>,
    pub weights: Vec<f64>,
    /// The share of the weight that lies in bins wider than the bandwidth.
    pub unresolved: f64,
    /// The mean square of how far binning moved a value, in bandwidths.
    square_shift: f64,
}

impl Sources {
    pub(super) fn from_values(values: &[f64]) -> Self {
        let mut positions = values.to_vec();
        positions.par_sort_unstable_by(f64::total_cmp);
        Self { weights: vec![1.0; positions.len()], positions, ..Self::default() }
    }

    pub(super) fn from_bins(summary: &Summary, bandwidth: f64) -> Self {
        let frame = summary.tally.frame;
        let (mut sources, mut cell_start) = (Self { origin: frame.centre, ..Self::default() }, f64::NEG_INFINITY);
        for bin in summary.binned.bins() {
            let (lower, width, count) =
                (bin.lower * frame.scale, (bin.upper - bin.lower) * frame.scale, bin.count as f64);
            let share = count / summary.samples() as f64;
            sources.square_shift += share * (width / bandwidth).powi(2) / 12.0;
            sources.unresolved += if width > bandwidth { share } else { 0.0 };
            if lower + width - cell_start <= MERGED_SPAN * bandwidth {
                sources.merge_into_last(lower + 0.5 * width, count);
                continue;
            }
            cell_start = lower;
            let parts = (width / (PART_SPAN * bandwidth)).ceil().clamp(1.0, MOST_PARTS);
            sources.positions.extend((0..parts as u32).map(|part| lower + width * (f64::from(part) + 0.5) / parts));
            sources.weights.resize(sources.positions.len(), count / parts);
        }
        sources
    }

    fn merge_into_last(&mut self, position: f64, weight: f64) {
        if let (Some(centroid), Some(total)) = (self.positions.last_mut(), self.weights.last_mut()) {
            *total += weight;
            *centroid += (position - *centroid) * weight / *total;
        }
    }

    pub(super) fn are_fine(&self) -> bool {
        self.square_shift <= FINE_SHIFT * FINE_SHIFT
    }

    /// The first and last position of the heaviest stretch that is at most `span` long, and its share of the weight.
    pub(super) fn densest(&self, span: f64) -> (f64, f64, f64) {
        let (mut best, mut start, mut weight) = ((0.0, 0.0, 0.0), 0, 0.0);
        for (position, added) in self.positions.iter().zip(&self.weights) {
            weight += added;
            while position - self.positions[start] > span {
                weight -= self.weights[start];
                start += 1;
            }
            if weight > best.2 {
                best = (self.positions[start], *position, weight);
            }
        }
        (best.0, best.1, best.2 / self.weights.iter().sum::<f64>())
    }
}
