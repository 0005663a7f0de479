//! A parsed formula to an expression, where there are only names, operators and curves. PopJSON has more, and its own checker.

use super::{CURVES, IF, POWER, curve};
use crate::model::{Expr, OPERATORS, Op};
use crate::source::{Code, Node, Problem, Span, Value, closest, plural};

/// What a format's names mean.
pub(crate) trait Names {
    /// A name that is unknown is reported, and gets a stand-in.
    fn value(&mut self, name: &str, span: Span) -> Expr;

    /// A function beyond the built-in ones.
    fn call(&mut self, _name: &str, _operands: &[Expr]) -> Option<Expr> {
        None
    }
}

pub(crate) fn lower(node: &Node, names: &mut dyn Names) -> Result<Expr, Problem> {
    let (head, rest) = match &node.value {
        Value::Text(name) => return Ok(names.value(name, node.span)),
        Value::List(items) => (&items[0], &items[1..]),
        _ => return Ok(Expr::Number(node.number().unwrap_or(f64::NAN))),
    };
    let operands = rest.iter().map(|operand| lower(operand, names)).collect::<Result<Vec<_>, _>>()?;
    let name = head.text().unwrap_or_default();
    if let Some(own) = names.call(name, &operands) {
        return Ok(own);
    }
    let op = match name {
        POWER => Some(Op::Pow),
        IF => Some(Op::If),
        "-" if operands.len() == 1 => Some(Op::Negate),
        _ => Op::named(name),
    };
    match op {
        Some(op) if op.arity().contains(&operands.len()) => Ok(Expr::Apply(op, operands)),
        Some(op) => {
            let message = format!(
                "`{name}` takes {}, but has {}",
                plural(*op.arity().start(), "argument"),
                operands.len()
            );
            Err(Problem::new(Code::WrongCount, head.span, message))
        }
        None => curve(name, operands, head.span).unwrap_or_else(|| {
            let known = OPERATORS
                .iter()
                .map(|&(spelling, ..)| spelling)
                .chain(CURVES.iter().map(|curve| curve.name))
                .chain([IF]);
            let problem =
                Problem::new(Code::UnknownName, head.span, format!("there is no function `{name}`"));
            Err(match closest(name, known) {
                Some(meant) => problem.suggest(meant).fix(meant),
                None => problem.hint("to multiply, write `*`"),
            })
        }),
    }
}
