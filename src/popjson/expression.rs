//! Prefix lists, and formulas by way of them, to expressions.

use std::ops::RangeInclusive;

use super::Checker;
use super::names::{BUILT_IN_NAMES, Class, Scope, Symbol};
use crate::formula::{CURVES, IF, POWER, curve, parse_formula};
use crate::model::{Draw, Expr, Formula, Group, OPERATORS, Op, ProcessId, Var};
use crate::source::{Code, Node, Problem, Span, Value, is_id, plural};

/// The heads that are not plain operators, with their help.
pub(crate) const SPECIAL_HEADS: [(&str, &str); 8] = [
    ("poisson", "a random count with this mean; stochastic models only"),
    ("binomial", "a random count of n trials with chance p; stochastic models only"),
    ("uniform", "a random number between a and b; Individuals models only"),
    (
        "normal",
        "[\"normal\", mean, sd], or truncated: [\"normal\", mean, sd, low, high]; Individuals models only",
    ),
    ("count", "[\"count\", population or process, test]: how many are in classes that pass the test"),
    ("delay", "delay(x, lag): the value that x had at the time NOW − lag; deterministic ODE models only"),
    ("index", "an older spelling: [\"index\", array, i] is [array, i]"),
    ("size", "an older spelling: [\"size\", population] is the population's id"),
];

/// Not in keparser.js, so older models may use these words as ids.
const ADDED_HEADS: [&str; 7] = ["delay", "sin", "cos", "floor", "ceil", "uniform", "normal"];

