//! Expressions to instructions over one array of slots.
//!
//! Functions are inlined, and whatever the run's parameters decide is computed here, once.

use super::Setup;
use super::machine::{
    CLOCK, CountSite, Instruction, Machine, PREVIOUS_TIME, Routine, SIZES, Slot, TIME, element,
};
use crate::model::{Expr, Formula, Function, Model, Op, Var};
use crate::source::Span;

#[derive(Clone, Copy)]
enum Operand {
    Known(f64),
    In(Slot),
}

/// What the names of one scope stand for.
#[derive(Clone, Copy)]
struct Frame<'f> {
    arguments: &'f [Operand],
    counters: Slot,
}

pub(super) struct Compiler<'a> {
    pub model: &'a Model,
    pub setup: &'a Setup,
    machine: Machine<'a>,
    outputs: Slot,
    locals: Slot,
    /// The first slot of each population's completions.
    completed: Vec<Slot>,
    /// The first slot of the counters of the class being evaluated.
    pub counters: Slot,
    most_counters: usize,
    /// A slot that holds 1, once one is needed.
    one: Option<Slot>,
}

impl<'a> Compiler<'a> {
    pub fn new(model: &'a Model, setup: &'a Setup) -> Self {
        let mut machine = Machine::new(model, setup);
        machine.reserve(SIZES as usize + model.populations.len());
        let outputs = machine.reserve(model.outputs.len());
        let locals = machine.reserve(model.locals.len());
        let completed = model.stages().iter().map(|stage| machine.reserve(stage.processes.len())).collect();
        let most_counters = model.stages().iter().map(|stage| stage.processes.len()).max().unwrap_or(0);
        let counters = machine.reserve(most_counters);
        machine.variables = machine.slots.len();
        Self { model, setup, machine, outputs, locals, completed, counters, most_counters, one: None }
    }

