//! Changes to a text that lose none of its comments.

use super::Converter;
use crate::source::{Member, Node, Span};

/// The comments in a stretch of JSON, and whether it has a comma outside them.
fn scan(mut text: &str) -> (Vec<&str>, bool) {
    let (mut comments, mut has_comma, mut is_quoted) = (Vec::new(), false, false);
    while let Some(letter) = text.chars().next() {
        let mut length = letter.len_utf8();
        match letter {
            '"' => is_quoted = !is_quoted,
            '\\' => length += 1,
            ',' => has_comma |= !is_quoted,
            '/' if !is_quoted => {
                let end = match text.starts_with("//") {
                    true => text.find('\n'),
                    false => text.get(2..).and_then(|rest| rest.find("*/")).map(|at| at + 4),
                };
                length = end.unwrap_or(text.len());
                comments.push(&text[..length]);
            }
            _ => {}
        }
        text = text.get(length..).unwrap_or_default();
    }
    (comments, has_comma)
}

/// The comments of what is replaced go before its replacement.
pub(super) fn apply(text: &str, edits: &mut [(Span, String)]) -> String {
    edits.sort_by_key(|(span, _)| *span);
    let (mut result, mut at) = (String::new(), 0);
    for (span, replacement) in edits {
        // An edit inside something removed has nothing left to change.
        let Some(kept) = text.get(at..span.start()) else { continue };
        result.push_str(kept);
        for comment in scan(&text[span.start()..span.end()]).0 {
            result.push_str(comment);
            if comment.starts_with("//") {
                let line = text[..span.start()].rsplit('\n').next().unwrap_or_default();
                result.push('\n');
                result.push_str(&line[..line.len() - line.trim_start().len()]);
                result.push(' ');
            }
            result.push(' ');
        }
        result.push_str(replacement);
        at = span.end();
    }
    result + &text[at..]
}

impl Converter<'_> {
    pub(super) fn replace(&mut self, span: Span, text: &str) {
        self.edits.push((span, text.to_owned()));
    }

    pub(super) fn insert(&mut self, at: usize, text: &str) {
        self.replace(Span::new(at, at), text);
    }

    /// Removes the members that are `unwanted`, and ends the object with those `added`.
    pub(super) fn change_members(
        &mut self,
        object: &Node,
        unwanted: &dyn Fn(&Member) -> bool,
        added: &[String],
    ) {
        let members = object.members().unwrap_or_default();
        let (mut end, mut has_any) = (object.span.start() + 1, false);
        for (index, member) in members.iter().enumerate() {
            let own_end = member.value.span.end();
            if !unwanted(member) {
                has_any = true;
            } else if has_any {
                self.replace(Span::new(end, own_end), "");
            } else {
                let next = members.get(index + 1).map_or(own_end, |next| next.key_span.start());
                self.replace(Span::new(member.key_span.start(), next), "");
            }
            end = own_end;
        }
        for member in added {
            self.insert(end, &[if has_any { ", " } else { "" }, member].concat());
            has_any = true;
        }
        self.drop_trailing_comma(end, object);
    }

    pub(super) fn drop_trailing_comma(&mut self, last_end: usize, container: &Node) {
        let tail = Span::new(last_end, container.span.end() - 1);
        let text = self.model.source.slice(tail);
        if scan(text).1 {
            self.replace(tail, &text[text.trim_end().len()..]);
        }
    }
}
