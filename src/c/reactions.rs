//! A reaction model as C.

use super::names::wrapped;
use super::template::{Template, indent, literal, statements};
use super::{Writer, comment, procedure};
use crate::model::{Reaction, Reactions};
use crate::source::Limit;

/// The C's method takes shorter steps than the simulator's, so it is allowed more.
const STEP_ALLOWANCE: f64 = 5.0;

impl Writer<'_> {
    pub(super) fn ode_settings(&self, system: &Reactions) -> String {
        let most = STEP_ALLOWANCE * self.model.limits.get(Limit::SolverSteps) as f64;
        let settings = [
            ("FIRST_STEP", system.first_step),
            ("EPS_ABS", system.absolute_tolerance),
            ("EPS_REL", system.relative_tolerance),
            ("MOST_STEPS", most),
        ];
        settings.map(|(name, value)| format!("#define {name} {}\n", literal(value))).concat()
    }

    pub(super) fn ode(&mut self, system: &Reactions) -> String {
        let flows: Vec<Template> = system.reactions.iter().map(|reaction| self.flow(reaction)).collect();
        let body = format!("double rate = 0;\n(void)rate, (void)slopes;\n{}", statements(&flows));
        self.intermediates() + &procedure("add_flows(double *slopes)", &body)
    }

    pub(super) fn gillespie_settings(&self, system: &Reactions) -> String {
        let (count, most) = (system.reactions.len(), self.model.limits.get(Limit::Events));
        let leaves = count.max(2).next_power_of_two();
        format!(
            "#define N_REACTIONS {count}\n#define LEAVES {leaves}\n#define MOST_EVENTS {}\n",
            literal(most as f64)
        )
    }

    pub(super) fn gillespie(&mut self, system: &Reactions) -> String {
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
        [
            "\n/* What each reaction changes, and which propensities read each population. */\n".to_owned(),
            ragged("struct { int population; double amount; } changes", "first_change", changes, "{0, 0}"),
            ragged("int readers", "first_reader", readers, "0"),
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
        self.call(out.push("rate = "), "checked", [&reaction.rate.expr]);
        out.push(";");
        for (population, change) in reaction.changes() {
            self.population(out.push("\nslopes["), population);
            out.push(if change < 0.0 { "] -= " } else { "] += " });
            if change.abs() != 1.0 {
                out.number(change.abs()).push(" * ");
            }
            out.push("rate;");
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
