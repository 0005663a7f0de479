//! Which operations of a differential equation note a gauge for `runtime/watch.c`.

use super::Writer;
use crate::model::{Expr, Model, Op, Var};

/// How an operation is written so that it notes its gauge.
pub(super) enum Watch {
    /// Its last operands go through `watched`, as this kind.
    Operand(&'static str),
    /// This function stands for it.
    Function(&'static str),
    /// A comparison of its operands' `excess` with 0.
    Gap,
}

/// Whether anything but numbers and parameters decides it.
pub(super) fn moves(expr: &Expr) -> bool {
    match expr {
        Expr::Number(_) | Expr::Var(Var::Parameter(_) | Var::Rows) => false,
        Expr::Apply(_, operands) | Expr::Curve(_, operands) => operands.iter().any(moves),
        _ => true,
    }
}

fn watch_of(op: Op, operands: &[Expr]) -> Option<Watch> {
    use Op::*;
    let watch = match (op, operands) {
        (Greater | Less | AtLeast | AtMost | Equal | Unequal, _) => Watch::Gap,
        (Min, _) => Watch::Function("watched_min"),
        (Max, _) => Watch::Function("watched_max"),
        (Remainder, _) => Watch::Function("watched_fmod"),
        (Pow, [_, Expr::Number(0.0..=8.0)]) => return None,
        (Pow, [_, power]) => Watch::Function(if moves(power) { "watched_pow" } else { "watched_base" }),
        (Divide, [_, divisors @ ..]) if divisors.iter().any(moves) => Watch::Operand("DIVISOR"),
        (Abs, _) => Watch::Operand("SIGN"),
        (Floor | Ceil, _) => Watch::Operand("ROUNDED"),
        (Round, _) => Watch::Operand("HALVES"),
        (Exp, _) => Watch::Operand("EXPONENT"),
        (Sin | Cos, _) => Watch::Operand("ANGLE"),
        _ => return None,
    };
    operands.iter().any(moves).then_some(watch)
}

/// An index of `TIME` alone changes within a step only if a delay looks back at it.
pub(super) fn index_moves(model: &Model, index: &Expr) -> bool {
    moves(index) && (!matches!(index, Expr::Var(Var::Time)) || model.first_delay().is_some())
}

pub(super) fn has_gauges(model: &Model) -> bool {
    let is_watched = |part: &Expr| match part {
        Expr::Apply(op, operands) => watch_of(*op, operands).is_some(),
        Expr::Element { index, .. } => index_moves(model, index),
        _ => matches!(part, Expr::Curve(..) | Expr::Delay { .. }),
    };
    model.reactions().is_some() && !model.is_stochastic && model.any_part(model.formulas(), is_watched)
}

impl Writer<'_> {
    pub(super) fn watch(&self, op: Op, operands: &[Expr]) -> Option<Watch> {
        watch_of(op, operands).filter(|_| self.is_watching)
    }
}
