//! Interventions as C.

use super::reactions::id_table;
use super::template::{Template, indent};
use super::{Writer, comment, procedure};
use crate::model::{Intervention, Reactions, Trigger};

impl Writer<'_> {
    pub(super) fn intervention_settings(&self, system: &Reactions) -> Vec<(&'static str, String)> {
        let plans = system.interventions.iter().map(|one| match &one.trigger {
            Trigger::At(times) => times.len(),
            Trigger::Every { .. } => 1,
            Trigger::When(_) => 0,
        });
        match system.interventions.len() {
            0 => Vec::new(),
            count => {
                vec![("N_INTERVENTIONS", count.to_string()), ("N_PLANS", plans.sum::<usize>().to_string())]
            }
        }
    }

    pub(super) fn interventions(&mut self, system: &Reactions) -> String {
        if system.interventions.is_empty() {
            return String::new();
        }
        let (mut plans, mut tests, mut acts): (Template, Template, Template) = Default::default();
        for (index, Intervention { named, trigger, set }) in system.interventions.iter().enumerate() {
            let label = format!("case {index}: /* {} */\n", comment(&named.caption()));
            let plan = format!("plan({index}, ");
            match trigger {
                Trigger::At(times) => {
                    for time in times {
                        self.value(plans.mark(named.span).push(&plan), &time.expr);
                        plans.push(", DBL_MAX, DBL_MAX);\n");
                    }
                }
                Trigger::Every { first, gap, last } => {
                    self.value(plans.mark(named.span).push(&plan), &first.expr);
                    self.value(plans.push(", "), &gap.expr);
                    match last {
                        Some(last) => self.value(plans.push(", "), &last.expr),
                        None => _ = plans.push(", DBL_MAX"),
                    }
                    plans.push(");\n");
                }
                Trigger::When(test) => {
                    tests.mark(named.span).push(&label).mark(named.span);
                    self.value(tests.push("    return "), &test.expr);
                    tests.push(";\n");
                }
            }
            acts.mark(named.span).push(&label);
            for (population, size) in set {
                self.population(acts.mark(named.span).push("    sizes["), *population);
                self.call(acts.push("] = "), "as_size", [&size.expr]);
                acts.push(";\n");
            }
            acts.push("    break;\n");
        }
        let switch = |cases: &Template| format!("switch (which) {{\n{}}}\n", cases.plain());
        [
            format!(
                "\n{}",
                id_table("intervention_names", system.interventions.iter().map(|one| &one.named))
            ),
            procedure("plan_interventions(void)", &plans.plain()),
            format!("\nstatic double test_of(int which) {{\n{}}}\n", indent(&(switch(&tests) + "return 0;"))),
            procedure("intervene(int which, double *sizes)", &format!("(void)sizes;\n{}", switch(&acts))),
        ]
        .concat()
    }
}
