//! A reaction model as C.

use super::gauges::has_gauges;
use super::names::wrapped;
use super::template::{Template, indent, literal, statements};
use super::{Writer, comment, procedure, string_literal};
use crate::model::{Accuracy, Expr, Model, Named, Op, Reaction, Reactions, Var};
use crate::source::Limit;

/// The C's methods take shorter steps than the simulator's, so they are allowed more.
const STEP_ALLOWANCE: f64 = 5.0;

pub(super) fn runtime(is_stochastic: bool) -> Vec<&'static str> {
    let mut files = vec![include_str!("runtime/reactions.c"), include_str!("runtime/interventions.c")];
    if is_stochastic {
        files.extend([include_str!("runtime/gillespie.c"), include_str!("runtime/varying.c")]);
    } else {
        files.extend([
            include_str!("runtime/ode.c"),
            include_str!("runtime/methods.c"),
            include_str!("runtime/past.c"),
            include_str!("runtime/watch.c"),
        ]);
    }
    files
}

/// What the runtime's `#if` blocks ask about.
pub(super) fn features(model: &Model, system: &Reactions) -> Vec<&'static str> {
    let (timing, has_delays) = (system.timing(model), model.first_delay().is_some());
    let has_tests = system.has_tests();
    let features = [
        ("REACTIONS", true),
        ("EXACT", model.is_stochastic),
        ("DIVISION", divides(model)),
        (
            "RECORDED_VALUES",
            model
                .columns
                .iter()
                .any(|column| matches!(column, Var::Output(index) if *index < model.prelude.len())),
        ),
        ("TALLIES", model.outputs.len() > model.prelude.len()),
        ("INTERVENTIONS", !system.interventions.is_empty()),
        ("TESTS", has_tests),
        ("VARYING_RATES", timing.rates_vary),
        ("VARYING_TESTS", timing.tests_vary),
        ("DELAYS", has_delays),
        ("GAUGES", has_gauges(model)),
        ("CURVES", !model.is_stochastic && (has_delays || has_tests || has_gauges(model))),
        ("EXACT_CURVES", has_delays || has_tests),
    ];
    features.into_iter().filter_map(|(name, is_present)| is_present.then_some(name)).collect()
}

fn divides(model: &Model) -> bool {
    model.any_part(model.formulas(), |part| matches!(part, Expr::Apply(Op::Divide, _) | Expr::Curve(..)))
}

/// An array of ids, for the messages of faults.
pub(super) fn id_table<'n>(name: &str, members: impl Iterator<Item = &'n Named>) -> String {
    let ids = wrapped(members.map(|named| string_literal(&named.id) + ","), "\n    ");
    format!("static const char *const {name}[] = {{{ids} 0 }};\n")
}

