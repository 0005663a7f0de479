//! Shows how far a long job is, and lets Ctrl-C end it with what it has.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

const REDRAW: Duration = Duration::from_millis(400);
const INTERRUPTED: i32 = 130;

static PER_MILLE: AtomicU32 = AtomicU32::new(0);
static IS_HIDDEN: AtomicBool = AtomicBool::new(false);
static IS_STOPPED: AtomicBool = AtomicBool::new(false);

/// Notes the share done, and answers whether to go on.
pub fn note(share: f64) -> bool {
    let done = (1000.0 * share) as u32;
    // Writing at every step would make the cores fight over the cache line.
    if done > PER_MILLE.load(Relaxed) {
        PER_MILLE.store(done, Relaxed);
    }
    !is_stopped()
}

pub fn is_stopped() -> bool {
    IS_STOPPED.load(Relaxed)
}

/// Runs `job`, with a progress line if standard error is a terminal.
pub fn during<T>(job: impl FnOnce() -> T) -> T {
    // Without a handler, Ctrl-C still ends the process. So does a second one.
    let _ = ctrlc::set_handler(|| {
        if IS_STOPPED.swap(true, Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    });
    if !io::stderr().is_terminal() {
        return job();
    }
    PER_MILLE.store(0, Relaxed);
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                if IS_HIDDEN.load(Relaxed) {
                    continue;
                }
                let percent = f64::from(PER_MILLE.load(Relaxed)) / 10.0;
                let _ = write!(io::stderr(), "\r{percent:5.1}% done; Ctrl-C stops, and keeps what is done");
            }
            let _ = write!(io::stderr(), "\r\x1b[K");
        });
        let outcome = job();
        drop(running);
        outcome
    })
}

/// A writer, and whether it is standard output. Once rows come to the terminal, the progress line makes way.
pub struct Clearing<'w>(pub &'w mut dyn Write, pub bool);

impl Write for Clearing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if std::mem::take(&mut self.1) && io::stdout().is_terminal() && io::stderr().is_terminal() {
            IS_HIDDEN.store(true, Relaxed);
            write!(io::stderr(), "\r\x1b[K")?;
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
