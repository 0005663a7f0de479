//! An expression in one spelling: formulas are parsed, older spellings are gone, and a built-in power is `^`.
//! Labels and loops stay.

use super::Converter;
use super::names::Meaning;
use crate::formula::{IF, POWER, parse_formula};
use crate::model::Op;
use crate::source::{Node, Problem, Span, Value, push_number};

/// Letters that hide a label from the parser, so that it is read as part of a name.
const OPEN: &str = "ᐸ";
const CLOSE: &str = "ᐳ";
/// Starts a number that has a label among its digits.
const DIGITS: &str = "ᐧ";

pub(super) fn word(text: &str, span: Span) -> Node {
    Node { span, value: Value::Text(text.to_owned()) }
}

pub(super) fn number(number: f64, span: Span) -> Node {
    Node { span, value: Value::Number(number) }
}

pub(super) fn call(head: &str, mut operands: Vec<Node>, span: Span) -> Node {
    operands.insert(0, word(head, span));
    Node { span, value: Value::List(operands) }
}

/// As JSON on one line.
pub(super) fn json(node: &Node) -> String {
    let mut text = String::new();
    match &node.value {
        Value::Number(number) => push_number(&mut text, *number),
        Value::List(items) => {
            text = ["[", &items.iter().map(json).collect::<Vec<_>>().join(", "), "]"].concat()
        }
        _ => text = node.to_value().to_string(),
    }
    text
}

fn hide_labels(text: &str) -> String {
    let is_in_word = |letter: char| letter.is_alphanumeric() || "_.[]".contains(letter);
    let mut hidden = String::new();
    for piece in text.split_inclusive(|letter| !is_in_word(letter)) {
        if piece.contains('[') && piece.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            hidden.push_str(DIGITS);
        }
        hidden.push_str(&piece.replace("[", OPEN).replace("]", CLOSE));
    }
    hidden
}

fn show_labels(node: &mut Node, span: Span) {
    node.span = span;
    match &mut node.value {
        Value::Text(text) => *text = text.replace(DIGITS, "").replace(OPEN, "[").replace(CLOSE, "]"),
        Value::List(items) => items.iter_mut().for_each(|item| show_labels(item, span)),
        _ => {}
    }
}

impl Converter<'_> {
    pub(super) fn tree(&mut self, node: &Node, is_in_formula: bool) -> Result<Node, Problem> {
        let span = node.span;
        if let Some(body) = self.enter_loop(node) {
            let body = self.tree(body, false);
            self.labels.pop();
            let mut items = node.list().unwrap_or_default().to_vec();
            items[4] = body?;
            return Ok(Node { span, value: Value::List(items) });
        }
        let items = match &node.value {
            Value::Bool(truth) => return Ok(number(f64::from(u8::from(*truth)), span)),
            Value::Text(text) if !is_in_formula && node.number().is_none() => {
                let mut parsed =
                    parse_formula(&hide_labels(text), span, &self.model.source, &self.model.limits)
                        .map_err(|problem| problem.at(span))?;
                if text.contains('[') || self.place.is_closed {
                    show_labels(&mut parsed, span);
                }
                return self.tree(&parsed, true);
            }
            Value::List(items) if !items.is_empty() => items,
            _ => return Ok(node.clone()),
        };
        let name = node.head().unwrap_or_default();
        let is_own = self.is_own_head(name);
        let is_process = self.meaning(name) == Some(Meaning::Process) && Op::named(name).is_none();
        let (head, rest) = match (name, &items[1..]) {
            (_, []) if !is_in_formula && self.meaning(name) != Some(Meaning::Function) => {
                return self.tree(&items[0], false);
            }
            (_, rest) if is_own => (name, rest),
            ("index", [array, rest @ ..]) => (array.text().unwrap_or_default(), rest),
            ("size", [population]) => return Ok(population.clone()),
            (_, [second])
                if is_process
                    && self.meaning(second.text().unwrap_or_default()) == Some(Meaning::Population) =>
            {
                return Ok(items[0].clone());
            }
            ("pow", rest) => (POWER, rest),
            (IF, rest) => ("?", rest),
            ("dmin" | "dmax", rest) if !self.is_own_head(&name[1..]) => (&name[1..], rest),
            (_, rest) => (name, rest),
        };
        let mut parts = vec![word(head, items[0].span)];
        for operand in rest {
            parts.push(self.tree(operand, is_in_formula)?);
        }
        Ok(Node { span, value: Value::List(parts) })
    }
}
