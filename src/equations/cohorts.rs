//! A Population model, in the order of a step.

use super::families::join;
use super::maths::name;
use super::{Writer, caption, figure, inline, symbol};
use crate::model::{Arbiter, Cohorts, Expr, Group, Migration, Process, Stage, Transfer, Transformation, Var};

fn law(arbiter: Arbiter) -> &'static str {
    match arbiter {
        Arbiter::AccFixed => "progress accumulates towards a fixed duration of #",
        Arbiter::AccErlang => {
            "progress accumulates, and the duration is Erlang-distributed, with mean # and standard deviation #"
        }
        Arbiter::AccPascal => {
            "progress accumulates, and the duration is Pascal-distributed, with mean # and standard deviation #"
        }
        Arbiter::AgeFixed => "everyone completes it at the age #",
        Arbiter::AgeConst | Arbiter::NoageConst => "the chance in each step is #",
        Arbiter::AgeGamma => {
            "the age at completion is gamma-distributed, with mean # and standard deviation #"
        }
        Arbiter::AgeNbinom => {
            "the age at completion is negative binomial, with mean # and standard deviation #"
        }
        Arbiter::AgeCustom => "nobody completes it",
        Arbiter::AccMemory | Arbiter::AgeMemory => {
            "each individual carries this number, and nobody completes it"
        }
        Arbiter::Memory => "each individual carries this number, which every step sets to #",
    }
}

impl<'m> Writer<'m> {
    pub(super) fn cohorts(&mut self, cohorts: &'m Cohorts) {
        let Cohorts { stages, transformations, transfers, migrations, .. } = cohorts;
        let model = self.model;
        self.line(
            "PA # model of a structured population, in steps #. Each step follows the order below, and a name stands for its latest value.",
            &[if self.is_stochastic { "stochastic" } else { "deterministic" }, &inline("t = 1, 2, \\dots ")],
        );
        self.intermediates("first");
        self.line("2Stages", &[]);
        if stages.iter().any(|stage| !stage.processes.is_empty()) {
            self.line("PA stage's processes act in turn, and those who complete one leave the stage. A process's name stands for how many did so, and its counter is an individual's age or progress in it. Durations are in steps.", &[]);
            if cohorts.istep > 0.0 {
                self.more(" Progress is rounded to multiples of #.", &[&figure(cohorts.istep)]);
            }
        }
        self.each(stages.len(), &|index| &model.populations[index], &|writer, index| {
            writer.line("3#", &[&caption(&model.populations[index])]);
            writer.stage(&stages[index]);
        });
        self.heading("2Transformations", transformations.len());
        if self.is_stochastic && !transformations.is_empty() {
            self.line(
                "PEach is rounded to a whole number at random: up, with the chance of its fraction.",
                &[],
            );
        }
        self.each(
            transformations.len(),
            &|index| &model.outputs[transformations[index].output],
            &|writer, index| {
                writer.transformation(&transformations[index]);
            },
        );
        self.heading("2Transfers", transfers.len());
        self.each(transfers.len(), &|index| &model.outputs[transfers[index].output], &|writer, index| {
            writer.transfer(&transfers[index]);
        });
        self.heading("2Migrations", migrations.len());
        self.each(migrations.len(), &|index| &migrations[index].named, &|writer, index| {
            writer.migration(&migrations[index]);
        });
    }

    fn stage(&mut self, Stage { processes, init }: &'m Stage) {
        if processes.is_empty() {
            self.line("PIt has no processes.", &[]);
        }
        self.each(processes.len(), &|index| &processes[index].named, &|writer, index| {
            writer.process(&processes[index]);
        });
        for (index, row) in init.iter().flatten().enumerate() {
            let Some((amount, counters)) = row.split_last() else { continue };
            if index == 0 {
                self.line("PIt starts with ", &[])
            } else {
                self.more(" It also has ", &[])
            }
            self.say("#", &[&amount.expr]);
            if !counters.is_empty() {
                self.more(" at the counters ", &[]);
                self.tuple(counters);
            }
            self.more(".", &[]);
        }
    }

