//! Shows how far a long job is, and lets Ctrl-C end it with what it has.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const REDRAW: Duration = Duration::from_millis(400);
const INTERRUPTED: i32 = 130;

static PER_MILLION: AtomicU32 = AtomicU32::new(0);
static IS_HIDDEN: AtomicBool = AtomicBool::new(false);
static IS_STOPPED: AtomicBool = AtomicBool::new(false);

/// Notes the share done, and answers whether to go on.
pub fn note(share: f64) -> bool {
    let done = (1e6 * share) as u32;
    // Writing at every step would make the cores fight over the cache line.
    if done > PER_MILLION.load(Relaxed) + 20 {
        PER_MILLION.store(done, Relaxed);
    }
    !is_stopped()
}

pub fn is_stopped() -> bool {
    IS_STOPPED.load(Relaxed)
}

/// From now on, Ctrl-C or SIGTERM asks the job to stop. A second one ends the process.
pub fn listen() {
    // Without a handler, the first still does.
    let _ = ctrlc::set_handler(|| {
        if IS_STOPPED.swap(true, Relaxed) {
            super::draft::discard();
            std::process::exit(INTERRUPTED);
        }
    });
}

/// Nothing, until there is enough to judge by.
fn time_left(spent: Duration, share: f64) -> String {
    let seconds = spent.as_secs_f64() * (1.0 - share) / share;
    match seconds {
        _ if spent.as_secs() < 2 || share == 0.0 => String::new(),
        ..90.0 => format!(", about {seconds:.0} s left"),
        ..5400.0 => format!(", about {:.0} min left", seconds / 60.0),
        _ => format!(", about {:.1} h left", seconds / 3600.0),
    }
}

/// Runs `job`, with a progress line if standard error is a terminal.
pub fn during<T>(job: impl FnOnce() -> T) -> T {
    listen();
    if !io::stderr().is_terminal() {
        return job();
    }
    PER_MILLION.store(0, Relaxed);
    let began = Instant::now();
    let (running, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            while finished.recv_timeout(REDRAW) == Err(RecvTimeoutError::Timeout) {
                if IS_HIDDEN.load(Relaxed) {
                    continue;
                }
                let share = f64::from(PER_MILLION.load(Relaxed)) / 1e6;
                let (percent, left) = (100.0 * share, time_left(began.elapsed(), share));
                let _ = write!(
                    io::stderr(),
                    "\r{percent:5.1}% done{left}; Ctrl-C stops, and keeps what is done\x1b[K"
                );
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
