//! From text to a checked model.

use crate::model::Model;
use crate::source::{Diagnostics, Disk, Limits, Node, Report, Source};
use crate::{epidemic, popjson};

impl Model {
    /// Checks a model's text. On failure, every fault found is returned.
    ///
    /// ```
    /// let faults = popbox::Model::parse(r#"{"populatoins": [{"id": "egg"}]}"#).unwrap_err();
    /// assert_eq!((faults[0].line(), faults[0].column()), (1, 2));
    /// assert_eq!(faults[0].hint(), Some("did you mean `populations`?"));
    /// ```
    pub fn parse(text: &str) -> Result<Self, Diagnostics> {
        Self::from_source(&Source::new("model.json", text), &Limits::default())
    }

    /// Reads and checks a model file.
    pub fn open(path: &str) -> Result<Self, Diagnostics> {
        let limits = Limits::default();
        Self::from_source(&Source::read(path, &Disk, &limits)?, &limits)
    }

    /// As [`Model::parse`], with a name for the text and chosen limits.
    pub fn from_source(source: &Source, limits: &Limits) -> Result<Self, Diagnostics> {
        let mut report = Report::new(source);
        let model = document(limits, &mut report).and_then(|(document, limits)| {
            if epidemic::is_epidemic(&document) {
                return Some(epidemic::check(&document, limits, &mut report));
            }
            Some(popjson::check::<true>(
                &popjson::expand(&document, &limits, &mut report)?,
                limits,
                &mut report,
            ))
        });
        conclude(model, report)
    }
}

/// The document, and the limits that hold for it.
pub(crate) fn document(limits: &Limits, report: &mut Report) -> Option<(Node, Limits)> {
    let document = report.parse_json(limits)?;
    let limits = limits.with_document(&document, report);
    Some((document, limits))
}

/// The model with its warnings, unless an error was reported.
pub(crate) fn conclude(model: Option<Model>, mut report: Report) -> Result<Model, Diagnostics> {
    let notes = report.take_notes();
    let warnings = Diagnostics::refuse_errors(report.finish())?;
    match model {
        Some(model) => Ok(Model { warnings, notes, ..model }),
        None => Err(Diagnostics(warnings)),
    }
}
