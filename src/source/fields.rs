//! Reads typed values out of JSON nodes, and reports those that do not fit.

use super::{Code, Kind, Member, Node, Problem, Report, Shape, Span, Value, closest, listing, show};

/// Keys that may stand anywhere, and mean nothing.
const REMARKS: [&str; 8] = ["name", "note", "notes", "url", "description", "comment", "ostep", "$schema"];

/// Those that people also try in a model.
const RUN_KEYS: [&str; 4] = ["y0", "until", "replicates", "seed"];

/// An object whose keys have been checked against its shape.
#[derive(Clone, Copy)]
pub(crate) struct Fields<'a> {
    pub node: &'a Node,
    shape: &'static Shape,
}

impl<'a> Fields<'a> {
    pub fn get(&self, key: &str) -> Option<&'a Node> {
        debug_assert!(self.shape.key(key).is_some(), "{} has no key {key}", self.shape.name);
        self.node.get(key)
    }

    pub fn key_span(&self, key: &str) -> Span {
        let member = self.node.members().and_then(|members| members.iter().find(|member| member.key == key));
        member.map_or(self.node.span.opening(), |member| member.key_span)
    }
}

impl Report {
    fn expected<T>(&mut self, found: Option<T>, node: &Node, wanted: &str, example: &str) -> Option<T> {
        if found.is_none() {
            let message = format!("expected {wanted}, found {}", node.describe());
            self.add(
                Problem::new(Code::WrongType, node.span, message).hint(format!("write it as {example}")),
            );
        }
        found
    }

