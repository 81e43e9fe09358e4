//! The steps of a calibration.

use std::collections::BTreeSet;

use ndarray::{Array2, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::belief::{Belief, Update};
use super::checks::Findings;
use super::law::{self, thinned};
use super::likelihood::Likelihood;
use super::measurement::Measurement;
use super::posterior::Posterior;
use super::problem::{Problem, Std};
use super::scouts;
use super::tempering::{REPLICATES, Replicates, Schedule};
use crate::engine::Engine;
use crate::error::{Result, probability};
use crate::math::threefry::Stream;
use crate::math::{Confidence, Tails, logs, normal, sums};
use crate::model::noise::Noise;
use crate::model::system::{Source, System};
use crate::named::Named;
use crate::probability::Inputs;
use crate::statistics::{Sampling, pearson};
use crate::text::{list, rounded};

/// The particles of the pilot and of each replicate: at first, and if the replicates then disagree.
const SIZES: [usize; 2] = [4096, 16_384];
/// The second size is tried unless it takes more than this many evaluations times variables.
const MOST_WORK: f64 = 2e9;
/// Replicates disagree if ln Z has a greater standard error than this, or a mean one of that share of the standard deviation.
const EVIDENCE_ERROR: f64 = 0.1;
const MEAN_ERROR: f64 = 0.03;

/// The particles at which single precision is tried.
const TRIAL: usize = 1024;
const PRIOR_POINTS: u64 = 1 << 15;
/// The outputs are evaluated at so many points that they take this many numbers, but at least at that many.
const MOST_VALUES: usize = 1 << 22;
const FEWEST_POINTS: usize = 1024;
/// The outputs that are reported without having been measured.
const MOST_OTHERS: usize = 100;

/// The options of [`Engine::calibrate`]. The sampler has nothing to tune.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct CalibrationOptions {
    seed: u64,
    confidence: Confidence,
}

impl CalibrationOptions {
    /// The seed; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The probability of every interval; 0.95 by default.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence: Confidence(confidence), ..self }
    }
}

impl Engine {
    /// The posterior of a system's inputs, whose law is the prior. It takes some millions of evaluations, so the system is
    /// formulas, a fast closure, or [`Surrogates`](crate::surrogate::Surrogates), whose error it allows for. With
    /// [`System::known_runs`] it sees better whether the posterior lies beyond their runs.
    ///
    /// ```
    /// use askey::calibration::{CalibrationOptions, Measurement};
    /// use askey::model::{Graph, WithInputs};
    /// use askey::{Engine, Inputs, Marginal, Sampling};
    ///
    /// let prior = Inputs::independent([("stiffness", Marginal::lognormal_with_moments(100.0, 30.0)?)])?;
    /// let model = Graph::new(&prior, [("sag", "50 / stiffness")])?;
    /// let measured = [Measurement::new("sag", [0.41, 0.39, 0.40]).std(0.01)];
    /// let posterior = Engine::cpu().calibrate(&model, &measured, &CalibrationOptions::default())?;
    /// assert!((posterior.inputs.get("stiffness")?.posterior.mean - 125.0).abs() < 0.3);
    ///
    /// let updated = Engine::cpu().propagate_model(&WithInputs::new(&model, posterior.law())?, &Sampling::new(100_000))?;
    /// assert!((updated[0].std() - 0.01 / 3f64.sqrt()).abs() < 3e-4);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn calibrate<'a>(
        &self,
        system: impl Into<System<'a>>,
        measurements: &[Measurement],
        options: &CalibrationOptions,
    ) -> Result<Posterior> {
        probability("confidence", options.confidence.0)?;
        let system: System = system.into();
        self.install(|| {
            let problem = Problem::new(self, system, measurements)?;
            let likelihood = Likelihood::new(&problem)?;
            let mut noise = Noise::new(self, problem.space.dimension, options.seed)?;
            let (replicates, warnings) = sample(&problem, &likelihood, &mut noise)?;
            let informed = law::informed(&problem, &likelihood, &replicates.particles, &mut noise)?;
            let outcome = Outcome { problem: &problem, replicates, informed, confidence: options.confidence };
            let mut posterior = outcome.posterior(likelihood.constant, &mut noise.stream)?;
            posterior.warnings.extend(warnings);
            Ok(posterior)
        })
    }
}

