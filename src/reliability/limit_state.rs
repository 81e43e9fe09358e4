//! An event as a function of independent standard normal variables u.
//!
//! At each point it gives the event's indicator, and then the g of each inequality g < 0 that the event is made of. The
//! indicator alone says whether the event holds. The g say how far it is from holding.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};

use super::event::{Condition, Event};
use crate::engine::{Engine, Function, Loaded};
use crate::error::Result;
use crate::math::sums;
use crate::model::space::{Space, columns, load_on_host};
use crate::program::{Builder, Inequality, Logic, Program};

/// The step of a central difference, and that of a forward one where runs are counted. A program prints only some digits,
/// so the second is long.
const CENTRAL_STEP: f64 = 1e-4;
const FORWARD_STEP: f64 = 1e-2;
const MOST_REMEMBERED: usize = 2000;

/// The results that an event uses, at points of the inputs. A run that has failed gives NaN.
pub(super) type Results<'a> = dyn Fn(ArrayView2<f64>) -> Result<Array2<f64>> + Sync + 'a;

enum Form<'a> {
    Written {
        program: Program,
        loaded: Loaded,
        /// For each column, once it is needed.
        gradients: Vec<OnceLock<Option<Program>>>,
    },
    Called {
        space: &'a Space,
        results: &'a Results<'a>,
        condition: Condition,
    },
}

/// What all views of one limit state have met so far.
#[derive(Default)]
struct Ledger {
    runs: AtomicU64,
    has_met_undefined: AtomicBool,
    /// Where runs are counted, the first points at which the condition was defined, and those at which it was not.
    visited: Mutex<[Vec<f64>; 2]>,
}

/// Where a view of a limit state holds.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Event,
    Complement,
    Undefined,
}

#[derive(Clone)]
pub(super) struct LimitState<'a> {
    pub engine: Engine,
    pub dimension: usize,
    /// The most runs, if they are counted. Any point beyond them is undefined.
    pub budget: Option<u64>,
    form: Arc<Form<'a>>,
    logic: Logic,
    side: Side,
    /// For each column, its size, which makes the g of unlike units comparable.
    scales: Vec<f64>,
    ledger: Arc<Ledger>,
}

impl<'a> LimitState<'a> {
    /// For results that are the outputs of a function, each moved by its shift.
    pub(super) fn of_function(
        engine: &Engine,
        space: &Space,
        event: &Event,
        function: Option<&Function>,
        shifts: &[f64],
    ) -> Result<Self> {
        let builder = Builder::default();
        let point = space.write(&builder);
        let mut results = function.map(|function| point.outputs(&builder, function)).unwrap_or_default();
        results.iter_mut().zip(shifts).for_each(|(result, shift)| *result = *result + *shift);
        let indicator = event.write(&builder, &space.write_values(&point.columns), &results);
        Self::of_program(engine, space.dimension, &builder.finish([indicator]))
    }

    /// For a program that gives the indicator from u.
    pub(super) fn of_program(engine: &Engine, dimension: usize, indicator: &Program) -> Result<Self> {
        let (program, logic) = indicator.split_condition();
        let columns = program.outputs().len();
        let loaded = load_on_host(engine, &program)?;
        let form = Form::Written { program, loaded, gradients: vec![OnceLock::new(); columns] };
        Ok(Self::new(engine, dimension, form, logic, columns))
    }

    /// For results that only a call gives.
    pub(super) fn of_calls(engine: &Engine, space: &'a Space, event: &Event, results: &'a Results<'a>) -> Result<Self> {
        let condition = Condition::new(engine, space, event)?;
        let logic = condition.logic.clone();
        let columns = condition.columns;
        Ok(Self::new(engine, space.dimension, Form::Called { space, results, condition }, logic, columns))
    }

    fn new(engine: &Engine, dimension: usize, form: Form<'a>, logic: Logic, columns: usize) -> Self {
        Self {
            engine: engine.clone(),
            dimension,
            budget: None,
            form: Arc::new(form),
            logic,
            side: Side::Event,
            scales: vec![1.0; columns],
            ledger: Arc::default(),
        }
    }

    /// The event that this one does not hold, as it does not where it is undefined.
    pub(super) fn complement(&self) -> Self {
        let side = match self.side {
            Side::Event => Side::Complement,
            Side::Complement => Side::Event,
            Side::Undefined => return self.clone(),
        };
        Self { logic: self.logic.negated(), side, ..self.clone() }
    }

