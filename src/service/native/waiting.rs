//! Lets a host interrupt a job. Python and R may be asked only on the thread that called.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::super::Listener;
use super::{Datum, bug, refusal};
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

/// Whether the host has asked to stop.
#[derive(Default)]
pub(super) struct Interrupt(AtomicBool);

impl Listener for Interrupt {
    fn goes_on(&self, _: f64) -> bool {
        !self.0.load(Relaxed)
    }
}

/// Does some work on the job's number of `threads`, or on every core, while this thread asks the host.
///
/// The threads are the job's own, since a lasting pool would hang in a process that the host has forked.
pub(super) fn in_pool<T: Send>(
    job: &Datum,
    poll: Poll<'_>,
    work: impl FnOnce(Arc<Interrupt>) -> Result<T, Diagnostics> + Send,
) -> Result<T, Diagnostics> {
    let threads = job["threads"].number().map_or(0, |count| (count as usize).clamp(1, 1024));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
    let pool = pool.map_err(|error| refusal(Code::Limit, format!("no thread could be started: {error}")))?;
    let interrupt = Arc::new(Interrupt::default());
    let (listener, (sender, receiver)) = (Arc::clone(&interrupt), mpsc::channel());
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(work(listener)));
        loop {
            match receiver.recv_timeout(PAUSE) {
                Ok(answer) => return answer,
                Err(RecvTimeoutError::Timeout) => {
                    interrupt.0.store(!(interrupt.goes_on(0.0) && poll()), Relaxed)
                }
                // The scope passes the job's panic on.
                Err(RecvTimeoutError::Disconnected) => return Err(bug()),
            }
        }
    })
}
