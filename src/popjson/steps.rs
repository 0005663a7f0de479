//! Straight-line work: intermediates, and runs of external models.

use super::names::{Class, Scope, Symbol};
use super::{Checker, shapes};
use crate::model::{Evaluation, Expr, External, Named, Step, Var};
use crate::source::{Code, Fields, Limit, Node, Problem, Span, plural, show};

/// More populations, parameters or arrays than a nested model could sensibly have.
const MOST_INPUTS: u64 = 10_000;

/// An evaluation whose results have their places, and whose inputs are still to be read.
pub(super) struct Declared<'n> {
    external: usize,
    inputs: Fields<'n>,
    first_local: usize,
    span: Span,
}

impl Checker<'_> {
    pub(super) fn externals(&mut self, list: Option<&Node>) {
        for fields in self.report.objects(list, &shapes::EXTERNAL) {
            let file =
                fields.get("file").and_then(|node| Some((self.report.text(node)?.to_owned(), node.span)));
            let counts = ["numpop", "numpar", "numenv"]
                .map(|key| self.report.whole(fields.get(key)?, u64::from(key == "numpop"), MOST_INPUTS));
            let (Some((file, file_span)), [Some(populations), Some(parameters), Some(environs)]) =
                (file, counts)
            else {
                self.declare(fields, Symbol::External(usize::MAX));
                continue;
            };
            let named = self.declare(fields, Symbol::External(self.model.externals.len()));
            let [populations, parameters, environs] =
                [populations, parameters, environs].map(|count| count as usize);
            self.model.externals.push(External { named, file, file_span, populations, parameters, environs });
        }
    }

    pub(super) fn declare_evaluations<'n>(&mut self, list: Option<&'n Node>) -> Vec<Declared<'n>> {
        let mut declared = Vec::new();
        for fields in self.report.objects(list, &shapes::EVALUATION) {
            let (named, symbol, evaluation) = self.place_evaluation(fields);
            self.enter(&named, symbol);
            declared.extend(evaluation);
        }
        declared
    }

    fn place_evaluation<'n>(&mut self, fields: Fields<'n>) -> (Named, Symbol, Option<Declared<'n>>) {
        let named = self.named(fields);
        let first_local = self.model.locals.len();
        let declared = fields.get("value").and_then(|value| {
            let Some([external, inputs]) = value.list() else {
                let problem =
                    Problem::new(Code::WrongType, value.span, "an evaluation's `value` has two items");
                self.report
                    .add(problem.hint("write [external, {\"y0\": [...], \"pr\": [...], \"envir\": [...]}]"));
                return None;
            };
            let pick = |symbol| if let Symbol::External(index) = symbol { Some(index) } else { None };
            let index = self.reference(external, "an external model", pick);
            let inputs = self.report.fields(inputs, &shapes::INPUTS)?;
            let index = index.filter(|&index| index < self.model.externals.len())?;
            Some(Declared { external: index, inputs, first_local, span: external.span })
        });
        let count = declared.as_ref().map(|declared| self.model.externals[declared.external].populations);
        let room = self.model.limits.check(Limit::LoopItems, first_local + count.unwrap_or(0), named.span);
        let count = self.report.keep(room).and(count);
        self.model.locals.extend(std::iter::repeat_n(named.clone(), count.unwrap_or(0)));
        (named, Symbol::Evaluation { first_local, count }, declared)
    }

    fn define_evaluation(&mut self, declared: &Declared<'_>, scope: Scope<'_>) -> Step {
        let &Declared { external, inputs: fields, first_local, span } = declared;
        let External { populations, parameters, environs, .. } = self.model.externals[external];
        let mut inputs = Vec::new();
        for (key, count_key, count) in
            [("y0", "numpop", populations), ("pr", "numpar", parameters), ("envir", "numenv", environs)]
        {
            let items = self.report.items(fields.get(key));
            if items.len() != count {
                let message =
                    format!("`{key}` has {}, but `{count_key}` is {count}", plural(items.len(), "value"));
                self.report.error(Code::WrongCount, fields.key_span(key), message);
            }
            inputs.extend(self.formulas(items, scope));
        }
        Step::Evaluate(Evaluation { external, span, inputs, first_local })
    }

    pub(super) fn define_prelude(&mut self, evaluations: &[Declared<'_>], intermediates: &[Fields<'_>]) {
        for declared in evaluations {
            let step = self.define_evaluation(declared, Scope::GLOBAL);
            self.model.prelude.push(step);
        }
        for (index, fields) in intermediates.iter().enumerate() {
            let value = self.required_formula(fields.get("value"), Scope::GLOBAL);
            self.model.prelude.push(Step::Assign { target: Var::Output(index), value });
        }
    }

    /// A process's own `evaluate` and `intermediates`, and the names that they bring.
    pub(super) fn process_prelude(
        &mut self,
        process: Fields<'_>,
        class: Class,
    ) -> (Vec<Step>, Vec<(String, Symbol)>) {
        let (mut steps, mut locals) = (Vec::new(), Vec::new());
        for fields in self.report.objects(process.get("evaluate"), &shapes::EVALUATION) {
            let scope = Scope { class, locals: &locals, ..Scope::GLOBAL };
            let (named, symbol, declared) = self.place_evaluation(fields);
            steps.extend(declared.map(|declared| self.define_evaluation(&declared, scope)));
            if self.is_free(&named, scope) {
                locals.push((named.id, symbol));
            }
        }
        for fields in self.report.objects(process.get("intermediates"), &shapes::INTERMEDIATE) {
            let scope = Scope { class, locals: &locals, ..Scope::GLOBAL };
            let (named, index) = (self.named(fields), self.model.locals.len());
            steps.push(Step::Assign {
                target: Var::Local(index),
                value: self.required_formula(fields.get("value"), scope),
            });
            if self.is_free(&named, scope) {
                locals.push((named.id.clone(), Symbol::Local(index)));
            }
            self.model.locals.push(named);
        }
        (steps, locals)
    }

    /// `[evaluation, index]`.
    pub(super) fn nested_result(
        &mut self,
        index: Expr,
        first_local: usize,
        count: usize,
        span: Span,
    ) -> Option<Expr> {
        let is_fixed = !self.model.has_variables(&index);
        match self.model.default_value(&index).filter(|_| is_fixed).map_or(index, Expr::Number) {
            Expr::Number(number) if (0.0..count as f64).contains(&number) => {
                Some(Expr::Var(Var::Local(first_local + number as usize)))
            }
            Expr::Number(number) if number.is_nan() => None,
            Expr::Number(number) => {
                let message = format!("there is no population {}: the external has {count}", show(number));
                self.report
                    .add(Problem::new(Code::OutOfRange, span, message).hint("they are counted from 0"));
                None
            }
            _ => {
                let problem =
                    Problem::new(Code::WrongType, span, "an evaluation's population is chosen by a number");
                self.report.add(problem.hint("to choose while running, use [\"?\", test, [id, 0], [id, 1]]"));
                None
            }
        }
    }
}
