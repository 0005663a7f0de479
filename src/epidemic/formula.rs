//! What the names in an epidemic's formulas mean.

use super::Checker;
use crate::formula::{Names, lower, parse_formula};
use crate::model::{Expr, Formula, Var};
use crate::source::{Code, Node, Problem, Span, closest};

const BUILT_IN: [&str; 3] = ["N", "t", "pi"];

impl Checker<'_> {
    /// A number or a formula. A compartment's symbol stands for its total.
    pub(super) fn formula(&mut self, node: &Node) -> Formula {
        let expr = match (node.number(), node.text()) {
            (Some(number), _) => Ok(Expr::Number(number)),
            (_, Some(text)) => parse_formula(text, node.span, self.report.source(), &self.model.limits)
                .and_then(|parsed| lower(&parsed, self)),
            _ => Err(Problem::new(
                Code::WrongType,
                node.span,
                format!("expected a number or a formula, found {}", node.describe()),
            )
            .hint("write a formula as text: \"beta * S * I / N\"")),
        };
        Formula { expr: self.report.keep(expr).unwrap_or(Expr::FAULTY), span: node.span }
    }
}

impl Names for Checker<'_> {
    fn value(&mut self, name: &str, span: Span) -> Expr {
        match (self.names.get(name), name) {
            (Some(&var), _) => Expr::Var(var),
            (None, "t") => Expr::Var(Var::Clock),
            (None, "pi" | "PI") => Expr::Number(std::f64::consts::PI),
            (None, _) => {
                let problem = Problem::new(Code::UnknownName, span, format!("`{name}` is not defined"));
                let problem = match closest(name, self.names.keys().map(String::as_str).chain(BUILT_IN)) {
                    Some(meant) => problem.suggest(meant),
                    None => problem.hint("declare it in `parameters`"),
                };
                self.report.unknown(&format!("in a formula {name}"), span, || problem);
                Expr::FAULTY
            }
        }
    }
}
