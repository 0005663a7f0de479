//! Agents' attributes, and the conditions that say whom a transition applies to.

use super::{Checker, shapes};
use crate::model::{Attribute, Condition, Formula, Op};
use crate::source::{Code, Fields, Node, Problem, Span};

pub(super) struct AttributeInfo {
    name: String,
    /// Absent if it is faulty.
    kind: Option<&'static str>,
    /// The values of a string that the model has mentioned so far.
    words: Vec<String>,
}

impl Checker<'_> {
    pub(super) fn declare_attributes(&mut self, list: Option<&Node>) -> Vec<Attribute> {
        let mut attributes = Vec::new();
        for fields in self.report.objects(list, &shapes::ATTRIBUTE) {
            let Some(named) = self.named(fields, "name", "description") else { continue };
            if self.attributes.iter().any(|other| other.name == named.id) {
                self.report.error(
                    Code::Duplicate,
                    named.span,
                    format!("two attributes are called `{}`", named.id),
                );
            }
            let (kind, index) = (self.report.choice(fields, "type"), self.attributes.len());
            self.attributes.push(AttributeInfo { name: named.id, kind, words: Vec::new() });
            if matches!(kind, Some("boolean" | "string")) {
                self.report.refuse(fields, &["increment"], "an integer or a float");
            }
            let initial = fields.get("initial_value").and_then(|node| self.literal(index, node));
            let increment = fields
                .get("increment")
                .filter(|_| self.is_numeric(index))
                .and_then(|node| self.literal(index, node));
            attributes
                .push(Attribute { initial: initial.unwrap_or(0.0), increment: increment.unwrap_or(0.0) });
        }
        attributes
    }

    fn is_numeric(&self, attribute: usize) -> bool {
        matches!(self.attributes[attribute].kind, Some("integer" | "float"))
    }

    fn literal(&mut self, attribute: usize, node: &Node) -> Option<f64> {
        let AttributeInfo { kind, words, .. } = &mut self.attributes[attribute];
        match (*kind)? {
            "integer" => self.report.within(node, |number| number.fract() == 0.0, "a whole number"),
            "float" => self.report.number(node),
            "boolean" => self.report.truth(node).map(|truth| f64::from(u8::from(truth))),
            _ => {
                let word = self.report.text(node)?;
                let index = words.iter().position(|known| known == word).unwrap_or_else(|| {
                    words.push(word.to_owned());
                    words.len() - 1
                });
                Some(index as f64)
            }
        }
    }

    /// A value of an attribute's type. A numeric one may be a formula.
    pub(super) fn attribute_value(&mut self, attribute: usize, node: &Node) -> Formula {
        if self.is_numeric(attribute) && node.number().is_none() {
            return self.formula(node);
        }
        Formula::number(self.literal(attribute, node).unwrap_or(0.0), node.span)
    }

    pub(super) fn attribute(&mut self, name: &str, span: Span) -> Option<usize> {
        self.report.find(name, span, "attribute", self.attributes.iter().map(|one| one.name.as_str()))
    }

    pub(super) fn conditions(&mut self, transition: Fields<'_>) -> Condition<Formula> {
        let node = transition
            .get("conditions")
            .filter(|node| node.members().is_none_or(|members| !members.is_empty()));
        node.and_then(|node| self.condition(node)).unwrap_or(Condition::ALWAYS)
    }

    fn condition(&mut self, node: &Node) -> Option<Condition<Formula>> {
        if ["variable", "operator"].iter().any(|key| node.get(key).is_some()) {
            return self.rule(node);
        }
        let fields = self.report.strict_fields(node, &shapes::CONDITIONS)?;
        let is_any = self.report.choice(fields, "logic") == Some("or");
        let parts: Vec<_> =
            self.report.items(fields.get("rules")).iter().filter_map(|rule| self.condition(rule)).collect();
        Some(if is_any && !parts.is_empty() { Condition::Any(parts) } else { Condition::All(parts) })
    }

    fn rule(&mut self, node: &Node) -> Option<Condition<Formula>> {
        let fields = self.report.fields(node, &shapes::RULE)?;
        let op = self.report.choice(fields, "operator").map(|word| match word {
            "eq" => Op::Equal,
            "neq" => Op::Unequal,
            "gt" => Op::Greater,
            "lt" => Op::Less,
            "get" | "ge" | "gte" => Op::AtLeast,
            _ => Op::AtMost,
        });
        let (variable, value) = (fields.get("variable")?, fields.get("value")?);
        let text = self.report.text(variable)?;
        let (prefix, name) = text.split_once(':').unwrap_or(("", text));
        // A suggestion replaces the name alone, quotes and all, so it needs the prefix too.
        let known = self.stratifications.iter().map(|one| format!("stratifications:{}", one.named.id));
        let known: Vec<String> =
            known.chain(self.attributes.iter().map(|one| format!("attributes:{}", one.name))).collect();
        let bare = known
            .iter()
            .position(|full| prefix.is_empty() && full.split_once(':').is_some_and(|(_, own)| own == name));
        let index = bare.or_else(|| {
            self.report.find(text, variable.span, "variable", known.iter().map(String::as_str))
        })?;
        let Some(attribute) = index.checked_sub(self.stratifications.len()) else {
            let category = self.report.text(value).and_then(|name| self.category(index, name, value.span))?;
            let (op, stratification) = (op?, &self.stratifications[index]);
            let passes = |stratum| op.apply(stratification.category(stratum) as f64, category as f64) != 0.0;
            return Some(Condition::Stratum((0..self.strata).map(passes).collect()));
        };
        if self.attributes[attribute].kind == Some("string") && !matches!(op?, Op::Equal | Op::Unequal) {
            self.report.add(
                Problem::new(Code::WrongKind, fields.key_span("operator"), "strings have no order")
                    .hint("use eq or neq"),
            );
        }
        // A whole number may be compared with a fraction.
        let value = if self.is_numeric(attribute) {
            self.formula(value)
        } else {
            self.attribute_value(attribute, value)
        };
        Some(Condition::Attribute(attribute, op?, value))
    }
}
