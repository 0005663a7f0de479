//! Diagnostics as front ends take them.

use serde::Serialize;

use crate::source::{Diagnostic, Remedy, Skipped, Source, Span};

/// Past this many, more underlines of one fault add nothing.
const MOST_PLACES: usize = 200;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub(super) struct Notice {
    pub code: String,
    pub is_error: bool,
    /// Whether it is less than a warning.
    pub is_note: bool,
    /// The name of the control that it is about, if any.
    pub control: Option<String>,
    pub message: String,
    pub hint: Option<String>,
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// As the command prints it.
    pub text: String,
    pub excerpt: Excerpt,
    pub elsewhere: Option<String>,
    /// Every place with this fault, in UTF-16 units.
    pub ranges: Vec<[usize; 2]>,
    /// Text that mends the fault when put in place of every range.
    pub fix: Option<String>,
    pub edit: Option<Edit>,
    pub remedies: Vec<Remedy>,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Excerpt {
    line: String,
    /// Under the fault.
    carets: String,
}

/// A change elsewhere in the same text.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub(super) struct Edit {
    label: String,
    range: [usize; 2],
    text: String,
}

/// Spans in the order of the text, as ranges in the editor's units.
pub(super) fn utf16_ranges(source: &Source, spans: impl IntoIterator<Item = Span>) -> Vec<[usize; 2]> {
    let length = |text: &str| if text.is_ascii() { text.len() } else { text.encode_utf16().count() };
    let (mut byte, mut unit) = (0, 0);
    let ranges = spans.into_iter().map(|span| {
        if span.start() < byte {
            (byte, unit) = (0, 0);
        }
        unit += length(source.slice(Span::new(byte, span.start())));
        byte = span.start();
        [unit, unit + length(source.slice(span))]
    });
    ranges.collect()
}

impl From<&Diagnostic> for Notice {
    fn from(diagnostic: &Diagnostic) -> Self {
        let (problem, (line, carets)) = (&diagnostic.problem, diagnostic.excerpt());
        // A quotation lacks the text to count from.
        let most_places = if diagnostic.skipped == Skipped::default() { MOST_PLACES } else { 0 };
        Self {
            code: diagnostic.code(),
            is_error: diagnostic.is_error(),
            is_note: diagnostic.is_note(),
            control: diagnostic.source.label().map(str::to_owned),
            message: problem.message.clone(),
            hint: problem.hint.clone(),
            file: diagnostic.file().to_owned(),
            line: diagnostic.line(),
            column: diagnostic.column(),
            text: diagnostic.to_string(),
            excerpt: Excerpt { line, carets },
            elsewhere: diagnostic.elsewhere(),
            ranges: utf16_ranges(
                &diagnostic.source,
                [problem.span].into_iter().chain(problem.also.iter().copied()).take(most_places),
            ),
            fix: problem.fix.clone(),
            edit: (problem.edit.clone()).map(|edit| Edit {
                label: edit.label.into(),
                range: utf16_ranges(&diagnostic.source, [edit.span])[0],
                text: edit.text,
            }),
            remedies: problem.remedies.clone(),
        }
    }
}

pub(super) fn notices<'d>(diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Vec<Notice> {
    diagnostics.into_iter().map(Notice::from).collect()
}
