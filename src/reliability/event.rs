//! An event: a condition on inputs and results.

use indexmap::IndexSet;
use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate};

use crate::engine::{Engine, Loaded};
use crate::error::{Error, Result};
use crate::formula::{self, Formula, Names};
use crate::model::System;
use crate::model::space::{Space, columns, load_on_host};
use crate::probability::Inputs;
use crate::program::{Builder, Expression, Logic};

const TIED_SHARE: f64 = 0.4;

#[derive(Debug, Clone)]
pub(super) struct Event {
    pub text: String,
    /// The results that it uses, by their places among all results.
    pub results: Vec<usize>,
    formula: Formula,
    /// The inputs that it could name.
    inputs: usize,
}

impl System<'_> {
    pub(super) fn event(&self, condition: &str) -> Result<Event> {
        Event::parse(condition, self.inputs(), &self.results())
    }
}

impl Event {
    pub(super) fn parse(text: &str, inputs: &Inputs, results: &[String]) -> Result<Self> {
        let mut names = Names::of_inputs(inputs);
        results.iter().try_for_each(|name| names.add(name))?;
        let formula = formula::parse(text, &names)?;

        let builder = Builder::default();
        let value = formula.write(&builder, |place| builder.given(place));
        if !builder.finish([value]).is_condition() {
            return Err(Error::syntax("it is a number, and an event must be a condition, such as `g < 0`"));
        }
        let used: IndexSet<usize> = formula.names().filter_map(|place| place.checked_sub(inputs.dimension())).collect();
        Ok(Self { text: text.to_owned(), results: used.into_iter().collect(), formula, inputs: inputs.dimension() })
    }

    /// The event that a single result is positive.
    pub(super) fn positive(inputs: &Inputs) -> Result<Self> {
        let longest = inputs.names().map(str::len).max().unwrap_or(0);
        let name = "y".repeat(longest + 1);
        Self::parse(&format!("{name} > 0"), inputs, &[name])
    }

    /// 1 where it holds, 0 where it does not, and NaN where it is undefined. `results` are those that it uses.
    pub(super) fn write<'a>(
        &self,
        builder: &'a Builder,
        values: &[Expression<'a>],
        results: &[Expression<'a>],
    ) -> Expression<'a> {
        let result =
            |place: usize| self.results.iter().position(|own| self.inputs + own == place).map(|own| results[own]);
        self.formula.write(builder, |place| result(place).unwrap_or_else(|| values[place]))
    }
}

/// An event for points whose results come from elsewhere.
pub(super) struct Condition {
    loaded: Loaded,
    pub logic: Logic,
    /// The indicator and each g.
    pub columns: usize,
}

impl Condition {
    pub(super) fn new(engine: &Engine, space: &Space, event: &Event) -> Result<Self> {
        let builder = Builder::default();
        let given = columns(&builder, space.inputs.dimension() + event.results.len());
        let (point, results) = given.split_at(space.inputs.dimension());
        let indicator = event.write(&builder, &space.write_values(point), results);
        let (program, logic) = builder.finish([indicator]).split_condition();
        Ok(Self { loaded: load_on_host(engine, &program)?, logic, columns: program.outputs().len() })
    }

    /// For each point with the event's results there: the indicator, and then each g.
    pub(super) fn at(&self, points: ArrayView2<f64>, results: ArrayView2<f64>) -> Result<Array2<f64>> {
        let given = concatenate(Axis(1), &[points.view(), results.view()]);
        self.loaded.values(given.map_err(|error| Error::conflict(error.to_string()))?.view())
    }

    /// Whether the runs sit on the event's edge, as for `damage > 0` or `status == 1`. No smooth surrogate of the results would
    /// then find that edge. A run ties if the least change of a result carries it across. A few may do so by rounding, so
    /// it takes all runs of one side, or a good share of all.
    pub(super) fn has_ties(&self, x: ArrayView2<f64>, y: ArrayView2<f64>) -> Result<bool> {
        let sides = |y: ArrayView2<f64>| Ok(self.at(x, y)?.column(0).mapv(|indicator| indicator == 1.0));
        let own: Array1<bool> = sides(y)?;
        let mut tied = Array1::from_elem(x.nrows(), false);
        for result in 0..y.ncols() {
            let size = y.column(result).fold(1e-100, |largest, own| own.abs().max(largest));
            for nudge in [-size, size] {
                let mut moved = y.to_owned();
                moved.column_mut(result).mapv_inplace(|own| own + 4.0 * f64::EPSILON * nudge);
                tied |= &(sides(moved.view())? ^ &own);
            }
        }
        let ties = |side: bool| own.iter().zip(&tied).filter(move |(own, _)| **own == side).map(|(_, tied)| *tied);
        let is_all_tied = |side: bool| ties(side).next().is_some() && ties(side).all(|tied| tied);
        Ok(is_all_tied(true)
            || is_all_tied(false)
            || tied.iter().filter(|own| **own).count() as f64 > TIED_SHARE * x.nrows() as f64)
    }
}
