//! The nearest point of a cut set, by sequential quadratic programming (Nocedal and Wright, 2006, chapter 18).
//!
//! ```text
//! minimise |u|² / 2  where  cᵢ(u) ≤ 0            each step:  minimise u·d + dᵀB d / 2  where  cᵢ + ∇cᵢ·d ≤ 0
//! ```
//!
//! With B = I and one inequality this is the step of Hasofer, Lind, Rackwitz and Fiessler. B learns the curvature by BFGS.
//! Each cᵢ is divided by the length of its gradient, so its unit does not matter, and a kink between two is an ordinary
//! corner. A step is accepted by the merit |u|² / 2 + ρ Σ max(cᵢ, 0).

use ndarray::{Array1, Array2, ArrayView1, Axis};

use super::super::limit_state::{LimitState, length};
use super::nearest::{Nearest, Plane};
use crate::error::Result;
use crate::program::Inequality;

const MOST_STEPS: usize = 100;
const MOST_HALVINGS: usize = 12;
const LONGEST_STEP: f64 = 4.0;
/// Φ(−β) is 5e-198 here.
pub(super) const FARTHEST: f64 = 30.0;
/// The search ends at a step this short, or that short where gradients are rough. If no step helps, it has still arrived
/// within so many times that.
const TOLERANCE: f64 = 1e-5;
const FRUGAL_TOLERANCE: f64 = 0.02;
const SLACK: f64 = 10.0;
/// The pairs that BFGS keeps, and the least curvature that it believes.
const MEMORY: usize = 20;
const LEAST_CURVATURE: f64 = 0.02;
const MOST_SWEEPS: usize = 1000;

/// The inequalities at a point, as planes.
struct Linearised {
    point: Array1<f64>,
    /// The length of each gradient; 1 where there is none.
    norms: Array1<f64>,
    /// Each cᵢ and its gradient, over that length.
    distances: Array1<f64>,
    normals: Array2<f64>,
}

/// The solution of one quadratic program.
struct Step {
    direction: Array1<f64>,
    multipliers: Array1<f64>,
}

/// B⁻¹, as pairs of a step s and the change y of the Lagrangian's gradient.
#[derive(Default)]
struct InverseHessian(Vec<[Array1<f64>; 2]>);

/// None if the search does not arrive, as on a plateau, at a kink within one g, or for a set that is empty.
pub(super) fn solve(state: &LimitState, set: &[Inequality], start: ArrayView1<f64>) -> Result<Option<Nearest>> {
    let tolerance = if state.is_frugal() { FRUGAL_TOLERANCE } else { TOLERANCE };
    let Some(mut here) = Linearised::new(state, set, start.to_owned(), state.at(start)?)? else { return Ok(None) };
    let mut inverse = InverseHessian::default();
    for _ in 0..MOST_STEPS {
        let step = here.step(&inverse, &here.distances);
        let remaining = length(step.direction.view()).max(here.distances.fold(0.0, |most, own| own.max(most)));
        if remaining < tolerance {
            return Ok(Some(here.arrive(set, &step)));
        }
        let Some((point, values)) = here.line_search(state, set, &inverse, &step)? else {
            return Ok((remaining < SLACK * tolerance).then(|| here.arrive(set, &step)));
        };
        let Some(next) = Linearised::new(state, set, point, values)? else { return Ok(None) };
        let moved = &next.point - &here.point;
        let bending = next.pull(&(&step.multipliers * &next.norms / &here.norms)) - here.pull(&step.multipliers);
        if step.multipliers.sum() < FARTHEST * FARTHEST
            && (&next.norms / &here.norms).iter().all(|own| (0.5..2.0).contains(own))
        {
            inverse.add(&moved, &moved + &bending);
        }
        here = next;
    }
    Ok(None)
}

fn sides(set: &[Inequality], values: &Array1<f64>) -> Array1<f64> {
    set.iter().map(|part| part.sign * values[part.output]).collect()
}

impl Linearised {
    /// None where a value is not finite, or an inequality fails and has no slope.
    fn new(state: &LimitState, set: &[Inequality], point: Array1<f64>, values: Array1<f64>) -> Result<Option<Self>> {
        let sides = sides(set, &values);
        if sides.iter().any(|side| !side.is_finite())
            || length(point.view()) > FARTHEST + LONGEST_STEP * (state.dimension as f64).sqrt()
        {
            return Ok(None);
        }
        let gradients = state.gradients(point.view(), values.view(), set)?;
        let norms = gradients.map_axis(Axis(1), |row| crate::math::sums::norm(row.iter().copied()));
        let is_stuck = |(norm, side): (&f64, &f64)| !norm.is_finite() || (*norm == 0.0 && *side > 0.0);
        if norms.iter().zip(&sides).any(is_stuck) {
            return Ok(None);
        }
        let norms = norms.mapv(|norm| if norm > 0.0 { norm } else { 1.0 });
        let normals = gradients / norms.view().insert_axis(Axis(1));
        Ok(Some(Self { point, distances: sides / &norms, normals, norms }))
    }

