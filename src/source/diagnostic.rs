//! What went wrong, where, and how to mend it.

use std::borrow::Cow;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::spelling::revealed;
use super::width::{blank, cells};
use super::{Code, Source, Span};

/// A diagnostic that is not yet tied to its source.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Problem(Box<Details>);

/// Boxed, so that the engines' `Result`s stay small.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Details {
    pub code: Code,
    pub span: Span,
    pub message: String,
    pub hint: Option<String>,
    /// Other places with the same fault.
    pub also: Vec<Span>,
    /// Text that mends the fault when put in place of `span` and each of `also`.
    pub fix: Option<String>,
    pub edit: Option<Edit>,
    /// Only a run's settings have them, and those are checked before any worker begins.
    #[serde(skip)]
    pub remedies: Vec<Remedy>,
}

/// A change elsewhere in the same text that would settle a problem.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Edit {
    /// Short, for a button.
    pub label: Cow<'static, str>,
    pub span: Span,
    pub text: String,
}

/// A setting of the run that would settle a problem.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Remedy {
    /// Short, for a button.
    pub label: String,
    /// The keys that lead to the setting.
    pub path: Vec<String>,
    /// `null` removes it.
    #[cfg_attr(test, ts(type = "unknown"))]
    pub value: serde_json::Value,
}

impl std::ops::Deref for Problem {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl std::ops::DerefMut for Problem {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

impl Problem {
    #[cold]
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            code,
            span,
            message: revealed(message.into()),
            hint: None,
            also: Vec::new(),
            fix: None,
            edit: None,
            remedies: Vec::new(),
        }))
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(revealed(hint.into()));
        self
    }

    /// Offers another way out, before the one that the hint has.
    pub fn or_else(self, advice: &str) -> Self {
        let hint = format!("{advice}; or {}", self.hint.as_deref().unwrap_or_default());
        self.hint(hint)
    }

    pub fn fix(mut self, replacement: impl Into<String>) -> Self {
        self.fix = Some(replacement.into());
        self
    }

    pub fn remedy(mut self, label: &str, path: &[&str], value: impl Into<serde_json::Value>) -> Self {
        let path = path.iter().map(|&key| key.to_owned()).collect();
        self.remedies.push(Remedy { label: label.to_owned(), path, value: value.into() });
        self
    }

    pub fn coded(mut self, code: Code) -> Self {
        self.code = code;
        self
    }

    /// Offers `name` in place of the JSON string at the span.
    pub fn suggest(self, name: &str) -> Self {
        self.hint(format!("did you mean `{name}`?")).fix(serde_json::to_string(name).unwrap_or_default())
    }

    /// Whether the other is the same kind of fault at the same place.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.code, self.span) == (other.code, other.span)
    }

    pub fn at(mut self, span: Span) -> Self {
        self.span = span;
        self
    }

    pub fn within(self, source: &Source) -> Diagnostic {
        Diagnostic { problem: self, source: source.clone(), has_place: true, skipped: Skipped::default() }
    }

    /// For a fault of a whole file, which has no line to show.
    pub fn about(self, file: &str) -> Diagnostic {
        Diagnostic {
            problem: self,
            source: Source::new(file, ""),
            has_place: false,
            skipped: Skipped::default(),
        }
    }
}

/// An error or a warning. `Display` gives the place, the message, the source line and the hint.
#[derive(Clone)]
pub struct Diagnostic {
    pub(crate) problem: Problem,
    pub(crate) source: Source,
    has_place: bool,
    /// What `source` lacks before its start, if it is only a quotation.
    pub(crate) skipped: Skipped,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Skipped {
    bytes: usize,
    lines: usize,
}

/// A diagnostic with only its own line of the source, which may be a large table. So it passes between workers.
#[derive(Serialize, Deserialize)]
pub(crate) struct Quotation {
    problem: Problem,
    file: String,
    line: String,
    has_place: bool,
    skipped: Skipped,
}

impl From<&Diagnostic> for Quotation {
    fn from(diagnostic: &Diagnostic) -> Self {
        let (before, after) = diagnostic.around();
        let mut problem = diagnostic.problem.clone();
        problem.also.clear();
        problem.edit = None;
        Self {
            skipped: Skipped {
                bytes: problem.span.start().saturating_sub(before.len()),
                lines: diagnostic.line() - 1,
            },
            problem,
            file: diagnostic.file().to_owned(),
            line: [before, after].concat(),
            has_place: diagnostic.has_place,
        }
    }
}

impl From<Quotation> for Diagnostic {
    fn from(Quotation { problem, file, line, has_place, skipped }: Quotation) -> Self {
        Self { problem, source: Source::new(&file, &line), has_place, skipped }
    }
}

impl Diagnostic {
    /// False for a warning.
    pub fn is_error(&self) -> bool {
        self.problem.code.is_error()
    }

