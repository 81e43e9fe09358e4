//! Explains a nested model's output by intermediate results (Caniou, 2012, §5.4).
//!
//! The model is Y = g(Z) with Z = h(X). Results Z that share an input are dependent, and their joint law is whatever h
//! produces, so it is known by a sample. The upper levels g get an expansion on the product of its marginals, and the
//! indices, such as Cov(gᵢ(Zᵢ), Y) / Var Y for a component gᵢ, are taken on the sample itself.

use ndarray::{Array1, Array2, ArrayView1, Axis, s};

use super::{Ancova, Components, Delta, Groups, Regression};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result, shape};
use crate::math::{Confidence, sums};
use crate::model::Graph;
use crate::probability::{Design, Inputs, Marginal};
use crate::statistics::{MarginalFit, Sampling};
use crate::surrogate::{Pce, PceOptions};

/// The sample is kept, so it is cut to this many numbers.
const MOST_VALUES: u64 = 1 << 24;

/// An intermediate result's marginal is fitted to this many of its values.
const FITTED_VALUES: usize = 4000;

/// Dependence alone seldom raises an output's standard deviation by this factor.
const RUNAWAY: f64 = 2.0;

/// An output as a function of intermediate results and inputs, with a sample of those.
///
/// ```
/// use askey::model::Graph;
/// use askey::sensitivity::{Groups, Nested};
/// use askey::{Engine, Inputs, Marginal, Sampling};
///
/// let inputs = Inputs::independent([("a", Marginal::normal(0.0, 1.0)?), ("b", Marginal::normal(0.0, 1.0)?)])?;
/// let model = Graph::new(&inputs, [("sum", "a + b"), ("y", "sum + a")])?;
/// let nested = Nested::options(["sum", "a"]).fit(&Engine::cpu(), &model, &Sampling::new(200_000))?;
/// assert!((nested.ancova(&Engine::cpu(), &Groups::default())?.index.get("sum")? - 0.6).abs() < 0.01);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Nested {
    expansion: Pce,
    /// The number of explaining names. The expansion's further inputs are the model's constants.
    named: usize,
    sample: Array2<f64>,
    values: Array1<f64>,
    confidence: Confidence,
    warnings: Vec<String>,
}

/// How to explain an output. Start from [`Nested::options`].
#[derive(Debug, Clone, PartialEq)]
pub struct NestedOptions {
    names: Vec<String>,
    design: Design,
    runs: Option<usize>,
    expansion: PceOptions,
}

impl Nested {
    /// The names to explain the output by. They must determine it.
    pub fn options(names: impl IntoIterator<Item: Into<String>>) -> NestedOptions {
        NestedOptions {
            names: names.into_iter().map(Into::into).collect(),
            design: Design::default(),
            runs: None,
            expansion: Pce::options(),
        }
    }

    /// The expansion of the upper levels.
    pub fn expansion(&self) -> &Pce {
        &self.expansion
    }

    /// Why the fits are doubtful, if they are.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The explaining names, and the first points of their sample with the output there.
    pub(crate) fn excerpt(&self) -> (Vec<String>, Array2<f64>, Array1<f64>) {
        let names = self.expansion.inputs().names().take(self.named).map(String::from);
        let rows = self.values.len().min(20_000);
        (
            names.collect(),
            self.sample.slice(s![..rows, ..self.named]).to_owned(),
            self.values.slice(s![..rows]).to_owned(),
        )
    }

    /// The ANCOVA indices on the sample.
    pub fn ancova(&self, engine: &Engine, groups: &Groups) -> Result<Ancova> {
        let ancova = Ancova::new(&self.expansion, groups, Some(self.values.len() as u64), |parts, pairs| {
            engine.covariances_at(self.expansion.basis(), parts, pairs, self.sample.view())
        })?;
        Ok(ancova.without(&self.expansion.inputs().names().skip(self.named).collect::<Vec<_>>()))
    }

    /// δ from the sample.
    pub fn delta(&self, engine: &Engine) -> Result<Delta> {
        let names: Vec<&str> = self.expansion.inputs().names().take(self.named).collect();
        engine.on_host("δ from a table").install(|| {
            Delta::from_table_at(&names, self.sample.slice(s![.., ..self.named]), self.values.view(), self.confidence)
        })
    }

    /// The regression on the sample.
    pub fn regression(&self, engine: &Engine) -> Result<Regression> {
        engine
            .on_host("ranking")
            .install(|| Regression::from_runs(self.expansion.inputs(), self.sample.view(), self.values.view()))
    }
}

impl NestedOptions {
    /// The design on which the upper levels are run, and the lower ones too where they hold a program. By default its
    /// size suits the number of inputs.
    pub fn design(self, design: Design, runs: Option<usize>) -> Self {
        Self { design, runs, ..self }
    }

    /// The options of the expansions.
    pub fn expansion(self, expansion: PceOptions) -> Self {
        Self { expansion, ..self }
    }