    fn process(&mut self, process: &'m Process) {
        self.line("P#: ", &[&caption(&process.named)]);
        let mut values: Vec<&Expr> = process.parameters.iter().map(|formula| &formula.expr).collect();
        if process.is_rate {
            values[0] = values[0].operands().first().unwrap_or(values[0]);
            self.say("progress accumulates at the rate # per step", &values);
            if process.arbiter == Arbiter::AccErlang {
                self.say(", and the duration is Erlang-distributed, with mean 1/rate and coefficient of variation #", &values[1..]);
            }
        } else {
            self.say(law(process.law()), &values);
        }
        self.more(".", &[]);
        self.shape(process);
        if process.hazard.is_some() {
            self.more(" The hazard is taken at the age before the step.", &[]);
        }
        let is_aged = process.law().ages() && process.law().rule() != crate::model::Rule::Chance;
        if is_aged && !process.ages {
            self.more(" Its counter does not advance.", &[]);
        } else if process.ages && !is_aged {
            self.more(" Its counter goes up by 1 in each step.", &[]);
        }
        if !process.prelude.is_empty() {
            self.more(" Here:", &[]);
            self.steps(&process.prelude);
        }
    }

    fn shape(&mut self, process: &Process) {
        let Some(shape) = self.model.whole_shape(process) else {
            if process.arbiter.spreads() {
                self.more(" Its shape is rounded to a whole number in each step.", &[]);
            }
            return;
        };
        let opening = if shape.is_certain { " Its" } else { " With the parameters as written, its" };
        let cv = (shape.cv * 1000.0).round() / 1000.0;
        self.more(
            "# shape is #, which amounts to a coefficient of variation of #.",
            &[opening, &figure(shape.parts), &figure(cv)],
        );
    }

    fn transformation(&mut self, one: &Transformation) {
        let named = &self.model.outputs[one.output];
        self.line("P# is ", &[&caption(named)]);
        match one.to {
            Some(to) => self.more("added to #", &[&self.population(to)]),
            None => self.more("recorded", &[]),
        }
        if !one.key.is_empty() {
            self.more(", at the counters ", &[]);
            self.tuple(&one.key);
        }
        self.more(".", &[]);
        self.only_if(" This happens only if ", one.condition.as_ref());
        self.define(&name(&named.id), &one.value.expr);
    }

    fn transfer(&mut self, one: &Transfer) {
        self.line("P#: of those ", &[&caption(&self.model.outputs[one.output])]);
        match one.from {
            Group::Living(from) => self.more("in #", &[&self.population(from)]),
            Group::Pool(id) => {
                self.more("who have just completed #", &[&symbol(&self.model.process(id).named)])
            }
        }
        let words =
            if self.is_stochastic { ", each has the chance # to move" } else { ", the share # moves" };
        self.say(words, &[&one.share.expr]);
        self.more(" to #", &[&self.population(one.to)]);
        if !one.counters.is_empty() {
            self.more(", at the counters ", &[]);
            self.tuple(&one.counters);
        }
        self.more(".", &[]);
        if one.carries {
            self.more(" They spend the rest of the step developing there.", &[]);
        }
        self.only_if(" This happens only if ", one.condition.as_ref());
    }

    fn migration(&mut self, one: &Migration) {
        self.line(
            "P#: entry # of the matrix # is the share that moves, with its counters, from place # to place # among ",
            &[&caption(&one.named), &inline("\\left(i, j\\right)"), &symbol(&self.model.environs[one.environ]), &inline("i"), &inline("j")],
        );
        let places: Vec<String> =
            one.targets.iter().map(|&target| self.variable(Var::Size(target))).collect();
        self.embed(&join(&places, ", "));
        self.more(".", &[]);
        self.only_if(" This happens only if ", one.condition.as_ref());
    }
}
