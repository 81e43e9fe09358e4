use std::process::Command;

use crate::solver::*;

#[test]
fn a_killed_study_goes_on_without_repeating_a_run() {
    let solver = Solver::new("");
    solver.write("limit", "6");
    let mut first = solver.askey().spawn().unwrap();
    wait_until(|| solver.path("hanging").exists());
    first.kill().and(first.wait()).unwrap();
    let orphan = std::fs::read_to_string(solver.path("hanging")).unwrap();
    Command::new("kill").args(["-9", orphan.lines().next().unwrap()]).status().unwrap();
    wait_until(|| has_ended(&solver.path("hanging")));
    std::fs::remove_file(solver.path("limit")).unwrap();
    let output = solver.askey().output().unwrap();
    assert_exact(&output);
    assert_eq!(solver.calls(), 16);
    assert!(String::from_utf8_lossy(&output.stderr).contains("10 of 16 runs"));
}

#[test]
fn runs_are_reused_until_the_solver_changes() {
    let solver = Solver::new("jobs = 3");
    let calls_after = |rest: &str| {
        solver.write_study("jobs = 3", rest);
        assert_exact(&solver.askey().output().unwrap());
        solver.calls()
    };
    assert_eq!(calls_after("size = 16"), 16);
    assert_eq!(calls_after("size = 16\n[analysis]\nindices = [\"morris\"]"), 16);
    assert_eq!(calls_after("size = 24"), 24);
    let log = solver.record().unwrap().join("runs.log");
    let text = std::fs::read_to_string(&log).unwrap();
    std::fs::write(&log, &text[..text.len() - 9]).unwrap();
    assert_eq!((calls_after("size = 24"), calls_after("size = 24")), (25, 25), "only the torn run is made again");
    solver.write("solver.sh", &(std::fs::read_to_string(solver.path("solver.sh")).unwrap() + "# changed"));
    assert_eq!(calls_after("size = 16"), 41);
}

#[test]
fn two_processes_share_one_record() {
    let solver = Solver::new("jobs = 2");
    let both = [solver.askey().spawn().unwrap(), solver.askey().spawn().unwrap()];
    both.into_iter().for_each(|child| _ = assert_exact(&child.wait_with_output().unwrap()));
    assert_eq!((solver.calls(), solver.recorded()), (16, 16));
}

#[test]
fn a_failed_run_is_named_and_kept_or_dropped() {
    let solver = Solver::new("");
    solver.write("fails", "");
    let output = solver.askey().output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(2) && errors.contains("a = 0.9") && errors.contains("diverged"), "{errors}");
    let kept = errors.split("its files are in ").nth(1).unwrap().lines().next().unwrap();
    assert_eq!(std::fs::read_to_string(format!("{kept}/stderr.txt")).unwrap(), "diverged\n");
    solver.write_study("missing = \"drop\"", "size = 16");
    let result = assert_exact(&solver.askey().output().unwrap());
    let failing =
        std::fs::read_to_string(solver.path("calls")).unwrap().lines().filter(|a| a.starts_with("0.9")).count();
    assert_eq!((solver.calls(), result["outputs"]["y"]["fit"]["runs"].as_u64()), (16, Some(16 - failing as u64)));
    assert!(result["warnings"][0].as_str().unwrap().contains(&format!("dropped {failing} of 16")));
}

#[test]
fn a_timeout_and_an_interrupt_end_the_whole_process_group() {
    for options in ["timeout = 1", ""] {
        let solver = Solver::new(options);
        solver.write("solver.sh", "sleep 1000 &\necho $! > pid\nmv pid \"$(dirname \"$0\")/child\"\nwait");
        let study = solver.askey().spawn().unwrap();
        wait_until(|| solver.path("child").exists());
        if options.is_empty() {
            Command::new("kill").args(["-INT", &study.id().to_string()]).status().unwrap();
        }
        let errors = String::from_utf8(study.wait_with_output().unwrap().stderr).unwrap();
        assert!(errors.contains(if options.is_empty() { "interrupted" } else { "timeout of 1 s" }), "{errors}");
        wait_until(|| has_ended(&solver.path("child")));
    }
}

#[test]
fn values_go_through_templates_and_files_with_all_their_digits() {
    let solver = Solver::new("template = \"deck.inp.template\"\noutput_file = \"out/y.txt\"");
    solver.write("deck.inp.template", "{a}D+00\r\n");
    solver.write("solver.sh", "mkdir out; cp deck.inp out/y.txt; echo finished");
    assert_exact(&solver.askey().output().unwrap());
    solver.write("deck.inp.template", "{b}");
    assert!(String::from_utf8(solver.askey().output().unwrap().stderr).unwrap().contains("unknown name `b`"));
}

#[test]
fn the_runs_of_a_method_are_announced_and_check_runs_nothing() {
    let solver = Solver::new("");
    solver.write_study(
        "",
        "[surrogate]\ntype = \"none\"\n[analysis]\nsamples = 20\nindices = [\"morris\", \"taylor\"]\ntrajectories = 3",
    );
    let askey = |job: &str| crate::command_line::askey(&solver.path(""), job);
    assert!(askey("check s.toml").1.contains("6 for morris") && solver.calls() == 0);
    let (status, summary, notes) = askey("run s.toml");
    assert!(status == 0 && summary.contains("kept in s.runs"), "{notes}");
    assert!(notes.lines().next().unwrap().contains("20 for the sample, 6 for morris, 3 for taylor"), "{notes}");
    assert!((23..=29).contains(&solver.calls()));
}

#[test]
fn a_nested_program_is_sampled_through_its_surrogate() {
    let solver = Solver::new("");
    solver.write_study(
        "[model]\nz = \"y + 3 * w\"\nw = \"-a / 6\"",
        "size = 16\n[analysis]\nwith_respect_to = [\"y\", \"w\"]",
    );
    let result: serde_json::Value = serde_json::from_slice(&solver.askey().output().unwrap().stdout).unwrap();
    // z = a / 2, of which y gives a and w the rest.
    assert!((result["outputs"]["z"]["ancova"]["index"]["y"].as_f64().unwrap() - 2.0).abs() < 1e-9);
    assert_eq!(solver.calls(), 16);
}

#[test]
fn a_study_under_nohup_outlives_a_hang_up() {
    let solver = Solver::new("");
    solver.write("limit", "3");
    let askey = solver.askey();
    let mut nohup = Command::new("nohup");
    nohup.arg(askey.get_program()).args(askey.get_args()).current_dir(solver.path(""));
    let study = nohup.stdout(std::process::Stdio::piped()).stderr(std::process::Stdio::piped()).spawn().unwrap();
    wait_until(|| solver.path("hanging").exists());
    Command::new("kill").args(["-HUP", &study.id().to_string()]).status().unwrap();
    std::fs::remove_file(solver.path("limit")).unwrap();
    assert_exact(&study.wait_with_output().unwrap());
}