    /// Samples the lower levels of a model of one output, and fits the upper ones.
    pub fn fit(&self, engine: &Engine, model: &Graph, sampling: &Sampling) -> Result<Nested> {
        shape("output", 1, model.outputs().len()).and(sampling.check())?;
        let names = self.check(model)?;
        let mut warnings = Vec::new();
        // A sample of Z = h(X).
        let size = sampling.samples.min(MOST_VALUES / names.dimension().max(model.inputs().dimension()) as u64);
        let sample = self.propagate(engine, model, &names, size as usize, sampling.seed, &mut warnings)?;
        // Its marginals. A name that is an input has its law already.
        let law = |(name, values): (&str, ArrayView1<f64>)| match given_column(model, name) {
            Some(input) => Ok(model.inputs().marginal(input).clone()),
            None => marginal(values).map_err(|error| error.about("result", name)),
        };
        let laws = engine.install(|| names.names().zip(sample.columns()).map(law).collect::<Result<Vec<_>>>())?;
        // The expansion of g on their product, and then Y on the dependent sample.
        let upper = model.above(&Inputs::independent(names.names().zip(laws))?)?;
        let (expansion, values) = if upper.is_costly() {
            let expansion = self.expand(engine, &upper, sampling.seed, &mut warnings)?.remove(0);
            let values = engine.in_double_precision().evaluate(&expansion, sample.view())?;
            warnings.extend(runaway(&expansion, values.view()));
            (expansion, values)
        } else {
            let values = engine.install(|| upper.evaluate(sample.view()))?.remove_axis(Axis(1));
            let components =
                Components { options: &self.expansion, design: self.design, runs: self.runs, seed: sampling.seed };
            let expansion = engine.install(|| components.fit(&upper, sample.view(), values.view()))?;
            warnings.extend(of_level(upper.outputs().next().unwrap_or_default(), &expansion));
            (expansion, values)
        };
        Ok(Nested { expansion, named: self.names.len(), sample, values, confidence: sampling.confidence, warnings })
    }

    /// Checks that the names determine the model's outputs, and gives them, with the constants, as inputs of no real law.
    pub(crate) fn check(&self, model: &Graph) -> Result<Inputs> {
        let inputs = model.inputs();
        let any = Marginal::uniform(0.0, 1.0)?;
        let constants = inputs
            .names()
            .zip(inputs.marginals())
            .filter(|(name, law)| law.is_constant() && !self.names.iter().any(|own| own == name));
        let names = self.names.iter().map(String::as_str).chain(constants.map(|(name, _)| name));
        let names = Inputs::independent(names.map(|name| (name, any.clone())))?;
        if self.names.is_empty() { Err(Error::missing("a name")) } else { model.above(&names).map(|_| names) }
    }

    /// The names' values at a sample of the inputs: by their formulas, or by expansions where they need a program.
    fn propagate(
        &self,
        engine: &Engine,
        model: &Graph,
        names: &Inputs,
        size: usize,
        seed: u64,
        warnings: &mut Vec<String>,
    ) -> Result<Array2<f64>> {
        let host = engine.on_host("sampling the lower levels");
        let points = host.sample(model.inputs(), size, seed)?;
        let mut sample = Array2::zeros((size, names.dimension()));
        // The results that formulas give, and those that need a program. Each kind is evaluated together.
        let mut kinds = [Vec::new(), Vec::new()];
        for (name, mut column) in names.names().zip(sample.columns_mut()) {
            match given_column(model, name) {
                Some(input) => column.assign(&points.column(input)),
                None => kinds[usize::from(model.clone().with_outputs([name])?.is_costly())].push(name),
            }
        }
        for results in kinds.iter().filter(|results| !results.is_empty()) {
            let lower = model.clone().with_outputs(results)?;
            let values = match lower.is_costly() {
                true => host.evaluate_many(
                    &self.expand(engine, &lower, seed, warnings)?.iter().collect::<Vec<_>>(),
                    points.view(),
                )?,
                false => host.install(|| lower.evaluate(points.view()))?,
            };
            for (name, values) in results.iter().zip(values.axis_iter(Axis(1))) {
                sample.column_mut(names.position(name)?).assign(&values);
            }
        }
        Ok(sample)
    }

    /// Runs a model on the design, and fits an expansion to each output.
    fn expand(&self, engine: &Engine, model: &Graph, seed: u64, warnings: &mut Vec<String>) -> Result<Vec<Pce>> {
        let inputs = model.inputs();
        let runs = engine.install(|| model.run(self.expansion.design(inputs, self.design, self.runs, seed)?.view()))?;
        let fitted = engine.install(|| self.expansion.fit_many(inputs, runs.x.view(), runs.y.view()))?;
        let of_levels = model.outputs().zip(&fitted).flat_map(|(name, pce)| of_level(name, pce));
        warnings.extend(runs.warnings.into_iter().chain(of_levels));
        Ok(fitted)
    }
}

fn of_level(name: &str, pce: &Pce) -> Vec<String> {
    pce.warnings().into_iter().map(|warning| format!("the level of `{name}`: {warning}")).collect()
}

/// The warning for an expansion whose values on the sample spread far more than its runs.
fn runaway(expansion: &Pce, values: ArrayView1<f64>) -> Option<String> {
    let of_runs = sums::std(expansion.left_out().iter().map(|[actual, _]| *actual));
    (sums::std(values.iter().copied()) > RUNAWAY * of_runs && of_runs > 0.0).then(|| {
        "the upper levels' expansion spreads far more on the sample than their runs do, so its indices are doubtful; \
         add runs or lower the degree"
            .to_owned()
    })
}

/// The column of a point that holds this name's value, if one does.
fn given_column(model: &Graph, name: &str) -> Option<usize> {
    model.inputs().position(name).ok().filter(|column| !model.is_drawn(*column))
}

/// The best family for a result, cut where it would reach well beyond the sample.
fn marginal(values: ArrayView1<f64>) -> Result<Marginal> {
    if sums::are_equal(values.iter().copied()) {
        return Marginal::constant(values[0]);
    }
    MarginalFit::best(&values.iter().copied().take(FITTED_VALUES).collect::<Vec<_>>())?.marginal.cut_to_sample(values)
}