impl Checker<'_> {
    pub(super) fn formula(&mut self, node: &Node, scope: Scope<'_>) -> Formula {
        let formula = Formula { expr: self.expression(node, scope), span: node.span };
        self.charge(&formula);
        self.model.expressions.push(node.span);
        formula
    }

    pub(super) fn formulas(&mut self, nodes: &[Node], scope: Scope<'_>) -> Vec<Formula> {
        nodes.iter().map(|node| self.formula(node, scope)).collect()
    }

    /// The formula under a required key, whose absence has been reported.
    pub(super) fn required_formula(&mut self, node: Option<&Node>, scope: Scope<'_>) -> Formula {
        node.map_or(Formula { expr: Expr::FAULTY, span: Span::default() }, |node| self.formula(node, scope))
    }

    /// Whether a list is one expression rather than a list of them.
    pub(super) fn is_expression(&self, node: &Node, scope: Scope<'_>) -> bool {
        let is_curve = |head: &str| CURVES.iter().any(|curve| curve.name == head);
        node.head().is_some_and(|head| match self.lookup(head, scope) {
            Some(symbol) if symbol.is_head() => true,
            Some(_) if ADDED_HEADS.contains(&head) || is_curve(head) => false,
            _ => {
                is_curve(head)
                    || Op::named(head).is_some()
                    || SPECIAL_HEADS.iter().any(|&(name, _)| name == head)
            }
        })
    }

    /// The process in the older spelling `[process, its population]`.
    pub(super) fn process_with_population(&self, node: &Node) -> Option<ProcessId> {
        let [process, population] = node.list()? else { return None };
        let symbol = |node: &Node| self.lookup(node.text()?, Scope::GLOBAL);
        match (symbol(process)?, symbol(population)?) {
            (Symbol::Process(id), Symbol::Population(owner)) if id.population == owner => Some(id),
            _ => None,
        }
    }

    pub(super) fn expression(&mut self, node: &Node, scope: Scope<'_>) -> Expr {
        let expr = match (&node.value, node.number()) {
            (_, Some(number)) => Some(Expr::Number(number)),
            (Value::Bool(truth), _) => Some(Expr::Number(f64::from(u8::from(*truth)))),
            (Value::Text(text), _) if !scope.is_in_formula && !is_id(text) => {
                let parsed = parse_formula(text, node.span, self.report.source(), &self.model.limits);
                self.report
                    .keep(parsed)
                    .map(|parsed| self.expression(&parsed, Scope { is_in_formula: true, ..scope }))
            }
            (Value::Text(name), _) => {
                self.name(name, node.span, scope, "declare it in `parameters` or `intermediates`")
            }
            (Value::List(items), _)
                if items.len() == 1
                    && !scope.is_in_formula
                    && (!self.is_expression(node, scope) || self.is_bare_environ(&items[0], scope)) =>
            {
                Some(self.expression(&items[0], scope))
            }
            (Value::List(items), _) if node.head().is_some() && items[0].number().is_none() => {
                self.list(node, &items[0], &items[1..], scope)
            }
            _ => {
                let message = format!("expected an expression, found {}", node.describe());
                let hint = "write a number, a formula such as \"2 * x\", or a list that starts with an operator: [\"*\", 2, \"x\"]";
                self.refuse(Problem::new(Code::WrongType, node.span, message).hint(hint))
            }
        };
        expr.unwrap_or(Expr::FAULTY)
    }

    fn is_bare_environ(&self, node: &Node, scope: Scope<'_>) -> bool {
        node.text().and_then(|name| self.lookup(name, scope)?.environ()).is_some()
    }

    /// The index of the element that holds during this step.
    fn present(&self, scope: Scope<'_>) -> Expr {
        match (self.is_stepwise, scope.may_be_at_start) {
            (false, _) => Expr::Var(Var::Time),
            (true, false) => Expr::Var(Var::PreviousTime),
            (true, true) => Expr::Apply(Op::Max, vec![Expr::Var(Var::PreviousTime), Expr::Number(0.0)]),
        }
    }

    pub(super) fn refuse(&mut self, problem: Problem) -> Option<Expr> {
        self.report.add(problem);
        None
    }

    fn name(&mut self, name: &str, span: Span, scope: Scope<'_>, advice: &str) -> Option<Expr> {
        let var = match (self.lookup(name, scope), name) {
            (Some(Symbol::Parameter(index)), _) => Var::Parameter(index),
            (Some(Symbol::Population(index)), _) => Var::Size(index),
            (Some(Symbol::Output(index)), _) => Var::Output(index),
            (Some(Symbol::Local(index)), _) => Var::Local(index),
            (Some(Symbol::Argument(index)), _) => Var::Argument(index),
            (Some(Symbol::Process(id)), _) => return self.process(id, name, span, scope),
            (Some(Symbol::Environ(environ)), _) => {
                return Some(Expr::Element { environ, index: Box::new(self.present(scope)), span });
            }
            (Some(symbol), _) => {
                let problem = Problem::new(
                    Code::WrongKind,
                    span,
                    format!("`{name}` is {}, not a number", symbol.noun()),
                );
                return self.refuse(match symbol {
                    Symbol::Function(_) => problem.hint(format!("call it: \"{name}(…)\"")),
                    Symbol::Evaluation { .. } => problem.hint(format!("pick a population: \"{name}(0)\"")),
                    _ => problem,
                });
            }
            (None, "TIME") => Var::Time,
            (None, "TIME_1") => Var::PreviousTime,
            (None, "TIMEF") => Var::Rows,
            (None, "NOW") if self.has_reactions => Var::Clock,
            (None, "NOW") => {
                let problem = Problem::new(Code::Misplaced, span, "only an ODE model's formulas have `NOW`");
                return self.refuse(problem.hint("`TIME` counts whole steps"));
            }
            (None, "t") if self.has_reactions && !scope.is_index => {
                return self
                    .refuse(Problem::new(Code::UnknownName, span, "`t` is not defined").suggest("NOW"));
            }
            (None, "PI") => return Some(Expr::Number(std::f64::consts::PI)),
            // Element `TIME` is the next step's.
            (None, "t") if scope.is_index && self.is_stepwise => {
                let problem = Problem::new(Code::UnknownName, span, "`t` is not defined").suggest("TIME_1");
                return self.refuse(problem.hint("this step's element is at `TIME_1`"));
            }
            (None, _) => {
                let locals = scope.locals.iter().map(|(id, _)| id.as_str());
                let extra: Vec<&str> = locals.chain(BUILT_IN_NAMES.iter().map(|&(id, _)| id)).collect();
                let is_value = |symbol: Symbol| !symbol.is_head() || matches!(symbol, Symbol::Environ(_));
                self.unknown(name, span, &extra, is_value, advice);
                return None;
            }
        };
        Some(Expr::Var(var))
    }

    fn process(&mut self, id: ProcessId, name: &str, span: Span, scope: Scope<'_>) -> Option<Expr> {
        match scope.class {
            Class::None => Some(Expr::Var(Var::Completed(id))),
            Class::Of(population) if population != id.population => {
                let [owner, here] =
                    [id.population, population].map(|index| &self.model.populations[index].id);
                let message = format!(
                    "`{name}` is a process of `{owner}`, but this is evaluated for classes of `{here}`"
                );
                let hint =
                    "to use how many completed it, name that number in an intermediate or a transformation";
                self.refuse(Problem::new(Code::WrongKind, span, message).hint(hint))
            }
            _ => Some(Expr::Var(Var::Counter(id))),
        }
    }

    fn list(&mut self, node: &Node, head: &Node, rest: &[Node], scope: Scope<'_>) -> Option<Expr> {
        let (name, span) = (head.text()?, node.span);
        // An argument may share its name with a function or an array.
        let symbol =
            self.lookup(name, scope).filter(|symbol| symbol.is_head()).or(self.lookup(name, Scope::GLOBAL));
        let op = match name {
            POWER if scope.is_in_formula => Some(Op::Pow),
            IF if scope.is_in_formula => Some(Op::If),
            _ => Op::named(name),
        };
        match (symbol, name, op) {
            (Some(Symbol::Function(index)), ..) => {
                let count = self.model.functions[index].arguments.len();
                Some(Expr::Call(index, self.operands(head, rest, count..=count, scope)?))
            }
            (Some(Symbol::Environ(environ)), ..) => {
                let scope = Scope { is_index: true, ..scope };
                let index = Box::new(self.operands(head, rest, 1..=1, scope)?.pop()?);
                Some(Expr::Element { environ, index, span })
            }
            (Some(Symbol::Evaluation { first_local, count }), ..) => {
                let index = self.operands(head, rest, 1..=1, scope)?.pop()?;
                self.nested_result(index, first_local, count?, span)
            }
            (_, _, Some(op)) => {
                let operands = self.operands(head, rest, op.arity(), scope)?;
                self.compare_operator(op, rest, span, scope);
                Some(Expr::Apply(
                    if op == Op::Subtract && operands.len() == 1 { Op::Negate } else { op },
                    operands,
                ))
            }
            (_, "poisson", _) => self.draw(Draw::Poisson, 1, node, scope),
            (_, "binomial", _) => self.draw(Draw::Binomial, 2, node, scope),
            _ if CURVES.iter().any(|curve| curve.name == name)
                && self.process_with_population(node).is_none() =>
            {
                let operands = rest.iter().map(|operand| self.expression(operand, scope)).collect();
                self.report.keep(curve(name, operands, head.span)?)
            }
            (None, "uniform" | "normal", _) if !self.has_individuals => {
                let message = format!("only an Individuals model has `{name}`");
                self.refuse(Problem::new(Code::Misplaced, head.span, message))
            }
            (None, "uniform", _) => self.draw(Draw::Uniform, 2, node, scope),
            (None, "normal", _) => self.draw(Draw::Normal, if rest.len() > 2 { 4 } else { 2 }, node, scope),
            (_, "delay", _) if self.process_with_population(node).is_none() => {
                let operands = self.operands(head, rest, 2..=2, scope)?;
                self.delay(operands.try_into().ok()?, head.span)
            }
            (_, "count", _) => {
                self.has_arity(head, rest, 2..=2)?;
                let group = self.group(&rest[0]);
                let class = group.map_or(Class::Unknown, |group| Class::Of(group.population()));
                let test = Box::new(self.expression(&rest[1], Scope { class, ..scope }));
                Some(Expr::Count { group: group?, test })
            }
            (_, "index", _) => {
                self.has_arity(head, rest, 2..=2)?;
                let environ = self.reference(&rest[0], "an environ array", Symbol::environ);
                let index = Box::new(self.expression(&rest[1], scope));
                Some(Expr::Element { environ: environ?, index, span })
            }
            (_, "size", _) => {
                self.has_arity(head, rest, 1..=1)?;
                Some(Expr::Var(Var::Size(self.reference(&rest[0], "a population", Symbol::population)?)))
            }
            _ => match self.process_with_population(node) {
                Some(id) => self.process(id, name, head.span, scope),
                None => self.not_a_head(name, head.span, symbol, rest, scope),
            },
        }
    }

    fn not_a_head(
        &mut self,
        name: &str,
        span: Span,
        symbol: Option<Symbol>,
        rest: &[Node],
        scope: Scope<'_>,
    ) -> Option<Expr> {
        for operand in rest {
            match operand.text() {
                // A misspelt `index` or `count` takes names that are not numbers.
                Some(text) if self.lookup(text, scope).is_some() => {}
                // This may be the older spelling `[process, its population]`.
                Some(text) if rest.len() == 1 && is_id(text) => {
                    let advice = "declare it in `populations`, `parameters` or `intermediates`";
                    self.name(text, operand.span, scope, advice);
                }
                _ => drop(self.expression(operand, scope)),
            }
        }
        let Some(symbol) = symbol else {
            let heads =
                OPERATORS.iter().map(|&(name, ..)| name).chain(SPECIAL_HEADS.iter().map(|&(name, _)| name));
            let heads =
                heads.chain(CURVES.iter().map(|curve| curve.name)).chain(scope.is_in_formula.then_some(IF));
            // A formula cannot call a sign.
            let heads = heads.filter(|head| !scope.is_in_formula || is_id(head));
            let advice = match rest {
                _ if scope.is_in_formula => {
                    "declare it in `functions`; or to multiply, write `*` before the bracket"
                }
                _ if !name.contains('[')
                    && name.contains(|letter: char| letter.is_whitespace() || letter == '(') =>
                {
                    "a list starts with an operator, so put this formula after one, or leave out the list"
                }
                [only] if only.text().is_some_and(is_id) => {
                    "declare it as a function, an environ array or a process"
                }
                _ => "a list starts with an operator, a function or an environ array",
            };
            let fits = |symbol: Symbol| symbol.is_head() || matches!(symbol, Symbol::Process(_));
            self.unknown(name, span, &heads.collect::<Vec<_>>(), fits, advice);
            return None;
        };
        if scope.is_in_formula {
            let problem =
                Problem::new(Code::WrongKind, span, format!("`{name}` is {}, not a function", symbol.noun()));
            return self.refuse(
                problem.hint(format!("to multiply, write `{name} * (…)`")).fix(format!("{name} * ")),
            );
        }
        let problem = Problem::new(
            Code::WrongKind,
            span,
            format!("`{name}` is {}, so it cannot start a list", symbol.noun()),
        );
        self.refuse(match symbol {
            Symbol::Process(id) => problem.hint(format!(
                "write \"{name}\" alone; its population is `{}`",
                self.model.populations[id.population].id
            )),
            _ => problem.hint("the operator comes first: [\"*\", \"a\", \"b\"]"),
        })
    }

    /// A population's living, or a process's pool.
    pub(super) fn group(&mut self, node: &Node) -> Option<Group> {
        if let Some(id) = self.process_with_population(node) {
            return Some(Group::Pool(id));
        }
        self.reference(node, "a process or a population", |symbol| match symbol {
            Symbol::Process(id) => Some(Group::Pool(id)),
            _ => symbol.population().map(Group::Living),
        })
    }

    fn draw(&mut self, draw: Draw, count: usize, node: &Node, scope: Scope<'_>) -> Option<Expr> {
        let (head, rest) = node.list()?.split_first()?;
        let operands = self.operands(head, rest, count..=count, scope)?;
        if !self.model.is_stochastic {
            let message = format!("`{}` is a random draw, but the model is deterministic", head.text()?);
            let hint = "set \"deterministic\": false in `model`, or use the mean";
            return self.refuse(Problem::new(Code::Randomness, head.span, message).hint(hint));
        }
        if !scope.is_in_formula {
            self.compare_draw(draw, &operands, node.span);
        }
        Some(Expr::Draw { draw, operands, span: node.span })
    }

    fn operands(
        &mut self,
        head: &Node,
        rest: &[Node],
        arity: RangeInclusive<usize>,
        scope: Scope<'_>,
    ) -> Option<Vec<Expr>> {
        let operands = rest.iter().map(|operand| self.expression(operand, scope)).collect();
        self.has_arity(head, rest, arity).map(|()| operands)
    }

    fn has_arity(&mut self, head: &Node, rest: &[Node], arity: RangeInclusive<usize>) -> Option<()> {
        if arity.contains(&rest.len()) {
            return Some(());
        }
        let bound = if arity.start() == arity.end() { "" } else { "at least " };
        let wanted = plural(*arity.start(), "argument");
        let message = format!("`{}` takes {bound}{wanted}, but has {}", head.text()?, rest.len());
        self.report
            .add(Problem::new(Code::WrongCount, head.span, message).hint("check where the brackets close"));
        None
    }
}