    pub fn finish(self) -> Machine<'a> {
        self.machine
    }

    /// Where a value that changes during a run is kept.
    pub fn slot(&self, var: Var) -> Slot {
        let (first, offset) = match var {
            Var::Time => (TIME, 0),
            Var::PreviousTime => (PREVIOUS_TIME, 0),
            Var::Clock => (CLOCK, 0),
            Var::Size(index) => (SIZES, index),
            Var::Output(index) => (self.outputs, index),
            Var::Local(index) => (self.locals, index),
            Var::Completed(id) => (self.completed[id.population], id.position),
            Var::Counter(id) => (self.counters, id.position),
            Var::Rows | Var::Parameter(_) | Var::Argument(_) => {
                unreachable!("{var:?} has no slot of its own")
            }
        };
        first + offset as Slot
    }

    /// `subject` is the id that a fault will name.
    pub fn routine(&mut self, formula: &Formula, subject: &'a str) -> Routine<'a> {
        self.routine_in(
            &formula.expr,
            Frame { arguments: &[], counters: self.counters },
            formula.span,
            subject,
        )
    }

    /// The routine of an intermediate, which a later fault can be traced to.
    pub fn assignment(&mut self, target: Var, formula: &Formula) -> (Slot, Routine<'a>) {
        let assignment = (self.slot(target), self.routine(formula, &self.model.named(target).id));
        self.machine.assignments.push(assignment);
        assignment
    }

    pub fn routines(&mut self, formulas: &[Formula], subject: &'a str) -> Vec<Routine<'a>> {
        formulas.iter().map(|formula| self.routine(formula, subject)).collect()
    }

    /// The routine as a constant times two slots, if that is all it is.
    pub fn as_product(&mut self, routine: &Routine<'_>) -> Option<(f64, [Slot; 2])> {
        let code = &self.machine.code[routine.start as usize..routine.end as usize];
        let (mut constant, mut factors, mut pending) = (1.0, Vec::new(), vec![routine.result]);
        let is_product = |step: &Instruction| matches!(step, Instruction::Multiply { .. });
        if !code.iter().all(is_product) || code.len() > 8 {
            return None;
        }
        while let Some(slot) = pending.pop() {
            match code
                .iter()
                .find(|step| matches!(step, Instruction::Multiply { result, .. } if *result == slot))
            {
                Some(&Instruction::Multiply { a, b, .. }) => pending.extend([a, b]),
                _ if (slot as usize) < self.machine.variables => factors.push(slot),
                _ => constant *= self.machine[slot],
            }
        }
        let mut factor = |index: usize| factors.get(index).copied().unwrap_or_else(|| self.one());
        (factors.len() <= 2).then(|| (constant, [factor(0), factor(1)]))
    }

    fn one(&mut self) -> Slot {
        let slot = self.one.unwrap_or_else(|| self.place(Operand::Known(1.0)));
        *self.one.insert(slot)
    }

    fn routine_in(&mut self, expr: &Expr, frame: Frame<'_>, span: Span, subject: &'a str) -> Routine<'a> {
        let start = self.here();
        let result = self.operand(expr, frame);
        Routine { start, end: self.here(), result: self.place(result), span, subject }
    }

    fn here(&self) -> u32 {
        self.machine.code.len() as u32
    }

    fn place(&mut self, operand: Operand) -> Slot {
        match operand {
            Operand::In(slot) => slot,
            Operand::Known(value) => {
                let slot = self.machine.reserve(1);
                self.machine[slot] = value;
                slot
            }
        }
    }

    /// Appends an instruction that writes to a new slot.
    fn emit(&mut self, instruction: impl FnOnce(Slot) -> Instruction) -> Operand {
        let result = self.machine.reserve(1);
        self.machine.code.push(instruction(result));
        Operand::In(result)
    }

    fn placed(&mut self, expr: &Expr, frame: Frame<'_>) -> Slot {
        let operand = self.operand(expr, frame);
        self.place(operand)
    }

    fn operand(&mut self, expr: &Expr, frame: Frame<'_>) -> Operand {
        match expr {
            Expr::Number(number) => Operand::Known(*number),
            Expr::Var(Var::Rows) => Operand::Known(self.setup.until as f64 + 1.0),
            Expr::Var(Var::Parameter(index)) => Operand::Known(self.setup.parameters[*index]),
            Expr::Var(Var::Argument(index)) => frame.arguments[*index],
            Expr::Var(Var::Counter(id)) => Operand::In(frame.counters + id.position as Slot),
            Expr::Var(var) => Operand::In(self.slot(*var)),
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
                let index = self.operand(index, frame);
                if let Operand::Known(index) = index
                    && let Some(value) = element(&self.setup.environs[*environ], index)
                {
                    return Operand::Known(value);
                }
                let (index, site) = (self.place(index), self.machine.elements.len() as u32);
                self.machine.elements.push((*environ, *span));
                self.emit(|result| Instruction::Element { result, index, site })
            }
            Expr::Draw { draw, operands, span } => {
                let operands = operands.iter().map(|operand| self.placed(operand, frame)).collect();
                let site = self.machine.draws.len() as u32;
                self.machine.draws.push((*draw, operands, *span));
                self.emit(|result| Instruction::Draw { result, site })
            }
            Expr::Count { group, test } => {
                // The test is run for each class, so the enclosing routine steps over it.
                let skip = self.jump_placeholder();
                let counters = self.machine.reserve(self.most_counters);
                let mut reads = Vec::new();
                test.counters_read(&mut reads);
                let test = self.routine_in(test, Frame { counters, ..frame }, Span::default(), "count");
                self.machine.code[skip] = Instruction::Jump { to: self.here() };
                let site = self.machine.counts.len() as u32;
                self.machine.counts.push(CountSite { group: *group, test, counters, reads }.into());
                self.emit(|result| Instruction::Count { result, site })
            }
        }
    }

    fn inline(&mut self, function: &Function, operands: &[Expr], frame: Frame<'_>) -> Operand {
        let arguments: Vec<Operand> = operands.iter().map(|operand| self.operand(operand, frame)).collect();
        self.operand(&function.body, Frame { arguments: &arguments, ..frame })
    }

    fn apply(&mut self, op: Op, left: Operand, right: Operand) -> Operand {
        if let (Operand::Known(a), Operand::Known(b)) = (left, right) {
            return Operand::Known(op.apply(a, b));
        }
        let (a, b) = (self.place(left), self.place(right));
        self.emit(|result| match op {
            Op::Add => Instruction::Add { result, a, b },
            Op::Subtract => Instruction::Subtract { result, a, b },
            Op::Multiply => Instruction::Multiply { result, a, b },
            Op::Divide => Instruction::Divide { result, a, b },
            _ => Instruction::Apply { op, result, a, b },
        })
    }

    fn jump_placeholder(&mut self) -> usize {
        self.machine.code.push(Instruction::Jump { to: 0 });
        self.machine.code.len() - 1
    }

    fn branch(&mut self, operands: &[Expr], frame: Frame<'_>) -> Operand {
        let test = match self.operand(&operands[0], frame) {
            Operand::Known(test) => return self.operand(&operands[if test != 0.0 { 1 } else { 2 }], frame),
            Operand::In(slot) => slot,
        };
        let result = self.machine.reserve(1);
        let to_else = self.jump_placeholder();
        let from = self.placed(&operands[1], frame);
        self.machine.code.push(Instruction::Copy { result, from });
        let to_end = self.jump_placeholder();
        self.machine.code[to_else] = Instruction::JumpIf { test, truth: false, to: self.here() };
        let from = self.placed(&operands[2], frame);
        self.machine.code.push(Instruction::Copy { result, from });
        self.machine.code[to_end] = Instruction::Jump { to: self.here() };
        Operand::In(result)
    }

    fn short_circuit(&mut self, op: Op, operands: &[Expr], frame: Frame<'_>) -> Operand {
        let result = self.machine.reserve(1);
        let mut exits = Vec::new();
        for operand in operands {
            let a = self.placed(operand, frame);
            self.machine.code.push(Instruction::Apply { op: Op::Indicator, result, a, b: a });
            exits.push(self.jump_placeholder());
        }
        for exit in exits {
            self.machine.code[exit] =
                Instruction::JumpIf { test: result, truth: op == Op::Or, to: self.here() };
        }
        Operand::In(result)
    }
}
