//! Expressions to instructions.
//!
//! Functions are inlined, literal numbers are folded, and whatever only the parameters decide goes to the prologue.

use std::sync::Arc;

use super::gauges::{Gauge, Gauges, Kind};
use super::instructions::{
    CLOCK, CountSite, DelaySite, Instruction, Listing, PREVIOUS_TIME, Routine, SIZES, Slot, TIME,
};
use super::{Method, Nested, Program};
use crate::model::{Expr, Formula, Function, Model, Op, Var};
use crate::source::Span;

#[derive(Clone, Copy)]
enum Operand {
    Known(f64),
    /// The same throughout a run.
    Fixed(Slot),
    Varying(Slot),
}

/// What the names of one scope stand for.
#[derive(Clone, Copy)]
struct Frame<'f> {
    arguments: &'f [Operand],
    counters: Slot,
    /// Whether a test decides if this is evaluated at all.
    is_optional: bool,
    /// Inside a delay, the moment that it looks at.
    past: Option<&'f Moment>,
}

/// A time other than the present, with slots of its own.
struct Moment {
    first: Slot,
    /// How long before the present it is.
    lag: Operand,
    /// The intermediates that are needed, in order, as they were then.
    intermediates: Vec<(usize, Operand)>,
}

pub(super) struct Compiler<'m> {
    pub model: &'m Model,
    pub method: Method,
    pub listing: Listing,
    /// The instructions of the routines that are being compiled, the innermost last.
    pending: Vec<Instruction>,
    outputs: Slot,
    locals: Slot,
    /// The first slot of each population's completions.
    completed: Vec<Slot>,
    /// The first slot of the counters of the class being evaluated.
    pub counters: Slot,
    most_counters: usize,
    /// A slot that holds 1.
    one: Slot,
    pub gauges: Gauges,
}

impl Operand {
    fn varies(self) -> bool {
        matches!(self, Self::Varying(_))
    }
}

impl<'m> Compiler<'m> {
    pub fn new(model: &'m Model, externals: &[Nested], method: Method) -> Self {
        let is_stochastic = method == Method::Stochastic;
        let nested = externals.iter().map(|Nested { model, externals }| {
            Program::new(model, externals, Method::of(is_stochastic && model.is_stochastic))
        });
        let mut listing = Listing { is_stochastic, nested: nested.collect(), ..Listing::default() };
        listing.reserve(SIZES as usize + model.populations.len());
        let outputs = listing.reserve(model.outputs.len());
        let locals = listing.reserve(model.locals.len());
        let completed = model.stages().iter().map(|stage| listing.reserve(stage.processes.len())).collect();
        let most_counters = model.stages().iter().map(|stage| stage.processes.len()).max().unwrap_or(0);
        let counters = listing.reserve(most_counters);
        listing.variables = listing.reserve(model.parameters.len() + 1) as usize;
        let one = listing.reserve(1);
        listing.slots[one as usize] = 1.0;
        let (pending, gauges) = Default::default();
        Self {
            model,
            method,
            listing,
            pending,
            outputs,
            locals,
            completed,
            counters,
            most_counters,
            one,
            gauges,
        }
    }

    pub fn finish(self) -> Listing {
        self.listing
    }

    pub fn slot(&self, var: Var) -> Slot {
        let parameters = self.listing.variables as Slot;
        let (first, offset) = match var {
            Var::Time => (TIME, 0),
            Var::PreviousTime => (PREVIOUS_TIME, 0),
            Var::Clock => (CLOCK, 0),
            Var::Size(index) => (SIZES, index),
            Var::Output(index) => (self.outputs, index),
            Var::Local(index) => (self.locals, index),
            Var::Completed(id) => (self.completed[id.population], id.position),
            Var::Counter(id) => (self.counters, id.position),
            Var::Parameter(index) => (parameters, index),
            Var::Rows => (parameters, self.model.parameters.len()),
            Var::Argument(_) => unreachable!("an argument has no slot of its own"),
        };
        first + offset as Slot
    }

