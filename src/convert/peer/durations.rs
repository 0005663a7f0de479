//! Steers round keparser.js's rounding of progress, under which k jumps of 1 / k can fall short of 1.

use super::super::Converter;
use super::super::tree::{call, json, number};
use super::lacks;
use crate::model::{PEER_ISTEP, UNITS, common_multiple};
use crate::source::{Node, Problem, Span, Value};

/// Makes each tick a shade long, so that a whole number of them reaches 1. It is too little to change that number.
const LONG_TICK: f64 = 1.0 + 6.0 * f64::EPSILON;
/// Shortens a fixed mean by more than the rounding of 2,000 steps adds up to.
const SHORT_MEAN: f64 = 1.0 - 1e-10;
/// Changes only the last digit of a mean.
const NUDGED_MEAN: f64 = 1.0 - 2.0 * f64::EPSILON;

impl Converter<'_> {
    fn istep(&self) -> Option<f64> {
        self.model.cohorts().map(|cohorts| cohorts.istep)
    }

    /// An `istep` whose ticks each shape divides, so that keparser.js rounds nothing. `None` if its own will do.
    pub(super) fn harmless_istep(&mut self) -> Option<String> {
        let model = self.model;
        self.istep().filter(|&istep| istep == 0.0)?;
        let (mut ticks, mut is_needed) = (1.0, false);
        for process in model.stages().iter().flat_map(|stage| &stage.processes) {
            let shape = model.whole_shape(process);
            let is_safe = shape
                .is_some_and(|shape| shape.is_certain && PEER_ISTEP.recip().round() % shape.parts == 0.0);
            is_needed |= process.arbiter.spreads() && !is_safe;
            match shape.map(|shape| common_multiple(ticks, shape.parts)) {
                Some(multiple) if multiple <= UNITS => ticks = multiple,
                Some(_) => {
                    let what = "this shape beside the others: its rounding would lengthen a stage";
                    let hint = "give fewer different spreads; or set \"istep\": 1e-13 to accept its numbers";
                    self.report.add(lacks(process.span, what, hint));
                }
                None => {}
            }
        }
        // The room that is left goes to the shapes that the weather or a fit may bring, the smallest first.
        for parts in (2..=64).map(f64::from) {
            ticks =
                Some(common_multiple(ticks, parts)).filter(|&multiple| multiple <= UNITS).unwrap_or(ticks);
        }
        ticks *= (UNITS / ticks).floor();
        is_needed.then(|| json(&number(LONG_TICK / ticks, Span::default())))
    }

    /// The mean, and the sd, that `rate` and `cv` stand for.
    pub(super) fn durations(
        &mut self,
        rate: &Node,
        cv: Option<&Node>,
        is_fixed: bool,
    ) -> Result<Node, Problem> {
        let span = rate.span;
        let rate = self.tree(rate, false)?;
        let rate = self.expression(&rate)?.0;
        let mean = self.helper("duration", vec![rate], span)?;
        let mut values = vec![if is_fixed { self.fixed_mean(mean.clone()) } else { mean.clone() }];
        if let Some(cv) = cv {
            let cv = self.tree(cv, false)?;
            values.push(call("*", vec![self.expression(&cv)?.0, mean], span));
        }
        Ok(Node { span, value: Value::List(values) })
    }

    /// The library takes 8 steps for a mean of 7, and ends ACC_FIXED at once if the low 32 bits of 1 / mean are 0, as for
    /// 4 or 8. A slightly shorter mean avoids both, but could break a tie the other way under a coarse `istep`.
    pub(super) fn fixed_mean(&self, mean: Node) -> Node {
        let last = mean.list().and_then(<[Node]>::last).and_then(Node::number);
        let is_settled = last.is_some_and(|factor| [SHORT_MEAN, NUDGED_MEAN].contains(&factor));
        let ends_at_once = |mean: f64| mean > 1.0 && (1.0 / mean).to_bits() as u32 == 0;
        let factor = match (self.istep(), mean.number()) {
            _ if is_settled => return mean,
            (Some(0.0), known) if known.is_none_or(|mean| mean > 1.0 && mean.fract() == 0.0) => SHORT_MEAN,
            (Some(..1e-9), known) if known.is_none_or(ends_at_once) => NUDGED_MEAN,
            _ => return mean,
        };
        let span = mean.span;
        call("*", vec![mean, number(factor, span)], span)
    }
}