    pub fn text<'a>(&mut self, node: &'a Node) -> Option<&'a str> {
        self.expected(node.text(), node, "text", "\"text\", in double quotes")
    }

    /// Ids become C names and CSV headers, so nothing else may pass.
    pub fn check_id(&mut self, id: &str, span: Span) {
        if !is_id(id) {
            let hint = match id.contains('[') {
                true => "no loop round this place has that label",
                false => "an id starts with a letter, and has only the letters A to Z, digits and `_`",
            };
            self.add(Problem::new(Code::BadId, span, format!("{id:?} cannot be an id")).hint(hint));
        }
    }

    pub fn number(&mut self, node: &Node) -> Option<f64> {
        self.expected(node.number(), node, "a number", "12, 0.5 or 1e-3")
    }

    pub fn not_negative(&mut self, node: &Node) -> Option<f64> {
        self.within(node, |number| number >= 0.0, "0 or more")
    }

    pub fn whole(&mut self, node: &Node, least: u64, most: u64) -> Option<u64> {
        let most = most.min((1 << 53) - 1);
        let fits = |number: f64| number.fract() == 0.0 && (least as f64..=most as f64).contains(&number);
        self.within(node, fits, &format!("a whole number from {least} to {most}")).map(|number| number as u64)
    }

    pub fn within(&mut self, node: &Node, fits: impl Fn(f64) -> bool, wanted: &str) -> Option<f64> {
        let number = self.number(node)?;
        if !fits(number) {
            self.error(
                Code::OutOfRange,
                node.span,
                format!("this is {}, but must be {wanted}", show(number)),
            );
        }
        fits(number).then_some(number)
    }

    pub fn truth(&mut self, node: &Node) -> Option<bool> {
        let truth = match (&node.value, node.number()) {
            (Value::Bool(truth), _) => Some(*truth),
            (_, Some(number @ (0.0 | 1.0))) => Some(number == 1.0),
            (Value::Text(text), _) => text.to_ascii_lowercase().parse().ok(),
            _ => None,
        };
        self.expected(truth, node, "true or false", "true or false, without quotes")
    }

    /// The items of a list; none if it is absent or not a list.
    pub fn items<'a>(&mut self, node: Option<&'a Node>) -> &'a [Node] {
        node.and_then(|node| self.expected(node.list(), node, "a list", "[item, item]")).unwrap_or_default()
    }

    /// The members of an object whose keys the user chooses; none if it is absent or not an object.
    pub fn members<'a>(&mut self, node: Option<&'a Node>) -> &'a [Member] {
        let example = "{\"name\": value}";
        node.and_then(|node| self.expected(node.members(), node, "an object", example)).unwrap_or_default()
    }

    /// The well-formed objects in a list.
    pub fn objects<'a>(&mut self, node: Option<&'a Node>, shape: &'static Shape) -> Vec<Fields<'a>> {
        self.items(node).iter().filter_map(|item| self.fields(item, shape)).collect()
    }

    /// The word under `key`, from the choices that the shape lists.
    pub fn choice(&mut self, fields: Fields<'_>, key: &str) -> Option<&'static str> {
        let Kind::Choice(choices) = fields.shape.key(key)?.kind else { return None };
        let node = fields.get(key)?;
        let word = self.text(node)?;
        let words = choices.iter().map(|&(word, _)| word);
        let found = words.clone().find(|&choice| choice == word);
        if found.is_none() {
            let problem =
                Problem::new(Code::UnknownChoice, node.span, format!("`{word}` is not a known `{key}`"));
            self.add(match closest(word, words.clone()) {
                Some(meant) => problem.suggest(meant),
                None => problem.hint(format!("choose from {}", listing(words))),
            });
        }
        found
    }

    /// Checks an object's keys: required ones are errors when missing, and stray ones may get a warning.
    pub fn fields<'a>(&mut self, node: &'a Node, shape: &'static Shape) -> Option<Fields<'a>> {
        let members = self.expected(node.members(), node, shape.name, "an object, {\"key\": value}")?;
        let absent = || shape.keys.iter().filter(|key| node.get(key.name).is_none());
        let mut misspelt = Vec::new();
        for member in members.iter().filter(|member| shape.key(&member.key).is_none()) {
            misspelt.extend(self.stray_key(member, shape, absent().map(|key| key.name)));
        }
        for key in absent().filter(|key| key.is_required && !misspelt.contains(&key.name)) {
            let message = format!("{} needs `{}`", shape.name, key.name);
            let problem = Problem::new(Code::MissingKey, node.span.opening(), message);
            self.add(problem.hint(format!("add \"{}\": {}", key.name, key.help)));
        }
        Some(Fields { node, shape })
    }

    /// As [`Report::fields`], where an ignored key would change results in silence.
    pub fn strict_fields<'a>(&mut self, node: &'a Node, shape: &'static Shape) -> Option<Fields<'a>> {
        let members = node.members().unwrap_or_default().iter();
        for member in members.filter(|member| !REMARKS.contains(&member.key.as_str())) {
            let keys = shape.keys.iter().map(|key| key.name);
            if self.find(&member.key, member.key_span, "key", keys).is_none() {
                self.seen.extend([Code::IgnoredKey, Code::MissingKey].map(|code| (code, member.key_span)));
            }
        }
        self.fields(node, shape)
    }

    /// Refuses keys that only `owner` may have. An empty list or object is harmless.
    pub fn refuse(&mut self, fields: Fields<'_>, keys: &[&str], owner: &str) {
        let is_empty = |node: &Node| {
            node.list().is_some_and(<[_]>::is_empty) || node.members().is_some_and(<[_]>::is_empty)
        };
        for key in keys.iter().filter(|key| fields.get(key).is_some_and(|node| !is_empty(node))) {
            let problem =
                Problem::new(Code::Misplaced, fields.key_span(key), format!("only {owner} has `{key}`"));
            self.add(problem.hint("remove it, or change the type"));
        }
    }

    pub fn refuse_unless(&mut self, is_allowed: bool, fields: Fields<'_>, keys: &[&str], owner: &str) {
        self.refuse(fields, if is_allowed { &[] } else { keys }, owner);
    }

    /// Returns the key that was probably meant.
    fn stray_key(
        &mut self,
        member: &Member,
        shape: &Shape,
        absent: impl Iterator<Item = &'static str>,
    ) -> Option<&'static str> {
        let name = member.key.as_str();
        if REMARKS.contains(&name) {
            return None;
        }
        let ignored =
            Problem::new(Code::IgnoredKey, member.key_span, format!("`{name}` is ignored in {}", shape.name));
        let meant = closest(name, absent);
        match (meant, self.format.and_then(|format| format.home_of(name))) {
            (Some(meant), _) if shape.key(meant).is_some_and(|key| key.is_required) => {
                let message = format!("{} needs `{meant}`, and has no key `{name}`", shape.name);
                self.add(Problem::new(Code::MissingKey, member.key_span, message).suggest(meant));
            }
            (Some(meant), _) => self.add(ignored.suggest(meant)),
            (None, _) if RUN_KEYS.contains(&name) => self.add(ignored.hint("it belongs in `run`")),
            (None, Some(home)) => self.add(ignored.hint(format!("it belongs in {}", home.name))),
            (None, None) if name == "stochastic" => {
                self.add(ignored.hint("write \"deterministic\": false in `model`"))
            }
            (None, None) => self.note(ignored.hint("for a remark, use `note`, or a // comment")),
        }
        meant
    }
}

/// Whether text matches `[A-Za-z][A-Za-z0-9_]*`.
pub(crate) fn is_id(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}
