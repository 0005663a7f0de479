//! A model's own functions, and the bounds on what they expand to.

use super::Checker;
use super::names::{Scope, Symbol};
use crate::model::{Expr, Formula, Function, Named};
use crate::source::{Code, Limit, Node, Problem, Span};

/// The size of an expression with every call replaced by its body.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub operations: usize,
    pub depth: usize,
}

impl Checker<'_> {
    /// Returns each function's body.
    pub(super) fn declare_functions<'n>(&mut self, object: Option<&'n Node>) -> Vec<&'n Node> {
        // People write an empty list for "none".
        let object = object.filter(|node| node.list().is_none_or(|items| !items.is_empty()));
        let mut bodies = Vec::new();
        for member in self.report.members(object) {
            let named = Named { id: member.key.clone(), name: String::new(), span: member.key_span };
            self.report.check_id(&named.id, named.span);
            let Some([_, arguments, body]) =
                member.value.list().filter(|_| member.value.head() == Some("define"))
            else {
                let message = format!("`{}` is not written as a function", named.id);
                let problem = Problem::new(Code::WrongType, member.value.span.opening(), message);
                self.report.add(problem.hint("write [\"define\", [\"x\", \"y\"], body]"));
                // A faulty evaluation takes any use in silence.
                self.enter(&named, Symbol::Evaluation { first_local: 0, count: None });
                continue;
            };
            self.enter(&named, Symbol::Function(self.model.functions.len()));
            let arguments = self.argument_names(arguments);
            self.model.functions.push(Function { named, arguments, body: Expr::FAULTY });
            bodies.push(body);
        }
        bodies
    }

    fn argument_names(&mut self, list: &Node) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for node in self.report.items(Some(list)) {
            let name = self.report.text(node).unwrap_or("x");
            self.report.check_id(name, node.span);
            if names.iter().any(|earlier| earlier == name) {
                self.report.error(Code::Duplicate, node.span, format!("two arguments are called `{name}`"));
            }
            names.push(name.to_owned());
        }
        names
    }

    pub(super) fn define_functions(&mut self, bodies: &[&Node]) {
        let mut callees = Vec::new();
        for (index, body) in bodies.iter().enumerate() {
            self.model.expressions.push(body.span);
            let arguments = self.model.functions[index].arguments.iter().cloned();
            let locals: Vec<_> = arguments.zip((0..).map(Symbol::Argument)).collect();
            let body =
                self.expression(body, Scope { locals: &locals, may_be_at_start: true, ..Scope::GLOBAL });
            let mut called = Vec::new();
            body.walk(&mut |part| {
                called.extend(if let Expr::Call(callee, _) = part { Some(*callee) } else { None })
            });
            callees.push(called);
            self.model.functions[index].body = body;
        }
        self.cost_functions(callees);
    }

    /// Visits callees before callers, with its own stack since a chain of calls may be long.
    fn cost_functions(&mut self, mut callees: Vec<Vec<usize>>) {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            Waiting,
            Open,
            Done,
        }
        self.costs = vec![Cost::default(); callees.len()];
        let mut visits = vec![Visit::Waiting; callees.len()];
        for root in 0..callees.len() {
            let mut path = vec![root];
            while let Some(&current) = path.last().filter(|&&current| visits[current] != Visit::Done) {
                visits[current] = Visit::Open;
                match callees[current].pop() {
                    Some(callee) if visits[callee] == Visit::Waiting => path.push(callee),
                    Some(callee) if visits[callee] == Visit::Open => self.recursion(callee, current),
                    Some(_) => {}
                    None => {
                        let function = &self.model.functions[current];
                        self.costs[current] = self.bounded(self.cost(&function.body), 0, function.named.span);
                        visits[current] = Visit::Done;
                        path.pop();
                    }
                }
            }
        }
    }

    fn recursion(&mut self, function: usize, through: usize) {
        let Named { id, span, .. } = &self.model.functions[function].named;
        let message = match function == through {
            true => format!("`{id}` calls itself"),
            false => format!("`{id}` calls itself, through `{}`", self.model.functions[through].named.id),
        };
        let hint = "to build on the last step's value, let an intermediate name itself";
        self.report.add(Problem::new(Code::Recursion, *span, message).hint(hint));
    }

    pub(super) fn cost(&self, expr: &Expr) -> Cost {
        let body = match expr {
            Expr::Call(function, _) => self.costs[*function],
            Expr::Curve(function, _) => self.cost(&function.body),
            _ => Cost::default(),
        };
        let inner = expr.operands().iter().map(|operand| self.cost(operand)).fold(body, |sum, cost| Cost {
            operations: sum.operations.saturating_add(cost.operations),
            depth: sum.depth.max(cost.depth),
        });
        Cost { operations: inner.operations.saturating_add(1), depth: inner.depth + 1 }
    }

    /// A cost past a limit is reported, and counts as nothing from then on.
    pub(super) fn bounded(&mut self, cost: Cost, spent: usize, span: Span) -> Cost {
        let limits = &self.model.limits;
        let checked = limits
            .check(Limit::Operations, cost.operations.saturating_add(spent), span)
            .and_then(|()| limits.check(Limit::Nesting, cost.depth, span));
        self.report.keep(checked).map_or(Cost::default(), |()| cost)
    }

    /// Counts a formula against the limits.
    pub(super) fn charge(&mut self, formula: &Formula) {
        let cost = self.bounded(self.cost(&formula.expr), self.operations, formula.span);
        self.operations = if cost.operations == 0 { 0 } else { self.operations + cost.operations };
    }
}
