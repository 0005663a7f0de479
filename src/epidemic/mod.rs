//! The epidemic front end: a document of compartments and transitions to a checked [`Model`].

mod agents;
mod conditions;
mod contacts;
mod flows;
mod formula;
mod population;
mod shapes;

use std::collections::BTreeMap;

pub(crate) use shapes::DOCUMENT;

use crate::model::{Dynamics, Model, Named, Parameter, Var};
use crate::source::{Code, Fields, Limits, Node, Problem, Report, Span};
use conditions::AttributeInfo;
use population::Stratification;

/// A document with this format's own keys, and not PopJSON's.
pub(crate) fn is_epidemic(document: &Node) -> bool {
    let has = |key| document.get(key).is_some();
    !has("populations")
        && (has("dynamics") || document.get("population").is_some_and(|node| node.members().is_some()))
}

struct Checker<'a> {
    report: &'a mut Report,
    model: Model,
    /// What formulas can name.
    names: BTreeMap<String, Var>,
    compartments: Vec<Named>,
    stratifications: Vec<Stratification>,
    strata: usize,
    attributes: Vec<AttributeInfo>,
}

/// The model is sound only if no error is reported.
pub(crate) fn check(document: &Node, limits: Limits, report: &mut Report) -> Model {
    report.expect_format(&DOCUMENT);
    let model = Model::empty(report.source(), limits);
    let (names, compartments, stratifications, attributes) = Default::default();
    let mut checker = Checker { report, model, names, compartments, stratifications, strata: 1, attributes };
    if let Some(dynamics) = checker.document(document) {
        checker.model.dynamics = dynamics;
    }
    checker.model
}

impl Checker<'_> {
    fn document(&mut self, document: &Node) -> Option<Dynamics> {
        let document = self.report.fields(document, &DOCUMENT)?;
        let header = document.get("model").and_then(|node| self.report.fields(node, &shapes::MODEL));
        self.model.title =
            header.and_then(|header| header.get("name")?.text()).unwrap_or_default().to_owned();
        self.model.run = document.get("run").cloned();
        let population =
            document.get("population").and_then(|node| self.report.fields(node, &shapes::POPULATION));
        let dynamics = document.get("dynamics").and_then(|node| self.report.fields(node, &shapes::DYNAMICS));
        let is_declared = population.and_then(|population| self.declare_population(population));
        self.parameters(document.get("parameters"));
        let (population, dynamics, ()) = (population?, dynamics?, is_declared?);
        let kind = self.report.choice(dynamics, "type")?;
        let transitions = self.report.objects(dynamics.get("transitions"), &shapes::TRANSITION);
        if kind != "network" {
            self.report.refuse(document, &["network"], "a network model");
        }
        if kind == "ODE" {
            const OWNER: &str = "an ABM or a network model";
            self.report.refuse(document, &["contact_structures"], OWNER);
            self.report.refuse(population, &["initialization"], OWNER);
            self.report.refuse(dynamics, &["agent_attributes"], OWNER);
            for &transition in &transitions {
                self.report.refuse(
                    transition,
                    &["mechanism", "params", "trigger", "contact_matrix_stratifications", "effects"],
                    OWNER,
                );
            }
            self.initial_conditions(population);
            return Some(Dynamics::Reactions(self.reactions(&transitions)));
        }
        self.report.refuse(population, &["initial_conditions"], "an ODE model");
        transitions.iter().for_each(|&transition| self.report.refuse(transition, &["rate"], "an ODE model"));
        self.model.is_stochastic = true;
        self.agents(document, population, dynamics, &transitions, kind == "network").map(Dynamics::Agents)
    }

    /// A key that this kind of model cannot do without.
    fn need<'n>(&mut self, fields: Fields<'n>, key: &str, who: &str) -> Option<&'n Node> {
        let node = fields.get(key);
        if node.is_none() {
            self.report.error(Code::MissingKey, fields.node.span.opening(), format!("{who} needs `{key}`"));
        }
        node
    }

    /// The text under `key` as an id, with the description under `about`.
    fn named(&mut self, fields: Fields<'_>, key: &str, about: &str) -> Option<Named> {
        let node = fields.get(key)?;
        let name = fields.node.get(about).and_then(Node::text).unwrap_or_default().to_owned();
        Some(Named { id: self.report.text(node)?.to_owned(), name, span: node.span })
    }

    /// Lets formulas use a name.
    fn declare(&mut self, name: &str, span: Span, var: Var) {
        if self.names.insert(name.to_owned(), var).is_some() || name == "t" {
            let problem = Problem::new(Code::Duplicate, span, format!("the name `{name}` is taken"));
            self.report.add(problem.hint("parameters, symbols, columns, `N` and `t` share one namespace"));
        }
    }

    fn parameters(&mut self, list: Option<&Node>) {
        for fields in self.report.objects(list, &shapes::PARAMETER) {
            let Some(named) = self.named(fields, "name", "description") else { continue };
            self.report.check_id(&named.id, named.span);
            self.declare(&named.id, named.span, Var::Parameter(self.model.parameters.len()));
            self.model.parameters.push(Parameter::read(named, fields, self.report));
        }
    }

    fn compartment(&mut self, name: &str, span: Span) -> Option<usize> {
        self.report.find(name, span, "compartment", self.compartments.iter().map(|named| named.id.as_str()))
    }

    /// A transition's `source` or `target`: a symbol or a list of one. The inner `None` is the outside world.
    fn end(&mut self, transition: Fields<'_>, key: &str) -> Option<Option<usize>> {
        let Some(node) = transition.get(key) else { return Some(None) };
        match node.list().unwrap_or(std::slice::from_ref(node)) {
            [] => Some(None),
            [only] if only.text() == Some("") => Some(None),
            [only] => self.report.text(only).and_then(|symbol| self.compartment(symbol, only.span)).map(Some),
            _ => {
                let problem =
                    Problem::new(Code::WrongCount, node.span, format!("a transition has one `{key}`"));
                self.report.add(problem.hint("write one transition for each"));
                None
            }
        }
    }

    fn transition_name(&mut self, transition: Fields<'_>, index: usize) -> Named {
        let unnamed = || Named {
            id: format!("transition {}", index + 1),
            name: String::new(),
            span: transition.node.span.opening(),
        };
        self.named(transition, "name", "description").unwrap_or_else(unnamed)
    }
}
