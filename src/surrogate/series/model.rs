//! A fitted series.

use std::sync::Arc;

use indexmap::IndexSet;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, aview1};
use serde::{Deserialize, Serialize};

use super::super::fit::{Fit, POOR_FIT};
use super::super::pce::Pce;
use super::point::{Beyond, Point};
use crate::basis::{Basis, MultiIndex, Polynomials};
use crate::engine::Engine;
use crate::error::{Error, Result, shape};
use crate::probability::Inputs;
use crate::program::{Expression, Operation};
use crate::text::{list, rounded};

/// A surrogate of a curve or a field, from [`PceOptions::fit_series`](crate::surrogate::PceOptions::fit_series).
///
/// ```
/// use askey::{Design, Engine, Inputs, Marginal, Pce, ndarray::{Array2, array}};
///
/// let inputs = Inputs::independent([("rate", Marginal::uniform(0.5, 2.0)?)])?;
/// let x = inputs.design(Design::Lhs, 30, 0)?;
/// let y = Array2::from_shape_fn((30, 500), |(run, step)| (-x[(run, 0)] * step as f64 / 250.0).exp());
/// let decay = Pce::options().fit_series(&inputs, x.view(), (0..500).map(|step| format!("T_{step}")), y.view())?;
/// let curve = decay.evaluate(&Engine::cpu(), array![[1.0]].view())?;
/// assert!(decay.modes() < 6 && (curve[(0, 250)] - (-1f64).exp()).abs() < 1e-4);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    outputs: Arc<IndexSet<String>>,
    /// At least one.
    pub(in crate::surrogate) expansions: Vec<Pce>,
    /// φ, with a row for each point.
    shapes: Arc<Array2<f64>>,
    points: Arc<Vec<Point>>,
    /// All terms of all modes, with the constant first.
    basis: Basis,
    /// Each mode's coefficients there, one row each.
    coefficients: Array2<f64>,
}

/// What a file holds of a series beside its modes' expansions.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::surrogate) struct StoredPoints {
    outputs: Vec<String>,
    /// One for each mode.
    shapes: Vec<Vec<f64>>,
    points: Vec<Point>,
}

impl Series {
    pub(super) fn new(
        outputs: Vec<String>,
        expansions: Vec<Pce>,
        shapes: Array2<f64>,
        points: Vec<Point>,
    ) -> Result<Self> {
        let mut names = IndexSet::new();
        if let Some(name) = outputs.into_iter().find_map(|name| names.replace(name)) {
            return Err(Error::Duplicate { kind: "output", name });
        }
        let basis = common_basis(&expansions)?;
        let places: IndexSet<&MultiIndex> = basis.terms().iter().collect();
        let mut coefficients = Array2::zeros((expansions.len(), places.len()));
        for (mut row, expansion) in coefficients.rows_mut().into_iter().zip(&expansions) {
            let own = expansion.basis().terms().iter().zip(expansion.coefficients());
            own.filter_map(|(term, c)| Some((places.get_index_of(term)?, *c))).for_each(|(place, c)| row[place] = c);
        }
        Ok(Self {
            outputs: names.into(),
            expansions,
            shapes: shapes.into(),
            points: points.into(),
            basis,
            coefficients,
        })
    }

    /// The inputs.
    pub fn inputs(&self) -> &Inputs {
        self.basis.inputs()
    }

