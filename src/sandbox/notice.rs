//! Diagnostics as the editor takes them.

use serde::Serialize;

use crate::source::{Diagnostic, Remedy, Source, Span};

/// Past this many, more underlines of one fault add nothing.
const MOST_PLACES: usize = 200;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Notice {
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
    /// The source line, and carets under the fault.
    pub excerpt: (String, String),
    pub elsewhere: Option<String>,
    /// Every place with this fault, in UTF-16 units.
    pub ranges: Vec<[usize; 2]>,
    /// Text that mends the fault when put in place of every range.
    pub fix: Option<String>,
    /// A label, and a range with the text to put there.
    pub edit: Option<(&'static str, [usize; 2], String)>,
    pub remedies: Vec<Remedy>,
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
        let problem = &diagnostic.problem;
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
            excerpt: diagnostic.excerpt(),
            elsewhere: diagnostic.elsewhere(),
            ranges: utf16_ranges(
                &diagnostic.source,
                [problem.span].into_iter().chain(problem.also.iter().copied()).take(MOST_PLACES),
            ),
            fix: problem.fix.clone(),
            edit: (problem.edit.clone())
                .map(|edit| (edit.label, utf16_ranges(&diagnostic.source, [edit.span])[0], edit.text)),
            remedies: problem.remedies.clone(),
        }
    }
}

pub(super) fn notices<'d>(diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> Vec<Notice> {
    diagnostics.into_iter().map(Notice::from).collect()
}