    /// Σ λᵢ ∇cᵢ.
    fn pull(&self, multipliers: &Array1<f64>) -> Array1<f64> {
        (&self.normals * &multipliers.view().insert_axis(Axis(1))).sum_axis(Axis(0))
    }

    /// The step d = −B⁻¹(u + Σ λᵢ ∇cᵢ) for these cᵢ. The λᵢ ≥ 0 come from Hildreth's sweeps over the dual problem.
    fn step(&self, inverse: &InverseHessian, distances: &Array1<f64>) -> Step {
        let turned: Vec<Array1<f64>> = self.normals.rows().into_iter().map(|normal| inverse.times(normal)).collect();
        let gram = Array2::from_shape_fn((turned.len(), turned.len()), |(i, j)| self.normals.row(i).dot(&turned[j]));
        let targets: Array1<f64> = turned.iter().zip(distances).map(|(own, c)| c - own.dot(&self.point)).collect();
        let mut multipliers = Array1::<f64>::zeros(turned.len());
        for _ in 0..MOST_SWEEPS {
            let mut change = 0.0;
            for i in (0..turned.len()).filter(|i| gram[(*i, *i)] > 0.0) {
                let new = (multipliers[i] + (targets[i] - gram.row(i).dot(&multipliers)) / gram[(i, i)]).max(0.0);
                change += (new - multipliers[i]).abs();
                multipliers[i] = new;
            }
            if change < 1e-3 * TOLERANCE {
                break;
            }
        }
        Step { direction: -inverse.times((self.pull(&multipliers) + &self.point).view()), multipliers }
    }

    /// The next point and its values; none if no step lowers the merit.
    fn line_search(
        &self,
        state: &LimitState,
        set: &[Inequality],
        inverse: &InverseHessian,
        step: &Step,
    ) -> Result<Option<(Array1<f64>, Array1<f64>)>> {
        let penalty = 2.0 * step.multipliers.fold(length(self.point.view()), |most, own| own.max(most)) + 1.0;
        let merit = |point: &Array1<f64>, distances: &Array1<f64>| {
            let excess: f64 = distances.iter().map(|c| if c.is_nan() { f64::INFINITY } else { c.max(0.0) }).sum();
            0.5 * point.dot(point) + penalty * excess
        };
        let to_beat = merit(&self.point, &self.distances);
        let attempt = |direction: &Array1<f64>| -> Result<_> {
            let point = &self.point + direction;
            let values = state.at(point.view())?;
            let distances = sides(set, &values) / &self.norms;
            let is_better = merit(&point, &distances) < to_beat;
            Ok((is_better.then_some((point, values)), distances))
        };

        let longest = LONGEST_STEP.max(0.5 * length(self.point.view()));
        let share = (longest / length(step.direction.view())).min(1.0);
        let mut direction = &step.direction * share;
        for halving in 0..MOST_HALVINGS {
            let (found, distances) = attempt(&direction)?;
            if found.is_some() {
                return Ok(found);
            }
            // A good step along a curved edge leaves it. The second-order correction goes back.
            if halving == 0 && share == 1.0 && distances.iter().all(|c| c.is_finite()) {
                let corrected = self.step(inverse, &(distances - self.normals.dot(&direction))).direction;
                if length(corrected.view()) <= longest
                    && let (found @ Some(_), _) = attempt(&corrected)?
                {
                    return Ok(found);
                }
            }
            direction *= 0.5;
        }
        Ok(None)
    }

    fn arrive(&self, set: &[Inequality], step: &Step) -> Nearest {
        let scores = &self.point + &step.direction;
        let plane = |row: usize| {
            let normal = -&self.normals.row(row);
            Plane { distance: normal.dot(&self.point) + self.distances[row], normal, part: Some(set[row]) }
        };
        let planes = (0..set.len()).filter(|row| self.normals.row(*row).iter().any(|slope| *slope != 0.0)).map(plane);
        let (active, others) = planes.partition(|plane| plane.normal.dot(&scores) - plane.distance < SLACK * TOLERANCE);
        Nearest { scores, active, others }
    }
}

impl InverseHessian {
    /// By the two loops of limited-memory BFGS, from the identity.
    fn times(&self, vector: ArrayView1<f64>) -> Array1<f64> {
        let mut product = vector.to_owned();
        let mut shares = Vec::new();
        for [s, y] in self.0.iter().rev() {
            let share = s.dot(&product) / s.dot(y);
            product.scaled_add(-share, y);
            shares.push(share);
        }
        for ([s, y], share) in self.0.iter().zip(shares.into_iter().rev()) {
            let back = y.dot(&product) / s.dot(y);
            product.scaled_add(share - back, s);
        }
        product
    }

    /// A change that shows too little curvature is drawn towards s, which keeps B positive definite.
    fn add(&mut self, s: &Array1<f64>, y: Array1<f64>) {
        let curvature = s.dot(&y) / s.dot(s);
        let kept = if curvature < LEAST_CURVATURE { (1.0 - LEAST_CURVATURE) / (1.0 - curvature) } else { 1.0 };
        if curvature.is_finite() {
            self.0.push([s.clone(), y * kept + s * (1.0 - kept)]);
            self.0.drain(..self.0.len().saturating_sub(MEMORY));
        }
    }
}
