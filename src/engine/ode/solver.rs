//! The library's methods, a step at a time: Dormand and Prince's of order 8, and Radau IIA where that is stiff.
//!
//! The library proposes each step's length with the platform's `pow`, whose last bit differs between platforms.
//! So every proposal is rounded to a few bits, and only steps of exactly that length are kept.
//!
//! Each step starts at time 0 for the library, so that it can be shorter than the spacing of floats at its true time.

use ivp::dense::{DenseSegment, StepInterpolant};
use ivp::ivp::FirstOrderSystem;
use ivp::matrix::MatrixStorage;
use ivp::methods::{DOP853, RADAU, Tolerance};
use ivp::solout::{ControlFlag, SolOut};
use ivp::status::Status;

/// The implicit method takes this many equal steps at a time, since its first has no good guess to start from.
pub(super) const IMPLICIT_STEPS: f64 = 4.0;

/// Radau's test forgives any curve that ends right, as a fast amount's does after a step of any length. So its curves
/// are judged here: their error is about this share of the fourth difference.
const CURVE_ERROR: f64 = 1e-3;

pub(super) struct Request<'r> {
    pub sizes: &'r [f64],
    pub length: f64,
    pub is_implicit: bool,
    pub relative_tolerance: f64,
    pub absolute_tolerances: Vec<f64>,
    pub needs_segments: bool,
}

/// What came of a request. Nothing is covered if the step was too long.
#[derive(Default)]
pub(super) struct Attempt {
    /// The share of the length that was covered.
    pub share: f64,
    pub sizes: Vec<f64>,
    /// The solution over equal parts of what was covered.
    pub segments: Vec<DenseSegment>,
    /// The length to ask for next.
    pub proposal: f64,
}

/// Keeps the steps that have the length that was asked for, and ends the library's run at any other.
struct Keeper {
    length: f64,
    count: f64,
    attempt: Attempt,
    /// The fourth difference of each entry over the implicit steps, if their curves will be read.
    wobble: Vec<f64>,
}

impl SolOut for Keeper {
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
        // When its iteration is slow, Radau shortens a step's length, yet may accept the unfinished step at the old one.
        let mut lengths = step.map(|step| step.step_params().1).into_iter().chain([*to - from]);
        if !lengths.all(|length| (length - self.length).abs() <= 1e-9 * self.length)
            || !sizes.iter().all(|size| size.is_finite())
        {
            return ControlFlag::Interrupt;
        }
        let weight = [-4.0, 6.0, -4.0, 1.0][(self.attempt.share * self.count) as usize % 4];
        self.wobble.iter_mut().zip(&*sizes).for_each(|(sum, size)| *sum += weight * size);
        self.attempt.share += 1.0 / self.count;
        self.attempt.sizes.clear();
        self.attempt.sizes.extend(&*sizes);
        self.attempt.segments.extend(step.map(StepInterpolant::to_segment));
        ControlFlag::Continue
    }
}

/// Down to five significant bits.
fn coarse(length: f64) -> f64 {
    f64::from_bits(length.to_bits() & u64::MAX << 48)
}

pub(super) fn attempt(system: &impl FirstOrderSystem, request: Request<'_>) -> Attempt {
    let Request { sizes, length, is_implicit, .. } = request;
    let count = if is_implicit { IMPLICIT_STEPS } else { 1.0 };
    let [wobble, floors] = [sizes, &request.absolute_tolerances]
        .map(|all| if is_implicit && request.needs_segments { all.to_vec() } else { Vec::new() });
    let mut keeper = Keeper { length: length / count, count, attempt: Attempt::default(), wobble };
    let (relative, absolute) =
        (request.relative_tolerance.into(), Tolerance::Vector(request.absolute_tolerances));
    let (first_step, max_steps) = (Some(keeper.length), count as usize);
    let solved = if is_implicit {
        let method = RADAU {
            first_step,
            max_step: first_step,
            max_steps,
            mass_storage: MatrixStorage::Identity,
            ..RADAU::default()
        };
        method.solve(system, 0.0, sizes, length, relative, absolute, Some(&mut keeper))
    } else {
        let method = DOP853 {
            first_step,
            max_steps,
            stiff_test: usize::MAX,
            dense_output: request.needs_segments,
            ..DOP853::default()
        };
        method.solve(system, 0.0, sizes, length, relative, absolute, Some(&mut keeper))
    };
    let (status, offered) =
        solved.map_or((Status::StepSizeTooSmall, 0.0), |solved| (solved.status, count * solved.h));
    let mut attempt = keeper.attempt;
    attempt.proposal = coarse(match status {
        // With a margin, Radau's next steps can all keep their length.
        Status::Success if attempt.share == 1.0 => offered * if is_implicit { 0.85 } else { 1.0 },
        _ if attempt.share == 1.0 => length,
        _ if is_implicit && attempt.share == 0.0 => 0.3 * length,
        _ => (0.85 * offered).clamp(0.1 * length, 0.85 * length),
    });
    if floors.is_empty() || attempt.share == 0.0 {
        return attempt;
    } else if attempt.share < 1.0 {
        return Attempt { proposal: attempt.proposal, ..Attempt::default() };
    }
    let scales = floors
        .iter()
        .zip(sizes)
        .zip(&attempt.sizes)
        .map(|((floor, first), last)| floor + request.relative_tolerance * first.abs().max(last.abs()));
    let error = scales
        .zip(keeper.wobble)
        .fold(0.0, |worst: f64, (scale, wobble)| worst.max(CURVE_ERROR * wobble.abs() / scale));
    let proposal = attempt.proposal.min(coarse(length * (0.8 / error.sqrt().sqrt()).max(0.1)));
    Attempt { proposal, ..if error > 1.0 { Attempt::default() } else { attempt } }
}
