//! The tests that need other programs: Slurm, Chromium and compilers.
//!
//! Without them the tests are reported as ignored, with the reason. `ASKEY_REQUIRE_TOOLS=1` makes that a failure.

mod browser;
#[cfg(unix)]
mod cluster;
mod export;
#[cfg(unix)]
#[path = "../common/solver.rs"]
#[allow(dead_code, reason = "the other test binary uses the rest")]
mod solver;
#[path = "../common/zoo.rs"]
mod zoo;

use libtest_mimic::{Arguments, Completion, Trial};

/// A program on the path, or in the place where Debian keeps daemons.
fn find(program: &str) -> Option<std::path::PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path)
        .chain(["/usr/sbin".into()])
        .map(|folder| folder.join(program))
        .find(|file| file.exists())
}

fn trial(name: &str, needs: &'static str, test: fn()) -> Trial {
    Trial::ignorable_test(name, move || match find(needs) {
        None if std::env::var_os("ASKEY_REQUIRE_TOOLS").is_none_or(|value| value == "0") => {
            Ok(Completion::ignored_with(format!("`{needs}` is not installed")))
        }
        _ => {
            test();
            Ok(Completion::Completed)
        }
    })
}

fn main() {
    let trials = vec![
        trial(
            "the_examples_reports_are_right_and_fit_the_window",
            "chromium",
            browser::the_examples_reports_are_right_and_fit_the_window,
        ),
        trial("c_gives_the_surrogates_values", "cc", export::c_gives_the_surrogates_values),
        trial("the_c_is_also_cpp", "c++", export::the_c_is_also_cpp),
        trial("rust_gives_the_surrogates_values", "rustc", export::rust_gives_the_surrogates_values),
        trial("python_gives_the_surrogates_values", "python3", export::python_gives_the_surrogates_values),
        trial("hostile_names_stay_text", "chromium", browser::hostile_names_stay_text),
        trial("a_large_study_stays_small", "chromium", browser::a_large_study_stays_small),
        #[cfg(unix)]
        trial(
            "active_learning_submits_its_runs_in_arrays",
            "slurmctld",
            cluster::active_learning_submits_its_runs_in_arrays,
        ),
        #[cfg(unix)]
        trial(
            "slurm_learns_of_a_failure_and_a_requeued_task_starts_clean",
            "slurmctld",
            cluster::slurm_learns_of_a_failure_and_a_requeued_task_starts_clean,
        ),
        #[cfg(unix)]
        trial("a_killed_study_picks_up_its_arrays", "slurmctld", cluster::a_killed_study_picks_up_its_arrays),
        #[cfg(unix)]
        trial(
            "a_cancelled_or_late_task_is_a_failed_run",
            "slurmctld",
            cluster::a_cancelled_or_late_task_is_a_failed_run,
        ),
    ];
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
