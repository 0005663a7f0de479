//! The solution so far, for rows between steps and for delays.

use std::cell::Cell;
use std::collections::VecDeque;

use ivp::dense::DenseSegment;

use super::watch::nudge_share;
use crate::engine::compile::Compiler;
use crate::engine::gauges::ECHO_TRAVEL;
use crate::engine::instructions::{CLOCK, DelaySite, PREVIOUS_TIME, Routine, SIZES, Slot, TIME};
use crate::engine::machine::{Lookup, Machine};
use crate::engine::setup::INSTANT;
use crate::model::Reactions;
use crate::source::{Code, Problem, show};

/// A jump that has come round this many times is too smooth to disturb a step.
const MOST_ECHOES: u8 = 4;
/// With more kinks ahead than this, only the first echoes are stepped to.
const MANY_KINKS: usize = 256;
/// A jump counts as this many steps, so that a step ends where a delay meets it.
const JUMP_WEIGHT: f64 = ECHO_TRAVEL + 1.0;

#[derive(Clone)]
pub(super) struct Segment {
    /// The time that its curve counts from, and the time at which it ends.
    origin: f64,
    pub end: f64,
    curve: DenseSegment,
    /// How many steps came before it, and how many it counts as. Where steps crowd, something happened.
    position: f64,
    weight: f64,
}

#[derive(Clone)]
pub(super) struct Past {
    pub segments: VecDeque<Segment>,
    /// For each population, its size before time 0 if that is not its `y0`; and the time that those read.
    histories: Vec<Option<Routine>>,
    history_clock: Slot,
    /// The distinct lags that are constant.
    lags: Vec<f64>,
    /// How far back a delay can look.
    reach: f64,
    /// The times ahead at which a delay meets a jump, the next first, each with how often that has come round.
    kinks: VecDeque<(f64, u8)>,
}

/// The past as one evaluation sees it.
pub(super) struct Recall<'p> {
    past: &'p Past,
    /// Added to a time to decide which side of a jump it is on.
    bias: f64,
    /// The end of the solution that stands. What follows it is a guess.
    settled: f64,
    /// Whether a delay has looked beyond that.
    pub has_guessed: Cell<bool>,
    /// Earlier sizes are off by about this share.
    nudge: f64,
}

impl Past {
    pub fn new(system: &Reactions, compiler: &mut Compiler<'_>) -> Self {
        let (populations, moment) = (&compiler.model.populations, compiler.moment());
        let mut histories = vec![None; populations.len()];
        compiler.gauges.is_on = true;
        for (population, formula) in &system.histories {
            histories[*population] = Some(compiler.routine_at(moment, formula, &populations[*population].id));
        }
        compiler.gauges.is_on = false;
        let (segments, lags, kinks) = Default::default();
        Self { segments, histories, history_clock: moment + CLOCK, lags, reach: 0.0, kinks }
    }

    pub fn start(&mut self, machine: &Machine<'_>) {
        self.segments.clear();
        self.kinks.clear();
        self.lags.clear();
        self.reach = 0.0;
        for site in &machine.listing.delays {
            let lag = site.whole_lag.map_or(f64::INFINITY, |slot| machine[slot]);
            self.reach = self.reach.max(lag);
            if lag > INSTANT && lag.is_finite() && !self.lags.contains(&lag) {
                self.lags.push(lag);
            }
        }
    }

    /// Adds the equal parts of a step.
    pub fn extend(&mut self, [origin, end]: [f64; 2], curves: Vec<DenseSegment>) {
        let count = curves.len();
        for (index, curve) in curves.into_iter().enumerate() {
            let end = if index + 1 == count { end } else { origin + curve.bounds().1 };
            let (position, weight) = (self.next_position(), 1.0 / count as f64);
            self.segments.push_back(Segment { origin, end, curve, position, weight });
        }
    }

    /// The start of the run is a jump too.
    fn next_position(&self) -> f64 {
        self.segments.back().map_or(JUMP_WEIGHT, |last| last.position + last.weight)
    }

    fn position(&self, time: f64) -> f64 {
        match self.segments.get(self.segments.partition_point(|segment| segment.end < time)) {
            _ if time < 0.0 => 0.0,
            Some(segment) => segment.position,
            None => self.next_position(),
        }
    }

