//! Expressions as C.

use super::Writer;
use super::gauges::{Watch, has_gauges, index_moves, moves};
use super::template::Template;
use crate::model::{Draw, Expr, Function, Group, Op, ProcessId, Var};

/// How tightly a place binds. An expression that binds less tightly gets brackets there.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Anything,
    Sum,
    Product,
    Operand,
}

impl Writer<'_> {
    pub(super) fn population(&self, out: &mut Template, population: usize) {
        out.id(&self.model.populations[population].id, population);
    }

    fn process_index<'t>(&self, out: &'t mut Template, array: &str, id: ProcessId) -> &'t mut Template {
        self.population(out.push(array).push("["), id.population);
        out.push("][").id(&self.model.process(id).named.id, id.position).push("]")
    }

    pub(super) fn group(&self, out: &mut Template, group: Group) {
        match group {
            Group::Living(population) => {
                self.population(out.push("living["), population);
                out.push("]");
            }
            Group::Pool(id) => _ = self.process_index(out, "pool", id),
        }
    }

    pub(super) fn var(&self, out: &mut Template, var: Var) {
        let model = self.model;
        match var {
            Var::Time => out.push("TIME"),
            Var::PreviousTime => out.push("TIME_1"),
            Var::Clock => out.push("clock_time"),
            Var::Rows => out.push("TIMEF"),
            Var::Parameter(index) => {
                out.push("par[").id(&model.parameters[index].named.id, self.names.parameters[index]).push("]")
            }
            Var::Size(index) => out.push("size[").id(&model.populations[index].id, index).push("]"),
            Var::Output(index) => out.push("value[").id(&model.outputs[index].id, index).push("]"),
            Var::Local(index) => {
                let (first, offset) = self.names.locals[index];
                out.push("local[").id(&model.locals[index].id, first);
                out.push(&if offset == 0 { "]".to_owned() } else { format!(" + {offset}]") })
            }
            Var::Completed(id) => self.process_index(out, "done", id),
            Var::Counter(id) => out.push("key[").id(&model.process(id).named.id, id.position).push("].d"),
            Var::Argument(index) => out.push("arg_").push(&self.arguments[index]),
        };
    }

    pub(super) fn value(&mut self, out: &mut Template, expr: &Expr) {
        self.bound(out, expr, Binding::Anything);
    }

    pub(super) fn call<'e>(
        &mut self,
        out: &mut Template,
        function: &str,
        operands: impl IntoIterator<Item = &'e Expr>,
    ) {
        out.push(function).push("(");
        for (index, operand) in operands.into_iter().enumerate() {
            self.value(out.push(if index == 0 { "" } else { ", " }), operand);
        }
        out.push(")");
    }

    /// An expression of type `double`.
    fn bound(&mut self, out: &mut Template, expr: &Expr, place: Binding) {
        let own = match expr {
            Expr::Apply(Op::If, _) => Binding::Anything,
            Expr::Apply(Op::Add | Op::Subtract | Op::Negate, _) => Binding::Sum,
            Expr::Apply(Op::Multiply | Op::Divide, _) => Binding::Product,
            Expr::Number(number) if number.is_sign_negative() => Binding::Sum,
            _ => Binding::Operand,
        };
        out.push(if own < place { "(" } else { "" });
        match expr {
            Expr::Number(number) => _ = out.number(*number),
            Expr::Var(var) => self.var(out, *var),
            Expr::Apply(op, operands) => self.apply(out, expr, *op, operands),
            Expr::Call(function, operands) => {
                self.call(out, &format!("define_{}", self.model.functions[*function].named.id), operands)
            }
            Expr::Curve(function, operands) => {
                let name = self.curve(function);
                self.call(out, &name, operands);
            }
            Expr::Element { environ, index, .. } => {
                out.push("at(").id(&self.model.environs[*environ].id, *environ).push(", ");
                if self.is_watching && index_moves(self.model, index) {
                    self.watched(out, "WHOLE", index);
                } else {
                    self.value(out, index);
                }
                out.push(")");
            }
            Expr::Draw { draw: Draw::Poisson, operands, .. } => self.call(out, "poisson", operands),
            Expr::Draw { draw: Draw::Binomial, operands, .. } => self.call(out, "binomial", operands),
            Expr::Draw { .. } => unreachable!("only Individuals models have other draws, and they have no C"),
            Expr::Delay { operands, .. } => {
                let name = self.delay(&operands[0]);
                self.call(out, &name, [&operands[1]]);
            }
            Expr::Count { group, test } => self.count(out, *group, test),
        }
        out.push(if own < place { ")" } else { "" });
    }

    fn watched(&mut self, out: &mut Template, kind: &str, operand: &Expr) {
        self.value(out.push("watched(").push(kind).push(", "), operand);
        out.push(")");
    }

    fn apply(&mut self, out: &mut Template, whole: &Expr, op: Op, operands: &[Expr]) {
        let watch = self.watch(op, operands);
        let function = match (&watch, op) {
            (Some(Watch::Function(name)), _) => name,
            (_, Op::Min) => "fmin",
            (_, Op::Max) => "fmax",
            (_, Op::Remainder) => "fmod",
            (_, Op::Abs) => "fabs",
            _ => op.spelling(),
        };
        match op {
            _ if op.is_test() => {
                self.test(out.push("(double)("), whole, false);
                out.push(")");
            }
            Op::If => {
                self.test(out, &operands[0], false);
                self.bound(out.push(" ? "), &operands[1], Binding::Sum);
                self.value(out.push(" : "), &operands[2]);
            }
            Op::Negate => self.bound(out.push("-"), &operands[0], Binding::Operand),
            Op::Add | Op::Subtract | Op::Multiply | Op::Divide => {
                let is_sum = matches!(op, Op::Add | Op::Subtract);
                let (left, right) = if is_sum {
                    (Binding::Sum, Binding::Product)
                } else {
                    (Binding::Product, Binding::Operand)
                };
                self.bound(out, &operands[0], left);
                for operand in &operands[1..] {
                    out.push(" ").push(op.spelling()).push(" ");
                    match watch {
                        Some(Watch::Operand(kind)) if moves(operand) => self.watched(out, kind, operand),
                        _ => self.bound(out, operand, right),
                    }
                }
            }
            Op::Min | Op::Max => {
                self.value(
                    out.push(&format!("{function}(").repeat(operands.len() - 1))
                        .push(if operands.len() == 1 { "(" } else { "" }),
                    &operands[0],
                );
                for operand in &operands[1..] {
                    self.value(out.push(", "), operand);
                    out.push(")");
                }
                out.push(if operands.len() == 1 { ")" } else { "" });
            }
            _ => match watch {
                Some(Watch::Operand(kind)) => {
                    self.watched(out.push(function).push("("), kind, &operands[0]);
                    out.push(")");
                }
                _ => self.call(out, function, operands),
            },
        }
    }

    /// An expression as a condition. Inside `&&` or `||`, another of those gets brackets.
    pub(super) fn test(&mut self, out: &mut Template, expr: &Expr, is_nested: bool) {
        match expr {
            Expr::Apply(Op::Indicator, operands) => self.test(out, &operands[0], is_nested),
            Expr::Apply(Op::Not, operands) => {
                self.test(out.push("!("), &operands[0], false);
                out.push(")");
            }
            Expr::Apply(op @ (Op::And | Op::Or), operands) => {
                out.push(if is_nested { "(" } else { "" });
                for (index, operand) in operands.iter().enumerate() {
                    self.test(
                        if index == 0 { out } else { out.push(" ").push(op.spelling()).push(" ") },
                        operand,
                        true,
                    );
                }
                out.push(if is_nested { ")" } else { "" });
            }
            Expr::Apply(op, operands) if matches!(self.watch(*op, operands), Some(Watch::Gap)) => {
                self.call(out, "excess", operands);
                out.push(" ").push(op.spelling()).push(" 0");
            }
            Expr::Apply(op, operands) if op.is_test() => {
                self.bound(out, &operands[0], Binding::Sum);
                self.bound(out.push(" ").push(op.spelling()).push(" "), &operands[1], Binding::Sum);
            }
            _ => {
                self.bound(out, expr, Binding::Sum);
                out.push(" != 0");
            }
        }
    }

    /// Writes a built-in function, if it is not there yet, and returns its name.
    fn curve(&mut self, function: &'static Function) -> String {
        let name = format!("curve_{}", function.named.id);
        if !self.curves.contains(&name) {
            self.curves.push(name.clone());
            let (outer, mut body) =
                (std::mem::replace(&mut self.arguments, &function.arguments), Template::default());
            // Every caller shares it, whether or not this first one is watched.
            let was_watching = std::mem::replace(&mut self.is_watching, has_gauges(self.model));
            self.value(body.push("return "), &function.body);
            self.is_watching = was_watching;
            let helper = self.function(&format!("static double {name}"), &body.push(";").plain());
            self.helpers.push(helper);
            self.arguments = outer;
        }
        name
    }

    /// C has no loop inside an expression, so each `count` is a function. It takes the arguments in scope.
    fn count(&mut self, out: &mut Template, group: Group, test: &Expr) {
        let mut body = Template::default();
        self.group(body.push("double sum = 0;\npopulation counted = "), group);
        body.push(";\nif (counted) EACH_CLASS(counted) {\n    ").push(super::key_line([test]));
        self.test(body.push("if ("), test, false);
        body.push(") sum += each->num.d;\n}\nreturn sum;");
        let name = format!("count_{}", self.helpers.len() + 1);
        let helper = self.function(&format!("static double {name}"), &body.plain());
        self.helpers.push(helper);
        let arguments: Vec<String> =
            self.arguments.iter().map(|argument| format!("arg_{argument}")).collect();
        out.push(&format!("{name}({})", arguments.join(", ")));
    }
}
