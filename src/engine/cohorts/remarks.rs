//! Watches a process's tables through a run, to say what rounding does to its duration.
//!
//! If the length of a jump never changes, it matters how the last one lands, which takes long to work out. So that is
//! judged once, when the run ends.

use std::collections::HashMap;

use crate::engine::machine::Machine;
use crate::model::{JumpLength, Jumps, Process, cv_of_shape};
use crate::source::{Limits, Problem};

/// Bounds the memory of a long search.
const MOST_REMEMBERED: usize = 4096;

#[derive(Clone, Default)]
pub(super) struct Remarks {
    run: Seen,
    /// The last length of jump, and whether it can call for no warning.
    known_length: (JumpLength, bool),
    /// By the bits of a shape and a rough mean. The trials of a fit would otherwise each work it out.
    lengthenings: HashMap<[u64; 2], f64>,
}

/// What the tables of this run have had.
#[derive(Clone, Default)]
struct Seen {
    first_length: Option<JumpLength>,
    is_unsteady: bool,
    tables: f64,
    sum_of_rates: f64,
    changed_pace: Option<Problem>,
}

impl Remarks {
    pub fn start(&mut self) {
        self.run = Seen::default();
    }

    #[inline]
    pub fn see(
        &mut self,
        jumps: &Jumps,
        mean: f64,
        process: &Process,
        istep: f64,
        machine: &mut Machine<'_>,
    ) {
        if jumps.length == JumpLength::Finish {
            return;
        }
        let run = &mut self.run;
        run.is_unsteady |= *run.first_length.get_or_insert(jumps.length) != jumps.length;
        if !run.is_unsteady {
            run.tables += 1.0;
            run.sum_of_rates += 1.0 / mean;
        }
        if self.known_length.0 != jumps.length {
            self.known_length = (jumps.length, jumps.length.is_unremarkable(istep));
        }
        if !self.known_length.1 {
            jumps.remark(process, &mut machine.warnings);
            if run.changed_pace.is_none() {
                run.changed_pace = jumps.changed_pace(process, istep);
            }
        }
    }

    pub fn finish(&mut self, process: &Process, istep: f64, limits: &Limits) -> Option<Problem> {
        if self.run.is_unsteady {
            return self.run.changed_pace.take();
        }
        let (length, judged) = (self.run.first_length?, process.istep_to_judge(istep)?);
        let (mean, change) = match length {
            JumpLength::Finish => return None,
            JumpLength::Fixed(mean) => (mean, lengthening(process, [mean, 0.0], judged, limits)),
            JumpLength::Parts(k) => {
                let mean = self.run.tables / self.run.sum_of_rates;
                let rough = roughly(mean);
                let parameters = [rough, rough * cv_of_shape(process.arbiter, k, rough)];
                if self.lengthenings.len() >= MOST_REMEMBERED {
                    self.lengthenings.clear();
                }
                let known = self.lengthenings.entry([k.to_bits(), rough.to_bits()]);
                (mean, *known.or_insert_with(|| lengthening(process, parameters, judged, limits)))
            }
        };
        process.lengthened(length, mean, change, istep)
    }
}

fn lengthening(process: &Process, parameters: [f64; 2], istep: f64, limits: &Limits) -> f64 {
    let mut jumps = Jumps::default();
    jumps.set(process.arbiter, parameters, 0.0, istep, limits).map_or(0.0, |_| jumps.lengthening(istep))
}

/// To the nearest of two values in each doubling.
fn roughly(mean: f64) -> f64 {
    const DROPPED: u64 = (1 << 51) - 1;
    f64::from_bits((mean.to_bits() + DROPPED / 2) & !DROPPED)
}
