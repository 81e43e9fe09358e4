//! Kendall's τ-b in N log N steps, by counting the exchanges of a merge sort (Knight, 1966).

use ndarray::ArrayView1;
use rayon::prelude::*;

use super::ranks::sort_key;

/// Runs up to this long are sorted by counting, and up to that long on one thread.
const SHORT: usize = 16;
const SERIAL: usize = 1 << 14;

/// Over the groups of t equal values: Σ t(t − 1), Σ t(t − 1)(t − 2) and Σ t(t − 1)(2t + 5).
fn ties<T>(sorted: &[T], same: impl FnMut(&T, &T) -> bool) -> [f64; 3] {
    let sizes = sorted.chunk_by(same).filter(|group| group.len() > 1).map(|group| group.len() as f64);
    sizes.fold([0.0; 3], |[a, b, c], t| {
        [a + t * (t - 1.0), b + t * (t - 1.0) * (t - 2.0), c + t * (t - 1.0) * (2.0 * t + 5.0)]
    })
}

/// τ-b of two columns of at least three rows that are not constant, and its normal score under independence.
pub(crate) fn tau(x: ArrayView1<f64>, y: ArrayView1<f64>) -> (f64, f64) {
    let mut pairs: Vec<(u64, u64)> = x.iter().zip(y).map(|(x, y)| (sort_key(*x), sort_key(*y))).collect();
    pairs.par_sort_unstable_by_key(|pair| pair.0);
    pairs.chunk_by_mut(|a, b| a.0 == b.0).filter(|equal| equal.len() > 1).for_each(<[_]>::sort_unstable);
    let (in_x, in_both) = (ties(&pairs, |a, b| a.0 == b.0), ties(&pairs, |a, b| a == b));
    let mut keys: Vec<u64> = pairs.into_iter().map(|pair| pair.1).collect();
    let mut spare = keys.clone();
    let discordant = sort_counting(&mut spare, &mut keys) as f64;
    let (in_y, n) = (ties(&keys, |a, b| a == b), keys.len() as f64);
    let all = n * (n - 1.0);
    let excess = 0.5 * (all - in_x[0] - in_y[0] + in_both[0]) - 2.0 * discordant;
    let variance = (all * (2.0 * n + 5.0) - in_x[2] - in_y[2]) / 18.0
        + in_x[0] * in_y[0] / (2.0 * all)
        + in_x[1] * in_y[1] / (9.0 * all * (n - 2.0));
    (2.0 * excess / ((all - in_x[0]) * (all - in_y[0])).sqrt(), excess / variance.sqrt())
}

/// Sorts into `target`, which starts as a copy of `source`, and counts the pairs that were out of order.
fn sort_counting(source: &mut [u64], target: &mut [u64]) -> u64 {
    if source.len() <= SHORT {
        let mut exchanges = 0;
        for (place, key) in source.iter().enumerate() {
            let larger_before = source[..place].iter().filter(|other| *other > key).count();
            target[place - larger_before + source[place..].iter().filter(|other| *other < key).count()] = *key;
            exchanges += larger_before as u64;
        }
        return exchanges;
    }
    let (length, middle) = (source.len(), source.len() / 2);
    let ((left, right), (spare_left, spare_right)) = (source.split_at_mut(middle), target.split_at_mut(middle));
    let (first, second) = if length <= SERIAL {
        (sort_counting(spare_left, left), sort_counting(spare_right, right))
    } else {
        rayon::join(|| sort_counting(spare_left, left), || sort_counting(spare_right, right))
    };
    first + second + merge_counting(left, right, target)
}

/// Merges from both ends at once, without branches, so that two chains of comparisons overlap. `right` is as long as
/// `left`, or one longer.
fn merge_counting(left: &[u64], right: &[u64], target: &mut [u64]) -> u64 {
    let (mut a, mut b, mut a_end, mut b_end, mut exchanges) = (0, 0, left.len(), right.len(), 0);
    for step in 0..left.len() {
        let from_right = right[b] < left[a];
        target[step] = left[a].min(right[b]);
        exchanges += usize::from(from_right) * (left.len() - a);
        (a, b) = (a + usize::from(!from_right), b + usize::from(from_right));
        let from_left = left[a_end - 1] > right[b_end - 1];
        target[target.len() - 1 - step] = left[a_end - 1].max(right[b_end - 1]);
        exchanges += usize::from(!from_left) * (left.len() - a_end);
        (a_end, b_end) = (a_end - usize::from(from_left), b_end - usize::from(!from_left));
    }
    if b < b_end {
        (target[left.len()], exchanges) = (right[b], exchanges + left.len() - a);
    } else if a < a_end {
        target[left.len()] = left[a];
    }
    exchanges as u64
}
