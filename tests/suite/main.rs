//! The tests that need no GPU, in one binary so that the library is linked once.

#[path = "../common/mod.rs"]
mod common;
#[macro_use]
#[path = "../common/engine.rs"]
mod facts;
#[path = "../common/events.rs"]
mod known_events;
#[cfg(all(unix, feature = "cli"))]
#[path = "../common/solver.rs"]
mod solver;
#[path = "../common/zoo.rs"]
mod zoo;

mod calibration;
mod categories;
mod classical;
#[cfg(feature = "cli")]
mod command_line;
mod conditional;
mod copulas;
mod dependence;
mod designs;
mod embedding;
mod engine;
mod events;
mod handed_on;
mod imprecise;
mod inference;
mod kernels;
mod layers;
mod least_squares;
#[cfg(all(target_os = "linux", feature = "cli"))]
mod limits;
#[cfg(feature = "cli")]
mod manual;
mod marginals;
mod nested;
mod plots;
#[cfg(all(unix, feature = "cli"))]
mod programs;
mod projection;
mod promises;
mod reference;
mod sampling;
mod series;
#[cfg(all(unix, feature = "cli"))]
mod slurm;
mod sources;
mod sparse;
mod statistics;
mod stored;
mod studies;
mod tables;
mod trust;
