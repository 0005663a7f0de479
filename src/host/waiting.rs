//! Lets a host interrupt a job. Python and R may be asked only on the thread that called.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Datum, refusal};
use crate::source::{Code, Diagnostics};

/// Answers whether to go on.
pub type Poll<'p> = &'p (dyn Fn() -> bool + Sync);

const PAUSE: Duration = Duration::from_millis(50);
/// Reading the clock costs as much as a small model's step.
const STEPS_PER_LOOK: u32 = 8;

/// For a job that stays on the calling thread: asks the host now and then.
pub(super) fn paced(poll: Poll<'_>) -> impl Fn() -> bool + Sync {
    let (steps, last) = (AtomicU32::new(0), Mutex::new(Instant::now()));
    move || {
        let step = steps.load(Relaxed).wrapping_add(1);
        steps.store(step, Relaxed);
        if !step.is_multiple_of(STEPS_PER_LOOK) {
            return true;
        }
        let mut last = last.lock().unwrap_or_else(PoisonError::into_inner);
        last.elapsed() < PAUSE || {
            *last = Instant::now();
            poll()
        }
    }
}

/// Does a job on the request's number of `threads`, or on every core, while this thread asks the host.
///
/// The threads are the job's own, since a lasting pool would hang in a process that the host has forked.
pub(super) fn in_pool<T: Send>(
    request: &Datum,
    poll: Poll<'_>,
    job: impl FnOnce(Poll<'_>) -> Result<T, Diagnostics> + Send,
) -> Result<T, Diagnostics> {
    let threads = request["threads"].number().map_or(0, |count| (count as usize).clamp(1, 1024));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
    let pool = pool.map_err(|error| refusal(Code::Limit, format!("no thread could be started: {error}")))?;
    let (goes_on, (sender, receiver)) = (&AtomicBool::new(true), mpsc::channel());
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(job(&|| goes_on.load(Relaxed))));
        loop {
            match receiver.recv_timeout(PAUSE) {
                Ok(answer) => return answer,
                Err(RecvTimeoutError::Timeout) => goes_on.store(goes_on.load(Relaxed) && poll(), Relaxed),
                // The scope passes the job's panic on.
                Err(RecvTimeoutError::Disconnected) => return Err(Diagnostics::default()),
            }
        }
    })
}