    /// Notes that a size or a rate jumps where the solution so far ends.
    pub fn mark_jump(&mut self) {
        self.segments.back_mut().into_iter().for_each(|last| last.weight = JUMP_WEIGHT);
    }

    /// Drops all that follows `time`.
    pub fn cut(&mut self, time: f64) {
        while self.segments.back().is_some_and(|last| last.origin + last.curve.bounds().0 >= time) {
            self.segments.pop_back();
        }
        self.segments.back_mut().into_iter().for_each(|last| last.end = last.end.min(time));
    }

    /// Drops what nothing can look at from `now` on.
    pub fn forget(&mut self, now: f64) {
        while self.segments.front().is_some_and(|first| first.end < now - self.reach - INSTANT) {
            self.segments.pop_front();
        }
    }

    /// Writes the state at `time`, from the segment that holds `side`. Returns false if none does.
    #[inline]
    pub fn state_at(&self, time: f64, side: f64, state: &mut [f64]) -> bool {
        let segment = self.segments.get(self.segments.partition_point(|segment| segment.end < side));
        segment.map(|segment| segment.curve.interpolate(time - segment.origin, state)).is_some()
    }

    pub fn next_kink(&self) -> f64 {
        self.kinks.front().map_or(f64::INFINITY, |&(time, _)| time)
    }

    /// Passes the kinks that are due, and notes when they and any new jump will come round again.
    pub fn pass(&mut self, now: f64, has_jumped: bool) {
        let mut echoes = if has_jumped { 0 } else { MOST_ECHOES };
        while let Some(&(_, count)) = self.kinks.front().filter(|&&(time, _)| time <= now + INSTANT) {
            echoes = echoes.min(count);
            self.kinks.pop_front();
        }
        if echoes < MOST_ECHOES {
            self.mark_jump();
        }
        if echoes == 0 || (echoes < MOST_ECHOES && self.kinks.len() < MANY_KINKS) {
            for time in self.lags.iter().map(|lag| now + lag) {
                self.kinks
                    .insert(self.kinks.partition_point(|&(earlier, _)| earlier < time), (time, echoes + 1));
            }
        }
    }

    pub fn recall(&self, settled: f64, bias: f64) -> Recall<'_> {
        Recall { past: self, bias, settled, has_guessed: Cell::new(false), nudge: 0.0 }
    }
}

impl Recall<'_> {
    pub fn nudged(self, nudge: f64) -> Self {
        Self { nudge, ..self }
    }
}

impl Lookup for Recall<'_> {
    fn recall(&self, site: &DelaySite, subject: &str, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let lag = machine[site.lag];
        if !(0.0..=f64::MAX).contains(&lag) {
            let message = format!(
                "a lag in `{subject}` is {}, at time {}",
                show(lag),
                show(machine[site.from + CLOCK])
            );
            return Err(Problem::new(Code::BadValue, site.span, message)
                .hint("a lag cannot be negative; keep it at 0 or more with `max`"));
        }
        let then = machine[site.from + CLOCK] - lag;
        let (side, first) = (then + self.bias, (site.to + SIZES) as usize);
        let state = &mut machine.slots[first..][..site.width];
        if lag == 0.0 || (side >= 0.0 && !self.past.state_at(then, side, state)) {
            // For want of anything better, a moment within the step is first taken to be the present.
            ().recall(site, subject, machine)?;
        } else if side < 0.0 {
            machine[self.past.history_clock] = then;
            for &population in &site.reads {
                machine.slots[first + population] = match &self.past.histories[population] {
                    Some(history) => machine.value(history, &())?,
                    None => machine.setup.y0[population],
                };
            }
        }
        for &population in site.reads.iter().filter(|_| self.nudge != 0.0) {
            machine.slots[first + population] *= 1.0 + self.nudge * nudge_share(population);
        }
        if let Some(gauge) = site.echo {
            machine[gauge] = self.past.position(side);
        }
        if lag > 0.0 {
            let whole = side.floor();
            (machine[site.to + CLOCK], machine[site.to + TIME], machine[site.to + PREVIOUS_TIME]) =
                (then, whole, whole - 1.0);
            self.has_guessed.set(self.has_guessed.get() || (side > self.settled && !site.reads.is_empty()));
        }
        Ok(())
    }
}
