//! Studies of tables, steps and surrogates in memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use askey::model::Step;
use askey::ndarray::{Array2, ArrayView2, Axis};
use askey::study::{Attachments, StudyResult};
use askey::table::Cells;
use askey::{Design, Engine, Error, Marginal, Sampling, Study, Table};

use crate::common::*;

fn run(text: &str, attachments: &Attachments) -> askey::Result<StudyResult> {
    Study::parse_with("folder/study.toml", text, attachments)?.run(&Engine::cpu())
}

/// Two standard normal inputs, and a function of them.
fn with_step(
    function: impl Fn(ArrayView2<f64>) -> askey::Result<Array2<f64>> + Send + Sync + 'static,
) -> [Attachments; 2] {
    let inputs = inputs([Marginal::normal(0.0, 1.0), Marginal::normal(0.0, 1.0)]);
    let step = Step::batch(inputs.names(), ["y"], function);
    [step.clone(), step.costly()].map(|step| Attachments::default().inputs(&inputs).step(step))
}

#[test]
fn a_costly_step_runs_at_the_design_alone_and_a_cheap_one_is_sampled() {
    let runs = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&runs);
    let [cheap, costly] = with_step(move |x| {
        counter.fetch_add(x.nrows(), Ordering::Relaxed);
        Ok(x.sum_axis(Axis(1)).insert_axis(Axis(1)))
    });
    let text = "model.z = '2 * y'\nanalysis.samples = 20000";
    let fitted = run(text, &costly).unwrap();
    assert_eq!((runs.load(Ordering::Relaxed), &fitted.record), (140, &None));
    let sampled = run(text, &cheap).unwrap();
    assert!(runs.load(Ordering::Relaxed) > 20_000);
    [fitted, sampled].iter().for_each(|result| assert_near(result.outputs.get("z").unwrap().std, 8f64.sqrt(), 1e-6));
}

#[test]
fn a_steps_error_and_a_wrong_shape_end_the_study() {
    for attachments in with_step(|_| Err(Error::from_model("no licence"))) {
        assert!(run("", &attachments).unwrap_err().to_string().contains("no licence"));
    }
    for attachments in with_step(|x| Ok(x.to_owned())) {
        assert!(matches!(run("", &attachments).unwrap_err().cause(), Error::Shape { expected: 1, found: 2, .. }));
    }
}

/// x plus 3 for oak, where x is uniform on [0, 1]. The variances are 1/12 and 9/4.
#[test]
fn surrogates_are_fitted_to_a_table_in_memory_and_analysed_later() {
    let inputs = inputs([Marginal::uniform(0.0, 1.0), Marginal::categorical(["ash", "oak"], None)]);
    let names: Vec<&str> = inputs.names().collect();
    let x = inputs.design(Design::Lhs, 30, 0).unwrap();
    let woods = x.column(1).iter().map(|place| ["ash", "oak"][*place as usize].to_owned()).collect();
    let y = (&x.column(0) + &(3.0 * &x.column(1))).to_vec();
    let columns =
        [(names[1], Cells::Texts(woods)), (names[0], Cells::Numbers(x.column(0).to_vec())), ("y", Cells::Numbers(y))];
    let attachments =
        Attachments::default().inputs(&inputs).table("runs", Table::from_columns("runs", columns).unwrap());
    let data = "data = { file = 'runs', outputs = ['y'] }";
    let study = Study::parse_with("folder/study.toml", data, &attachments).unwrap();
    let surrogates = study.fit_surrogates(&Engine::cpu()).unwrap().surrogates;
    assert!(study.run_shard(&Engine::cpu(), 1, 2).is_err());

    let fitted = attachments.surrogates(&surrogates.only("y").unwrap());
    for text in ["", data] {
        let result = run(text, &fitted).unwrap();
        assert_near(
            result.outputs.get("y").unwrap().indices.sobol.as_ref().unwrap().first(names[0]).unwrap(),
            1.0 / 28.0,
            1e-9,
        );
    }
    assert!(run("surrogate.degree = 2", &fitted).unwrap_err().to_string().contains("does not apply"));
    let sample = Engine::cpu().propagate_output(&surrogates, "y", &Sampling::new(100_000)).unwrap();
    let [low, high] = sample.error_budget().quantile(0.75).unwrap().interval.unwrap();
    assert!(low < 3.5 && 3.5 < high && high - low < 0.02, "{low} to {high}");
}

#[test]
fn columns_of_unequal_length_are_refused() {
    let columns = [("a", Cells::Numbers(vec![1.0, 2.0])), ("b", Cells::Numbers(vec![1.0]))];
    assert!(Table::from_columns("runs", columns).unwrap_err().to_string().starts_with("runs: column `b`"));
}
