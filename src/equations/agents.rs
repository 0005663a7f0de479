//! An epidemic among agents. The checked model has only numbers for attributes and categories, so their words come from the document.

use super::maths::PRODUCT;
use super::reactions::title;
use super::{Writer, caption, digits, figure, fill, plain, symbol};
use crate::model::{Agents, Mechanism, Named, Network, Transition};
use crate::source::{Node, Report};

fn items<'n>(node: Option<&'n Node>, key: &str) -> &'n [Node] {
    node.and_then(|node| node.get(key)?.list()).unwrap_or_default()
}

impl<'m> Writer<'m> {
    pub(super) fn agents(&mut self, agents: &'m Agents) {
        let document = Report::new(&self.model.source).parse_json(&self.model.limits);
        let [population, dynamics] = ["population", "dynamics"].map(|key| document.as_ref()?.get(key));
        self.line(
            "PA stochastic model of # agents, in steps. A step reads only the state before it. An agent tries the transitions in order, and takes the first that fires.",
            &[&digits(agents.size() as f64)],
        );
        match &agents.network {
            None => {}
            Some(Network::ErdosRenyi { mean_degree }) => {
                self.more(
                    " Agents are linked in an Erdős–Rényi network of mean degree #.",
                    &[&figure(*mean_degree)],
                );
            }
            Some(Network::WattsStrogatz { reach, rewiring }) => self.more(
                " Agents are linked in a Watts–Strogatz network of mean degree #, rewired with chance #.",
                &[&figure(2.0 * *reach as f64), &figure(*rewiring)],
            ),
            Some(Network::BarabasiAlbert { links }) => self.more(
                " Agents are linked in a Barabási–Albert network, to which each brings # links.",
                &[&figure(*links as f64)],
            ),
            Some(_) => self.more(" Agents are linked by a given list of edges.", &[]),
        }
        self.line("2Agents", &[]);
        for (index, counts) in agents.counts.chunks(agents.strata).enumerate() {
            let count = digits(counts.iter().sum::<usize>() as f64);
            self.line("P# starts with #.", &[&caption(self.compartment(index)), &count]);
        }
        for one in items(population, "stratifications") {
            self.line("PEach has one category of #", &[&self.written(one.get("name"))]);
            for (index, category) in items(Some(one), "categories").iter().enumerate() {
                self.more(if index == 0 { ": #" } else { ", #" }, &[&self.written(Some(category))]);
            }
            self.more(".", &[]);
        }
        for (node, attribute) in items(dynamics, "agent_attributes").iter().zip(&agents.attributes) {
            self.line(
                if attribute.increment == 0.0 {
                    "PThe attribute # starts as #."
                } else {
                    "PThe attribute # starts as #, and grows by # in each step."
                },
                &[
                    &self.written(node.get("name")),
                    &self.written(node.get("initial_value")),
                    &figure(attribute.increment),
                ],
            );
        }
        self.heading("2Transitions", agents.transitions.len());
        for (one, node) in agents.transitions.iter().zip(items(dynamics, "transitions")) {
            self.transition(agents, one);
            let rule = node.get("conditions").map(|conditions| self.rule(conditions)).unwrap_or_default();
            if !rule.is_empty() {
                self.line("PIt applies only if #.", &[&rule]);
            }
            for effect in node.get("effects").and_then(Node::members).unwrap_or_default() {
                let name = plain(effect.key.trim_start_matches("attributes:"));
                self.line("PIt sets # to #.", &[&name, &self.written(Some(&effect.value))]);
            }
        }
        self.intermediates("from the state before each step");
    }

    fn compartment(&self, index: usize) -> &'m Named {
        if self.model.totals > 0 { &self.model.outputs[index] } else { &self.model.populations[index] }
    }

    fn written(&self, node: Option<&Node>) -> String {
        plain(node.map_or("its default", |node| node.text().unwrap_or(self.model.source.slice(node.span))))
    }

    fn rule(&self, node: &Node) -> String {
        let Some(variable) = node.get("variable").and_then(Node::text) else {
            let word =
                if self.written(node.get("logic")).eq_ignore_ascii_case("or") { " or " } else { " and " };
            let mut words = String::new();
            for (index, rule) in items(Some(node), "rules").iter().enumerate() {
                let template = if rule.get("rules").is_some() { "#(#)" } else { "##" };
                words += &fill(template, &[if index == 0 { "" } else { word }, &self.rule(rule)]);
            }
            return words;
        };
        let relation = match &*self.written(node.get("operator")) {
            "eq" => "",
            "neq" => "not ",
            "gt" => "above ",
            "lt" => "below ",
            "get" | "ge" | "gte" => "at least ",
            _ => "at most ",
        };
        let name = plain(variable.split_once(':').map_or(variable, |(_, name)| name));
        fill("# is ##", &[&name, relation, &self.written(node.get("value"))])
    }

    fn transition(&mut self, agents: &Agents, one: &Transition) {
        let [source, target] = [one.source, one.target].map(|index| symbol(self.compartment(index)));
        self.line("3#\nPAn agent moves from # to # with the chance", &[&title(&one.named), &source, &target]);
        let chance = self.operand(&one.probability.expr, PRODUCT);
        let meaning = match &one.mechanism {
            Mechanism::Spontaneous => return self.say(" # in each step.", &[&one.probability.expr]),
            Mechanism::RandomContact(contacts) => {
                let contacts = self.operand(&contacts.expr, PRODUCT);
                self.line(
                    "M1 - \\exp\\left(-# \\cdot # \\cdot \\frac{n_{\\mathrm{inf}}}{N}\\right)",
                    &[&contacts, &chance],
                );
                "Pwhere \u{1}n_{\\mathrm{inf}}\u{1} is the number of agents in "
            }
            Mechanism::Matrix(mixings) => {
                self.line("M1 - \\exp\\left(-# \\cdot \\sum_{j} C_{i,j} \\cdot f_{j}\\right)", &[&chance]);
                self.line("Pwhere \u{1}C_{i,j}\u{1} is the contact matrix in force, from the agent's category \u{1}i\u{1}, by ", &[]);
                for (index, &mixing) in mixings.iter().enumerate() {
                    self.more(
                        if index == 0 { "#" } else { " plus that by #" },
                        &[&plain(&agents.mixings[mixing].named.id)],
                    );
                }
                ", and \u{1}f_{j}\u{1} is the share of category \u{1}j\u{1} in "
            }
            Mechanism::Edge => {
                self.line("M1 - {\\left(1 - #\\right)}^{n_{\\mathrm{inf}}}", &[&chance]);
                "Pwhere \u{1}n_{\\mathrm{inf}}\u{1} is the number of its neighbours in "
            }
        };
        if meaning.starts_with('P') {
            self.line(meaning, &[])
        } else {
            self.more(meaning, &[])
        }
        for (index, &trigger) in one.triggers.iter().enumerate() {
            self.more(if index == 0 { "#" } else { " or #" }, &[&symbol(self.compartment(trigger))]);
        }
        self.more(".", &[]);
    }
}
