//! Compartments, strata, their columns, and who is in them at time 0.

use super::{Checker, shapes};
use crate::model::{Expr, Formula, Named, Op, Step, Var};
use crate::source::{Code, Fields, Limit, Member, Node, Problem, Span, is_id, show};

const FRACTIONS_KEY: &str = "initial_compartment_fraction";
const SUM_TOLERANCE: f64 = 1e-6;

pub(super) struct Stratification {
    pub named: Named,
    pub categories: Vec<String>,
    /// How many strata pass before the category changes. The last stratification changes fastest.
    pub stride: usize,
}

impl Stratification {
    pub fn category(&self, stratum: usize) -> usize {
        stratum / self.stride % self.categories.len()
    }
}

impl Checker<'_> {
    /// Returns nothing if the rest of the document cannot be judged.
    pub(super) fn declare_population(&mut self, population: Fields<'_>) -> Option<()> {
        for fields in self.report.objects(population.get("subpopulations"), &shapes::COMPARTMENT) {
            let named = self.named(fields, "symbol", "name").filter(|named| named.id != "N");
            named.iter().for_each(|named| self.report.check_id(&named.id, named.span));
            self.compartments.extend(named);
        }
        if self.compartments.is_empty() {
            population.get("subpopulations")?;
            self.report.error(
                Code::WrongCount,
                population.key_span("subpopulations"),
                "there is no compartment",
            );
            return None;
        }
        for fields in self.report.objects(population.get("stratifications"), &shapes::STRATIFICATION) {
            let stratification = self.stratification_in(fields)?;
            self.stratifications.push(stratification);
        }
        for stratification in self.stratifications.iter_mut().rev() {
            stratification.stride = self.strata;
            self.strata = self.strata.saturating_mul(stratification.categories.len());
        }
        self.charge(self.compartments.len(), population.key_span("stratifications"))?;
        self.declare_columns();
        Some(())
    }

    /// Refuses to make `each` items in every stratum if that is too many. Strata multiply as loops do.
    pub(super) fn charge(&mut self, each: usize, span: Span) -> Option<()> {
        const VALUES_IN_AN_ITEM: usize = 10;
        self.report.keep(self.model.limits.check(
            Limit::LoopItems,
            self.strata.saturating_mul(each * VALUES_IN_AN_ITEM),
            span,
        ))
    }

    fn stratification_in(&mut self, fields: Fields<'_>) -> Option<Stratification> {
        let named = self.named(fields, "name", "description")?;
        if self.stratifications.iter().any(|other| other.named.id == named.id) {
            self.report.error(
                Code::Duplicate,
                named.span,
                format!("two stratifications are called `{}`", named.id),
            );
        }
        let items = self.report.items(fields.get("categories"));
        let categories: Vec<String> =
            items.iter().map(|node| self.report.text(node).map(str::to_owned)).collect::<Option<_>>()?;
        if categories.is_empty() {
            self.report.error(Code::WrongCount, named.span, format!("`{}` has no categories", named.id));
            return None;
        }
        Some(Stratification { named, categories, stride: 1 })
    }

    /// Populations are the groups. The outputs are each compartment's total if there are strata, and then `N`.
    fn declare_columns(&mut self) {
        let is_stratified = !self.stratifications.is_empty();
        let (compartments, strata) = (self.compartments.clone(), self.strata);
        for (index, named) in compartments.iter().enumerate().filter(|_| is_stratified) {
            self.add_total(named.clone(), (index * self.strata..(index + 1) * self.strata).map(Var::Size));
            self.model.columns.push(Var::Output(index));
            self.model.headers.push(named.id.clone());
        }
        self.model.totals = self.model.columns.len();
        let everyone: Vec<Var> = (0..compartments.len()).map(|index| self.total(index)).collect();
        self.add_total(
            Named { id: "N".to_owned(), name: "Everyone".to_owned(), span: compartments[0].span },
            everyone.into_iter(),
        );
        for (group, named) in
            compartments.iter().flat_map(|named| std::iter::repeat_n(named, strata)).enumerate()
        {
            let categories =
                self.stratifications.iter().map(|one| &one.categories[one.category(group % self.strata)]);
            let header = categories.fold(named.id.clone(), |header, category| header + "_" + category);
            self.declare(&header, named.span, Var::Size(group));
            // A category such as "65+" stays in the header, but C needs an id.
            let plain = header.replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
            let id = if is_id(&header) { header.clone() } else { format!("{plain}_{group}") };
            if id != header {
                self.declare(&id, named.span, Var::Size(group));
            }
            self.model.populations.push(Named { id, ..named.clone() });
            self.model.columns.push(Var::Size(group));
            self.model.headers.push(header);
        }
    }

    fn add_total(&mut self, named: Named, parts: impl Iterator<Item = Var>) {
        let target = Var::Output(self.model.outputs.len());
        self.declare(&named.id, named.span, target);
        let value = Formula { expr: Expr::Apply(Op::Add, parts.map(Expr::Var).collect()), span: named.span };
        self.model.prelude.push(Step::Assign { target, value });
        self.model.outputs.push(named);
    }

    pub(super) fn total(&self, compartment: usize) -> Var {
        if self.stratifications.is_empty() { Var::Size(compartment) } else { Var::Output(compartment) }
    }

    pub(super) fn stratification(&mut self, name: &str, span: Span) -> Option<usize> {
        self.report.find(
            name,
            span,
            "stratification",
            self.stratifications.iter().map(|one| one.named.id.as_str()),
        )
    }

    pub(super) fn category(&mut self, stratification: usize, name: &str, span: Span) -> Option<usize> {
        let Stratification { named, categories, .. } = &self.stratifications[stratification];
        self.report.find(
            name,
            span,
            &format!("`{}` category", named.id),
            categories.iter().map(String::as_str),
        )
    }

    pub(super) fn initial_conditions(&mut self, population: Fields<'_>) {
        self.model.initial = vec![0.0; self.model.populations.len()];
        let conditions = self.need(population, "initial_conditions", "an ODE model");
        for Member { key, key_span, value } in self.report.members(conditions) {
            if key == "N" {
                self.report.error(
                    Code::IgnoredValue,
                    *key_span,
                    "`N` is the sum of the compartments, so this is ignored",
                );
            } else if let Some(compartment) = self.compartment(key, *key_span) {
                self.initial_size(value, compartment * self.strata, 0);
            }
        }
    }

    fn initial_size(&mut self, node: &Node, group: usize, level: usize) {
        if level == self.stratifications.len() {
            self.model.initial[group] = self.report.not_negative(node).unwrap_or(0.0);
        } else if let Some(members) = node.members() {
            for member in members {
                if let Some(category) = self.category(level, &member.key, member.key_span) {
                    self.initial_size(
                        &member.value,
                        group + category * self.stratifications[level].stride,
                        level + 1,
                    );
                }
            }
        } else {
            let levels = self.stratifications[level..].iter().rev();
            let nesting = levels.fold(show(node.number().unwrap_or(100.0)), |inner, one| {
                format!("{{{:?}: {inner}}}", one.categories[0])
            });
            let message = format!("this size must be divided by `{}`", self.stratifications[level].named.id);
            self.report.add(
                Problem::new(Code::WrongType, node.span, message).hint(format!("nest it, as in {nesting}")),
            );
        }
    }

    /// How many agents start in each group.
    pub(super) fn initial_counts(&mut self, population: Fields<'_>) -> Option<Vec<usize>> {
        let node = self.need(population, "initialization", "a model of agents")?;
        let fields = self.report.fields(node, &shapes::INITIALIZATION)?;
        let size = fields.get("population_size").and_then(|node| {
            let size = usize::try_from(self.report.whole(node, 1, u64::MAX)?).unwrap_or(usize::MAX);
            self.report.keep(self.model.limits.check(Limit::Agents, size, node.span)).map(|()| size)
        });
        let distribution = fields.get("distribution")?;
        let keys: Vec<String> = [FRACTIONS_KEY.to_owned()]
            .into_iter()
            .chain(self.stratifications.iter().map(|one| one.named.id.clone()))
            .collect();
        let mut is_misspelt = false;
        for member in self.report.members(Some(distribution)) {
            is_misspelt |= self
                .report
                .find(&member.key, member.key_span, "distribution", keys.iter().map(String::as_str))
                .is_none();
        }
        let fractions = keys.iter().enumerate().map(|(index, key)| {
            if distribution.get(key).is_none() && !is_misspelt {
                self.report.error(
                    Code::MissingKey,
                    distribution.span.opening(),
                    format!("`distribution` needs the fractions of `{key}`"),
                );
            }
            self.fractions(distribution.get(key)?, index.checked_sub(1))
        });
        let fractions: Vec<Vec<f64>> = fractions.collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let product = |shares: Vec<f64>, next: &Vec<f64>| {
            shares.iter().flat_map(|share| next.iter().map(move |part| share * part)).collect()
        };
        Some(apportion(size?, &fractions.iter().fold(vec![1.0], product)))
    }

    /// Of a stratification's categories, or else of the compartments.
    fn fractions(&mut self, node: &Node, stratification: Option<usize>) -> Option<Vec<f64>> {
        let mut shares =
            vec![
                0.0;
                stratification
                    .map_or(self.compartments.len(), |index| self.stratifications[index].categories.len())
            ];
        let mut is_whole = node.members().is_some();
        for Member { key, key_span, value } in self.report.members(Some(node)) {
            let index = match stratification {
                Some(stratification) => self.category(stratification, key, *key_span),
                None => self.compartment(key, *key_span),
            };
            match index.zip(self.report.within(value, |share| (0.0..=1.0).contains(&share), "from 0 to 1")) {
                Some((index, share)) => shares[index] = share,
                None => is_whole = false,
            }
        }
        let sum: f64 = shares.iter().sum();
        if is_whole && (sum - 1.0).abs() > SUM_TOLERANCE {
            self.report.error(
                Code::OutOfRange,
                node.span,
                format!("these fractions sum to {}, but must sum to 1", show(sum)),
            );
        }
        is_whole.then_some(shares)
    }
}

/// Whole numbers in proportion to `shares` that sum to `size`, by largest remainder. Ties go to the earlier.
fn apportion(size: usize, shares: &[f64]) -> Vec<usize> {
    let sum = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    // Rounding first keeps float noise from deciding a tie.
    let quotas: Vec<f64> =
        shares.iter().map(|share| (size as f64 * share / sum * 1e6).round() / 1e6).collect();
    let mut counts: Vec<usize> = quotas.iter().map(|&quota| quota as usize).collect();
    let mut order: Vec<usize> = (0..counts.len()).collect();
    order.sort_by_key(|&index| std::cmp::Reverse((quotas[index].fract() * 1e6).round() as u32));
    let left = size.saturating_sub(counts.iter().sum());
    order.into_iter().take(left).for_each(|index| counts[index] += 1);
    counts
}
