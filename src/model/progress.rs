//! Where a jump leads: as in real arithmetic, or rounded to `istep` as keparser.js does.
//!
//! `c/runtime/arbiters.c` does the same sums, bit for bit.

/// A counter this near to 1 has completed.
const NEARLY_DONE: f64 = 1.0 - 1e-9;
/// A counter this near to a whole number of parts is that number. It also covers what `istep` left in a state file.
const ON_A_PART: f64 = 1e-11;
/// The least common multiple of 1 to 36. Sums in these units are exact, so the order of the jumps cannot split a class.
pub(crate) const UNITS: f64 = 144_403_552_893_600.0;

/// C's `round`, with no call and no branch, so that it vectorises on every processor.
#[inline(always)]
pub(super) fn round(x: f64) -> f64 {
    const ALL_WHOLE: f64 = (1u64 << 52) as f64;
    let size = x.abs();
    // Adding this drops the fraction, but takes halves to the even side.
    let even = size + ALL_WHOLE - ALL_WHOLE;
    let whole = even + if size - even == 0.5 { 1.0 } else { 0.0 };
    if size < ALL_WHOLE { whole.copysign(x) + 0.0 } else { x }
}

#[inline(always)]
pub(crate) fn snap(x: f64, istep: f64) -> f64 {
    if istep == 0.0 { x } else { round(x / istep) * istep }
}

/// `counter + jump / parts`, such that sums that are equal in real arithmetic have equal bits.
#[inline(always)]
fn real_sum(counter: f64, jump: f64, parts: f64) -> f64 {
    let done = round(counter * parts);
    let is_on_a_part = (counter * parts - done).abs() <= ON_A_PART * parts;
    let in_units = round(counter * UNITS) + jump * round(UNITS / parts);
    let sum = if is_on_a_part { done + jump } else { in_units } / if is_on_a_part { parts } else { UNITS };
    let position = if jump == 0.0 { counter } else { sum };
    if (NEARLY_DONE..1.0).contains(&position) { 1.0 } else { position }
}

/// Where jump number d leads.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum JumpLength {
    /// To 1, at once.
    #[default]
    Finish,
    /// Forward by 1 over this mean, whatever d is.
    Fixed(f64),
    /// Forward by d/k.
    Parts(f64),
}

impl JumpLength {
    #[inline(always)]
    pub fn position(self, counter: f64, jump: f64, istep: f64) -> f64 {
        match self {
            Self::Finish => 1.0,
            Self::Fixed(mean) if istep == 0.0 => real_sum(counter, 1.0, mean),
            Self::Parts(k) if istep == 0.0 => real_sum(counter, jump, k),
            Self::Fixed(mean) => snap(counter + 1.0 / mean, istep),
            Self::Parts(_) if jump == 0.0 => counter,
            Self::Parts(k) => snap(counter + jump / k, istep),
        }
    }

    /// How far a jump goes before it is snapped. One that finishes goes infinitely far.
    #[inline]
    pub fn distance(self, jump: f64) -> f64 {
        match self {
            Self::Finish => f64::INFINITY,
            Self::Fixed(mean) => 1.0 / mean,
            Self::Parts(k) => jump / k,
        }
    }

    /// Moves each counter to the [`JumpLength::position`] of the jump that goes its [`JumpLength::distance`].
    #[inline(always)]
    pub fn travel(self, counters: &mut [f64], distances: &[f64], istep: f64) {
        let pairs = counters.iter_mut().zip(distances);
        match self {
            Self::Finish => counters.fill(1.0),
            Self::Fixed(parts) | Self::Parts(parts) if istep == 0.0 => {
                pairs.for_each(|(counter, distance)| {
                    *counter = real_sum(*counter, round(distance * parts), parts)
                })
            }
            Self::Fixed(_) | Self::Parts(_) => pairs.for_each(|(counter, &distance)| {
                let moved = snap(*counter + distance, istep);
                *counter = if distance == 0.0 { *counter } else { moved };
            }),
        }
    }

    /// The first position at or above 1, given a `jump` that reaches one.
    pub fn exit(self, counter: f64, jump: f64, istep: f64) -> f64 {
        let Self::Parts(k) = self else { return self.position(counter, jump, istep) };
        // Snapping aside, the answer is the first jump past this one; the search makes sure.
        let guess = ((1.0 - counter) * k).clamp(0.0, 1e18) as i64;
        let (mut short, mut enough) = (-1, jump.min(1e18) as i64);
        let mut probes = [guess, guess + 1, guess - 1].into_iter();
        while enough - short > 1 {
            let probe = probes
                .find(|probe| (short + 1..enough).contains(probe))
                .unwrap_or(short + (enough - short) / 2);
            *if self.position(counter, probe as f64, istep) >= 1.0 { &mut enough } else { &mut short } =
                probe;
        }
        self.position(counter, enough as f64, istep)
    }

    /// How many steps a fixed duration takes, from a counter of 0.
    pub(super) fn steps_to_last(mean: f64, istep: f64) -> f64 {
        if istep == 0.0 {
            return (mean * NEARLY_DONE).ceil();
        }
        // A stride half way between two ticks goes now up and now down, so short stages are walked.
        const WALKED: usize = 2000;
        let (length, mut counter) = (Self::Fixed(mean), 0.0);
        let stride = length.position(0.0, 1.0, istep);
        let ends = |_: &usize| {
            counter = length.position(counter, 1.0, istep);
            counter >= 1.0
        };
        (1..=WALKED).find(ends).map_or((1.0 / stride).ceil(), |steps| steps as f64)
    }
}