    /// The event that this one is undefined, which has no g.
    pub(super) fn undefined(&self) -> Self {
        Self { logic: Logic::any([]), side: Side::Undefined, ..self.clone() }
    }

    pub(super) fn is_of_undefined(&self) -> bool {
        self.side == Side::Undefined
    }

    /// The same with each g in units of its spread over these values.
    pub(super) fn scaled_to(&self, values: ArrayView2<f64>) -> Self {
        let scale = |column: ArrayView1<f64>| {
            let mut sorted: Vec<f64> = column.iter().copied().filter(|g| g.is_finite()).collect();
            sorted.sort_unstable_by(f64::total_cmp);
            let at = |share: f64| sorted.get((share * sorted.len() as f64) as usize).copied().unwrap_or(0.0);
            let sizes = [at(0.84) - at(0.16), sums::std(sorted.iter().copied()), at(0.5).abs()];
            sizes.into_iter().find(|size| size.is_normal()).unwrap_or(1.0)
        };
        Self { scales: values.columns().into_iter().map(scale).collect(), ..self.clone() }
    }

    pub(super) fn runs(&self) -> u64 {
        self.ledger.runs.load(Ordering::Relaxed)
    }

    pub(super) fn remaining(&self) -> u64 {
        self.budget.map_or(u64::MAX, |budget| budget.saturating_sub(self.runs()))
    }

    /// This many points, or that share of the runs that are left.
    pub(super) fn afford(&self, points: usize, share: f64) -> usize {
        points.min((share * self.remaining() as f64) as usize)
    }

    /// Notes runs, and whether the condition was undefined at any of them.
    pub(super) fn count(&self, runs: u64, is_any_undefined: bool) {
        self.ledger.runs.fetch_add(runs, Ordering::Relaxed);
        self.ledger.has_met_undefined.fetch_or(is_any_undefined, Ordering::Relaxed);
    }

    pub(super) fn has_met_undefined(&self) -> bool {
        self.ledger.has_met_undefined.load(Ordering::Relaxed)
    }

    fn remember(&self, scores: ArrayView2<f64>, indicators: ArrayView1<f64>) {
        for (point, indicator) in scores.rows().into_iter().zip(indicators).filter(|_| self.budget.is_some()) {
            let own = &mut self.ledger.visited.lock().unwrap_or_else(PoisonError::into_inner)
                [usize::from(indicator.is_nan())];
            if own.len() < MOST_REMEMBERED * self.dimension {
                own.extend(point);
            }
        }
    }

    /// Where runs are counted: points at which the condition was defined, and points at which it was not.
    pub(super) fn visited(&self) -> [Array2<f64>; 2] {
        let visited = self.ledger.visited.lock().unwrap_or_else(PoisonError::into_inner).clone();
        visited.map(|own| Array2::from_shape_vec((own.len() / self.dimension, self.dimension), own).unwrap_or_default())
    }

    /// The indicator as a program of u, if the model is written down.
    pub(super) fn indicator(&self) -> Option<Program> {
        let Form::Written { program, .. } = self.form.as_ref() else { return None };
        let builder = Builder::default();
        let own = builder.call(program, &columns(&builder, self.dimension))[0];
        let indicator = match self.side {
            Side::Event => own,
            Side::Complement => 1.0 - own.clamp(0.0, 1.0),
            Side::Undefined => own.clamp(-1.0, 1.0).less(0.0),
        };
        Some(builder.finish([indicator]).optimised())
    }

    /// For each row of u: the indicator, and then each g.
    pub(super) fn evaluate(&self, scores: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.engine.cancellation().check()?;
        let mut values = Array2::from_elem((scores.nrows(), self.scales.len()), f64::NAN);
        let count = self.afford(scores.nrows(), 1.0);
        if count == 0 {
            return Ok(values);
        }
        let scores = scores.slice(s![..count, ..]);
        let mut found = match self.form.as_ref() {
            Form::Written { loaded, .. } => loaded.values(scores)?,
            Form::Called { space, results, condition } => {
                let points = space.points(scores)?;
                condition.at(points.view(), results(points.view())?.view())?
            }
        };
        self.count(count as u64, found.column(0).iter().any(|indicator| indicator.is_nan()));
        self.remember(scores, found.column(0));
        found.column_mut(0).mapv_inplace(|indicator| match self.side {
            Side::Event => indicator,
            Side::Complement => f64::from(indicator != 1.0),
            Side::Undefined => f64::from(indicator.is_nan()),
        });
        values.slice_mut(s![..count, ..]).assign(&found);
        Ok(values)
    }

