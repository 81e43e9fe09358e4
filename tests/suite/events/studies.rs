use askey::study::{Shard, StudyResult};
use askey::{Engine, Study};

use super::{assert_warns, holds};
use crate::common::*;
use crate::known_events::{assert_finds, tail};
use crate::studies::run_with_table;

const INPUTS: &str = "[inputs]
a = { distribution = 'normal', mean = 0, std = 1 }
b = { distribution = 'normal', mean = 0, std = 1 }
";

fn parse(rest: &str) -> askey::Result<Study> {
    Study::parse("s.toml", &format!("{INPUTS}{rest}"))
}

fn run(rest: &str) -> StudyResult {
    parse(rest).unwrap().run(&Engine::cpu()).unwrap()
}

#[test]
fn an_event_uses_the_formula_and_is_the_same_from_shards() {
    let text = "[model]\ninner = 'a^3'\ny = 'inner + b'\n[surrogate]\ndegree = 1\n[analysis]\nsamples = 4096\n[events]\nhigh = 'inner > 64'";
    let whole = run(text);
    assert_finds(whole.events.get("high").unwrap(), tail(4.0));
    let parts = [1, 2].map(|part| parse(text).unwrap().run_shard(&Engine::cpu(), part, 2).unwrap());
    assert_eq!(Shard::merge(&Engine::cpu(), &parts).unwrap().events, whole.events);
    assert!(whole.to_string().contains("event high: inner > 64") && whole.to_html().contains("Where it is likeliest"));
    assert_eq!(whole.plots().iter().filter(|plot| plot.name.starts_with("event-1-high-")).count(), 2);
}

#[test]
fn counted_runs_go_to_the_events_unless_outputs_are_asked_for() {
    let text = "[model]\ny = 'a + b'\n[events]\nhigh = 'y > 5'\n[reliability]\nmax_runs = 40\n";
    assert!(run(text).outputs.is_empty());
    assert_eq!(parse(text).unwrap().cost().unwrap().runs.values().sum::<f64>(), 40.0);
    assert_eq!(run(&format!("{text}[analysis]\nsamples = 1000")).outputs.len(), 1);
    assert_finds(run("[events]\nhigh = 'a > 3'").events.get("high").unwrap(), tail(3.0));
}

#[test]
fn a_table_knows_an_event_among_its_runs_and_owns_up_to_one_beyond() {
    let mut random = Random(3);
    let row = |_| {
        let [a, b, noise] = [(); 3].map(|()| random.normal());
        format!("{a},{b},{}\n", a + b + 0.5 * noise)
    };
    let table = format!("a,b,y\n{}", (0..400).map(row).collect::<String>());
    let data = "[data]\nfile = 'runs.csv'\noutputs = ['y']\n[analysis]\nsamples = 4096\n[events]\nnear = 'y > 3'\nfar = 'y > 8'";
    let declared = run_with_table(&format!("{INPUTS}{data}"), &table).unwrap();
    let [near, far] = ["near", "far"].map(|name| declared.events.get(name).unwrap());
    assert!(holds(near, tail(2.0)) && !holds(near, 2.0 * tail(2.0)) && near.runs == 400, "{near:?}");
    assert_warns(far, "beyond all 400 runs");
    assert!(
        holds(far, 0.0) && holds(far, 3.6 / 400.0) && declared.warnings.iter().any(|own| own.contains("event `far`"))
    );

    let inferred = run_with_table(data, &table).unwrap();
    let width = |result: &StudyResult| result.events.get("near").unwrap().interval.map(|[lower, upper]| upper / lower);
    assert!(width(&inferred) > width(&declared) && holds(inferred.events.get("near").unwrap(), tail(2.0)));
}

#[test]
fn a_design_grows_until_the_intervals_reach_the_precision() {
    let result = run(
        "[model]\ny = 'sin(a) + cos(b)'\n[design]\nsize = 12\nmax_runs = 400\n[analysis]\nprecision = 0.01\nsamples = 4096",
    );
    let y = result.outputs.get("y").unwrap();
    let [lower, upper] = y.intervals.as_ref().unwrap().mean.unwrap();
    assert!((13..400).contains(&y.fit.as_ref().unwrap().runs) && upper - lower < 0.02 * y.std, "{y:?}");
    assert_near(y.mean, (-0.5f64).exp(), 0.01 * y.std);
}

#[test]
fn a_fault_names_its_line() {
    let model = "[model]\ny = 'a'\n";
    for (rest, line, words) in [
        ("[events]\nhigh = 'y - 3'", 7, "must be a condition"),
        ("[events]\nhigh = 'z > 3'", 7, "unknown name `z`"),
        ("[events]\nhigh = 3", 7, "text in quotes"),
        ("[reliability]\nmethod = 'form'", 6, "an event"),
        ("[events]\nhigh = 'y > 3'\n[reliability]\nmethod = 'subsets'", 9, "did you mean `subset`"),
        ("[events]\nhigh = 'y > 3'\n[reliability]\nprecision = 2", 9, "between 0 and 1"),
        ("[events]\nhigh = 'y > 3'\n[reliability]\nmax_runs = 3", 9, "at least 8"),
        ("[design]\nmax_runs = 300", 7, "`precision`"),
        ("[design]\nmax_runs = 30\n[analysis]\nprecision = 0.1", 7, "first design's 140 runs"),
    ] {
        let error = parse(&format!("{model}{rest}")).and_then(|study| study.cost()).unwrap_err().to_string();
        assert!(error.contains(&format!("line {line}:")) && error.contains(words), "{error}");
    }
}

#[test]
fn a_margin_can_fall_below_all_its_runs_and_a_flag_is_counted() {
    let mut random = Random(5);
    let rows: Vec<[f64; 3]> = (0..200).map(|_| [(); 3].map(|()| random.normal())).collect();
    let line = |[a, b, noise]: &[f64; 3]| format!("{a},{b},{},{}\n", 6.0 - a - b + 0.5 * noise, u8::from(*a > 1.5));
    let table = format!("a,b,g,flag\n{}", rows.iter().map(line).collect::<String>());
    let data = "[data]\nfile = 'runs.csv'\noutputs = ['g', 'flag']\n[analysis]\nsamples = 4096\nindices = []";
    let result =
        run_with_table(&format!("{INPUTS}{data}\n[events]\nlow = 'g < 0'\nset = 'flag == 1'"), &table).unwrap();
    assert_near(result.events.get("low").unwrap().beta.unwrap(), 4.0, 0.3);
    let set = result.events.get("set").unwrap();
    assert_eq!(set.probability, rows.iter().filter(|row| row[0] > 1.5).count() as f64 / 200.0);
    assert_warns(set, "share of the 200 runs");
}