    /// Whether it is less than a warning: nothing is wrong, though keparser.js would give other numbers.
    pub fn is_note(&self) -> bool {
        self.problem.code.is_note()
    }

    /// Such as `E303`.
    pub fn code(&self) -> String {
        self.problem.code.label()
    }

    /// What is wrong, in one sentence.
    pub fn message(&self) -> &str {
        &self.problem.message
    }

    /// How to mend it.
    pub fn hint(&self) -> Option<&str> {
        self.problem.hint.as_deref()
    }

    /// The name of the source.
    pub fn file(&self) -> &str {
        self.source.name()
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.skipped.lines + self.source.line_of(self.span().start())
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.around().0.chars().count() + 1
    }

    /// Its place in the text that `source` holds.
    fn span(&self) -> Span {
        let span = self.problem.span;
        Span::new(span.start() - self.skipped.bytes, span.end() - self.skipped.bytes)
    }

    /// The line, split where the span starts.
    fn around(&self) -> (&str, &str) {
        let text = self.source.text();
        let (before, after) = text.split_at_checked(self.span().start()).unwrap_or((text, ""));
        let line_end = ['\n', '\r'];
        (before.rsplit(line_end).next().unwrap_or(""), after.split(line_end).next().unwrap_or(""))
    }

    /// The source line, clipped round the span, and a line of carets under the span.
    pub(crate) fn excerpt(&self) -> (String, String) {
        const REACH: usize = 60;
        let (before, after) = self.around();
        let before = before.trim_start();
        let skipped = before.chars().count().saturating_sub(REACH);
        let mut line: String = if skipped > 0 { "…".into() } else { String::new() };
        line.extend(before.chars().skip(skipped));
        let indent = blank(&printable(&line));
        line.extend(after.chars().take(REACH));
        if after.chars().nth(REACH).is_some() {
            line.push('…');
        }
        let marked = after
            .char_indices()
            .take_while(|&(at, _)| at < self.span().end() - self.span().start())
            .take(REACH);
        let width = cells(&printable(&marked.map(|(_, letter)| letter).collect::<String>()));
        (printable(&line), indent + &"^".repeat(width.max(1)))
    }

    /// Such as "also on lines 7, 9".
    pub(crate) fn elsewhere(&self) -> Option<String> {
        const SHOWN: usize = 8;
        let also = self.problem.also.iter().take(4 * SHOWN);
        let mut lines: Vec<usize> = also.map(|span| self.source.line_of(span.start())).collect();
        lines.sort_unstable();
        lines.dedup();
        let own = self.line();
        let lines: Vec<String> = lines.iter().filter(|&&line| line != own).map(usize::to_string).collect();
        match lines.len() {
            0 => None,
            1 => Some(format!("also on line {}", lines[0])),
            2..=SHOWN => Some(format!("also on lines {}", lines.join(", "))),
            _ => Some(format!("also on lines {}, and more", lines[..SHOWN].join(", "))),
        }
    }
}

/// Keeps a model's text from steering the terminal that shows it.
fn printable(text: &str) -> String {
    text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let severity = if self.is_error() {
            "error"
        } else if self.is_note() {
            "note"
        } else {
            "warning"
        };
        let headline = format!("{severity}[{}]: {}", self.code(), printable(self.message()));
        let number = self.line().to_string();
        let gutter = " ".repeat(number.len());
        if let Some(label) = self.source.label() {
            write!(f, "{}: {headline}", printable(label))?;
        } else if self.has_place {
            let (line, carets) = self.excerpt();
            writeln!(f, "{}:{number}:{}: {headline}", self.file(), self.column())?;
            write!(f, " {number} | {line}\n {gutter} | {carets}")?;
        } else {
            write!(f, "{}: {headline}", self.file())?;
        }
        if let Some(elsewhere) = self.elsewhere() {
            write!(f, "\n {gutter} = {elsewhere}")?;
        }
        self.hint().map_or(Ok(()), |hint| write!(f, "\n {gutter} = hint: {}", printable(hint)))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Diagnostic {}

/// Everything found in one pass: at least one error, and any warnings.
#[derive(Clone, Default)]
pub struct Diagnostics(pub(crate) Vec<Diagnostic>);

impl std::ops::Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl Diagnostics {
    /// Passes a list of warnings through, and refuses one that holds an error.
    pub(crate) fn refuse_errors(found: Vec<Diagnostic>) -> Result<Vec<Diagnostic>, Self> {
        if found.iter().any(Diagnostic::is_error) { Err(Self(found)) } else { Ok(found) }
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n\n"))
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Diagnostics {}
