//! An ODE model's transitions as reactions, one for each stratum that they apply in.

use super::Checker;
use crate::model::{Expr, Formula, Named, Op, Reaction, Reactions, Var};
use crate::source::{Code, Fields};

impl Checker<'_> {
    pub(super) fn reactions(&mut self, transitions: &[Fields<'_>]) -> Reactions {
        let (mut system, mut parts) = (Reactions::default(), 0);
        for (index, &fields) in transitions.iter().enumerate() {
            let named = self.transition_name(fields, index);
            let ends = ["source", "target"].map(|key| self.end(fields, key));
            let condition = self.conditions(fields);
            let rate =
                self.need(fields, "rate", "a transition of an ODE model").map(|node| self.formula(node));
            let ([Some(source), Some(target)], Some(rate)) = (ends, rate) else { continue };
            if source.or(target).is_none() {
                self.report.error(
                    Code::MissingKey,
                    named.span,
                    "a transition needs a `source` or a `target`",
                );
            }
            let mut names_compartment = false;
            rate.expr.walk(&mut |part| {
                parts += 1;
                names_compartment |= matches!(part, Expr::Var(Var::Size(_) | Var::Output(_)));
            });
            if self.charge(parts / 10 + index + 1, named.span).is_none() {
                break;
            }
            for stratum in (0..self.strata).filter(|&stratum| condition.holds(stratum, &|_, _, _| false)) {
                let group = |compartment: usize| compartment * self.strata + stratum;
                let expr = match source.map(|source| (self.total(source), Var::Size(group(source)))) {
                    Some((total, own)) if names_compartment => replaced(&rate.expr, total, own),
                    Some((_, own)) => Expr::Apply(Op::Multiply, vec![rate.expr.clone(), Expr::Var(own)]),
                    None => rate.expr.clone(),
                };
                let [from, to] = [source, target]
                    .map(|end| end.map(|compartment| (group(compartment), 1.0)).into_iter().collect());
                system.reactions.push(Reaction {
                    named: Named::clone(&named),
                    rate: Formula { expr, span: rate.span },
                    from,
                    to,
                    record: None,
                });
            }
        }
        system
    }
}

/// A formula holds only numbers, names and operators.
fn replaced(expr: &Expr, old: Var, new: Var) -> Expr {
    match expr {
        Expr::Var(var) if *var == old => Expr::Var(new),
        Expr::Apply(op, operands) => {
            Expr::Apply(*op, operands.iter().map(|operand| replaced(operand, old, new)).collect())
        }
        other => other.clone(),
    }
}
