//! The search for all design points of an event.
//!
//! 1. Each cut set of the condition is searched from near the origin.
//! 2. Normal samples of growing spread find points in the event. Each that no design point explains starts a search.
//! 3. So does each point that a sampler meets later.
//!
//! A search that ends on a saddle, or inside another part of the event, goes on from a nearer point beside it. If the event
//! holds at the origin, the points are those of its complement.

mod evolution;
mod nearest;
mod sqp;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::estimate::Located;
use super::limit_state::{LimitState, holds, length};
use crate::error::Result;
use crate::math::normal;
use crate::model::noise::Noise;
pub(super) use nearest::{Nearest, Plane};

const MOST_POINTS: usize = 256;
/// A start lies this far from the origin, where a symmetric g has no slope or leads to a saddle.
const OFFSET: f64 = 0.1;
/// The standard deviations of the wide samples, and the size of each.
const SPREADS: [f64; 5] = [1.0, 1.6, 2.4, 3.4, 5.0];
const WIDE_POINTS: usize = 1024;
/// Of one sample, at most this many points start a search, and none after so many in a row have found nothing new.
const MOST_STARTS: usize = 32;
const PATIENCE: usize = 6;
/// This many points at that distance try whether a design point has a nearer neighbour.
const NEIGHBOURS: usize = 48;
const NEIGHBOURHOOD: f64 = 0.03;
const MOST_RESTARTS: usize = 3;
/// Two design points are one within this distance, or within that if either was found without gradients.
const SAME: f64 = 0.15;
const SAME_IF_ROUGH: f64 = 0.6;
/// A point between two is taken this much nearer to one, so that it is no third design point of a symmetric event.
const OFF_CENTRE: f64 = 0.77;
/// A design point is listed if Φ(−β) is at least this share of the probability.
const MATTERS: f64 = 1e-3;

pub(super) struct Search<'a> {
    /// The side that does not hold the origin.
    pub state: LimitState<'a>,
    pub holds_at_origin: bool,
    /// In the order of their finding.
    pub found: Vec<Nearest>,
    /// The edge where earlier searches have started.
    tried: Vec<Nearest>,
    /// Whether any point on that side has been met.
    pub has_crossed: bool,
    origin: Array1<f64>,
}

impl<'a> Search<'a> {
    pub(super) fn run(state: &LimitState<'a>, noise: &mut Noise) -> Result<Self> {
        let origin = Array1::zeros(state.dimension);
        let holds_at_origin = holds(state.at(origin.view())?.view());
        let state = if holds_at_origin { state.complement() } else { state.clone() };
        let mut search =
            Self { state, holds_at_origin, found: Vec::new(), tried: Vec::new(), has_crossed: false, origin };
        if holds_at_origin && search.state.is_of_undefined() {
            return Ok(search);
        }

        for set in search.state.cut_sets(MOST_POINTS) {
            let offset = noise.normals(1)?.remove_axis(Axis(0));
            let start = &offset * (OFFSET / length(offset.view()));
            if let Some(nearest) = sqp::solve(&search.state, &set, start.view())? {
                search.accept(nearest, noise)?;
            }
        }
        for spread in SPREADS {
            let size = search.state.afford(WIDE_POINTS, 0.01);
            let sample = noise.normals(size.max(1))? * spread;
            let hits = if size > 0 { search.state.hits(sample.view())? } else { Vec::new() };
            search.start_at(sample.select(Axis(0), &hits).view(), noise)?;
        }
        Ok(search)
    }

    /// Searches from points in the event.
    pub(super) fn follow(&mut self, points: ArrayView2<f64>, noise: &mut Noise) -> Result<()> {
        if self.holds_at_origin { Ok(()) } else { self.start_at(points, noise) }
    }

