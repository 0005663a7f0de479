//! Work on every core. In the page each worker has one, and the page shares the work out.

use std::ops::Range;

#[cfg(not(target_arch = "wasm32"))]
pub(super) fn cores() -> usize {
    rayon::current_num_threads()
}

/// Does each numbered job, and returns the answers in order. Each thread makes one workspace for all its jobs.
#[cfg(not(target_arch = "wasm32"))]
pub(super) fn share_out<W, T: Send>(
    jobs: Range<u64>,
    workspace: impl Fn() -> W + Sync,
    work: impl Fn(&mut W, u64) -> T + Sync,
) -> Vec<T> {
    use rayon::prelude::*;
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    // Taking jobs from one queue keeps progress, and what a stop leaves behind, in order.
    let next = AtomicU64::new(jobs.start);
    let take_turns = |_| {
        let mut own = None;
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&job| job < jobs.end);
        taken.map(|job| (job, work(own.get_or_insert_with(&workspace), job))).collect::<Vec<_>>()
    };
    let mut answers: Vec<(u64, T)> = (0..cores()).into_par_iter().flat_map_iter(take_turns).collect();
    answers.sort_unstable_by_key(|&(job, _)| job);
    answers.into_iter().map(|(_, answer)| answer).collect()
}

#[cfg(target_arch = "wasm32")]
pub(super) fn cores() -> usize {
    1
}

#[cfg(target_arch = "wasm32")]
pub(super) fn share_out<W, T>(
    jobs: Range<u64>,
    workspace: impl Fn() -> W,
    work: impl Fn(&mut W, u64) -> T,
) -> Vec<T> {
    let mut own = None;
    jobs.map(|job| work(own.get_or_insert_with(&workspace), job)).collect()
}
