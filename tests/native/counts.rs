//! How observations are placed on a run's steps.

use std::collections::BTreeMap;

use popbox::{Fit, Run};
use serde_json::{Value, json};

use crate::support::*;

/// The model predicts its own time, in a run from 1 March 2021. Returns the sum of squares, and the warnings.
fn misfit(counts: &str, keys: Value, step: &str) -> Result<(f64, String), String> {
    let model = model(&json!({
        "parameters": [{"id": "idle", "value": 0, "min": 0, "max": 1}],
        "populations": [{"id": "x"}],
        "intermediates": [{"id": "clock", "value": "TIME"}],
        "run": {"until": 10, "seed": 1, "fit": with(json!({"file": "counts.csv", "columns": {"n": "clock"}, "effort": 0.01}), keys)},
    }));
    let files = BTreeMap::from([("counts.csv".to_owned(), counts.into())]);
    let fit = Fit::new(&model, &Run::new().start("2021-03-01").step(step), &files)
        .map_err(|faults| faults.to_string())?;
    Ok((fit.run().unwrap().loss(), fit.warnings().iter().map(ToString::to_string).collect()))
}

#[test]
fn an_observation_belongs_to_the_step_that_holds_its_date() {
    for (counts, keys, step) in [
        ("date,n\n2021-03-03 18:00,2\n2021-03-05,4\n", json!({}), "1d"),
        ("year,week,n\n2021,10,1\n2021,12,3\n", json!({}), "7d"),
        ("when,n\n2021-10,7\n", json!({"dates": "year-week"}), "1d"),
        ("trap,when,n\nA,2021-W10,1\nA,2021-W11,2\nB,2021-W10,1\nB,2021-W12,3\n", json!({}), "7d"),
        ("week,n\n1,1\n3,3\nTotal,4\n", json!({}), "7d"),
        ("set,got,n\n2021-03-01,2021-03-03,2\n", json!({"time": "got"}), "1d"),
        ("a,n\n2,2\n5,5\n", json!({"time": 1, "columns": {"2": "clock"}}), "1d"),
        ("day,kind,n\n2,a,2\n2,b,9\n3,A,-1\n", json!({"where": {"kind": "a"}, "missing": [-1]}), "1d"),
        ("day,n\n4,1\n4,3\n", json!({"combine": "sum"}), "1d"),
    ] {
        assert_eq!(misfit(counts, keys, step).map(|(loss, _)| loss), Ok(0.0), "{counts}");
    }
}

#[test]
fn rows_at_one_time_all_count_and_those_outside_the_run_are_counted() {
    let (loss, warnings) =
        misfit("date,n\n2021-02-01,9\n2021-03-03,3\n2021-03-03,3\n2021-04-01,9\n", json!({}), "1d").unwrap();
    assert!(loss == 2.0 && warnings.contains("2 rows of 4 left out"), "{loss} {warnings}");
    let (loss, warnings) = misfit("day,n\n1,1\n2,-999\n3,3\n", json!({}), "1d").unwrap();
    assert!(loss == 0.0 && warnings.contains("row 3 has -999"), "{loss} {warnings}");
}

#[test]
fn times_that_cannot_be_placed_are_refused() {
    for (counts, cause) in [
        ("week,n\n1,1\n", "\"time\": \"week\""),
        ("year,week,n\n2021,10,1\n2021,53,1\n2021,11,1\n", "row 3 has `2021 53`"),
        (
            "year,week,n\n2021,52,1\n2021,1,1\n2021,2,1\n2021,3,1\n",
            "row 3 has the week `2021 1` after `2021 52`",
        ),
        ("date,n\n2020-03-01,1\n", "no row is inside it"),
        ("day,n\n1,1\n,2\n", "row 3 has an observation but no time"),
    ] {
        let message = misfit(counts, json!({}), "1d").unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}
