//! The transitions of an agent-based or network model.

use super::{Checker, shapes};
use crate::model::{Agents, Formula, Mechanism, Mixing, Transition};
use crate::source::{Code, Fields, Limit, Problem, show};

/// An agent counts against the limit once more for each of these, which bounds memory.
const ATTRIBUTES_PER_AGENT: usize = 10;

impl Checker<'_> {
    pub(super) fn agents(
        &mut self,
        document: Fields<'_>,
        population: Fields<'_>,
        dynamics: Fields<'_>,
        transitions: &[Fields<'_>],
        is_linked: bool,
    ) -> Option<Agents> {
        let counts = self.initial_counts(population);
        let attributes = self.declare_attributes(dynamics.get("agent_attributes"));
        let weight = counts
            .iter()
            .flatten()
            .sum::<usize>()
            .saturating_mul(1 + attributes.len() / ATTRIBUTES_PER_AGENT);
        self.report.keep(self.model.limits.check(
            Limit::Agents,
            weight,
            dynamics.key_span("agent_attributes"),
        ));
        let mixings = self.mixings(document.get("contact_structures"));
        let network = is_linked.then(|| self.need(document, "network", "a network model")).flatten();
        let network =
            network.and_then(|node| self.network(node, counts.as_ref().map(|counts| counts.iter().sum())));
        self.charge(transitions.len(), dynamics.key_span("transitions"))?;
        let transitions = transitions
            .iter()
            .enumerate()
            .filter_map(|(index, &fields)| self.transition(fields, index, &mixings, is_linked));
        Some(Agents {
            transitions: transitions.collect(),
            strata: self.strata,
            counts: counts?,
            attributes,
            mixings,
            network,
        })
    }

    fn transition(
        &mut self,
        fields: Fields<'_>,
        index: usize,
        mixings: &[Mixing],
        is_linked: bool,
    ) -> Option<Transition> {
        let named = self.transition_name(fields, index);
        let [source, target] = ["source", "target"].map(|key| {
            let end = self.end(fields, key)?;
            if end.is_none() {
                let problem = Problem::new(
                    Code::MissingKey,
                    fields.key_span(key),
                    format!("a transition of agents needs a `{key}`"),
                );
                self.report.add(
                    problem.hint("only an ODE model has births and deaths; add a compartment for the dead"),
                );
            }
            end
        });
        let condition = self.conditions(fields);
        let effects = self.report.members(fields.get("effects")).iter().filter_map(|member| {
            let attribute = self.attribute(member.key.trim_start_matches("attributes:"), member.key_span)?;
            Some((attribute, self.attribute_value(attribute, &member.value)))
        });
        let effects = effects.collect();
        let listed = fields
            .get("trigger")
            .map(|node| node.list().unwrap_or(std::slice::from_ref(node)))
            .unwrap_or_default();
        let mut triggers: Vec<usize> = listed
            .iter()
            .filter_map(|node| self.report.text(node).and_then(|name| self.compartment(name, node.span)))
            .collect();
        triggers.sort_unstable();
        triggers.dedup();
        let (mechanism, probability) = self.mechanism(fields, mixings, is_linked)?;
        match (&mechanism, listed) {
            (Mechanism::Spontaneous, [_, ..]) => self.report.error(
                Code::IgnoredValue,
                fields.key_span("trigger"),
                "`probability` ignores `trigger`",
            ),
            (Mechanism::Spontaneous, _) | (_, [_, ..]) => {}
            _ => self.report.error(Code::MissingKey, named.span, "a transition by contact needs a `trigger`"),
        }
        Some(Transition {
            named,
            source: source?,
            target: target?,
            mechanism,
            probability,
            triggers,
            condition,
            effects,
        })
    }

    fn mechanism(
        &mut self,
        fields: Fields<'_>,
        mixings: &[Mixing],
        is_linked: bool,
    ) -> Option<(Mechanism, Formula)> {
        const MATRICES: &str = "contact_matrix_stratifications";
        let place = self.need(fields, "mechanism", "a transition of agents")?.span;
        let word = self.report.choice(fields, "mechanism")?;
        let params = self.need(fields, "params", &format!("`{word}`"))?;
        let params = self.report.strict_fields(params, &shapes::PARAMS)?;
        let matrices = self.report.items(fields.get(MATRICES));
        let is_mixing = word == "pairwise_random_contact";
        if !is_mixing {
            self.report.refuse(fields, &[MATRICES], "`pairwise_random_contact`");
        }
        if !is_mixing || !matrices.is_empty() {
            self.report.refuse(
                params,
                &["contacts_per_timestep"],
                "`pairwise_random_contact` without a contact matrix",
            );
        }
        let (own, other, owner) = match word {
            "probability" => {
                ("probability_per_timestep", "probability_per_contact", "a mechanism of contact")
            }
            _ => ("probability_per_contact", "probability_per_timestep", "`probability`"),
        };
        self.report.refuse(params, &[other], owner);
        let probability = params
            .get(own)
            .or_else(|| params.get(other).is_none().then(|| self.need(params, own, &format!("`{word}`")))?);
        let probability = probability.map(|node| self.formula(node));
        if let Some(formula) = &probability
            && let Some(value) =
                self.model.default_value(&formula.expr).filter(|value| *value < 0.0 || *value > 1.0)
        {
            self.report.error(
                Code::OutOfRange,
                formula.span,
                format!("this probability is {}, outside 0 to 1", show(value)),
            );
        }
        let mechanism = match word {
            "probability" => Mechanism::Spontaneous,
            "edge_based" if is_linked => Mechanism::Edge,
            "edge_based" => {
                self.report.add(
                    Problem::new(Code::Misplaced, place, "only a network model has `edge_based`")
                        .hint("set `type` to \"network\""),
                );
                return None;
            }
            _ if matrices.is_empty() => {
                let contacts = self.need(params, "contacts_per_timestep", "`pairwise_random_contact`")?;
                Mechanism::RandomContact(self.formula(contacts))
            }
            _ => {
                let names = mixings.iter().map(|mixing| mixing.named.id.as_str());
                let find = |node| {
                    self.report.text(node).and_then(|name| {
                        self.report.find(name, node.span, "contact structure for", names.clone())
                    })
                };
                Mechanism::Matrix(matrices.iter().filter_map(find).collect())
            }
        };
        Some((mechanism, probability?))
    }
}