/// The replicates, and a warning if they disagree.
fn sample(problem: &Problem, likelihood: &Likelihood, noise: &mut Noise) -> Result<(Replicates, Vec<String>)> {
    let mut attempt = |size: usize| -> Result<(Replicates, Schedule)> {
        let (schedule, pilot) = Schedule::find(likelihood, size, noise)?;
        let evaluations = (REPLICATES * size * schedule.evaluations()) as f64;
        let bulk = likelihood.for_bulk_work(evaluations, thinned(pilot.scores.view(), TRIAL))?;
        let report = |done, total| problem.engine.observer().progress("stages", done, total);
        Ok((schedule.follow(&bulk, size, noise, report)?, schedule))
    };
    let [first, second] = SIZES;
    let (mut replicates, mut schedule) = attempt(first)?;
    let further_work = (REPLICATES * second * schedule.evaluations()) as f64 * problem.space.dimension as f64;
    if disagreement(&replicates).is_some() && further_work <= MOST_WORK {
        (replicates, schedule) = attempt(second)?;
    }
    let mut warnings = Vec::from_iter(disagreement(&replicates));
    if !warnings.is_empty() {
        replicates.pool(noise);
    }
    if let Some(guide) = schedule.into_last_guide()
        && let Some(share) = scouts::mend(&mut replicates, &guide, &problem.space.inputs, likelihood, noise)?
    {
        warnings.push(format!(
            "a narrow mode with about {}% of the posterior was found only by a separate search, so its weight and the \
             evidence are rough, and there may be others; narrower priors ease it",
            rounded(100.0 * share, 2)
        ));
    }
    Ok((replicates, warnings))
}

fn disagreement(replicates: &Replicates) -> Option<String> {
    let standard_error = |values: Vec<f64>| sums::std(values.into_iter()) / (REPLICATES as f64).sqrt();
    let scores = &replicates.particles.scores;
    let of_variable = |column: ndarray::ArrayView1<f64>| {
        let parts = column.exact_chunks(scores.nrows() / REPLICATES).into_iter();
        standard_error(parts.map(|part| sums::mean(part.iter().copied())).collect()) / sums::std(column.iter().copied())
    };
    let of_means = scores.columns().into_iter().map(of_variable).fold(0.0, f64::max);
    let of_evidence = standard_error(replicates.ln_evidences.clone());
    (of_evidence.is_nan() || of_evidence > EVIDENCE_ERROR || of_means > MEAN_ERROR).then(|| {
        format!(
            "the sampler's replicates disagree, by {} standard deviations in a mean and by {} in the log-evidence, so the \
             posterior is rough, and the weights of its modes may be far off; a thin ridge or many narrow modes do that, and a larger `std` eases it",
            rounded(of_means, 1),
            rounded(of_evidence, 1)
        )
    })
}

/// What the sampler has found.
struct Outcome<'a> {
    problem: &'a Problem<'a>,
    replicates: Replicates,
    /// The inputs of which the measurements tell something.
    informed: Vec<usize>,
    confidence: Confidence,
}

