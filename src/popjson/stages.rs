//! Populations and their processes.

use std::collections::HashMap;

use super::names::{Class, Scope, Symbol};
use super::{Checker, shapes};
use crate::formula::duration;
use crate::model::{Arbiter, Counter, Dynamics, Formula, Jumps, Process, ProcessId, Stage};
use crate::source::{Code, Fields, Node, Problem, Span, closest, listing, plural};

const HAZARDS: [Arbiter; 5] =
    [Arbiter::AgeFixed, Arbiter::AgeConst, Arbiter::AgeGamma, Arbiter::AgeNbinom, Arbiter::NoageConst];

/// A process, and its arbiter unless that is faulty.
type Declared<'n> = (ProcessId, Fields<'n>, Option<Arbiter>);

impl Checker<'_> {
    /// The stages read so far. The model holds them until its type is settled.
    pub(super) fn stages_mut(&mut self) -> &mut Vec<Stage> {
        match &mut self.model.dynamics {
            Dynamics::Cohorts(cohorts) => &mut cohorts.stages,
            _ => unreachable!("a model starts with cohorts"),
        }
    }

    pub(super) fn declare_processes<'n>(&mut self, populations: &[Fields<'n>]) -> Vec<Declared<'n>> {
        let mut declared = Vec::new();
        for (population, fields) in populations.iter().enumerate() {
            let mut stage = Stage::default();
            for (position, fields) in
                self.report.objects(fields.get("processes"), &shapes::PROCESS).into_iter().enumerate()
            {
                let id = ProcessId { population, position };
                let named = self.declare(fields, Symbol::Process(id));
                let arbiter = self.report.choice(fields, "arbiter").and_then(Arbiter::named);
                let span = fields
                    .get("hazard")
                    .or(fields.get("rate"))
                    .or(fields.get("value"))
                    .map_or(named.span, |node| node.span);
                stage.processes.push(Process {
                    named,
                    arbiter: arbiter.unwrap_or(Arbiter::AgeCustom),
                    hazard: None,
                    ages: false,
                    is_per_class: false,
                    prelude: Vec::new(),
                    parameters: Vec::new(),
                    is_rate: false,
                    span,
                });
                declared.push((id, fields, arbiter));
            }
            self.stages_mut().push(stage);
        }
        declared
    }

    pub(super) fn define_stages(
        &mut self,
        populations: &[Fields<'_>],
        processes: &[Declared<'_>],
        istep: f64,
    ) {
        // A loop's copies of a process share one table, which may be large.
        let mut tables: HashMap<Span, Jumps> = HashMap::new();
        for &(id, fields, arbiter) in processes {
            let process = self.define_process(id, fields, arbiter);
            self.check_known_parameters(&process, istep, tables.entry(process.span).or_default());
            self.stages_mut()[id.population].processes[id.position] = process;
        }
        for (population, fields) in populations.iter().enumerate() {
            let rows = self.report.items(fields.get("init"));
            if !rows.is_empty() {
                let init = rows.iter().map(|row| self.initial_class(row, population)).collect();
                self.stages_mut()[population].init = Some(init);
            }
        }
    }

    fn initial_class(&mut self, row: &Node, population: usize) -> Vec<Formula> {
        let items = self.report.items(Some(row));
        if row.list().is_some() && items.len() != self.model.stages()[population].processes.len() + 1 {
            let problem = Problem::new(
                Code::WrongCount,
                row.span,
                format!("this row has {}", plural(items.len(), "value")),
            );
            self.report
                .add(problem.hint(format!("a row is {}, then the amount", self.counters_of(population))));
        }
        self.formulas(items, Scope { may_be_at_start: true, ..Scope::GLOBAL })
    }

    /// For hints: "2 counters (`death`, `growth`)".
    pub(super) fn counters_of(&self, population: usize) -> String {
        let processes = &self.model.stages()[population].processes;
        let ids = listing(processes.iter().map(|process| process.named.id.as_str()));
        format!("{} ({ids})", plural(processes.len(), "counter"))
    }

    fn define_process(&mut self, id: ProcessId, fields: Fields<'_>, arbiter: Option<Arbiter>) -> Process {
        let mut process = self.model.process(id).clone();
        let hazpar = fields.get("hazpar").is_some_and(|node| self.report.truth(node) != Some(false));
        process.is_per_class = hazpar || fields.get("hazard").is_some();
        let class = if process.is_per_class { Class::Of(id.population) } else { Class::None };
        let (prelude, locals) = self.process_prelude(fields, class);
        let scope = Scope { class, locals: &locals, ..Scope::GLOBAL };
        process.prelude = prelude;
        process.ages = arbiter.is_some_and(|arbiter| self.ages(fields, arbiter));
        if let Some(parameters) = self.rate(fields, arbiter, scope) {
            return Process { parameters, is_rate: true, ..process };
        }
        let values = match fields.get("value") {
            Some(value) if self.is_expression(value, scope) => std::slice::from_ref(value),
            Some(value) => value.list().unwrap_or(std::slice::from_ref(value)),
            None => &[],
        };
        let Some(hazard) = fields.get("hazard") else {
            process.parameters = self.arbiter_parameters(arbiter, values, process.span, scope);
            return process;
        };
        if let Some(value) = values.first() {
            self.report.error(
                Code::IgnoredValue,
                value.span,
                "`value` is ignored, since `hazard` decides who completes",
            );
        }
        if let Some(arbiter) = arbiter.filter(|arbiter| arbiter.counter() != Counter::Whole) {
            let problem = Problem::new(
                Code::Misplaced,
                fields.key_span("hazard"),
                format!("{} cannot have a `hazard`", arbiter.name()),
            );
            self.report.add(problem.hint("use AGE_CUSTOM, or \"hazpar\": true to vary `value` by class"));
        }
        process.hazard = self.hazard_base(hazard);
        let values = hazard.list().and_then(|items| items.get(1..)).unwrap_or_default();
        // A hazard is written with a mean and an sd, also where the sd is not used.
        let used =
            process.hazard.filter(|_| values.len() == 2).map_or(values.len(), |base| base.parameters().len());
        process.parameters = self.arbiter_parameters(process.hazard, &values[..used], process.span, scope);
        process
    }

    /// The parameters of a process that has `rate`.
    fn rate(
        &mut self,
        fields: Fields<'_>,
        arbiter: Option<Arbiter>,
        scope: Scope<'_>,
    ) -> Option<Vec<Formula>> {
        let misplaced = |key: &str, message: String, hint: &str| {
            Problem::new(Code::Misplaced, fields.key_span(key), message).hint(hint)
        };
        // A model that has `value` has always run by it, whatever other keys it has.
        let is_given = |key: &&str| {
            fields.get(key).is_some_and(|node| node.list().is_none_or(|items| !items.is_empty()))
        };
        let has_other_law =
            ["value", "hazard"].into_iter().find(is_given).map(|key| format!("this process has `{key}`"));
        let takes_none = arbiter
            .filter(|arbiter| arbiter.parameters().is_empty())
            .map(|arbiter| format!("{} takes no value", arbiter.name()));
        if let Some(cause) = has_other_law.or(takes_none) {
            for key in ["rate", "cv"].into_iter().filter(is_given) {
                let problem = misplaced(
                    key,
                    format!("`{key}` is ignored, since {cause}"),
                    "`rate` and `cv` stand in place of `value`, for ACC_FIXED and ACC_ERLANG",
                );
                self.report.add(problem.coded(Code::IgnoredValue));
            }
            return None;
        }
        let rate = self.formula(fields.get("rate")?, scope);
        let cv = fields.get("cv").map(|node| self.formula(node, scope));
        let mut parameters = vec![Formula { expr: duration(rate.expr), span: rate.span }];
        match (arbiter, cv) {
            (Some(Arbiter::AccErlang), Some(cv)) => parameters.push(cv),
            (Some(Arbiter::AccErlang), None) => {
                let problem = misplaced(
                    "rate",
                    "ACC_ERLANG needs `cv` beside `rate`".to_owned(),
                    "add \"cv\": 0.2, the sd of the duration over its mean; or use ACC_FIXED",
                );
                self.report.add(problem.coded(Code::MissingKey));
            }
            (Some(Arbiter::AccFixed), Some(_)) => self.report.add(misplaced(
                "cv",
                "ACC_FIXED has no spread, so it has no `cv`".to_owned(),
                "use ACC_ERLANG, or remove `cv`",
            )),
            (Some(Arbiter::AccFixed) | None, _) => {}
            (Some(other), _) => {
                let hint = format!(
                    "use ACC_FIXED or ACC_ERLANG; or give \"value\": [{}]",
                    other.parameters().join(", ")
                );
                self.report.add(misplaced("rate", format!("{} cannot have a `rate`", other.name()), &hint));
            }
        }
        Some(parameters)
    }

    fn hazard_base(&mut self, hazard: &Node) -> Option<Arbiter> {
        let base = hazard.head().and_then(Arbiter::named).filter(|base| HAZARDS.contains(base));
        if base.is_none() {
            let span = hazard.list().and_then(<[Node]>::first).map_or(hazard.span, |first| first.span);
            let names = HAZARDS.into_iter().map(Arbiter::name);
            let problem = Problem::new(Code::UnknownChoice, span, "a `hazard` is [ageing arbiter, mean, sd]");
            self.report.add(match hazard.head().and_then(|name| closest(name, names.clone())) {
                Some(meant) => problem.suggest(meant),
                None => problem.hint(format!("start it with one of {}", listing(names))),
            });
        }
        base
    }

    fn ages(&mut self, fields: Fields<'_>, arbiter: Arbiter) -> bool {
        let is_whole = arbiter.counter() == Counter::Whole;
        match self.report.choice(fields, "stepper") {
            None => arbiter.ages(),
            Some("AGE_STEPPER") if is_whole => true,
            Some("NO_STEPPER") if is_whole || arbiter == Arbiter::AccMemory => false,
            Some("ACC_STEPPER") if arbiter.accumulates() => false,
            Some("MEMORY_STEPPER") if arbiter == Arbiter::Memory => false,
            Some(stepper) => {
                let message = format!("{stepper} does not go with {}", arbiter.name());
                self.report.add(
                    Problem::new(Code::Misplaced, fields.key_span("stepper"), message)
                        .hint("remove `stepper`"),
                );
                false
            }
        }
    }

    fn arbiter_parameters(
        &mut self,
        arbiter: Option<Arbiter>,
        values: &[Node],
        span: Span,
        scope: Scope<'_>,
    ) -> Vec<Formula> {
        let Some(arbiter) = arbiter else { return self.formulas(values, scope) };
        let wanted = arbiter.parameters();
        let takes = format!("{} takes {}", arbiter.name(), plural(wanted.len(), "value"));
        let hint = format!("write [{}]", wanted.join(", "));
        let used = &values[..values.len().min(wanted.len())];
        if values.len() < wanted.len() {
            self.report.add(
                Problem::new(Code::WrongCount, span, format!("{takes}, but has {}", values.len())).hint(hint),
            );
        } else if let Some(surplus) = values.get(wanted.len()) {
            let message =
                format!("{takes}, so this one is ignored; keparser.js hands it to the next process");
            self.report.add(Problem::new(Code::DiffersFromPeer, surplus.span, message).hint(hint));
        }
        self.formulas(used, scope)
    }

    /// Says now what a run would say, where the parameters are already known.
    fn check_known_parameters(&mut self, process: &Process, istep: f64, jumps: &mut Jumps) {
        let law = process.law();
        let known =
            |formula: &Formula| self.model.default_value(&formula.expr).filter(|value| value.is_finite());
        let values: Option<Vec<f64>> = process.parameters.iter().map(known).collect();
        let Some(values) =
            values.filter(|values| !values.is_empty() && values.len() == law.parameters().len())
        else {
            return;
        };
        let [mean, sd] = process.settle([values[0], values.get(1).copied().unwrap_or(0.0)]);
        let outcome = match law.accumulates() {
            true => jumps.set(law, [mean, sd], 0.0, istep, &self.model.limits),
            false => law.check_spread(mean, sd).map(|()| false),
        };
        let is_new = matches!(outcome, Ok(true));
        // A run may override a default that is at fault.
        let is_settled = !process.parameters.iter().any(|formula| self.model.has_variables(&formula.expr));
        let mut problems =
            Vec::from_iter(outcome.err().filter(|_| is_settled).map(|problem| problem.at(process.span)));
        jumps.remark(process, &mut problems);
        if let Some(judged) = process.istep_to_judge(istep).filter(|_| is_new) {
            problems.extend(process.lengthened(jumps.length, mean, jumps.lengthening(judged), istep));
        }
        problems.into_iter().for_each(|problem| self.report.add(problem));
    }
}
