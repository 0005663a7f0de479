//! In continuous time `TIME_1` starts at -1, where no array has an element.

use super::{Expr, Model, Op, Step, Var};
use crate::source::{Code, Problem, Span};

/// An environ array, and where it is read.
type Read = (usize, Span);

impl Model {
    /// Each array that is sure to be read before its start, with the fault. Only a constant can stand for such an array.
    pub(crate) fn early_reads(&self) -> Vec<(usize, Problem)> {
        let Some(system) = self.reactions() else { return Vec::new() };
        let mut reads = Vec::new();
        let formulas =
            self.prelude.iter().flat_map(Step::formulas).chain(system.reactions.iter().map(|one| &one.rate));
        formulas.for_each(|formula| self.certain_reads(&formula.expr, &mut reads));
        let fault = |(environ, span): Read| {
            let id = &self.environs[environ].id;
            let message = format!("in continuous time `TIME_1` starts at -1, and `{id}` has no such element");
            (
                environ,
                Problem::new(Code::BadIndex, span, message)
                    .hint(format!("write `{id}` alone, or index it by `TIME`")),
            )
        };
        reads.into_iter().map(fault).collect()
    }

    /// Leaves out what a test may skip, and what a delay looks up.
    fn certain_reads(&self, expr: &Expr, reads: &mut Vec<Read>) {
        let mut operands = expr.operands();
        match expr {
            Expr::Element { environ, index, span }
                if is_previous_time(index) && !reads.contains(&(*environ, *span)) =>
            {
                reads.push((*environ, *span));
            }
            Expr::Call(function, _) => self.certain_reads(&self.functions[*function].body, reads),
            Expr::Apply(Op::If | Op::And | Op::Or, _) => operands = &operands[..1],
            Expr::Delay { .. } => operands = &[],
            _ => {}
        }
        operands.iter().for_each(|operand| self.certain_reads(operand, reads));
    }
}

fn is_previous_time(index: &Expr) -> bool {
    match index {
        Expr::Apply(Op::Subtract, parts) => matches!(parts[..], [Expr::Var(Var::Time), Expr::Number(1.0)]),
        _ => matches!(index, Expr::Var(Var::PreviousTime)),
    }
}
