//! The curves in a model that can be drawn against the weather, besides its intermediates.

use std::collections::{HashMap, HashSet};

use super::{Dynamics, Expr, Formula, Model, Step, Var};

/// A list of more is no help.
const MOST_RESPONSES: usize = 500;

impl Model {
    /// Each process's parameters and each call of a function, if they depend on an environ array.
    pub(crate) fn responses(&self) -> Vec<(String, &Expr)> {
        let mut found: Vec<(String, &Expr)> = Vec::new();
        let mut owned: Vec<(&str, &Formula)> = Vec::new();
        let mut listed = HashSet::new();
        // The intermediates, and whether each depends on the weather.
        let mut weathered = HashMap::new();
        for step in &self.prelude {
            if let Step::Assign { target, value } = step {
                owned.push((&self.named(*target).id, value));
                listed.insert(value.span);
                weathered.insert(*target, self.is_response(&value.expr, &weathered));
            }
        }
        match &self.dynamics {
            Dynamics::Cohorts(cohorts) => {
                let processes = cohorts.stages.iter().flat_map(|stage| &stage.processes);
                for process in processes.filter(|process| process.prelude.is_empty()) {
                    let id = &process.named.id;
                    let names = if process.is_rate { &["rate", "cv"] } else { process.law().parameters() };
                    for (&name, formula) in names.iter().zip(&process.parameters) {
                        let expr = if name == "rate" { &formula.expr.operands()[0] } else { &formula.expr };
                        found.push((format!("{id}: {name}"), expr));
                        owned.push((id, formula));
                        listed.insert(formula.span);
                    }
                }
                let outputs = (cohorts.transformations.iter().map(|one| (one.output, &one.value)))
                    .chain(cohorts.transfers.iter().map(|one| (one.output, &one.share)));
                owned.extend(outputs.map(|(output, value)| (self.outputs[output].id.as_str(), value)));
            }
            Dynamics::Reactions(system) => {
                owned.extend(system.reactions.iter().map(|one| (one.named.id.as_str(), &one.rate)));
            }
            _ => {}
        }
        for (owner, formula) in owned {
            let mut names = Vec::new();
            let whole = match &formula.expr {
                Expr::Curve(function, operands) if function.named.id == "duration" => &operands[0],
                other => other,
            };
            whole.walk(&mut |part| {
                let name = match part {
                    Expr::Call(function, _) => &self.functions[*function].named.id,
                    Expr::Curve(function, _) => &function.named.id,
                    _ => return,
                };
                // A whole intermediate or parameter is listed already.
                if std::ptr::eq(part, whole) && listed.contains(&formula.span) {
                    return;
                }
                names.push(name);
                let label = match names.iter().filter(|&&earlier| earlier == name).count() {
                    1 => format!("{owner}: {name}"),
                    count => format!("{owner}: {name} {count}"),
                };
                found.push((label, part));
            });
        }
        found.retain(|(_, expr)| self.is_response(expr, &weathered));
        found.truncate(MOST_RESPONSES);
        found
    }

    /// Whether it reads the weather, and nothing that only a run can give.
    fn is_response(&self, expr: &Expr, weathered: &HashMap<Var, bool>) -> bool {
        let (mut reads_weather, mut needs_run) = (false, false);
        self.walk(expr, &mut |part| match part {
            Expr::Element { .. } => reads_weather = true,
            Expr::Count { .. } | Expr::Delay { .. } | Expr::Var(Var::Counter(_) | Var::Completed(_)) => {
                needs_run = true
            }
            Expr::Var(var @ Var::Output(_)) if !weathered.contains_key(var) => needs_run = true,
            Expr::Var(var) => reads_weather |= weathered.get(var) == Some(&true),
            _ => {}
        });
        reads_weather && !needs_run
    }
}
