//! Replicates on many threads, progress, stopping, and the standard plot.

use std::sync::Mutex;

use popbox::{Model, Run};
use serde_json::json;

use crate::support::*;

fn csv(threads: usize, model: &Model, run: &Run) -> String {
    let (pool, mut out) = (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
    pool.install(|| simulation(model, run).write_csv(&mut out).unwrap());
    String::from_utf8(out).unwrap()
}

fn draws() -> Model {
    Model::parse(include_str!("../seeded/model.json")).unwrap()
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let run = Run::new().replicates(1500);
    assert_eq!(csv(1, &draws(), &run), csv(5, &draws(), &run));
}

/// `tests/web.rs` holds the wasm to the same file.
#[test]
fn a_seed_gives_the_recorded_numbers() {
    let mut summary = Vec::new();
    simulation(&draws(), &Run::new()).summary().write_csv(&mut summary).unwrap();
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        std::fs::write(project_path("tests/seeded/summary.csv"), &summary).unwrap();
    }
    assert_eq!(
        String::from_utf8(summary).unwrap(),
        std::fs::read_to_string(project_path("tests/seeded/summary.csv")).unwrap()
    );
}

#[test]
fn the_first_faulty_replicate_ends_the_run_whatever_the_threads() {
    let model =
        model(&with(calculator(json!(["/", 1, ["poisson", 4]])), json!({"model": {"deterministic": false}})));
    let run = Run::new().replicates(1000).seed(3);
    let rows = csv(1, &model, &run);
    assert!(rows.lines().count() < 1000 && rows == csv(4, &model, &run));
}

#[test]
fn a_watcher_hears_progress_and_a_stop_keeps_the_rows_so_far() {
    let (model, heard) = (model(&cohort(json!([]), 100)), Mutex::new(Vec::new()));
    let watched = simulation(&model, &Run::new()).watch(|share| {
        heard.lock().unwrap().push(share);
        share < 0.495
    });
    let results = watched.run();
    assert_eq!((results.rows().len(), results.fault().unwrap().code()), (51, "E508".to_owned()));
    assert!(heard.lock().unwrap().is_sorted());
}

#[test]
fn the_plot_has_a_legend_and_a_band() {
    let svg = simulation(&draws(), &Run::new()).to_svg();
    assert!(svg.starts_with("<svg width=\"800\"") && svg.contains("\nlarva\n") && svg.contains("<polygon"));
    assert!(svg.contains("\nTime\n") && svg.contains("\nMedian and 95% of "));
}
