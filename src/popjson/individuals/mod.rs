//! The populations of an Individuals model. Traits, measures and sums are names within their population.

mod events;
mod statistics;

use super::names::{Scope, Symbol};
use super::{Checker, shapes};
use crate::model::{Expr, Formula, Genome, Individuals, KernelSum, MEASURES, Named, Species, Var};
use crate::source::{Code, Fields, Node, Problem};

/// The keys of a population that only this type of model has.
pub(super) const KEYS: [&str; 7] = ["initial", "traits", "genome", "sums", "events", "statistics", "sample"];

const DEFAULT_SAMPLE: u64 = 1000;

type Names = Vec<(String, Symbol)>;

fn scope(locals: &[(String, Symbol)]) -> Scope<'_> {
    Scope { locals, ..Scope::GLOBAL }
}

impl Checker<'_> {
    pub(super) fn individuals(&mut self, populations: &[Fields<'_>]) -> Individuals {
        let mut system = Individuals::default();
        let mut names = vec![Names::new(); populations.len()];
        for (&fields, names) in populations.iter().zip(&mut names) {
            system.species.push(self.species(fields, names));
        }
        for (index, (&fields, names)) in populations.iter().zip(&mut names).enumerate() {
            self.sums(fields, index, names, &mut system);
            for event in self.report.objects(fields.get("events"), &shapes::EVENT) {
                system.events.push(self.event(event, index, names, &system.species));
            }
            for statistic in self.report.objects(fields.get("statistics"), &shapes::STATISTIC) {
                system.statistics.extend(self.statistic(statistic, index, names, &system.species[index]));
            }
        }
        self.check_dependence(&system);
        system
    }

    fn formula_or(&mut self, fields: Fields<'_>, key: &str, default: f64, scope: Scope<'_>) -> Formula {
        let absent = Formula::number(default, fields.node.span.opening());
        fields.get(key).map_or(absent, |node| self.formula(node, scope))
    }

    fn add_local(&mut self, named: Named, names: &mut Names) -> usize {
        let local = self.model.locals.len();
        if self.is_free(&named, scope(names)) {
            names.push((named.id.clone(), Symbol::Local(local)));
        }
        self.model.locals.push(named);
        local
    }

    fn species(&mut self, fields: Fields<'_>, names: &mut Names) -> Species {
        let (first, mut traits) = (self.model.locals.len(), Vec::new());
        for one in self.report.objects(fields.get("traits"), &shapes::TRAIT) {
            let named = self.named(one);
            self.add_local(named, names);
            traits.push(self.required_formula(one.get("value"), Scope::GLOBAL));
        }
        let genome = fields.get("genome").map(|node| {
            for (id, help) in MEASURES {
                let span = fields.key_span("genome");
                self.add_local(Named { id: id.to_owned(), name: help.to_owned(), span }, names);
            }
            let genome = self.report.fields(node, &shapes::GENOME);
            Genome {
                loci: self.required_formula(genome.and_then(|genome| genome.get("loci")), Scope::GLOBAL),
                frequency: genome.map_or(Formula::number(0.0, node.span), |genome| {
                    self.formula_or(genome, "frequency", 0.0, Scope::GLOBAL)
                }),
            }
        });
        let own = first..self.model.locals.len();
        self.model.locals.extend_from_within(own.clone());
        let sample = fields.get("sample").and_then(|node| self.report.whole(node, 1, u32::MAX.into()));
        Species {
            initial: fields.get("initial").map(|node| self.formula(node, Scope::GLOBAL)),
            traits,
            genome,
            partner: own.end..self.model.locals.len(),
            own,
            sample: sample.unwrap_or(DEFAULT_SAMPLE) as usize,
        }
    }

    /// `names`, and a partner's attributes as `prefix.id`.
    fn with_partner(&self, names: &[(String, Symbol)], prefix: &str, partner: &Species) -> Names {
        let name = |local: usize| (format!("{prefix}.{}", self.model.locals[local].id), Symbol::Local(local));
        names.iter().cloned().chain(partner.partner.clone().map(name)).collect()
    }

    fn population_or(&mut self, node: Option<&Node>, default: usize) -> usize {
        node.and_then(|node| self.reference(node, "a population", Symbol::population)).unwrap_or(default)
    }

    fn sums(&mut self, fields: Fields<'_>, owner: usize, names: &mut Names, system: &mut Individuals) {
        let attributes = names.clone();
        for sum in self.report.objects(fields.get("sums"), &shapes::SUM) {
            let over = self.population_or(sum.get("over"), owner);
            let pair = self.with_partner(&attributes, "other", &system.species[over]);
            let kernel = self.required_formula(sum.get("value"), scope(&pair));
            let named = self.named(sum);
            system.sums.push(KernelSum { owner, over, local: self.add_local(named, names), kernel });
        }
    }

    /// Refuses formulas that read what their place cannot follow.
    fn check_dependence(&mut self, system: &Individuals) {
        self.check_continuous(system.events.iter().map(|event| &event.rate).collect());
        // Walking is safe only once the functions are known to end.
        if self.report.has_errors() {
            return;
        }
        let (model, report) = (&self.model, &mut *self.report);
        for formula in system.deciding().chain(system.observing()) {
            if model.any_part([formula], Expr::is_draw) {
                let problem = Problem::new(Code::Randomness, formula.span, "this cannot be a random draw");
                report.add(problem.hint("draw it in a trait, and read the trait here"));
            }
        }
        for formula in system.formulas() {
            if model.any_part([formula], |part| matches!(part, Expr::Count { .. })) {
                report.error(Code::Misplaced, formula.span, "only a Population model has `count`");
            }
        }
        let intermediates = model.intermediate_reads();
        for sum in system.sums.iter().filter(|sum| model.reads(&sum.kernel.expr, &intermediates).sizes) {
            let problem = Problem::new(Code::Misplaced, sum.kernel.span, "a kernel cannot depend on a size");
            report.add(problem.hint("use the size in the rate that reads this sum"));
        }
        for species in &system.species {
            for formula in species.initial.iter().chain(species.genome.iter().map(|genome| &genome.loci)) {
                if model.any_part([formula], |part| matches!(part, Expr::Var(Var::Size(_) | Var::Output(_))))
                {
                    let message = "this is needed before any size or intermediate is known";
                    let problem = Problem::new(Code::Misplaced, formula.span, message);
                    report.add(problem.hint("use numbers, parameters and functions"));
                }
            }
        }
    }
}
