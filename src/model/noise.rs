//! The random numbers of the searches.

use std::sync::Arc;

use ndarray::Array2;

use super::space::load_on_host;
use crate::engine::{Engine, Loaded};
use crate::error::Result;
use crate::math::threefry::{Purpose, Stream};
use crate::program::{Builder, Counter, Expression, Operation};

/// This many of the generator's words at each point.
pub(crate) fn write_words(builder: &Builder, count: usize) -> Vec<Expression<'_>> {
    let of_group = |group| builder.write_all(Operation::Words { group, counter: Counter::Own }, &[]);
    (0..count.div_ceil(4) as u32).flat_map(of_group).take(count).collect()
}

/// Standard normal points, and a stream for all else.
pub(crate) struct Noise {
    pub stream: Stream,
    normals: Arc<Loaded>,
}

impl Noise {
    pub(crate) fn new(engine: &Engine, dimension: usize, seed: u64) -> Result<Self> {
        let builder = Builder::default();
        let normals = write_words(&builder, dimension).into_iter().map(|word| word.through(Operation::Normal));
        let normals = Arc::new(load_on_host(engine, &builder.finish(normals))?);
        Ok(Self { stream: Stream::new(seed, Purpose::Events), normals })
    }

    /// An independent one.
    pub(crate) fn fork(&mut self) -> Self {
        Self { stream: Stream::from_key(self.stream.key()), normals: self.normals.clone() }
    }

    /// One row a point.
    pub(crate) fn normals(&mut self, count: usize) -> Result<Array2<f64>> {
        self.normals.draw(self.stream.seed(), 0..count as u64)
    }
}