    /// `subject` is the id that a fault will name.
    pub fn routine(&mut self, formula: &Formula, subject: &str) -> Routine {
        let frame = Frame { arguments: &[], counters: self.counters, is_optional: false, past: None };
        self.routine_in(&formula.expr, frame, formula.span, subject)
    }

    /// The routine of an intermediate, which a later fault can be traced to.
    pub fn assignment(&mut self, target: Var, formula: &Formula) -> (Slot, Routine) {
        let slot = self.slot(target);
        self.gauges.is_on = self.gauges.intermediates.contains(&slot);
        let assignment = (slot, self.routine(formula, &self.model.named(target).id));
        let result = assignment.1.result;
        if std::mem::take(&mut self.gauges.is_on)
            && (self.is_fixed(&assignment.1) || self.gauges.is_daily(result))
        {
            self.gauges.daily.insert(slot);
        }
        self.listing.assignments.push(assignment.clone());
        assignment
    }

    pub fn routines(&mut self, formulas: &[Formula], subject: &str) -> Vec<Routine> {
        formulas.iter().map(|formula| self.routine(formula, subject)).collect()
    }

    /// Whether a routine has the same value throughout a run.
    pub fn is_fixed(&self, routine: &Routine) -> bool {
        routine.instructions.is_empty() && routine.result as usize >= self.listing.variables
    }

    /// The slots of a fixed value and of two others, if the routine is nothing but their product.
    pub fn as_product(&mut self, routine: &Routine) -> Option<(Slot, [Slot; 2])> {
        let code = &routine.instructions;
        let (mut fixed, mut factors, mut unread) =
            (Operand::Fixed(self.one), Vec::new(), vec![routine.result]);
        if !code.iter().all(|step| matches!(step, Instruction::Multiply { .. }))
            || code.len() > 8
            || !routine.hoisted.is_empty()
        {
            return None;
        }
        while let Some(slot) = unread.pop() {
            match code
                .iter()
                .find(|step| matches!(step, Instruction::Multiply { result, .. } if *result == slot))
            {
                Some(&Instruction::Multiply { a, b, .. }) => unread.extend([a, b]),
                _ if (slot as usize) < self.listing.variables => factors.push(slot),
                _ => fixed = self.apply(Op::Multiply, fixed, Operand::Fixed(slot)),
            }
        }
        let both = [0, 1].map(|index| factors.get(index).copied().unwrap_or(self.one));
        (factors.len() <= 2).then(|| (self.place(fixed), both))
    }

    fn routine_in(&mut self, expr: &Expr, frame: Frame<'_>, span: Span, subject: &str) -> Routine {
        let (start, first_hoisted) = (self.pending.len(), self.listing.hoisted.len() as u32);
        let result = self.placed(expr, frame);
        let hoisted = first_hoisted..self.listing.hoisted.len() as u32;
        Routine {
            instructions: self.pending.drain(start..).collect(),
            result,
            hoisted,
            span,
            subject: Arc::from(subject),
        }
    }

    fn place(&mut self, operand: Operand) -> Slot {
        match operand {
            Operand::Fixed(slot) | Operand::Varying(slot) => slot,
            Operand::Known(value) => {
                self.listing.slots.push(value);
                self.listing.slots.len() as Slot - 1
            }
        }
    }

    /// Appends an instruction that writes to a new slot.
    fn emit(&mut self, instruction: impl FnOnce(Slot) -> Instruction) -> Operand {
        let result = self.listing.reserve(1);
        self.pending.push(instruction(result));
        Operand::Varying(result)
    }

    /// Moves the instructions from `start` on, which read nothing that varies, to the prologue.
    fn hoist(&mut self, start: usize, result: Operand) -> Operand {
        self.listing.prologue.extend(self.pending.drain(start..));
        Operand::Fixed(self.place(result))
    }

    fn placed(&mut self, expr: &Expr, frame: Frame<'_>) -> Slot {
        let operand = self.operand(expr, frame);
        self.place(operand)
    }