impl Writer<'_> {
    pub(super) fn reaction_settings(&self, system: &Reactions) -> String {
        let (model, count, timing) = (self.model, system.reactions.len(), system.timing(self.model));
        let Accuracy { eps_abs, eps_rel, max_step } = system.accuracy;
        let longest = max_step.or(timing.max_step()).unwrap_or(1.0);
        let most_steps = model.limits.get(Limit::SolverSteps) as f64;
        let mut settings = vec![
            ("N_REACTIONS", count.to_string()),
            ("N_TALLIES", (model.outputs.len() - model.prelude.len()).to_string()),
        ];
        settings.push(("INSTANT", literal(crate::engine::INSTANT)));
        if model.is_stochastic {
            settings.push(("LEAVES", count.max(2).next_power_of_two().to_string()));
            settings.push(("MOST_EVENTS", literal(model.limits.get(Limit::Events) as f64)));
            settings.push(("MAX_STEP", literal(longest.max(1.0 / most_steps))));
        } else {
            settings.extend([
                ("WIDTH", "(N_POPULATIONS + N_TALLIES)".to_owned()),
                ("FIRST_STEP", literal(system.first_step.clamp(1e-9, 1.0))),
                ("MAX_STEP", literal(longest)),
                ("EPS_ABS", literal(eps_abs.unwrap_or(0.0))),
                (
                    "EPS_REL",
                    eps_rel.map_or("(solver.is_implicit ? 1e-8 : 1e-10)".to_owned(), |given| {
                        literal(given.max(1e-14))
                    }),
                ),
                ("MOST_STEPS", literal(STEP_ALLOWANCE * most_steps)),
            ]);
        }
        settings.extend(self.intervention_settings(system).into_iter().chain(self.delay_settings()));
        settings.iter().map(|(name, value)| format!("#define {name} {value}\n")).collect()
    }

    pub(super) fn reactions(&mut self, system: &Reactions) -> String {
        let mut out =
            format!("\n{}", id_table("reaction_names", system.reactions.iter().map(|one| &one.named)));
        if divides(self.model) {
            let source =
                |&(population, _): &(usize, f64)| format!("ID_{}", self.model.populations[population].id);
            let sources = system.reactions.iter().map(|one| one.from.iter().map(source).collect());
            out += &ragged("int sources", "first_source", sources, "0");
        }
        out += &if self.model.is_stochastic { self.gillespie(system) } else { self.ode(system) };
        out + &self.interventions(system) + &self.past(system)
    }

    fn ode(&mut self, system: &Reactions) -> String {
        let flows: Vec<Template> = system.reactions.iter().map(|reaction| self.flow(reaction)).collect();
        let body = format!(
            "int reaction = 0;\ndouble rate = 0;\n(void)reaction, (void)rate, (void)reaction_names;\n{}",
            statements(&flows)
        );
        self.intermediates() + &procedure("add_flows(void)", &body)
    }

    fn gillespie(&mut self, system: &Reactions) -> String {
        let mut cases = Template::default();
        for (index, reaction) in system.reactions.iter().enumerate() {
            let label = format!("case {index}: /* {} */\n", comment(&reaction.named.caption()));
            cases.mark(reaction.named.span).push(&label).mark(reaction.named.span);
            self.value(cases.push("    return "), &reaction.rate.expr);
            cases.push(";\n");
        }
        let change = |(population, amount): (usize, f64)| {
            format!("{{ID_{}, {}}}", self.model.populations[population].id, literal(amount))
        };
        let changes =
            system.reactions.iter().map(|reaction| reaction.changes().into_iter().map(change).collect());
        let readers = system
            .dependents(self.model)
            .into_iter()
            .map(|one| one.reactions.iter().map(usize::to_string).collect());
        let tally = |(index, one): (usize, &Reaction)| {
            Some(format!("[{index}] = &value[ID_{}],", self.model.outputs[one.record?].id))
        };
        let tallies = wrapped(system.reactions.iter().enumerate().filter_map(tally), "\n    ");
        [
            "\n/* What each reaction changes, and which propensities read each population. */\n".to_owned(),
            ragged("struct { int population; double amount; } changes", "first_change", changes, "{0, 0}"),
            ragged("int readers", "first_reader", readers, "0"),
            if tallies.is_empty() {
                tallies
            } else {
                format!("static double *const tallies[N_REACTIONS] = {{{tallies} }};\n")
            },
            self.intermediates(),
            format!(
                "\nstatic double propensity(int reaction) {{\n{}}}\n",
                indent(&format!("switch (reaction) {{\n{}}}\nreturn 0;", cases.plain()))
            ),
        ]
        .concat()
    }

    fn flow(&mut self, reaction: &Reaction) -> Template {
        let mut out = Template::default();
        out.about(reaction.named.span, &reaction.named.caption());
        self.value(out.push("rate = rate_of(reaction++, "), &reaction.rate.expr);
        out.push(");");
        for (population, change) in reaction.changes() {
            self.population(out.push("\nflow("), population);
            out.push(if change < 0.0 { ", -" } else { ", " });
            if change.abs() != 1.0 {
                out.number(change.abs()).push(" * ");
            }
            out.push("rate);");
        }
        if let Some(output) = reaction.record {
            out.push("\nflow(WIDTH - N_OTHERS + ")
                .id(&self.model.outputs[output].id, output)
                .push(", rate);");
        }
        out
    }
}

/// Lists end to end in one array, and where each starts. C has no empty arrays, hence the `filler`.
fn ragged(
    declaration: &str,
    starts_name: &str,
    lists: impl Iterator<Item = Vec<String>>,
    filler: &str,
) -> String {
    let (mut items, mut starts) = (Vec::new(), vec![0]);
    for list in lists {
        items.extend(list);
        starts.push(items.len());
    }
    let array = |items: Vec<String>| wrapped(items.into_iter().map(|item| item + ","), "\n    ");
    items.push(filler.to_owned());
    let starts = array(starts.iter().map(usize::to_string).collect());
    format!(
        "static const {declaration}[] = {{{} }};\nstatic const int {starts_name}[] = {{{starts} }};\n",
        array(items)
    )
}