    /// The same at one point.
    pub(super) fn at(&self, scores: ArrayView1<f64>) -> Result<Array1<f64>> {
        Ok(self.evaluate(scores.insert_axis(Axis(0)))?.remove_axis(Axis(0)))
    }

    /// The rows of u at which the event holds.
    pub(super) fn hits(&self, scores: ArrayView2<f64>) -> Result<Vec<usize>> {
        let values = self.evaluate(scores)?;
        Ok((0..values.nrows()).filter(|row| holds(values.row(*row))).collect())
    }

    /// From a point's values, a number that is negative just where the event holds, and falls towards it.
    pub(super) fn margin(&self, values: ArrayView1<f64>) -> f64 {
        let margin = self.logic.margin(&|column| values[column] / self.scales[column]);
        match values[0] {
            1.0 => margin.min(-f64::MIN_POSITIVE),
            0.0 => margin.max(0.0),
            _ => f64::INFINITY,
        }
    }

    pub(super) fn cut_sets(&self, most: usize) -> Vec<Vec<Inequality>> {
        self.logic.cut_sets(most)
    }

    /// The cut set that is nearest to holding at a point with these values.
    pub(super) fn nearest_cut_set(&self, values: ArrayView1<f64>) -> Vec<Inequality> {
        self.logic.nearest_cut_set(&|column| values[column] / self.scales[column])
    }

    /// Whether gradients are rough, since they come from few runs.
    pub(super) fn is_frugal(&self) -> bool {
        self.budget.is_some() && matches!(self.form.as_ref(), Form::Called { .. })
    }

    /// The gradient of each inequality's left side at a point with these values, one row each.
    pub(super) fn gradients(
        &self,
        scores: ArrayView1<f64>,
        values: ArrayView1<f64>,
        set: &[Inequality],
    ) -> Result<Array2<f64>> {
        let outputs: Vec<usize> = set.iter().map(|part| part.output).collect();
        let mut gradients = match self.exact_gradients(scores, &outputs) {
            Some(exact) => exact,
            None => self.differences(scores, values)?.select(Axis(1), &outputs).reversed_axes(),
        };
        gradients.rows_mut().into_iter().zip(set).for_each(|(mut row, part)| row *= part.sign);
        Ok(gradients)
    }

    fn exact_gradients(&self, scores: ArrayView1<f64>, outputs: &[usize]) -> Option<Array2<f64>> {
        let Form::Written { program, gradients, .. } = self.form.as_ref() else { return None };
        let point = scores.to_vec();
        let mut found = Array2::zeros((outputs.len(), self.dimension));
        for (mut row, output) in found.rows_mut().into_iter().zip(outputs) {
            let alone = || program.clone().with_outputs(vec![program.outputs()[*output]]);
            let gradient = gradients[*output].get_or_init(|| alone().gradient(self.dimension)).as_ref()?;
            row.iter_mut().zip(gradient.outputs_at(&point)).for_each(|(place, slope)| *place = slope);
        }
        found.iter().all(|slope| slope.is_finite()).then_some(found)
    }

    /// Each column's difference quotients, with a row for each variable.
    fn differences(&self, scores: ArrayView1<f64>, values: ArrayView1<f64>) -> Result<Array2<f64>> {
        let moved = |step: f64| self.evaluate((Array2::eye(self.dimension) * step + scores).view());
        if self.is_frugal() {
            return Ok((moved(FORWARD_STEP)? - values) / FORWARD_STEP);
        }
        Ok((moved(CENTRAL_STEP)? - moved(-CENTRAL_STEP)?) / (2.0 * CENTRAL_STEP))
    }
}

/// Whether the event holds at a point with these values.
pub(super) fn holds(values: ArrayView1<f64>) -> bool {
    values[0] == 1.0
}

/// |u|.
pub(super) fn length(scores: ArrayView1<f64>) -> f64 {
    scores.dot(&scores).sqrt()
}

/// Each point's distance to the nearest of some others.
pub(super) fn nearest_distances(points: ArrayView2<f64>, others: ArrayView2<f64>) -> Array1<f64> {
    let square =
        |a: ArrayView1<f64>, b: ArrayView1<f64>| -> f64 { a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum() };
    let nearest =
        |point: ArrayView1<f64>| others.rows().into_iter().map(|own| square(point, own)).fold(f64::INFINITY, f64::min);
    points.map_axis(Axis(1), nearest).sqrt()
}