    fn operand(&mut self, expr: &Expr, frame: Frame<'_>) -> Operand {
        match expr {
            Expr::Number(number) => Operand::Known(*number),
            Expr::Var(Var::Parameter(index)) if self.model.parameters[*index].is_constant => {
                Operand::Known(self.model.parameters[*index].value)
            }
            Expr::Var(var @ (Var::Parameter(_) | Var::Rows)) => Operand::Fixed(self.slot(*var)),
            Expr::Var(Var::Argument(index)) => frame.arguments[*index],
            Expr::Var(Var::Counter(id)) => Operand::Varying(frame.counters + id.position as Slot),
            Expr::Var(var) => match (frame.past, var) {
                (Some(Moment { intermediates, .. }), Var::Output(index)) => {
                    intermediates[intermediates.partition_point(|(earlier, _)| earlier < index)].1
                }
                (past, _) => Operand::Varying(past.map_or(0, |moment| moment.first) + self.slot(*var)),
            },
            Expr::Delay { operands, span } => self.delay(operands, *span, frame),
            Expr::Apply(Op::If, operands) => self.branch(operands, frame),
            Expr::Apply(op @ (Op::And | Op::Or), operands) => self.short_circuit(*op, operands, frame),
            Expr::Apply(op, operands) => {
                let first = self.operand(&operands[0], frame);
                if op.is_unary() {
                    return self.apply(*op, first, first);
                }
                operands[1..].iter().fold(first, |left, right| {
                    let right = self.operand(right, frame);
                    self.apply(*op, left, right)
                })
            }
            Expr::Call(function, operands) => self.inline(&self.model.functions[*function], operands, frame),
            Expr::Curve(function, operands) => self.inline(function, operands, frame),
            Expr::Element { environ, index, span } => {
                let mut operand = self.operand(index, frame);
                if frame.past.is_some() && operand.varies() {
                    // Before time 0, an array holds its first element.
                    operand = self.apply(Op::Max, operand, Operand::Known(0.0));
                }
                let site = self.listing.elements.len() as u32;
                let (start, index) = (self.pending.len(), self.place(operand));
                self.listing.elements.push((*environ, *span));
                let element = self.emit(|result| Instruction::Element { result, index, site });
                self.watch(Kind::Whole, operand);
                self.inherit(element, &[operand]);
                if operand.varies() || frame.is_optional {
                    return element;
                }
                self.listing.hoisted.push((site, index));
                self.hoist(start, element)
            }
            Expr::Draw { draw, operands, span } => {
                let operands = operands.iter().map(|operand| self.placed(operand, frame)).collect();
                let site = self.listing.draws.len() as u32;
                self.listing.draws.push((*draw, operands, *span));
                self.emit(|result| Instruction::Draw { result, site })
            }
            Expr::Count { group, test } => {
                let (counters, mut reads) = (self.listing.reserve(self.most_counters), Vec::new());
                test.counters_read(&mut reads);
                let test = self.routine_in(
                    test,
                    Frame { counters, is_optional: true, ..frame },
                    Span::default(),
                    "count",
                );
                let site = self.listing.counts.len() as u32;
                self.listing.counts.push(CountSite { group: *group, test, counters, reads });
                self.emit(|result| Instruction::Count { result, site })
            }
        }
    }

    /// A solver's state has the sizes, and then an entry for each recorded reaction.
    fn state_width(&self) -> usize {
        self.model.populations.len() + self.model.outputs.len() - self.model.prelude.len()
    }

    /// The first slot of a new moment.
    pub fn moment(&mut self) -> Slot {
        self.listing.reserve(SIZES as usize + self.state_width())
    }

    /// The intermediates of a model of reactions that are columns, once they are compiled.
    pub fn recorded(&self) -> Vec<(Slot, Routine)> {
        let assignment = |column: &Var| {
            if let Var::Output(index) = column { self.listing.assignments.get(*index).cloned() } else { None }
        };
        self.model.columns.iter().filter_map(assignment).collect()
    }

    /// A routine of nothing but parameters and the time of a moment.
    pub fn routine_at(&mut self, first: Slot, formula: &Formula, subject: &str) -> Routine {
        let moment = Moment { first, lag: Operand::Known(0.0), intermediates: Vec::new() };
        let frame = Frame { arguments: &[], counters: self.counters, is_optional: true, past: Some(&moment) };
        self.routine_in(&formula.expr, frame, formula.span, subject)
    }

