//! A Population model as C.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::links::{mark, marked};
use super::names::wrapped;
use super::template::{Template, indent, literal, statements};
use super::{Writer, key_line, procedure};
use crate::model::{
    Arbiter, Cohorts, Counter, Expr, Formula, Group, Jump, Lifetime, Migration, Process, ProcessId, Rule,
    Stage, Transfer, Transformation, Var,
};

/// The function of (age, mean, sd) that gives an ageing arbiter's share.
fn share(law: Arbiter) -> &'static str {
    match law.rule() {
        Rule::Chance => "const",
        Rule::Deadline => "fixed",
        Rule::Lifetime(Lifetime::Gamma) => "gamma",
        Rule::Lifetime(Lifetime::NegativeBinomial) => "nbinom",
        Rule::Progress(_) | Rule::Nobody | Rule::Memory => "no",
    }
}

impl Writer<'_> {
    pub(super) fn cohort_settings(&self, cohorts: &Cohorts) -> String {
        let most = cohorts.stages.iter().map(|stage| stage.processes.len()).max().unwrap_or(0).max(1);
        let per_class =
            cohorts.stages.iter().flat_map(|stage| &stage.processes).filter(|process| process.is_per_class);
        let counts = self
            .model
            .any_part(per_class.flat_map(Process::formulas), |part| matches!(part, Expr::Count { .. }));
        let portion =
            if self.model.is_stochastic { "draw_binomial(amount, share)" } else { "((amount) * (share))" };
        format!(
            "#define ISTEP {}\n#define MOST_PROCESSES {most}\n#define COUNTS_WHILE_ADVANCING {}\n\
             #define PORTION(amount, share) {portion}\n#ifndef MEMORY\n#define MEMORY {}\n#endif\n",
            literal(cohorts.istep),
            u8::from(counts),
            Arbiter::Memory as u8
        )
    }

    pub(super) fn cohorts(&mut self, cohorts: &Cohorts) -> String {
        let stages = || cohorts.stages.iter().enumerate();
        let mut shares = BTreeSet::new();
        let carried: BTreeSet<ProcessId> = cohorts.carried_from().collect();
        let mut declarations = Vec::new();
        for (population, stage) in stages() {
            for (position, process) in stage.processes.iter().enumerate() {
                let id = ProcessId { population, position };
                declarations.push(self.declaration(id, process, carried.contains(&id), &mut shares));
            }
        }
        let founders: Vec<_> =
            stages().flat_map(|(population, stage)| self.founders(population, stage)).collect();
        let advances: Vec<_> =
            stages().filter_map(|(population, stage)| self.advance(population, stage)).collect();
        let mut moves: Vec<_> = cohorts.transformations.iter().map(|one| self.transformation(one)).collect();
        moves.extend(cohorts.transfers.iter().map(|one| self.transfer(one)));
        let unused = if stages().all(|(_, stage)| stage.init.is_some()) { "(void)initial;\n" } else { "" };
        let chances: String =
            shares.iter().map(|share| format!("AGEING({share}_chance, {share}_share)\n")).collect();
        let each_carried = |line: fn(&str) -> String| -> String {
            carried.iter().map(|&id| line(&self.model.process(id).named.id)).collect()
        };
        let jumps = each_carried(|id| {
            format!(
                "\nstatic exit_list exits_of_{id};\n\nstatic number jump_of_{id}(number counter, unsigned length, number k) {{\n    \
             return carried_jump(&exits_of_{id}, counter, length, k);\n}}\n"
            )
        });
        let forgetting = each_carried(|id| format!("forget_exits(&exits_of_{id});\n"));
        [
            chances,
            jumps,
            procedure("declare_processes(void)", &statements(&declarations)),
            procedure("populate(const double *initial)", &(unused.to_owned() + &statements(&founders))),
            self.intermediates(),
            procedure("advance_populations(void)", &statements(&advances)),
            procedure(
                "move_individuals(void)",
                &(statements(&moves) + &forgetting + &self.migrations(&cohorts.migrations)),
            ),
        ]
        .concat()
    }

    fn declaration(
        &mut self,
        id: ProcessId,
        process: &Process,
        is_carried_from: bool,
        shares: &mut BTreeSet<&'static str>,
    ) -> Template {
        let jump = if is_carried_from { format!("jump_of_{}", process.named.id) } else { "jump".to_owned() };
        let law = match process.arbiter.jump() {
            Some(Jump::Fixed) => format!("fixed_rule, erlang_chance, {jump}"),
            Some(Jump::Poisson) => format!("erlang_rule, erlang_chance, {jump}"),
            Some(Jump::Geometric) => "pascal_rule, pascal_chance, jump".to_owned(),
            None => {
                // A hazard's share is worked out with the class's parameters, and then applied as it is.
                let arbiter = if process.hazard.is_some() { Arbiter::AgeConst } else { process.arbiter };
                let rule = if arbiter == Arbiter::AgeNbinom { "nbinom_rule" } else { "plain_rule" };
                let step = if arbiter == Arbiter::Memory {
                    "remember"
                } else if process.ages {
                    "grow_older"
                } else {
                    "keep"
                };
                shares.insert(share(arbiter));
                format!("{rule}, {}_chance, {step}", share(arbiter))
            }
        };
        let per_class = if process.is_per_class { self.per_class(id, process) } else { "NULL".to_owned() };
        let mut out = Template::default();
        out.about(process.named.span, &process.named.caption());
        self.population(out.push("process("), id.population);
        out.push(&format!(", {}, LAW({law}), {per_class});", process.arbiter.name()));
        out
    }

    /// Writes the callback that gives one class's parameters, and returns its name.
    fn per_class(&mut self, id: ProcessId, process: &Process) -> String {
        let mut body = Template::default();
        body.push("(void)key, (void)amount, (void)out;\nout[0] = out[1] = 0;\n");
        self.steps(&mut body, &process.prelude);
        for (index, parameter) in process.parameters.iter().enumerate() {
            self.call(body.push(&format!("out[{index}] = ")), "checked", [&parameter.expr]);
            body.push(if process.is_rate && index == 1 { " * out[0];\n" } else { ";\n" });
        }
        if let Some(base) = process.hazard {
            self.var(body.push(&format!("out[0] = {}_share(", share(base))), Var::Counter(id));
            body.push(", out[0], out[1]);\n");
        }
        let name = format!("per_class_{}", process.named.id);
        let signature = format!("{name}(const number *key, const number amount, double *out)");
        self.helpers.push(marked(&procedure(&signature, &body.plain()), &mark(process.named.span)));
        name
    }

    /// A class of a population, with each counter stored as its arbiter stores it.
    fn key(&mut self, out: &mut Template, population: usize, counters: &[Formula]) {
        if counters.is_empty() {
            out.push("NULL");
            return;
        }
        for (index, (counter, process)) in
            counters.iter().zip(&self.model.stages()[population].processes).enumerate()
        {
            out.push(if index == 0 { "KEY(" } else { ", " });
            match process.arbiter.counter() {
                Counter::Whole if !matches!(counter.expr, Expr::Number(0.0)) => {
                    self.call(out, "trunc", [&counter.expr])
                }
                Counter::Fraction if !matches!(counter.expr, Expr::Number(0.0)) => {
                    self.call(out, "snap", [&counter.expr])
                }
                _ => self.value(out, &counter.expr),
            }
        }
        out.push(")");
    }

    fn founders(&mut self, population: usize, stage: &Stage) -> Vec<Template> {
        let Some(rows) = &stage.init else {
            let mut out = Template::default();
            self.population(out.about(self.model.populations[population].span, "").push("add("), population);
            self.population(out.push(", NULL, amount_of(initial["), population);
            out.push("]));");
            return vec![out];
        };
        let founder = |(amount, counters): (&Formula, &[Formula])| {
            let mut out = Template::default();
            self.population(out.about(self.model.populations[population].span, "").push("add("), population);
            self.key(out.push(", "), population, counters);
            self.call(out.push(", "), "amount_of", [&amount.expr]);
            out.push(");");
            out
        };
        rows.iter().filter_map(|row| row.split_last()).map(founder).collect()
    }

    fn advance(&mut self, population: usize, stage: &Stage) -> Option<Template> {
        let mut out = Template::default();
        out.about(self.model.populations[population].span, &self.model.populations[population].name);
        out.push(&format!("{{\n    double values[{}][2] = {{{{0}}}};\n", stage.processes.len()));
        for (position, process) in
            stage.processes.iter().enumerate().filter(|(_, process)| !process.is_per_class)
        {
            self.steps(&mut out, &process.prelude);
            for (index, parameter) in process.parameters.iter().enumerate() {
                out.mark(process.named.span)
                    .push("    values[")
                    .id(&process.named.id, position)
                    .push(&format!("][{index}] = "));
                if process.is_rate && index == 1 {
                    self.call(
                        out.push("values[").id(&process.named.id, position).push("][0] * "),
                        "",
                        [&parameter.expr],
                    );
                } else {
                    self.value(&mut out, &parameter.expr);
                }
                out.push(";\n");
            }
        }
        self.population(out.push("    advance("), population);
        out.push(", values);\n}");
        (!stage.processes.is_empty()).then_some(out)
    }

    /// Opens a block that runs when the item's `if` allows, and returns the indent of its lines.
    fn open_item(&mut self, out: &mut Template, output: usize, condition: Option<&Formula>) -> &'static str {
        out.about(self.model.outputs[output].span, &self.model.outputs[output].name);
        let Some(condition) = condition else { return "" };
        self.condition(out.push("if ("), &condition.expr);
        out.push(") {\n");
        "    "
    }

    /// A condition that is not a number is a fault, unless it is a comparison.
    fn condition(&mut self, out: &mut Template, expr: &Expr) {
        if matches!(expr, Expr::Apply(op, _) if op.is_test()) {
            self.test(out, expr, false);
        } else {
            self.call(out, "checked", [expr]);
            out.push(" != 0");
        }
    }

    fn transformation(&mut self, transformation: &Transformation) -> Template {
        let (mut out, output) = (Template::default(), Var::Output(transformation.output));
        let margin = self.open_item(&mut out, transformation.output, transformation.condition.as_ref());
        self.var(out.push(margin), output);
        let rounding = if self.model.is_stochastic { "rounded_at_random" } else { "checked" };
        self.call(out.push(" = "), rounding, [&transformation.value.expr]);
        out.push(";");
        if let Some(to) = transformation.to {
            self.var(out.push("\n").push(margin).push("if ("), output);
            self.population(out.push(" > 0) add("), to);
            self.key(out.push(", "), to, &transformation.key);
            self.var(out.push(", "), output);
            out.push(");");
        }
        out.push(if margin.is_empty() { "" } else { "\n}" });
        out
    }

    fn transfer(&mut self, transfer: &Transfer) -> Template {
        let (mut out, from) = (Template::default(), transfer.from.population());
        let margin = self.open_item(&mut out, transfer.output, transfer.condition.as_ref());
        let line = format!("\n{margin}    ");
        self.group(out.push(margin).push("EACH_CLASS("), transfer.from);
        out.push(") {")
            .push(&line)
            .push(&key_line(transfer.formulas().map(|formula| &formula.expr)).replace("\n    ", &line));
        self.population(out.push("const double moved = leaving("), from);
        self.value(out.push(", each, "), &transfer.share.expr);
        out.push(");").push(&line);
        match transfer.from {
            Group::Pool(id) if transfer.carries => {
                let source = &self.model.process(id).named.id;
                self.population(out.push("carry("), transfer.to);
                out.push(&format!(", rest_of_step(&exits_of_{source}, each->key["))
                    .id(source, id.position)
                    .push("].d)");
            }
            Group::Pool(_) | Group::Living(_) => {
                self.population(out.push("if (moved > 0) put(arriving["), transfer.to);
                self.key(out.push("], "), transfer.to, &transfer.counters);
            }
        }
        self.var(out.push(&format!(", moved);\n{margin}}}\n{margin}")), Var::Output(transfer.output));
        self.group(out.push(" = finish_transfer("), transfer.from);
        self.population(out.push(", "), from);
        self.population(out.push(", "), transfer.to);
        out.push(if margin.is_empty() { ");" } else { ");\n}" });
        out
    }

    /// Conditions are settled before anyone leaves.
    fn migrations(&mut self, migrations: &[Migration]) -> String {
        let (mut conditions, mut departures) = (Template::default(), String::new());
        for Migration { named, condition, environ, targets, .. } in
            migrations.iter().filter(|one| !one.targets.is_empty())
        {
            if let Some(condition) = condition {
                self.condition(conditions.push(&format!("const int runs_{} = ", named.id)), &condition.expr);
                conditions.push(";\n");
                let _ = write!(departures, "if (runs_{}) ", named.id);
            }
            let ids = wrapped(
                targets.iter().map(|&target| format!("ID_{},", self.model.populations[target].id)),
                "\n",
            );
            let (matrix, count) = (&self.model.environs[*environ].id, targets.len());
            let _ = writeln!(
                departures,
                "{}emigrate(ID_{matrix}, {count}, (const int[]){{\n{}}});",
                mark(named.span),
                indent(ids.trim())
            );
        }
        if departures.is_empty() {
            departures
        } else {
            format!("{}{departures}immigrate();\n", conditions.plain())
        }
    }
}
