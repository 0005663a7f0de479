//! Transfers that have no `value`, and transformations that are rounded at random.

use super::super::Converter;
use super::super::tree::{call, json, number};
use super::lacks;
use crate::model::{Cohorts, Draw, Expr, Model, Op, Var};
use crate::source::{Node, Problem};

/// Whether a stochastic model's expression is sure to be a whole number.
fn is_whole(expr: &Expr, model: &Model, cohorts: &Cohorts) -> bool {
    let all = |operands: &[Expr]| operands.iter().all(|operand| is_whole(operand, model, cohorts));
    match expr {
        Expr::Number(number) => number.fract() == 0.0,
        Expr::Var(Var::Output(output)) => {
            cohorts.transformations.first().is_some_and(|first| *output >= first.output)
        }
        Expr::Var(var) => {
            matches!(var, Var::Size(_) | Var::Completed(_) | Var::Time | Var::PreviousTime | Var::Rows)
        }
        Expr::Draw { draw, .. } => matches!(draw, Draw::Poisson | Draw::Binomial),
        Expr::Count { .. } => true,
        Expr::Apply(Op::Round | Op::Floor | Op::Ceil, _) => true,
        Expr::Apply(Op::If, operands) => all(&operands[1..]),
        Expr::Apply(Op::Add | Op::Subtract | Op::Multiply | Op::Min | Op::Max | Op::Abs, operands) => {
            all(operands)
        }
        Expr::Apply(op, _) => op.is_test(),
        Expr::Call(function, _) => is_whole(&model.functions[*function].body, model, cohorts),
        _ => false,
    }
}

impl Converter<'_> {
    /// The `value` that a transfer's `share` stands for.
    pub(super) fn transfer_value(&mut self, transfer: &Node) -> Result<String, Problem> {
        let (model, span) = (self.model, transfer.get("id").unwrap_or(transfer).span);
        let transfers = model.cohorts().into_iter().flat_map(|cohorts| &cohorts.transfers);
        let copies: Vec<_> = transfers.filter(|one| model.outputs[one.output].span == span).collect();
        if copies.iter().any(|one| one.carries) {
            let hint = "remove it, and each stage will start with the next step";
            return Err(lacks(transfer.get("carry").unwrap_or(transfer).span, "`carry`", hint));
        }
        let mut counts = copies.iter().map(|one| model.stages()[one.to].processes.len());
        let count = counts.next().unwrap_or(0);
        if counts.any(|other| other != count) {
            let hint = "it needs a counter for each process of the target; write these transfers one by one";
            return Err(lacks(span, "one loop of transfers to unlike populations", hint));
        }
        let share = match transfer.get("share") {
            Some(share) => self.tree(share, false).and_then(|tree| self.expression(&tree))?.0,
            None => number(1.0, span),
        };
        Ok(format!("\"value\": [{}, [{}]]", json(&share), vec!["0"; count].join(", ")))
    }

    /// keparser.js rounds a stochastic transformation down, so one whose value may have a fraction draws for that.
    pub(super) fn rounded_at_random(&mut self, value: Node, written: &Node) -> Result<Node, Problem> {
        let (model, span) = (self.model, written.span);
        let Some(cohorts) = model.cohorts().filter(|_| model.is_stochastic) else { return Ok(value) };
        let mut copies = cohorts.transformations.iter().filter(|one| one.value.span == span);
        if copies.all(|one| is_whole(&one.value.expr, model, cohorts)) {
            return Ok(value);
        }
        // `round` shows that it is whole, so that converting again adds no second draw.
        let whole = call("round", vec![self.helper("floor", vec![value.clone()], span)?], span);
        let fraction = call("-", vec![value, whole.clone()], span);
        let extra = call("binomial", vec![fraction, number(1.0, span)], span);
        Ok(call("+", vec![whole, extra], span))
    }
}
