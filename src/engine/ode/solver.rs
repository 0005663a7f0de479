//! Dormand and Prince's method of order 8, one step at a time.
//!
//! The library proposes each step's length with the platform's `pow`, whose last bit differs between platforms.
//! So every proposal is rounded to a few bits, and only a step of exactly that length is kept.

use ivp::dense::{DenseSegment, StepInterpolant};
use ivp::ivp::FirstOrderSystem;
use ivp::methods::DOP853;
use ivp::solout::{ControlFlag, SolOut};
use ivp::status::Status;

/// Keeps a size of zero from making a zero tolerance.
const SMALLEST_TOLERANCE: f64 = 1e-300;
/// Each failed try shortens a step, by up to a factor of three.
const MOST_TRIES: usize = 100;

#[derive(Clone, Default)]
pub(super) struct Solver {
    pub relative_tolerance: f64,
    pub absolute_tolerance: f64,
    /// The last point that was reached.
    pub time: f64,
    pub sizes: Vec<f64>,
    /// The length of the next step.
    pub length: f64,
    /// The solution during the last step, if it was asked for.
    pub segment: Option<DenseSegment>,
}

/// Keeps the first step that the library accepts, if that is the one that was asked for.
struct FirstStep<'s> {
    solver: &'s mut Solver,
    end: f64,
}

impl SolOut for FirstStep<'_> {
    fn solout(
        &mut self,
        from: f64,
        to: &mut f64,
        sizes: &mut [f64],
        step: Option<&StepInterpolant<'_>>,
    ) -> ControlFlag {
        if *to == from {
            return ControlFlag::Continue;
        }
        // A second try is a tenth shorter, or more.
        if *to - from < 0.95 * (self.end - from) || !sizes.iter().all(|size| size.is_finite()) {
            return ControlFlag::Interrupt;
        }
        self.solver.time = self.end;
        self.solver.sizes.copy_from_slice(sizes);
        self.solver.segment = step.map(StepInterpolant::to_segment);
        ControlFlag::Continue
    }
}

/// Down to five significant bits.
fn coarse(length: f64) -> f64 {
    f64::from_bits(length.to_bits() & u64::MAX << 48)
}

impl Solver {
    /// Tries one step that stops at `limit` or before, and keeps its segment if it passes `wanted`.
    /// Returns false if no step can be taken. A step that was too long only shortens the next.
    pub fn step(&mut self, system: &impl FirstOrderSystem, limit: f64, wanted: f64) -> bool {
        let (start, length, sizes) = (self.time, self.length, self.sizes.clone());
        // A sliver before the limit would be a waste of a step.
        let end = if start + 1.01 * length >= limit { limit } else { start + length };
        let method = DOP853 {
            first_step: Some(end - start),
            max_steps: MOST_TRIES,
            // A mildly stiff system can still be solved; the limit on steps catches the rest.
            stiff_test: usize::MAX,
            dense_output: end > wanted,
            ..DOP853::default()
        };
        let (relative, absolute) = (self.relative_tolerance, self.absolute_tolerance.max(SMALLEST_TOLERANCE));
        let mut first = FirstStep { solver: self, end };
        let solved =
            method.solve(system, start, &sizes, end, relative.into(), absolute.into(), Some(&mut first));
        match solved {
            Ok(solved) if solved.status == Status::Success && self.time == end => {
                // A step that the limit cut short says little of the next.
                self.length = coarse(solved.h).max(if end - start < 0.5 * length { length } else { 0.0 });
            }
            Ok(solved) if solved.status == Status::UserInterrupt => {
                self.length = coarse(solved.h.min(0.9 * (end - start)));
            }
            _ => return false,
        }
        true
    }
}
