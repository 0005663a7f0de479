//! What the page and the command ask about tables.

use serde::Serialize;
use serde_json::Value;

use super::notice::notices;
use super::{Description, Notice, Workbench, describe};
use crate::source::{Diagnostics, Files, Limits, Report, Source};
use crate::table::{Calendar, container};

#[derive(Serialize)]
pub struct TableInfo {
    notices: Vec<Notice>,
    #[serde(flatten)]
    description: Description,
}

impl Workbench {
    /// `keys` are an entry's, as JSON.
    pub fn describe_table(&self, name: &str, keys: &str) -> TableInfo {
        let keys = Report::new(&Source::new("inputs", keys))
            .parse_json(&Limits::default())
            .map(|keys| keys.to_value());
        let keys = keys.as_ref().and_then(Value::as_object).cloned().unwrap_or_default();
        let description = describe(name, &keys, None, &self.files, &Limits::default());
        TableInfo { notices: notices(&description.findings), description }
    }
}

/// The date of the step that holds `time`, on a calendar that the page was given.
pub fn date_label<'c, D: serde::Deserializer<'c>>(calendar: D, time: f64) -> Result<String, D::Error> {
    Ok(<Calendar as serde::Deserialize>::deserialize(calendar)?.label(time.floor() as i64))
}

/// A sweep's table of parameter sets, which may be in a workbook or gzip.
pub fn read_sets(path: &str, files: &dyn Files, limits: &Limits) -> Result<Source, Diagnostics> {
    container::only_sheet(path, files, limits).map_err(|problem| problem.about(path).into())
}
