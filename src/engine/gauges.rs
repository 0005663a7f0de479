//! Gauges: the quantities inside formulas at which a rate can switch, or rise and fall steeply.
//!
//! A solver sees a rate at a few points of each step, and the rate may be 0 at all of them. What it is made of still moves
//! plainly: `heat - 1500` changes sign, and the exponent of a bell curve nears 0. So each gauge has a band that a step may not leave.

use std::collections::BTreeSet;

use super::instructions::{PREVIOUS_TIME, Slot, TIME};

/// An exponent may change by this much in a step, as long as its power is neither negligible nor overwhelming.
const EXPONENT_TRAVEL: f64 = 8.0;
const LARGEST_EXPONENT: f64 = 40.0;
/// Beyond this, rounding is too fine to open a window.
const LARGEST_ROUNDED: f64 = 1e4;
/// How many earlier steps a delay may pass in one step.
pub(super) const ECHO_TRAVEL: f64 = 6.0;

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// The gap between the sides of a comparison, `min` or `max`; or the operand of `abs`.
    Sign,
    /// An index, or the quotient of `%`.
    Whole,
    /// The operand of `floor` or `ceil`; or that of `round`, plus a half.
    Rounded,
    Divisor,
    Exponent,
    /// The base of a power, whose exponent is in this slot.
    Base(Slot),
    Angle,
    /// How many of the solver's steps came before the moment that a delay looks at.
    Echo,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Gauge {
    pub kind: Kind,
    pub slot: Slot,
}

/// What the compiler gathers for the solver.
#[derive(Default)]
pub(super) struct Gauges {
    pub list: Vec<Gauge>,
    /// Whether the formula that is being compiled gets gauges.
    pub is_on: bool,
    /// The intermediates that get them.
    pub intermediates: BTreeSet<Slot>,
    /// The slots that change only at whole times, where steps end anyway.
    pub daily: BTreeSet<Slot>,
}

impl Gauges {
    pub fn is_daily(&self, slot: Slot) -> bool {
        matches!(slot, TIME | PREVIOUS_TIME) || self.daily.contains(&slot)
    }
}

impl Kind {
    /// Whether a rate switches at the very edge of the band. Other bands only keep steps short enough.
    pub fn is_switch(self) -> bool {
        matches!(self, Self::Sign | Self::Whole | Self::Rounded)
    }

    /// The least and the greatest reading for a step that starts at `start`.
    pub fn band(self, start: f64, slots: &[f64]) -> [f64; 2] {
        const ANY: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
        let on_its_side = |[near, far]: [f64; 2]| if start < 0.0 { [-far, -near] } else { [near, far] };
        match self {
            _ if start.is_nan() => ANY,
            Self::Sign if start == 0.0 => [0.0; 2],
            Self::Sign => on_its_side([0.0_f64.next_up(), f64::INFINITY]),
            Self::Rounded if start.abs() > LARGEST_ROUNDED => ANY,
            Self::Whole | Self::Rounded if start == start.floor() => [start; 2],
            Self::Whole | Self::Rounded => [start.floor().next_up(), start.ceil().next_down()],
            Self::Divisor if start == 0.0 => ANY,
            Self::Divisor => on_its_side([0.01 * start.abs().min(1e18), f64::INFINITY]),
            Self::Exponent => {
                let held = start.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT);
                [held - EXPONENT_TRAVEL, held + EXPONENT_TRAVEL]
                    .map(|edge| if edge.abs() > LARGEST_EXPONENT { edge * f64::INFINITY } else { edge })
            }
            Self::Base(exponent) => match slots[exponent as usize] {
                power if power.abs() > EXPONENT_TRAVEL => {
                    let (factor, negligible) =
                        (1.0 + EXPONENT_TRAVEL / power.abs(), libm::exp(-100.0 / power.abs()));
                    let far = factor * start.abs().max(negligible);
                    on_its_side([if start.abs() > negligible { start.abs() / factor } else { -far }, far])
                }
                power if power < 0.0 => Self::Divisor.band(start, slots),
                _ => ANY,
            },
            Self::Angle => [start - 2.0, start + 2.0],
            Self::Echo => [start - ECHO_TRAVEL, start + ECHO_TRAVEL],
        }
    }
}
