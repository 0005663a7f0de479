//! Feeds tables to a model that prints what it is given.

use std::collections::BTreeMap;

use popbox::{Run, Simulation};
use serde_json::{Value, json};

use crate::support::*;

#[derive(Debug)]
pub struct Fed {
    /// The elements of the array `w`, and of `other`.
    pub values: Vec<f64>,
    pub others: Vec<f64>,
    pub dates: Vec<String>,
    pub warnings: String,
}

/// `w` is the column `Tmean` of `table`, with more `keys`.
pub fn feed(table: impl Into<Vec<u8>>, keys: Value, run: Value) -> Result<Fed, String> {
    let entry = with(json!({"file": "w.csv", "column": "Tmean"}), keys);
    feed_files(
        [("w.csv", table.into())],
        with(json!({"environ": {"w": entry, "other": 0}}), run),
        json!("TIME_1"),
    )
}

/// The model reads `other` at `index`.
pub fn feed_files<const N: usize>(
    files: [(&str, Vec<u8>); N],
    run: Value,
    index: Value,
) -> Result<Fed, String> {
    let model = model(&json!({
        "environ": [{"id": "w"}, {"id": "other"}],
        "populations": [{"id": "x"}],
        "intermediates": [{"id": "v", "value": ["w", "TIME_1"]}, {"id": "u", "value": ["other", index]}],
        "run": run,
    }));
    let files: BTreeMap<_, _> = files.map(|(name, bytes)| (name.to_owned(), bytes)).into();
    let simulation = Simulation::new(&model, &Run::new(), &files).map_err(|faults| faults.to_string())?;
    let results = simulation.run();
    results.fault().map_or(Ok(()), |fault| Err(fault.to_string()))?;
    let [values, others] = ["v", "u"].map(|id| results.column(id).unwrap()[1..].to_vec());
    let warnings = simulation.warnings().iter().map(ToString::to_string).collect();
    Ok(Fed { values, others, dates: results.dates().unwrap_or_default(), warnings })
}

/// An hour's rain, in eighths so that single precision holds it.
pub fn rain(hour: usize) -> f64 {
    (hour * 37 % 23) as f64 / 8.0
}

/// Each day's total of [`rain`], once the hours in `holes` are filled in this way.
pub fn daily_rain(days: usize, holes: &[usize], way: &str) -> Vec<f64> {
    let filled = |hour: usize| {
        let before = || (0..hour).rfind(|hour| !holes.contains(hour)).unwrap();
        let after = (hour..).find(|hour| !holes.contains(hour)).unwrap();
        match way {
            _ if after == hour => rain(hour),
            "zero" => 0.0,
            "previous" => rain(before()),
            _ => {
                (rain(before()) * (after - hour) as f64 + rain(after) * (hour - before()) as f64)
                    / (after - before()) as f64
            }
        }
    };
    (0..days).map(|day| (24 * day..24 * day + 24).map(filled).sum()).collect()
}
