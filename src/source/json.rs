//! JSON values that remember where they were written.

use std::sync::Arc;

use super::Span;

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub span: Span,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Null,
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Node>),
    /// An array that a program has given. No text holds one.
    Numbers(Arc<[f64]>),
    Object(Vec<Member>),
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub key: String,
    pub key_span: Span,
    pub value: Node,
}

impl Node {
    /// An object with this as its only value.
    pub fn under(self, key: &str) -> Self {
        let span = self.span;
        Self { span, value: Value::Object(vec![Member { key: key.to_owned(), key_span: span, value: self }]) }
    }

    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    /// A number, or a string that is wholly one.
    pub fn number(&self) -> Option<f64> {
        match &self.value {
            Value::Number(number) => Some(*number),
            Value::Text(text) => parse_number(text),
            _ => None,
        }
    }

    pub fn list(&self) -> Option<&[Node]> {
        if let Value::List(items) = &self.value { Some(items) } else { None }
    }

    pub fn members(&self) -> Option<&[Member]> {
        if let Value::Object(members) = &self.value { Some(members) } else { None }
    }

    /// The text that a list starts with.
    pub fn head(&self) -> Option<&str> {
        self.list()?.first()?.text()
    }

    /// The last value of a key, as in JavaScript; `null` counts as absent.
    pub fn get(&self, key: &str) -> Option<&Node> {
        let member = self.members()?.iter().rfind(|member| member.key == key)?;
        (!matches!(member.value.value, Value::Null)).then_some(&member.value)
    }

    /// Where to write what, so that the keys lead to this JSON. The rest of the text stays as it is.
    pub fn setting(&self, keys: &[&str], json: &str) -> (Span, String) {
        let nested = |keys: &[&str]| {
            keys.iter().rfold(json.to_owned(), |inner, key| format!("{{\"{key}\": {inner}}}"))
        };
        let (Some((key, rest)), Some(members)) = (keys.split_first(), self.members()) else {
            return (self.span, nested(keys));
        };
        let inside = self.span.start() + 1;
        match members.iter().rfind(|member| member.key == *key) {
            Some(member) => member.value.setting(rest, json),
            None => {
                let comma = if members.is_empty() { "" } else { ", " };
                (Span::new(inside, inside), format!("\"{key}\": {}{comma}", nested(rest)))
            }
        }
    }

    /// The same JSON without its spans.
    pub fn to_value(&self) -> serde_json::Value {
        match &self.value {
            Value::Null => serde_json::Value::Null,
            Value::Bool(truth) => (*truth).into(),
            Value::Number(number) if number.fract() == 0.0 && number.abs() < 1e16 => (*number as i64).into(),
            Value::Number(number) => (*number).into(),
            Value::Text(text) => text.as_str().into(),
            Value::List(items) => items.iter().map(Self::to_value).collect(),
            Value::Numbers(numbers) => numbers.iter().copied().collect(),
            Value::Object(members) => {
                members.iter().map(|member| (member.key.clone(), member.value.to_value())).collect()
            }
        }
    }

    /// For messages: "a list", "the text `abc`".
    pub fn describe(&self) -> String {
        match &self.value {
            Value::Null => "null".to_owned(),
            Value::Bool(truth) => truth.to_string(),
            Value::Number(number) => format!("the number {}", super::show(*number)),
            Value::Text(text) => format!("the text `{}`", text.chars().take(40).collect::<String>()),
            Value::List(_) | Value::Numbers(_) => "a list".to_owned(),
            Value::Object(_) => "an object".to_owned(),
        }
    }
}

/// Reads a finite decimal number. Unlike `str::parse`, it leaves `inf` and `nan` free to be names.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim();
    let starts_as_number = text.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first));
    starts_as_number.then(|| text.parse().ok()).flatten().filter(|number: &f64| number.is_finite())
}