    fn delay(&mut self, [value, lag]: &[Expr; 2], span: Span, frame: Frame<'_>) -> Operand {
        let (model, lag) = (self.model, self.operand(lag, frame));
        let whole_lag = frame.past.map_or(lag, |outer| self.apply(Op::Add, outer.lag, lag));
        let mut moment = Moment { first: self.moment(), lag: whole_lag, intermediates: Vec::new() };
        let mut reads = Vec::new();
        model.walk_through(&[value], &mut |part| {
            reads.extend(if let Expr::Var(Var::Size(population)) = *part { Some(population) } else { None })
        });
        let site = DelaySite {
            lag: self.place(lag),
            from: frame.past.map_or(0, |outer| outer.first),
            to: moment.first,
            whole_lag: (!whole_lag.varies()).then(|| self.place(whole_lag)),
            width: self.state_width(),
            echo: (self.gauges.is_on && !reads.is_empty()).then(|| self.gauge(Kind::Echo)),
            reads,
            span,
        };
        self.pending.push(Instruction::Recall { site: self.listing.delays.len() as u32 });
        self.listing.delays.push(site);
        let then = Frame { arguments: &[], counters: frame.counters, is_optional: true, past: None };
        for (index, formula) in model.needed_by([value]) {
            let operand = self.operand(&formula.expr, Frame { past: Some(&moment), ..then });
            moment.intermediates.push((index, operand));
        }
        self.operand(value, Frame { past: Some(&moment), ..then })
    }

    fn inline(&mut self, function: &Function, operands: &[Expr], frame: Frame<'_>) -> Operand {
        let arguments: Vec<Operand> = operands.iter().map(|operand| self.operand(operand, frame)).collect();
        self.operand(&function.body, Frame { arguments: &arguments, ..frame })
    }

    fn apply(&mut self, op: Op, left: Operand, right: Operand) -> Operand {
        match (left, right) {
            (Operand::Known(a), Operand::Known(b)) => return Operand::Known(op.apply(a, b)),
            (_, Operand::Known(2.0)) if op == Op::Pow => return self.apply(Op::Multiply, left, left),
            _ => {}
        }
        let (start, a, b) = (self.pending.len(), self.place(left), self.place(right));
        let result = self.emit(|result| match op {
            Op::Add => Instruction::Add { result, a, b },
            Op::Subtract => Instruction::Subtract { result, a, b },
            Op::Multiply => Instruction::Multiply { result, a, b },
            Op::Divide => Instruction::Divide { result, a, b },
            Op::Min => Instruction::Min { result, a, b },
            Op::Max => Instruction::Max { result, a, b },
            _ => Instruction::Apply { op, result, a, b },
        });
        if !left.varies() && !right.varies() {
            return self.hoist(start, result);
        }
        self.watch_operands(op, left, right);
        self.inherit(result, &[left, right]);
        result
    }

    /// Whether it is to be watched, and can change within a step of the solver.
    fn moves(&self, operand: Operand) -> bool {
        self.gauges.is_on && matches!(operand, Operand::Varying(slot) if !self.gauges.is_daily(slot))
    }

    /// A result stands still for as long as its operands do.
    fn inherit(&mut self, result: Operand, operands: &[Operand]) {
        if let Operand::Varying(slot) = result
            && self.gauges.is_on
            && !operands.iter().any(|&operand| self.moves(operand))
        {
            self.gauges.daily.insert(slot);
        }
    }

    fn gauge(&mut self, kind: Kind) -> Slot {
        let slot = self.listing.reserve(1);
        self.gauges.list.push(Gauge { kind, slot });
        slot
    }

    fn watch(&mut self, kind: Kind, operand: Operand) {
        if self.moves(operand) {
            let (from, result) = (self.place(operand), self.gauge(kind));
            self.pending.push(Instruction::Copy { result, from });
        }
    }