    /// The likeliest point of each region of the event, in the order of their finding.
    pub(super) fn centres(&self) -> impl Iterator<Item = ArrayView1<'_, f64>> {
        let found = self.found.iter().filter(|_| !self.holds_at_origin).map(|own| own.scores.view());
        self.holds_at_origin.then(|| self.origin.view()).into_iter().chain(found)
    }

    /// Whether any point in the event is known.
    pub(super) fn has_met_event(&self) -> bool {
        self.holds_at_origin || self.has_crossed
    }

    /// The design points that matter to an event of this probability, the nearest first.
    pub(super) fn located(&self, probability: f64) -> Vec<Located> {
        let tail = |own: &Nearest| normal::tails(own.distance()).above;
        let beyond = if self.holds_at_origin { 1.0 - probability } else { probability };
        let likeliest = self.found.iter().map(tail).fold(0.0, f64::max);
        let least = MATTERS * if beyond > 0.0 { beyond.min(likeliest) } else { likeliest };
        let mut listed: Vec<&Nearest> = self.found.iter().filter(|own| tail(own) >= least).collect();
        listed.sort_by(|a, b| a.distance().total_cmp(&b.distance()));
        let locate = |own: &Nearest| Located {
            scores: own.scores.clone(),
            direction: match &own.active[..] {
                [plane] => plane.normal.clone(),
                _ => &own.scores / own.distance().max(f64::MIN_POSITIVE),
            },
            beta: if self.holds_at_origin { -own.distance() } else { own.distance() },
        };
        listed.into_iter().map(locate).collect()
    }

    fn is_explained(&self, scores: ArrayView1<f64>) -> bool {
        self.found.iter().chain(&self.tried).any(|own| own.explains(scores))
    }

    /// Searches from those of these points, all beyond the edge, that nothing explains yet.
    fn start_at(&mut self, points: ArrayView2<f64>, noise: &mut Noise) -> Result<()> {
        self.has_crossed |= points.nrows() > 0;
        let most = self.state.afford(8 * MOST_STARTS, 0.01);
        let rows: Vec<usize> =
            (0..points.nrows()).filter(|row| !self.is_explained(points.row(*row))).take(most).collect();
        let starts = evolution::onto_edge(&self.state, points.select(Axis(0), &rows).view(), 7)?;
        let mut starts: Vec<ArrayView1<f64>> = starts.rows().into_iter().collect();
        starts.sort_by(|a, b| length(*a).total_cmp(&length(*b)));

        let mut searches = 0;
        let mut in_vain = 0;
        for start in starts {
            if searches == MOST_STARTS || in_vain == PATIENCE || self.found.len() == MOST_POINTS {
                break;
            } else if self.is_explained(start) {
                continue;
            }
            let known = self.found.len();
            if let Some(nearest) = self.descend(start, noise)? {
                self.accept(nearest, noise)?;
            }
            self.tried.push(Nearest::rough(start.to_owned()));
            searches += 1;
            in_vain = if self.found.len() > known { 0 } else { in_vain + 1 };
        }
        Ok(())
    }

    /// From a point beyond the edge to a nearest one: with gradients, or else without.
    fn descend(&self, start: ArrayView1<f64>, noise: &mut Noise) -> Result<Option<Nearest>> {
        let with_gradients = |start: ArrayView1<f64>| -> Result<Option<Nearest>> {
            let set = self.state.nearest_cut_set(self.state.at(start)?.view());
            let found = sqp::solve(&self.state, &set, start)?;
            Ok(found.filter(|own| !own.active.is_empty() && own.distance() <= length(start) + NEIGHBOURHOOD))
        };
        if let Some(nearest) = with_gradients(start)? {
            return Ok(Some(nearest));
        }
        let Some(end) = evolution::descend(&self.state, start, noise)? else { return Ok(None) };
        Ok(Some(with_gradients(end.view())?.unwrap_or_else(|| Nearest::rough(end))))
    }

    /// Keeps a new point, or what a search finds from a nearer neighbour of it.
    fn accept(&mut self, mut nearest: Nearest, noise: &mut Noise) -> Result<()> {
        for _ in 0..MOST_RESTARTS {
            if nearest.active.is_empty() || nearest.distance() > sqp::FARTHEST || self.merge(&nearest) {
                return Ok(());
            }
            let Some(neighbour) = self.nearer_neighbour(&nearest, noise)? else {
                self.has_crossed = true;
                if !self.is_on_known_ridge(&nearest)? {
                    self.found.push(nearest);
                }
                return Ok(());
            };
            let start = evolution::onto_edge(&self.state, neighbour.view(), 10)?.remove_axis(Axis(0));
            let Some(next) = self.descend(start.view(), noise)? else { break };
            nearest = next;
        }
        Ok(())
    }

    /// Whether a point is known already. The better of the two is then kept.
    fn merge(&mut self, nearest: &Nearest) -> bool {
        let is_same = |known: &&mut Nearest| {
            let is_rough = known.is_rough() || nearest.is_rough();
            length((&known.scores - &nearest.scores).view()) < if is_rough { SAME_IF_ROUGH } else { SAME }
        };
        let Some(known) = self.found.iter_mut().find(is_same) else { return false };
        if known.is_rough() && nearest.distance() < known.distance() {
            known.clone_from(nearest);
        }
        true
    }

    /// Whether the edge stays as near all the way to a known point, as on a sphere. One point then stands for them all.
    fn is_on_known_ridge(&self, nearest: &Nearest) -> Result<bool> {
        let is_as_near = |known: &&Nearest| (known.distance() - nearest.distance()).abs() < NEIGHBOURHOOD.powi(2);
        let Some(known) = self.found.iter().find(is_as_near) else { return Ok(false) };
        let between = &known.scores + &(&nearest.scores * OFF_CENTRE);
        let radius = nearest.distance() + NEIGHBOURHOOD.powi(2);
        let is_apart = length(between.view()) > (1.0 - OFF_CENTRE) * radius;
        Ok(is_apart && holds(self.state.at((&between * (radius / length(between.view()))).view())?.view()))
    }

    /// A point beside this one that is in the event and nearer, as an array of one row.
    fn nearer_neighbour(&self, nearest: &Nearest, noise: &mut Noise) -> Result<Option<Array2<f64>>> {
        let size = self.state.afford(NEIGHBOURS, 0.01);
        if nearest.is_rough() || size == 0 {
            return Ok(None);
        }
        let gain = if self.state.is_frugal() { NEIGHBOURHOOD } else { NEIGHBOURHOOD.powi(3) };
        let spread = NEIGHBOURHOOD / (self.state.dimension as f64).sqrt();
        let mut neighbours = noise.normals(size)? * spread + &nearest.scores;
        for mut row in neighbours.rows_mut() {
            row *= (nearest.distance() - gain).max(0.0) / length(row.view());
        }
        Ok(self.state.hits(neighbours.view())?.first().map(|row| neighbours.select(Axis(0), &[*row])))
    }
}
