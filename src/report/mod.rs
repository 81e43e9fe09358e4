//! Results for people to read.

mod benchmark;
mod columns;
mod cost;
mod data;
mod digits;
mod events;
mod excerpt;
mod figures;
mod indices;
mod page;
mod posterior;
mod save;
mod series;
mod sheet;
mod summary;

pub use columns::printable;
pub use figures::Plot;
