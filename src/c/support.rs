//! Picks from the C in `runtime/` the parts that a model uses, so that small models give small files.
//!
//! A runtime file is a series of paragraphs, each defining one thing, with no blank line inside.

use std::collections::HashSet;

/// One definition.
struct Part {
    text: &'static str,
    /// The line that opens it, after any comment.
    opening: &'static str,
}

/// The chosen parts, arranged round the model's own code.
pub(super) struct Support {
    /// Variables and macros, and the prototypes of the functions that the model calls.
    pub before: String,
    pub after: String,
}

impl Part {
    fn new(text: &'static str) -> Self {
        let code =
            text.strip_prefix("/*").and_then(|rest| rest.split_once("*/\n")).map_or(text, |(_, code)| code);
        Self { text: text.trim_end(), opening: code.lines().next().unwrap_or_default() }
    }

    fn is_function(&self) -> bool {
        self.opening.ends_with([',', '{']) && !self.opening.starts_with('#')
    }

    fn is_exported(&self) -> bool {
        !["static", "#", "typedef"].iter().any(|start| self.opening.starts_with(start))
    }

    /// The first name that it defines: the word before the first bracket, comma or semicolon.
    fn name(&self) -> &'static str {
        let declarator = if self.is_function() || self.opening.starts_with('#') {
            None
        } else {
            self.opening.rsplit_once('}')
        };
        let declarator = declarator.map_or(self.opening, |(_, rest)| rest);
        words(declarator.split(['(', '[', ',', ';']).next().unwrap_or_default()).last().unwrap_or_default()
    }

    fn prototype(&self) -> String {
        format!("{};\n", self.opening.trim_end_matches(" {"))
    }
}

/// The identifiers in C text, outside its comments and strings.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let uncommented = text.split("/*").enumerate().map(|(index, part)| {
        if index == 0 { part } else { part.split_once("*/").map_or("", |(_, code)| code) }
    });
    let code = uncommented.flat_map(|part| part.split('"').step_by(2));
    code.flat_map(|part| part.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_'))
        .filter(|word| !word.is_empty())
}

pub(super) fn support(files: &[&'static str], model_code: &str) -> Support {
    let parts: Vec<Part> = files.iter().flat_map(|file| file.split("\n\n")).map(Part::new).collect();
    let direct: HashSet<&str> = words(model_code).filter(|word| !word.starts_with("ID_")).collect();
    let mut used = direct.clone();
    let mut is_chosen = vec![false; parts.len()];
    while let Some(next) = (0..parts.len())
        .find(|&at| !is_chosen[at] && (parts[at].is_exported() || used.contains(parts[at].name())))
    {
        is_chosen[next] = true;
        used.extend(words(parts[next].text));
    }
    let (mut declarations, mut offered, mut internal, mut bodies) =
        (String::new(), String::new(), String::new(), String::new());
    for (part, _) in parts.iter().zip(is_chosen).filter(|(_, is_chosen)| *is_chosen) {
        if !part.is_function() {
            declarations += &format!("{}\n", part.text);
            continue;
        }
        bodies += &format!("\n{}\n", part.text);
        if !part.is_exported() {
            *if direct.contains(part.name()) { &mut offered } else { &mut internal } += &part.prototype();
        }
    }
    Support { before: format!("{declarations}\n{offered}"), after: internal + &bodies }
}
