//! What expressions are compiled to: instructions over one array of numbers.

use std::ops::Range;
use std::sync::Arc;

use super::Program;
use crate::model::{Draw, Group, Op};
use crate::source::Span;

/// An index into the machine's numbers.
pub(super) type Slot = u32;

pub(super) const TIME: Slot = 0;
pub(super) const PREVIOUS_TIME: Slot = 1;
/// Continuous time.
pub(super) const CLOCK: Slot = 2;
/// Sizes come next, in order.
pub(super) const SIZES: Slot = 3;

/// The commonest operators have their own instructions, which saves a second dispatch.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    Add {
        result: Slot,
        a: Slot,
        b: Slot,
    },
    Subtract {
        result: Slot,
        a: Slot,
        b: Slot,
    },
    Multiply {
        result: Slot,
        a: Slot,
        b: Slot,
    },
    Divide {
        result: Slot,
        a: Slot,
        b: Slot,
    },
    Min {
        result: Slot,
        a: Slot,
        b: Slot,
    },
    Max {
        result: Slot,
        a: Slot,
        b: Slot,
    },
    Apply {
        op: Op,
        result: Slot,
        a: Slot,
        b: Slot,
    },
    Copy {
        result: Slot,
        from: Slot,
    },
    /// Fills a delay's slots with the time and the sizes of the past.
    Recall {
        site: u32,
    },
    /// A copy that stops at a value that is not finite.
    Assign {
        result: Slot,
        from: Slot,
    },
    /// Steps over this many instructions.
    Skip {
        count: u32,
    },
    SkipIf {
        test: Slot,
        truth: bool,
        count: u32,
    },
    Element {
        result: Slot,
        index: Slot,
        site: u32,
    },
    Draw {
        result: Slot,
        site: u32,
    },
    Count {
        result: Slot,
        site: u32,
    },
}

/// One compiled formula.
#[derive(Clone, Debug)]
pub(super) struct Routine {
    pub instructions: Arc<[Instruction]>,
    pub result: Slot,
    /// The entries of [`Listing::hoisted`] that it reads.
    pub hoisted: Range<u32>,
    pub span: Span,
    /// The id that a fault will name.
    pub subject: Arc<str>,
}

pub(super) struct CountSite {
    pub group: Group,
    pub test: Routine,
    /// Where the test expects a class's counters, and which of them it reads.
    pub counters: Slot,
    pub reads: Vec<usize>,
}

/// A moment has the layout of the present: [`TIME`], [`PREVIOUS_TIME`], [`CLOCK`] and [`SIZES`], from its first slot.
pub(super) struct DelaySite {
    pub lag: Slot,
    /// The first slots of the moment that it looks back from, and of the one that it looks at.
    pub from: Slot,
    pub to: Slot,
    /// Its lag and those of the delays round it, added up, unless any of them varies.
    pub whole_lag: Option<Slot>,
    /// How many entries the solver's state has.
    pub width: usize,
    /// The populations that it reads.
    pub reads: Vec<usize>,
    /// The gauge of how far into the past's steps it looks, if it has one.
    pub echo: Option<Slot>,
    pub span: Span,
}

/// What all of a model's routines share.
#[derive(Default)]
pub(super) struct Listing {
    pub is_stochastic: bool,
    /// The slots before any run, which hold the literal numbers.
    pub slots: Vec<f64>,
    /// How many slots, from the first, start each run at zero. The parameters follow, and then `TIMEF`.
    pub variables: usize,
    /// Computes, at the start of a run, whatever only the parameters and arrays decide.
    pub prologue: Vec<Instruction>,
    pub elements: Vec<(usize, Span)>,
    /// The site and index of each element that the prologue reads. One that is missing is a fault only once a
    /// routine asks for it.
    pub hoisted: Vec<(u32, Slot)>,
    pub draws: Vec<(Draw, Vec<Slot>, Span)>,
    pub counts: Vec<CountSite>,
    pub delays: Vec<DelaySite>,
    /// Where each intermediate is kept, and how it is computed.
    pub assignments: Vec<(Slot, Routine)>,
    /// One for each external model.
    pub nested: Vec<Program>,
}

impl Listing {
    /// Returns the first of `count` new slots.
    pub fn reserve(&mut self, count: usize) -> Slot {
        let first = self.slots.len();
        self.slots.resize(first + count, 0.0);
        first as Slot
    }
}
