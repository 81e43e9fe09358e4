//! The probabilities of events.

mod active;
mod design_points;
#[cfg(all(unix, feature = "cli"))]
mod programs;
mod sampled;
mod studies;

use askey::Engine;
use askey::reliability::{Method, Probability, ReliabilityOptions, System};

/// Of `g < 0`.
fn find<'a>(system: impl Into<System<'a>>, options: ReliabilityOptions) -> Probability {
    Engine::cpu().probability(system, "g < 0", &options).unwrap()
}

fn by(method: Method) -> ReliabilityOptions {
    ReliabilityOptions::default().method(method)
}

fn holds(found: &Probability, expected: f64) -> bool {
    found.interval.is_some_and(|[lower, upper]| lower <= expected && expected <= upper)
}

#[track_caller]
fn assert_warns(found: &Probability, words: &str) {
    assert!(found.warnings.iter().any(|warning| warning.contains(words)), "{found:?}");
}
