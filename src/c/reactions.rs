//! A reaction model as C.

use super::template::{Template, literal, statements};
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

    fn flow(&mut self, reaction: &Reaction) -> Template {
        let mut out = Template::default();
        out.comment = comment(&reaction.named.caption());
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
