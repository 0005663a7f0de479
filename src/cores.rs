//! Shares numbered jobs among the cores. In the page each worker has one, and the page shares the work out.

/// Does each numbered job, and returns the answers in order. Each thread first makes its own worker.
#[cfg(not(target_arch = "wasm32"))]
pub(crate) fn share_out<W, T: Send>(
    jobs: std::ops::Range<u64>,
    worker: impl Fn() -> W + Sync,
    work: impl Fn(&mut W, u64) -> T + Sync,
) -> Vec<T> {
    use rayon::prelude::*;
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

    if cores() == 1 || jobs.end - jobs.start <= 1 {
        return take_in_turn(jobs, worker, work);
    }
    // Taking jobs from one queue keeps progress, and what a stop leaves behind, in order.
    let next = AtomicU64::new(jobs.start);
    let take_turns = |_| {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&job| job < jobs.end);
        take_in_turn(taken, &worker, |worker, job| (job, work(worker, job)))
    };
    let mut answers: Vec<(u64, T)> = (0..cores()).into_par_iter().flat_map_iter(take_turns).collect();
    answers.sort_unstable_by_key(|&(job, _)| job);
    answers.into_iter().map(|(_, answer)| answer).collect()
}

#[cfg(target_arch = "wasm32")]
pub(crate) use take_in_turn as share_out;

pub(crate) fn take_in_turn<W, T>(
    jobs: impl Iterator<Item = u64>,
    worker: impl Fn() -> W,
    work: impl Fn(&mut W, u64) -> T,
) -> Vec<T> {
    let mut own = None;
    jobs.map(|job| work(own.get_or_insert_with(&worker), job)).collect()
}

#[cfg(not(target_arch = "wasm32"))]
pub(crate) fn cores() -> usize {
    rayon::current_num_threads()
}

#[cfg(target_arch = "wasm32")]
pub(crate) fn cores() -> usize {
    1
}
