//! Picks from the C in `runtime/` the parts that a model uses, so that small models give small files.
//!
//! A runtime file is a series of paragraphs, each defining one thing, with no blank line inside.
//! Its `#if FEATURE` blocks are settled here, and do not nest.

use std::collections::HashSet;

/// One definition.
struct Part<'t> {
    text: &'t str,
    /// The line that opens it, after any comment.
    opening: &'t str,
}

/// The chosen parts, arranged round the model's own code.
pub(super) struct Support {
    /// Variables and macros, and the prototypes of the functions that the model calls.
    pub before: String,
    pub after: String,
}

impl<'t> Part<'t> {
    fn new(text: &'t str) -> Self {
        let code =
            text.strip_prefix("/*").and_then(|rest| rest.split_once("*/\n")).map_or(text, |(_, code)| code);
        Self { text: text.trim_end(), opening: code.lines().next().unwrap_or_default() }
    }

    fn is_function(&self) -> bool {
        self.opening.ends_with([',', '{']) && !self.opening.starts_with('#') && !self.opening.contains(" = ")
    }

    fn is_exported(&self) -> bool {
        !["static", "#", "typedef"].iter().any(|start| self.opening.starts_with(start))
    }

    /// The first name that it defines: the word before the first bracket, comma or semicolon.
    fn name(&self) -> &'t str {
        let declarator =
            if self.is_function() || self.opening.starts_with('#') || self.opening.contains(" = ") {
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

/// The text without the blocks for features that the model lacks, and with Unix line ends, whatever the checkout has.
pub(super) fn for_features(file: &str, features: &[&str]) -> String {
    let (mut kept, mut is_kept) = (String::new(), true);
    for line in file.lines() {
        match line.strip_prefix("#if ") {
            Some(feature) => is_kept = features.contains(&feature),
            None if line == "#else" => is_kept = !is_kept,
            None if line == "#endif" => is_kept = true,
            None if is_kept => kept.extend([line, "\n"]),
            None => {}
        }
    }
    kept
}

pub(super) fn support(files: &[&str], features: &[&str], model_code: &str) -> Support {
    let files: Vec<String> = files.iter().map(|file| for_features(file, features)).collect();
    let parts: Vec<Part<'_>> = files.iter().flat_map(|file| file.split("\n\n")).map(Part::new).collect();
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

#[cfg(test)]
mod tests {
    use super::support;

    #[test]
    fn a_windows_checkout_gives_the_same_c() {
        let unix = include_str!("runtime/core.c").replace("\r\n", "\n");
        let [own, windows] =
            [&unix, &unix.replace('\n', "\r\n")].map(|file| support(&[file], &[], "checked(1)"));
        assert!(own.after.contains("void sim(") && own.before.contains("checked("));
        assert_eq!((own.before, own.after), (windows.before, windows.after));
    }
}
