//! Results for people to read.

mod columns;
mod cost;
mod excerpt;
mod indices;
mod summary;

pub use columns::printable;
