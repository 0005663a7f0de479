//! How far a run can go on the time series that it has.

use crate::model::{Dynamics, Expr, Model, Op, Var};

/// An index of the form `slope × TIME + offset`.
#[derive(Clone, Copy)]
struct Linear {
    slope: f64,
    offset: f64,
}

/// An environ array read at an index that grows with time.
pub(crate) struct TimedRead {
    pub environ: usize,
    index: Linear,
    /// Whether a test decides if it is read at all.
    is_guarded: bool,
}

impl TimedRead {
    pub fn is_by_step(&self) -> bool {
        self.index.slope == 1.0
    }
}

/// In continuous time, TIME is the step's start and not its end.
fn lag(model: &Model) -> f64 {
    if matches!(model.dynamics, Dynamics::Cohorts(_)) { 0.0 } else { 1.0 }
}

/// How many elements of an array a run is sure to read, and how many it may, as far as its indices show.
pub(super) fn needed(model: &Model, reads: &[TimedRead], environ: usize, until: usize) -> [Option<i64>; 2] {
    let own = || reads.iter().filter(|read| read.environ == environ);
    let count = |read: &TimedRead| {
        (read.index.slope * (until as f64 - lag(model)) + read.index.offset + 1.0 + 1e-9).floor() as i64
    };
    [own().filter(|read| !read.is_guarded).map(count).max(), own().map(count).max()]
}

pub(crate) fn timed_reads(model: &Model, parameters: &[f64]) -> Vec<TimedRead> {
    let mut search = Search { model, parameters, reads: Vec::new() };
    for formula in model.formulas() {
        search.visit(&formula.expr, &[], false);
    }
    search.reads
}

/// Whether a parameter can change how far the arrays reach, as a lag does.
#[cfg(not(target_arch = "wasm32"))]
pub(crate) fn reach_follows_parameters(model: &Model) -> bool {
    let [plain, unknown] = [1.0, f64::NAN].map(|free| {
        let values = model.parameters.iter().map(|one| if one.is_constant { one.value } else { free });
        timed_reads(model, &values.collect::<Vec<_>>())
    });
    plain.len() != unknown.len() || unknown.iter().any(|read| read.index.offset.is_nan())
}

/// The last time for which every read is in range, given the length of each array that has one.
pub(super) fn reach(
    model: &Model,
    reads: &[TimedRead],
    length: impl Fn(usize) -> Option<usize>,
) -> Option<usize> {
    let last = |read: &TimedRead| {
        let Linear { slope, offset } = read.index;
        Some((((length(read.environ)? as f64 - offset) / slope - 1e-9).ceil() - 1.0 + lag(model)) as usize)
    };
    let shortest =
        |is_guarded: bool| reads.iter().filter(|read| read.is_guarded == is_guarded).filter_map(last).min();
    shortest(false).or_else(|| shortest(true))
}

struct Search<'a> {
    model: &'a Model,
    parameters: &'a [f64],
    reads: Vec<TimedRead>,
}

impl Search<'_> {
    /// Notes the reads inside `expr`, and returns its own form if that is linear in time.
    fn visit(&mut self, expr: &Expr, arguments: &[Option<Linear>], is_guarded: bool) -> Option<Linear> {
        let is_lazy = matches!(expr, Expr::Apply(Op::If | Op::And | Op::Or, _));
        let operands = expr.operands().iter().enumerate();
        let operands: Vec<_> =
            operands.map(|(at, one)| self.visit(one, arguments, is_guarded || (is_lazy && at > 0))).collect();
        let constant = |offset: f64| Some(Linear { slope: 0.0, offset });
        match expr {
            Expr::Number(number) => constant(*number),
            Expr::Var(Var::Parameter(index)) => constant(self.parameters[*index]),
            Expr::Var(Var::Time | Var::Clock) => Some(Linear { slope: 1.0, offset: 0.0 }),
            Expr::Var(Var::PreviousTime) => Some(Linear { slope: 1.0, offset: -1.0 }),
            Expr::Var(Var::Argument(index)) => arguments[*index],
            Expr::Call(function, _) => {
                self.visit(&self.model.functions[*function].body, &operands, is_guarded)
            }
            Expr::Element { environ, .. } => {
                let index = operands[0].filter(|index| index.slope > 0.0)?;
                self.reads.push(TimedRead { environ: *environ, index, is_guarded });
                None
            }
            // An array's bare name keeps its index from going below 0.
            Expr::Apply(Op::Max, parts) if matches!(parts[..], [_, Expr::Number(0.0)]) => operands[0],
            // An index is truncated anyway.
            Expr::Apply(Op::Floor, _) => operands[0],
            Expr::Apply(op, _) if !op.is_unary() => {
                operands.into_iter().reduce(|a, b| combine(*op, a?, b?))?
            }
            _ => None,
        }
    }
}

fn combine(op: Op, a: Linear, b: Linear) -> Option<Linear> {
    let both = |slope: f64, offset: f64| {
        Some(Linear { slope: op.apply(a.slope, slope), offset: op.apply(a.offset, offset) })
    };
    match op {
        Op::Add | Op::Subtract => both(b.slope, b.offset),
        Op::Multiply | Op::Divide if b.slope == 0.0 => both(b.offset, b.offset),
        Op::Multiply if a.slope == 0.0 => combine(op, b, a),
        _ => None,
    }
}