impl Outcome<'_> {
    /// `constant` is the part of ln L that the particles lack.
    fn posterior(&self, constant: f64, stream: &mut Stream) -> Result<Posterior> {
        let problem = self.problem;
        let Problem { engine, space, system, .. } = problem;
        let scores = &self.replicates.particles.scores;
        let points = space.points(scores.view())?;
        let prior_points = engine
            .in_double_precision()
            .sample_with(&space.inputs, &Sampling::new(PRIOR_POINTS).scrambled_points(true))?;
        let values = space.values(engine, points.view())?;
        let (inputs, errors) = self.inputs_and_errors(space.values(engine, prior_points.view())?.view(), values.view());

        let rows = (MOST_VALUES / problem.terms.len()).max(FEWEST_POINTS);
        let before = prior_points.slice(s![..prior_points.nrows().min(1 << rows.ilog2()), ..]);
        let after = thinned(points.view(), rows);
        let prior_predictions = problem.predictions(before)?;
        let predictions = problem.predictions(after)?;
        let names = problem.terms.iter().map(|term| &term.name);
        let mut outputs: Named<Update> =
            names.zip(self.updates(prior_predictions.view(), predictions.view())).collect();
        outputs.extend(self.other_outputs(&outputs, [before, after], stream)?);

        let mean_square = scores.slice(s![.., ..system.inputs().random().len()]).pow2().sum() / scores.nrows() as f64;
        let findings = Findings {
            problem,
            mean_square,
            points: after,
            predictions: predictions.view(),
            informed: &self.informed,
            inputs: &inputs,
            errors: &errors,
            outputs: &outputs,
        };
        let p_value = findings.p_value();
        let mut warnings = [findings.warnings(p_value), problem.warnings.clone()].concat();
        warnings.extend(undefined_share(prior_predictions.view()));

        let (law, of_law) = law::of_posterior(problem, points.view(), &self.informed, stream)?;
        warnings.extend(of_law);
        let sample = problem.own_columns(values.view()).to_owned();
        let (log_evidence, half_width) = self.log_evidence();
        Ok(Posterior {
            correlation: self.correlations(sample.view()),
            log_evidence: log_evidence + constant,
            log_evidence_interval: [-half_width, half_width].map(|side| log_evidence + constant + side),
            law_of_values: self.law_of_values(sample.view(), &mut warnings)?,
            measurements: problem.measurements.to_vec(),
            inputs,
            errors,
            outputs,
            p_value,
            warnings,
            law,
            sample,
        })
    }

    /// ln of the replicates' mean evidence, and half the width of its interval.
    fn log_evidence(&self) -> (f64, f64) {
        let all = self.replicates.ln_evidences.iter().copied();
        let count = REPLICATES as f64;
        (
            logs::sum(all.clone()) - libm::log(count),
            self.confidence.student(count - 1.0) * sums::std(all) / count.sqrt(),
        )
    }

    /// From the values of all unknowns, before and after.
    fn inputs_and_errors(&self, before: ArrayView2<f64>, after: ArrayView2<f64>) -> (Named<Update>, Named<Update>) {
        let Problem { space, system, terms, .. } = self.problem;
        let update = |column: usize| {
            let texts = space.inputs.marginal(column).categories();
            let [prior, posterior] =
                [before.view(), after.view()].map(|all| Belief::of(all.column(column), self.confidence, texts, true));
            Update { prior, posterior }
        };
        let inputs = system.inputs().random().into_iter().map(|input| (space.inputs.name(input), update(input)));
        let errors = self.problem.groups().filter_map(|(measurement, places)| match terms[places.start].std {
            Std::Column(column) => Some((&measurement.name, update(column))),
            Std::Known(_) => None,
        });
        (inputs.collect(), errors.collect())
    }

    /// One for each column of outputs.
    fn updates(&self, before: ArrayView2<f64>, after: ArrayView2<f64>) -> Vec<Update> {
        let update = |column: usize| {
            let is_plotted = before.ncols() <= MOST_OTHERS;
            let [prior, posterior] = [before.view(), after.view()]
                .map(|all| Belief::of(all.column(column), self.confidence, None, is_plotted));
            Update { prior, posterior }
        };
        (0..before.ncols()).into_par_iter().map(update).collect()
    }

    /// The system's outputs that were not measured, at points of the prior and of the posterior. A surrogate's error is added.
    fn other_outputs(
        &self,
        measured: &Named<Update>,
        points: [ArrayView2<f64>; 2],
        stream: &mut Stream,
    ) -> Result<Vec<(String, Update)>> {
        let system = &self.problem.system;
        let all = system.cheap_outputs();
        let names: Vec<&str> = all.iter().map(String::as_str).filter(|name| measured.find(name).is_none()).collect();
        if !(1..=MOST_OTHERS).contains(&names.len()) {
            return Ok(Vec::new());
        }
        let subsystem = system.without_scatter(&names)?;
        let mut values_at = |points: ArrayView2<f64>| -> Result<Array2<f64>> {
            let mut values = subsystem.attempt(self.problem.own_columns(points))?.outputs;
            let Source::Surrogates(surrogates) = system.source else { return Ok(values) };
            for (name, mut column) in names.iter().zip(values.columns_mut()) {
                let error = surrogates.error_near(name, sums::mean(column.iter().copied())).unwrap_or(0.0);
                column.mapv_inplace(|value| value + error * normal::quantile(Tails::from_below(stream.uniform())));
            }
            Ok(values)
        };
        let before = values_at(points[0])?;
        let after = values_at(points[1])?;
        Ok(names.iter().map(|name| name.to_string()).zip(self.updates(before.view(), after.view())).collect())
    }

    fn correlations(&self, sample: ArrayView2<f64>) -> Named<f64> {
        let inputs = self.problem.system.inputs();
        let mut columns = inputs.random();
        columns.retain(|input| !inputs.marginal(*input).is_categorical());
        let matrix = pearson(sample.select(Axis(1), &columns).view());
        let pairs = (0..columns.len()).flat_map(|a| (a + 1..columns.len()).map(move |b| (a, b)));
        pairs
            .map(|(a, b)| (format!("{},{}", inputs.name(columns[a]), inputs.name(columns[b])), matrix[(a, b)]))
            .collect()
    }

    /// Where some inputs have conditional laws, the law of the values in this sample. It has the sample's points for those inputs,
    /// the ones in their parameters, and the informed ones.
    fn law_of_values(&self, sample: ArrayView2<f64>, warnings: &mut Vec<String>) -> Result<Option<Inputs>> {
        let inputs = self.problem.system.inputs();
        let laws = self.problem.system.laws();
        if laws.is_empty() {
            return Ok(None);
        }
        let mut replaced: BTreeSet<usize> = self.informed.iter().copied().collect();
        replaced.extend(laws.iter().flat_map(|law| law.uses().chain([law.column])));
        for (members, _) in inputs.blocks() {
            if members.iter().any(|input| replaced.contains(input)) {
                replaced.extend(members);
            }
        }
        let names: Vec<&str> = replaced.iter().map(|input| inputs.name(*input)).collect();
        warnings.push(format!(
            "since an input has a conditional law, the law that is handed on has only the sample's points for {}, with none \
             between or beyond them",
            list(&names)
        ));
        law::of_points(inputs, sample, &Vec::from_iter(replaced)).map(Some)
    }
}

/// The warning for a model that is undefined at some points of the prior.
fn undefined_share(predictions: ArrayView2<f64>) -> Option<String> {
    let undefined = predictions.rows().into_iter().filter(|row| !row.iter().all(|value| value.is_finite())).count();
    (undefined > 0).then(|| {
        format!(
            "the model is undefined on {}% of the prior, where the posterior is taken to have no weight",
            rounded(100.0 * undefined as f64 / predictions.nrows() as f64, 2)
        )
    })
}