    fn watch_operands(&mut self, op: Op, left: Operand, right: Operand) {
        use Op::*;
        if !self.moves(left) && !self.moves(right) {
            return;
        }
        let mut derive = |kind: Kind, op: Op, left: Operand, right: Operand| {
            let (a, b, result) = (self.place(left), self.place(right), self.gauge(kind));
            self.pending.push(Instruction::Apply { op, result, a, b });
        };
        match (op, right) {
            (Greater | Less | AtLeast | AtMost | Equal | Unequal | Min | Max, _) => {
                derive(Kind::Sign, Subtract, left, right)
            }
            (Remainder, _) => derive(Kind::Whole, Divide, left, right),
            (Round, _) => derive(Kind::Rounded, Add, left, Operand::Known(0.5)),
            (Floor | Ceil, _) => self.watch(Kind::Rounded, left),
            (Abs, _) => self.watch(Kind::Sign, left),
            (Divide, _) => self.watch(Kind::Divisor, right),
            (Exp, _) => self.watch(Kind::Exponent, left),
            (Sin | Cos, _) => self.watch(Kind::Angle, left),
            (Pow, Operand::Known(0.0..=8.0)) => {}
            (Pow, _) if self.moves(right) => {
                let logarithm = self.apply(Log, left, left);
                let exponent = self.apply(Multiply, logarithm, right);
                self.watch(Kind::Exponent, exponent);
            }
            (Pow, _) => {
                let exponent = self.place(right);
                self.watch(Kind::Base(exponent), left);
            }
            _ => {}
        }
    }

    /// Appends an instruction that is written once its target is known, and returns its place.
    fn placeholder(&mut self) -> usize {
        self.pending.push(Instruction::Skip { count: 0 });
        self.pending.len() - 1
    }

    fn count_after(&self, place: usize) -> u32 {
        (self.pending.len() - place - 1) as u32
    }

    fn branch(&mut self, operands: &[Expr], frame: Frame<'_>) -> Operand {
        let start = self.pending.len();
        let test = self.operand(&operands[0], frame);
        if let Operand::Known(test) = test {
            return self.operand(&operands[if test != 0.0 { 1 } else { 2 }], frame);
        }
        let frame = Frame { is_optional: true, ..frame };
        let (result, to_else) = (self.listing.reserve(1), self.placeholder());
        let yes = self.copied(&operands[1], result, frame);
        let to_end = self.placeholder();
        self.pending[to_else] =
            Instruction::SkipIf { test: self.place(test), truth: false, count: self.count_after(to_else) };
        let no = self.copied(&operands[2], result, frame);
        self.pending[to_end] = Instruction::Skip { count: self.count_after(to_end) };
        self.inherit(Operand::Varying(result), &[test, yes, no]);
        // An argument that a function ignores may have left instructions that vary, or can fail.
        let is_fixed = ![test, yes, no].into_iter().any(Operand::varies) && self.pending.len() == start + 4;
        if is_fixed { self.hoist(start, Operand::Varying(result)) } else { Operand::Varying(result) }
    }

    fn copied(&mut self, expr: &Expr, result: Slot, frame: Frame<'_>) -> Operand {
        let operand = self.operand(expr, frame);
        let from = self.place(operand);
        self.pending.push(Instruction::Copy { result, from });
        operand
    }

    fn short_circuit(&mut self, op: Op, operands: &[Expr], frame: Frame<'_>) -> Operand {
        let result = self.listing.reserve(1);
        let (mut exits, mut tests) = (Vec::new(), Vec::new());
        for operand in operands {
            let test =
                self.operand(operand, Frame { is_optional: frame.is_optional || !exits.is_empty(), ..frame });
            let a = self.place(test);
            tests.push(test);
            self.pending.push(Instruction::Apply { op: Op::Indicator, result, a, b: a });
            exits.push(self.placeholder());
        }
        for exit in exits {
            self.pending[exit] =
                Instruction::SkipIf { test: result, truth: op == Op::Or, count: self.count_after(exit) };
        }
        self.inherit(Operand::Varying(result), &tests);
        Operand::Varying(result)
    }
}
