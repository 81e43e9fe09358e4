use askey::{Engine, Study};
use serde_json::Value;

use crate::common::*;
use crate::known_events::assert_finds;
use crate::solver::*;

fn event(solver: &Solver) -> Value {
    let output = solver.askey().output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn killed_learning_goes_on_without_repeating_a_run() {
    let solver = Solver::of_event("", "y < 1e-4");
    solver.write("limit", "12");
    let mut first = solver.askey().spawn().unwrap();
    wait_until(|| solver.path("hanging").exists());
    first.kill().and(first.wait()).unwrap();
    let orphan = std::fs::read_to_string(solver.path("hanging")).unwrap();
    std::process::Command::new("kill").args(["-9", orphan.lines().next().unwrap()]).status().unwrap();
    wait_until(|| has_ended(&solver.path("hanging")));
    std::fs::remove_file(solver.path("limit")).unwrap();

    let resumed = event(&solver);
    assert_near(resumed["events"]["low"]["probability"].as_f64().unwrap(), 1e-4, 8e-6);
    assert_eq!((solver.calls(), &event(&solver)), (solver.recorded(), &resumed));
    assert!((13..=resumed["events"]["low"]["runs"].as_u64().unwrap()).contains(&(solver.calls() as u64)));
}

#[test]
fn a_failed_run_stops_the_study_or_widens_the_interval() {
    let solver = Solver::of_event("", "y < 1e-4");
    solver.write("fails", "");
    assert!(String::from_utf8(solver.askey().output().unwrap().stderr).unwrap().contains("diverged"));
    let solver = Solver::of_event("missing = 'drop'\njobs = 3", "y < 1e-4");
    solver.write("fails", "");
    let result = event(&solver);
    // It fails from 0.9 on.
    assert_near(result["events"]["low"]["interval"][1].as_f64().unwrap(), 0.12, 0.1);
    assert!(result["warnings"].to_string().contains("runs have failed"), "{result}");
}

#[test]
fn the_example_agrees_with_its_solver_as_a_formula() {
    let text = std::fs::read_to_string("examples/column.toml").unwrap();
    let record = tempfile::tempdir().unwrap();
    let learnt = Study::read("examples/column.toml").unwrap().with_record(record.path()).run(&Engine::cpu()).unwrap();
    let model = "[model]
        inertia = 'pi*diameter^4/64'
        secant = '1/cos(1500*sqrt(1000*load/(modulus*inertia)))'
        stress = '1000*load*(4/(pi*diameter^2) + eccentricity*secant*diameter/2/inertia)'
        sway = 'eccentricity*(secant - 1)'
        [analysis]
        outputs = []";
    let [inputs, events] =
        [..text.find("[[command]]").unwrap(), ..text.find("[reliability]").unwrap()].map(|end| &text[end]);
    let formula = format!("{inputs}{model}\n{}", &events[events.find("[events]").unwrap()..]);
    let sampled = Study::parse("s.toml", &formula).unwrap().run(&Engine::cpu()).unwrap();
    assert_eq!(learnt.events.len(), 2);
    learnt.events.values().zip(sampled.events.values()).for_each(|(own, other)| assert_finds(own, other.probability));
}
