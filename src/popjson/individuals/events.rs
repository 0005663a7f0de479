//! Births, deaths and changes.

use super::{Checker, Scope, Symbol, scope};
use crate::model::{Event, Expr, Formula, Newcomer, Species, Var};
use crate::source::Fields;

impl Checker<'_> {
    pub(super) fn event(
        &mut self,
        fields: Fields<'_>,
        population: usize,
        names: &[(String, Symbol)],
        species: &[Species],
    ) -> Event {
        let named = self.declare(fields, Symbol::Label("an event"));
        let kind = self.report.choice(fields, "type");
        if matches!(kind, Some("death" | "change")) {
            self.report.refuse_unless(false, fields, &["mate", "recombination"], "a birth");
        }
        self.report.refuse_unless(
            kind != Some("death"),
            fields,
            &["traits", "to", "mutation"],
            "a birth or a change",
        );
        Event {
            named,
            population,
            rate: self.required_formula(fields.get("value"), scope(names)),
            removes: kind != Some("birth"),
            newcomer: (kind != Some("death")).then(|| self.newcomer(fields, population, names, species)),
        }
    }

    fn newcomer(
        &mut self,
        fields: Fields<'_>,
        from: usize,
        names: &[(String, Symbol)],
        species: &[Species],
    ) -> Newcomer {
        let population = self.population_or(fields.get("to"), from);
        let (source, target) = (&species[from], &species[population]);
        let has_mate = fields.get("mate").is_some();
        let is_inherited = source.genome.is_some() && target.genome.is_some();
        self.report.refuse_unless(
            target.genome.is_some(),
            fields,
            &["mutation"],
            "a population with a `genome`",
        );
        self.report.refuse_unless(
            is_inherited && has_mate,
            fields,
            &["recombination"],
            "a birth with a `mate` and a `genome`",
        );
        let names = if has_mate { self.with_partner(names, "mate", source) } else { names.to_vec() };
        let scope = scope(&names);
        Newcomer {
            population,
            traits: self.new_traits(fields, source, target, scope),
            mate: fields.get("mate").map(|node| self.formula(node, scope)),
            recombination: self.formula_or(fields, "recombination", 1.0, scope),
            mutation: self.formula_or(fields, "mutation", 0.0, scope),
        }
    }

    /// A trait that is not set is that of the same id in the parent, or else as in a founder.
    fn new_traits(
        &mut self,
        fields: Fields<'_>,
        source: &Species,
        target: &Species,
        scope: Scope<'_>,
    ) -> Vec<Formula> {
        let locals = &self.model.locals;
        let ids: Vec<String> =
            target.own.clone().take(target.traits.len()).map(|at| locals[at].id.clone()).collect();
        let inherit =
            |(id, founder): (&String, &Formula)| match source.own.clone().find(|&at| locals[at].id == *id) {
                Some(local) => Formula { expr: Expr::Var(Var::Local(local)), span: founder.span },
                None => founder.clone(),
            };
        let mut traits: Vec<Formula> = ids.iter().zip(&target.traits).map(inherit).collect();
        for member in self.report.members(fields.get("traits")) {
            let formula = self.formula(&member.value, scope);
            if let Some(at) =
                self.report.find(&member.key, member.key_span, "trait", ids.iter().map(String::as_str))
            {
                traits[at] = formula;
            }
        }
        traits
    }
}
