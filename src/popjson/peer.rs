//! Warnings for models that keparser.js runs with other numbers.

use super::Checker;
use super::names::{Scope, Symbol};
use crate::model::{Draw, Expr, Op, Var};
use crate::source::{Code, Node, Problem, Span, Value};

/// The C type that keparser.js gives an expression, from narrow to wide.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
enum CType {
    Int,
    Unsigned,
    Double,
}

impl Checker<'_> {
    fn differs(&mut self, span: Span, message: &str) {
        let hint = "this is the documented meaning; results from keparser.js will not match";
        self.report.add(Problem::new(Code::DiffersFromPeer, span, message).hint(hint));
    }

    pub(super) fn compare_operator(&mut self, op: Op, operands: &[Node], span: Span, scope: Scope<'_>) {
        // keparser.js never sees a run's expressions, which name nothing, nor an Individuals model or a formula.
        if self.model.populations.is_empty() || self.has_individuals || scope.is_in_formula {
            return;
        }
        match (op, operands) {
            (Op::Subtract, [_]) => {
                self.differs(span, "this negates its argument; keparser.js leaves the sign as it is")
            }
            (Op::Subtract, [a, b, ..]) if self.widest([a, b], scope) == CType::Unsigned => {
                self.differs(
                    span,
                    "this difference can be negative; with keparser.js it then wraps to about 4.3e9",
                );
            }
            (Op::Divide, [a, b, ..])
                if self.widest([a, b], scope) != CType::Double
                    && a.number().zip(b.number()).is_none_or(|(a, b)| a % b != 0.0) =>
            {
                self.differs(
                    span,
                    "this division keeps its fraction; keparser.js rounds it down to a whole number",
                );
            }
            _ => {}
        }
    }

    pub(super) fn compare_draw(&mut self, draw: Draw, operands: &[Expr], span: Span) {
        let (Draw::Binomial, [first, second]) = (draw, operands) else { return };
        let chance_is_first = self.model.default_value(first).is_some_and(|value| value < 1.0)
            || self.model.default_value(second).is_some_and(|value| value > 1.0)
            || matches!(second, Expr::Var(Var::Size(_) | Var::Completed(_)));
        if !chance_is_first && !self.has_individuals {
            self.differs(
                span,
                "the smaller argument is taken as the chance; keparser.js always takes the first",
            );
        }
    }

    pub(super) fn compare_transfer(&mut self, is_to_itself: bool, span: Span) {
        self.differs(
            span,
            match is_to_itself {
                true => "each class moves once here; keparser.js moves some of them twice",
                false => {
                    "this population's size falls at once; keparser.js reports the size before the transfer"
                }
            },
        );
    }

    pub(super) fn compare_second_migration(&mut self, span: Span) {
        self.differs(span, "this population is in two migrations; keparser.js doubles its arrivals");
    }

    fn widest<'n>(&self, nodes: impl IntoIterator<Item = &'n Node>, scope: Scope<'_>) -> CType {
        let mut widest = CType::Int;
        for node in nodes {
            widest = widest.max(self.c_type(node, scope));
            if widest == CType::Double {
                break;
            }
        }
        widest
    }

    fn c_type(&self, node: &Node, scope: Scope<'_>) -> CType {
        match &node.value {
            Value::Number(number) if number.fract() == 0.0 => CType::Int,
            Value::Text(text) if text.parse::<i64>().is_ok() => CType::Int,
            Value::Text(text) => match self.lookup(text, scope) {
                Some(Symbol::Population(_) | Symbol::Process(_)) if self.counts_are_unsigned() => {
                    CType::Unsigned
                }
                None if text.starts_with("TIME") => CType::Int,
                _ => CType::Double,
            },
            Value::List(items) => match node.head().and_then(Op::named) {
                Some(Op::Add | Op::Subtract | Op::Multiply | Op::Divide) => self.widest(&items[1..], scope),
                Some(Op::If) => self.widest(items.iter().skip(2), scope),
                Some(op) if op.is_test() => CType::Int,
                _ => CType::Double,
            },
            _ => CType::Double,
        }
    }

    /// Only a stochastic Population model has them: keparser.js has no stochastic reactions.
    fn counts_are_unsigned(&self) -> bool {
        self.model.is_stochastic && self.is_stepwise
    }
}
