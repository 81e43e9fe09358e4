//! Slurm's faults, from stand-ins for its tools.

use crate::solver::*;

/// An `sbatch` that notes its call as number `$call`, does `before`, runs each task as `task` says, and does `after`.
fn sbatch(before: &str, task: &str, after: &str) -> String {
    format!(
        r#"here=$(dirname "$0"); echo >> "$here/submissions"; call=$(wc -l < "$here/submissions")
        for word; do case $word in
            --array=*) last=${{word#*-*-*-}};; --chdir=*) cd "${{word#*=}}";; --job-name=*) echo "${{word#*=}}" > "$here/name";;
        esac; done
        refuse() {{ echo "sbatch: error: Batch job submission failed: $1" >&2; exit 1; }}
        {before}
        for task in $(seq 0 "$last"); do export SLURM_ARRAY_TASK_ID=$task; {task}; done
        {after}"#
    )
}

const RUN: &str = "sh array.sh";

fn lines(solver: &Solver, file: &str) -> usize {
    std::fs::read_to_string(solver.path(file)).unwrap_or_default().lines().count()
}

#[test]
fn arrays_shrink_to_a_sites_limit_on_jobs() {
    let solver = Solver::new("launcher = 'slurm'");
    let path = solver.with_slurm(&sbatch("[ $last -ge 5 ] && refuse AssocMaxSubmitJobLimit", RUN, ""));
    assert_exact(&solver.askey().env("PATH", path).output().unwrap());
    assert_eq!(solver.calls(), 16);
    solver.write_study("launcher = 'slurm'\nslurm_options = ['--clusters=other']", "");
    assert!(String::from_utf8_lossy(&solver.askey().output().unwrap().stderr).contains("SLURM_CLUSTERS"));
}

#[test]
fn a_full_cluster_is_waited_for_and_a_forbidden_job_is_not() {
    let solver = Solver::new("launcher = 'slurm'");
    let path =
        solver.with_slurm(&sbatch("[ $call -le 6 ] && refuse 'Unable to create job record, try again'", RUN, ""));
    let output = solver.askey().env("PATH", path).output().unwrap();
    assert_exact(&output);
    assert!(solver.calls() == 16 && String::from_utf8_lossy(&output.stderr).contains("waiting for room"));

    let solver = Solver::new("launcher = 'slurm'");
    let policy = "refuse 'Job violates accounting/QOS policy (job submit limit, size and/or time limits)'";
    let output = solver.askey().env("PATH", solver.with_slurm(&sbatch(policy, RUN, ""))).output().unwrap();
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("violates"));
}

#[test]
fn after_a_time_out_a_job_is_submitted_again_only_if_it_was_lost() {
    let time_out = "[ $call = 1 ] && refuse 'Socket timed out on send/recv operation'; true";
    for (script, submissions) in [(sbatch(time_out, RUN, ""), 2), (sbatch("", RUN, time_out), 1)] {
        let solver = Solver::new("launcher = 'slurm'");
        assert_exact(&solver.askey().env("PATH", solver.with_slurm(&script)).output().unwrap());
        assert_eq!((solver.calls(), lines(&solver, "submissions")), (16, submissions));
    }
}

#[test]
fn a_job_in_an_unknown_state_is_alive_and_the_queue_is_seldom_asked() {
    let solver = Solver::new("launcher = 'slurm'");
    // The job is accepted without an answer, and its tasks start once the queue has been asked three times.
    let late =
        r#"(until [ "$(cat "$here/looks" | wc -l)" -ge 3 ]; do sleep 1; done; sh array.sh) >/dev/null 2>&1 & true"#;
    let path = solver.with_slurm(&sbatch("", late, "refuse 'Socket timed out on send/recv operation'"));
    solver.write(
        "squeue",
        "#!/bin/sh\nhere=$(dirname \"$0\"); date +%s >> \"$here/looks\"; echo \"EXPEDITING $(cat \"$here/name\")\"",
    );
    assert_exact(&solver.askey().env("PATH", path).output().unwrap());
    let looks: Vec<u64> =
        std::fs::read_to_string(solver.path("looks")).unwrap().lines().map(|own| own.parse().unwrap()).collect();
    assert!(looks.windows(2).all(|pair| pair[1] - pair[0] >= 14) && lines(&solver, "submissions") == 1, "{looks:?}");
}

#[test]
fn a_requeued_task_starts_from_its_own_files_alone() {
    let solver = Solver::new("launcher = 'slurm'\ntemplate = 'deck.template'\noutput_file = 'y.txt'");
    solver.write("deck.template", "{a}");
    solver.write("solver.sh", "[ -e y.txt ] || [ -e .lock ] || cp deck y.txt");
    let twice = "sh array.sh; echo 7 | tee $task/y.txt $task/deck $task/.lock >/dev/null; sh array.sh";
    assert_exact(&solver.askey().env("PATH", solver.with_slurm(&sbatch("", twice, ""))).output().unwrap());
}
