//! Cross-validation by whole refits.

use ndarray::{ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::distinct::Distinct;
use crate::engine::{Engine, Surrogate};
use crate::error::{Error, Result};
use crate::math::threefry::{Purpose, Stream};

pub(super) const DEFAULT: usize = 5;

pub(super) fn check(folds: usize) -> Result<()> {
    if folds == 1 { Err(Error::out_of_range("folds", 1.0, "0, or at least 2")) } else { Ok(()) }
}

/// For each fold, the runs that it leaves out and those that it keeps. Runs at the same point share a fold.
pub(super) fn split(x: ArrayView2<f64>, folds: usize) -> Vec<(Vec<usize>, Vec<usize>)> {
    let runs = Distinct::new(x);
    let (order, folds) = (Stream::new(0, Purpose::Folds).permutation(runs.len()), folds.min(runs.len()));
    (0..folds).map(|fold| (0..x.nrows()).partition(|run| order[runs.places()[*run]] % folds == fold)).collect()
}

/// Each run's prediction by a fit to the other folds.
pub(super) fn held_out<S: Surrogate>(
    x: ArrayView2<f64>,
    y: ArrayView1<f64>,
    folds: usize,
    fit: impl Fn(ArrayView2<f64>, ArrayView1<f64>) -> Result<S> + Sync,
) -> Result<Vec<f64>> {
    let predict = |(held, kept): (Vec<usize>, Vec<usize>)| {
        let surrogate = fit(x.select(Axis(0), &kept).view(), y.select(Axis(0), &kept).view())?;
        Engine::cpu().evaluate(&surrogate, x.select(Axis(0), &held).view()).map(|values| (held, values))
    };
    let mut predicted = vec![0.0; y.len()];
    for (held, values) in split(x, folds).into_par_iter().with_max_len(1).map(predict).collect::<Result<Vec<_>>>()? {
        held.into_iter().zip(values).for_each(|(run, value)| predicted[run] = value);
    }
    Ok(predicted)
}
