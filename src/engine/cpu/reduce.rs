//! Bins and reduces chunks of values, in parallel and in a fixed order.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use super::CHUNK;
use super::moments::MomentsOf;
use super::width::Vectors;
use crate::engine::histogram;
use crate::engine::moments::Moments;
use crate::engine::pass::Meter;
use crate::engine::tally::Tally;
use crate::error::Result;

/// What one thread needs for a chunk. `source(first, values)` fills each output's values from point `first` on.
struct Worker<S> {
    source: S,
    values: Vec<Vec<f64>>,
    tallies: Vec<Tally>,
}

/// Fills empty tallies from some points of a source. Of several faults it gives the one at the first point.
pub(super) fn tally<S: FnMut(u64, &mut [Vec<f64>]) -> Result<()> + Send>(
    vectors: Vectors,
    points: Range<u64>,
    meter: &Meter,
    empty: Vec<Tally>,
    new_source: impl Fn() -> S + Sync,
) -> Result<Vec<Tally>> {
    let idle: Mutex<Vec<Worker<S>>> = Mutex::default();
    let lock = || idle.lock().unwrap_or_else(PoisonError::into_inner);
    let new_worker = || Worker { source: new_source(), values: vec![Vec::new(); empty.len()], tallies: empty.clone() };
    let first_fault = AtomicU64::new(u64::MAX);
    let is_needed = |chunk: u64| chunk <= first_fault.load(Ordering::Relaxed);
    let of_chunk = |chunk: u64| {
        let reused = lock().pop();
        let mut worker = reused.unwrap_or_else(new_worker);
        let first = points.start + chunk * CHUNK as u64;
        worker.values.iter_mut().for_each(|values| values.resize((points.end - first).min(CHUNK as u64) as usize, 0.0));
        (worker.source)(first, &mut worker.values)
            .inspect_err(|_| _ = first_fault.fetch_min(chunk, Ordering::Relaxed))?;
        let outputs = worker.tallies.iter_mut().zip(&mut worker.values);
        let moments = outputs.map(|(tally, values)| add_chunk(vectors, tally, values)).collect();
        lock().push(worker);
        meter.add((points.end - first).min(CHUNK as u64));
        Ok(moments)
    };
    let moments =
        merge_in_order(0..(points.end - points.start).div_ceil(CHUNK as u64), &is_needed, &of_chunk, Moments::merged)?;
    let workers = lock();
    let complete = |(output, (mut tally, moments)): (usize, (Tally, Moments))| {
        workers.iter().for_each(|worker| tally.add_counts(&worker.tallies[output]));
        tally.moments = moments;
        tally.checked()
    };
    empty.into_iter().zip(moments).enumerate().map(complete).collect()
}

/// The chunks in the left branch of a tree over two or more.
pub(in crate::engine) fn left_half(chunks: u64) -> u64 {
    chunks.next_power_of_two() / 2
}

/// Merges the chunks' results along a binary tree that depends on their number alone.
pub(super) fn merge_in_order<T: Send>(
    chunks: Range<u64>,
    is_needed: &(impl Fn(u64) -> bool + Sync),
    results: &(impl Fn(u64) -> Result<Vec<T>> + Sync),
    merge: fn(T, T) -> T,
) -> Result<Vec<T>> {
    let count = chunks.end - chunks.start;
    if !is_needed(chunks.start) {
        return Ok(Vec::new());
    } else if count == 1 {
        return results(chunks.start);
    }
    let middle = chunks.start + left_half(count);
    let half = |chunks: Range<u64>| merge_in_order(chunks, is_needed, results, merge);
    let (left, right) = rayon::join(|| half(chunks.start..middle), || half(middle..chunks.end));
    Ok(left?.into_iter().zip(right?).map(|(left, right)| merge(left, right)).collect())
}

/// Adds a chunk's counts to a tally, and gives its moments. The values are left in the tally's frame.
fn add_chunk(vectors: Vectors, tally: &mut Tally, values: &mut [f64]) -> Moments {
    vectors.run(
        #[inline(always)]
        || {
            for exceeding in &mut tally.exceeding {
                exceeding.count += values.iter().map(|value| u64::from(*value > exceeding.cut)).sum::<u64>();
            }
            let (frame, mut keys) = (tally.frame, [0; CHUNK]);
            for (value, key) in values.iter_mut().zip(&mut keys) {
                *value = frame.enter(*value);
                *key = histogram::key(*value);
            }
            keys[..values.len()].iter().for_each(|key| tally.histogram.add(*key, 1));
        },
    );
    vectors.dispatch(MomentsOf(values))
}