    /// The points' names, in order.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.outputs.iter().map(String::as_str)
    }

    /// The place of the point with this name.
    pub fn position(&self, output: &str) -> Result<usize> {
        self.place_of(output).ok_or_else(|| Error::unknown("output", output, self.outputs()))
    }

    pub(in crate::surrogate) fn place_of(&self, output: &str) -> Option<usize> {
        self.outputs.get_index_of(output)
    }

    /// The number of modes.
    pub fn modes(&self) -> usize {
        self.expansions.len()
    }

    /// The cross-validation error of all points over their variance, with the modes that were left out; none for a constant.
    pub fn error(&self) -> Option<f64> {
        let greatest = self.points.iter().fold(0.0, |greatest, point| point.std.max(greatest));
        let weight = |point: &Point| (point.std / greatest).powi(2);
        let missed: f64 = self.points.iter().filter_map(|point| Some(weight(point) * point.error()?)).sum();
        (greatest > 0.0).then(|| missed / self.points.iter().map(weight).sum::<f64>())
    }

    /// Why the fit is doubtful, if it is.
    pub fn warnings(&self) -> Vec<String> {
        let is_poor = |place: &usize| self.points[*place].error().is_some_and(|error| error > POOR_FIT);
        let poor: Vec<usize> = (0..self.points.len()).filter(is_poor).collect();
        let size = |place: &usize| self.points[*place].std * self.points[*place].error().unwrap_or(0.0).sqrt();
        let of_worst = |place: &usize| {
            let (error, found) = self.fit_at(*place)?.worst_error()?;
            Some(format!(
                "poor fit at {} of {} points: at `{}` the error {found} is {}% of the variance, so the results there are rough. \
                 Add runs, unless the model scatters by itself, a front or a peak moves, or the points have unlike units",
                poor.len(),
                self.points.len(),
                self.outputs[*place],
                rounded(100.0 * error, 2)
            ))
        };
        let of_fit = poor.iter().max_by(|a, b| size(a).total_cmp(&size(b))).and_then(of_worst);

        let constant: Vec<&str> =
            self.outputs().zip(self.points.iter()).filter(|(_, own)| own.std == 0.0).map(|(name, _)| name).collect();
        let of_constants = (!constant.is_empty()).then(|| {
            format!(
                "no run differs from the others at {}, which is therefore taken as constant, and has no shape or index",
                list(&constant)
            )
        });
        let of_runs = self.expansions[0].warnings.iter().filter(|_| self.error().is_some()).cloned();
        of_fit.into_iter().chain(of_constants).chain(of_runs).collect()
    }

    /// The whole series at these points: one row a point of the inputs, one column an output.
    pub fn evaluate(&self, engine: &Engine, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        let scores = self.scores(engine, points)?;
        let value =
            |(row, point): (usize, usize)| self.points[point].mean + scores.row(row).dot(&self.shapes.row(point));
        Ok(Array2::from_shape_fn((points.nrows(), self.points.len()), value))
    }

    /// Each mode's score at these points.
    pub(super) fn scores(&self, engine: &Engine, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        engine.evaluate_many(&Vec::from_iter(&self.expansions), points)
    }

    /// Lets runs that the fit has not seen widen the intervals, where they show a larger error.
    pub fn validate(&mut self, x: ArrayView2<f64>, y: ArrayView2<f64>) -> Result<()> {
        shape("columns, one for each output", self.points.len(), y.ncols()).and(shape(
            "rows of outputs",
            x.nrows(),
            y.nrows(),
        ))?;
        self.outputs().zip(y.columns()).try_for_each(|(name, values)| crate::error::all_finite(name, values))?;
        let predicted = self.evaluate(&Engine::reference(), x)?;
        for (place, point) in Arc::make_mut(&mut self.points).iter_mut().enumerate() {
            point.validate(&Vec::from_iter(y.column(place).iter().zip(predicted.column(place)).map(|(a, b)| [*a, *b])));
        }
        Ok(())
    }

    /// One point as an expansion of its own, with its accuracy and without its scatter.
    pub fn expansion(&self, output: &str) -> Result<Pce> {
        let place = self.position(output)?;
        let mut coefficients = self.coefficients.t().dot(&self.shape(place));
        coefficients[0] += self.points[place].mean;
        let mut expansion = Pce::new(self.basis.clone(), coefficients.to_vec())?;
        expansion.fit = self.fit_at(place);
        expansion.findings.accuracy = Some(self.points[place].accuracy(self.runs(), Beyond::default()));
        Ok(expansion)
    }

    pub(crate) fn fit_at(&self, place: usize) -> Option<Fit> {
        let first = self.expansions[0].fit()?;
        let [cv, validation] = self.points[place].errors();
        Some(Fit { cv, validation, ..Fit::new("series", &first.solver, first.runs, &self.basis) })
    }

    /// The root mean square residual of a point's runs near a level.
    pub(in crate::surrogate) fn error_near(&self, place: usize, level: f64) -> f64 {
        self.points[place].residual_near(level)
    }

    /// The least and the greatest value of a point's runs.
    pub(in crate::surrogate) fn reach(&self, place: usize) -> [f64; 2] {
        self.points[place].reach
    }

    pub(in crate::surrogate) fn runs(&self) -> usize {
        self.expansions[0].fit().map_or(1, |fit| fit.runs.max(1))
    }

    pub(super) fn point(&self, place: usize) -> &Point {
        &self.points[place]
    }

    /// A point's factor of each mode.
    pub(crate) fn shape(&self, place: usize) -> ArrayView1<'_, f64> {
        self.shapes.row(place)
    }

    pub(crate) fn basis(&self) -> &Basis {
        &self.basis
    }

    /// A row for each mode, and a column for each term of the basis.
    pub(crate) fn coefficients(&self) -> ArrayView2<'_, f64> {
        self.coefficients.view()
    }

    /// Each point in a program, from the scores.
    pub(in crate::surrogate) fn write<'a>(&self, scores: &[Expression<'a>]) -> Vec<Expression<'a>> {
        (0..self.points.len()).map(|place| self.write_point(scores, place)).collect()
    }

    pub(in crate::surrogate) fn write_point<'a>(&self, scores: &[Expression<'a>], place: usize) -> Expression<'a> {
        scores[0].builder().write(Operation::Dot(self.shape(place).to_vec().into()), scores) + self.points[place].mean
    }

    pub(in crate::surrogate) fn means(&self) -> Array1<f64> {
        self.points.iter().map(|point| point.mean).collect()
    }

    pub(in crate::surrogate) fn to_stored(&self) -> StoredPoints {
        StoredPoints {
            outputs: self.outputs.iter().cloned().collect(),
            shapes: self.shapes.columns().into_iter().map(|shape| shape.to_vec()).collect(),
            points: self.points.to_vec(),
        }
    }

    /// Checks parts that have been read from a file.
    pub(in crate::surrogate) fn from_stored(expansions: Vec<Pce>, stored: StoredPoints) -> Result<Self> {
        let StoredPoints { outputs, shapes, points } = stored;
        shape("shapes, one for each mode", expansions.len(), shapes.len())?;
        shape("points, one for each output", outputs.len(), points.len())?;
        shapes.iter().try_for_each(|own| shape("values in a shape", outputs.len(), own.len()))?;
        if outputs.is_empty() || !points.iter().all(Point::is_sound) {
            return Err(Error::conflict("the record of its points is damaged"));
        }
        let mut all = Array2::zeros((outputs.len(), shapes.len()));
        all.columns_mut().into_iter().zip(&shapes).for_each(|(mut column, own)| column.assign(&aview1(own)));
        Self::new(outputs, expansions, all, points)
    }
}

/// The modes' polynomials are the first of one family for each input, since they were fitted to the same runs.
fn common_basis(expansions: &[Pce]) -> Result<Basis> {
    let inputs = expansions.first().ok_or_else(|| Error::missing("a mode"))?.inputs();
    let longest = |input: usize| -> Result<Polynomials> {
        let families = || expansions.iter().map(|own| &own.basis().polynomials()[input]);
        let longest = families().max_by_key(|own| own.degree());
        let longest = longest.filter(|longest| families().all(|own| own.degree() == 0 || own.begin(longest)));
        longest.cloned().ok_or_else(|| Error::conflict("the modes of a series must share their polynomials"))
    };
    if expansions.iter().any(|own| own.basis().inputs() != inputs) {
        return Err(Error::conflict("a series is fitted in the physical variables"));
    }
    let all = expansions.iter().flat_map(|own| own.basis().terms()).cloned();
    let terms: IndexSet<MultiIndex> = [MultiIndex::from_degrees([])].into_iter().chain(all).collect();
    Basis::from_parts(inputs, (0..inputs.dimension()).map(longest).collect::<Result<_>>()?, terms.into_iter().collect())
}
