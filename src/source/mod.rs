//! Text as people save it: decoding, JSON with spans, and diagnostics that point into it.

mod code;
mod decode;
mod diagnostic;
mod fields;
mod files;
mod json;
mod limits;
mod report;
mod shape;
mod spelling;
mod syntax;
mod width;

use std::sync::Arc;

pub(crate) use code::Code;
pub use diagnostic::{Diagnostic, Diagnostics};
pub(crate) use diagnostic::{Edit, Problem, Quotation, Remedy, Skipped};
pub(crate) use fields::{Fields, is_id};
pub use files::{Disk, Files};
pub(crate) use files::{beside, read_bytes, unreadable};
pub(crate) use json::{Member, Node, Value, parse_number};
pub use limits::Limits;
pub(crate) use limits::{LIMITS, Limit};
pub(crate) use report::Report;
pub(crate) use shape::{Key, Kind, Shape, key};
pub(crate) use spelling::closest;
pub(crate) use syntax::CURLY_QUOTES;

const COMMAND_LINE: &str = "command line";

/// A named text: a model, a run file or a table. Clones share the text.
#[derive(Clone, Debug)]
pub struct Source {
    name: Arc<str>,
    /// An `Arc<str>` would have to copy a large table.
    text: Arc<String>,
    /// The flag or control that the text stands for, which diagnostics show in its place.
    label: Option<Arc<str>>,
}

impl Source {
    /// Wraps `text`. Diagnostics show `name`, and files that the text names are looked for beside it.
    pub fn new(name: &str, text: &str) -> Self {
        Self::owning(name, text.to_owned())
    }

    /// As [`Source::new`], without a copy.
    pub(crate) fn owning(name: &str, mut text: String) -> Self {
        text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
        Self { name: name.into(), text: Arc::new(text), label: None }
    }

    /// For the command: the settings, as JSON, that a flag gives.
    #[doc(hidden)]
    pub fn flag(flag: &str, json: &str) -> Self {
        Self { label: Some(flag.into()), ..Self::new(COMMAND_LINE, json) }
    }

    /// The settings, as JSON, that one of the page's controls gives.
    pub(crate) fn control(name: &str, json: &str) -> Self {
        Self { label: Some(name.into()), ..Self::new("inputs", json) }
    }

    /// Stands for a setting that a program has given, and that has no text.
    pub(crate) fn setting(name: &str) -> Self {
        Self { label: Some(name.into()), ..Self::new("run", "") }
    }

    pub(crate) fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    pub(crate) fn is_flag(&self) -> bool {
        self.label.is_some() && &*self.name == COMMAND_LINE
    }

    /// Reads and decodes a file saved as UTF-8, UTF-16 or Latin-1.
    pub fn read(name: &str, files: &dyn Files, limits: &Limits) -> Result<Self, Diagnostics> {
        Self::load(name, files, limits).map_err(|problem| problem.about(name).into())
    }

    /// As [`Source::read`], for callers that know where the file was asked for.
    pub(crate) fn load(name: &str, files: &dyn Files, limits: &Limits) -> Result<Self, Problem> {
        Self::decode(name, read_bytes(name, files, limits)?)
    }

    pub(crate) fn decode(name: &str, bytes: Vec<u8>) -> Result<Self, Problem> {
        decode::decode(bytes).map(|text| Self::owning(name, text)).map_err(|cause| unreadable(name, cause))
    }

    /// The name that diagnostics show.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        self.text.get(span.start()..span.end()).unwrap_or_default()
    }

    /// The number, from 1, of the line that holds a byte.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        let before = &self.text.as_bytes()[..offset.min(self.text.len())];
        let ends_line = |(at, &byte): (usize, &u8)| {
            byte == b'\n' || (byte == b'\r' && self.text.as_bytes().get(at + 1) != Some(&b'\n'))
        };
        1 + before.iter().enumerate().filter(|&pair| ends_line(pair)).count()
    }
}

/// A range of bytes in a [`Source`].
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    /// The opening bracket of a list or object, so that a message does not underline all of it.
    pub fn opening(self) -> Self {
        Self { start: self.start, end: self.end.min(self.start + 1) }
    }
}

/// Writes a number with the fewest digits that read back exactly.
pub(crate) fn push_number(text: &mut String, number: f64) {
    let mut buffer = ryu::Buffer::new();
    // Adding zero turns -0 into 0.
    let digits = buffer.format(number + 0.0);
    text.push_str(digits.strip_suffix(".0").unwrap_or(digits));
}

/// A number as messages show it: six significant digits, and every digit of a whole number.
pub(crate) fn show(number: f64) -> String {
    let is_whole = number.fract() == 0.0 && number.abs() < 1e15;
    let rounded = if is_whole { number } else { format!("{number:.5e}").parse().unwrap_or(number) };
    let mut text = String::new();
    push_number(&mut text, rounded);
    text
}

/// "1 value", "2 values".
pub(crate) fn plural(count: usize, noun: &str) -> String {
    let ending = match count {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{count} {noun}{ending}")
}

/// "`a`, `b`, `c`", cut short when there are many.
pub(crate) fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 12;
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 if shown.is_empty() => "none".to_owned(),
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
