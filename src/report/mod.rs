//! Results for people to read.

mod columns;
mod indices;
mod summary;

pub use columns::printable;
