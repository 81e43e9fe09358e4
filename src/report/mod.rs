//! Results for people to read.

mod columns;
mod summary;

pub use columns::printable;
