//! Short ways to build, run and compare models.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::Command;

use popbox::service::{Datum, Service};
use popbox::{Diagnostic, Disk, Model, Results, Run, Simulation};
use serde_json::{Value, json};

pub fn model(document: &Value) -> Model {
    Model::parse(&document.to_string()).unwrap_or_else(|faults| panic!("{faults}\n{document}"))
}

pub fn simulation<'m>(model: &'m Model, run: &Run) -> Simulation<'m> {
    Simulation::new(model, run, &Disk).unwrap_or_else(|faults| panic!("{faults}"))
}

/// The results of a document's own run, which may end in a fault.
pub fn attempt(document: &Value) -> Results {
    simulation(&model(document), &Run::new()).run()
}

pub fn simulate(document: &Value) -> Results {
    let results = attempt(document);
    assert!(results.fault().is_none(), "{:?}\n{document}", results.fault());
    results
}

pub fn column(document: &Value, id: &str) -> Vec<f64> {
    simulate(document).column(id).unwrap_or_else(|| panic!("there is no column {id}"))
}

/// The results of `count` seeded stochastic replicates.
pub fn replicates(document: &Value, count: u64) -> Vec<Results> {
    let (model, mut all) = (model(document), Vec::new());
    simulation(&model, &Run::new().deterministic(false).replicates(count).seed(1)).each_replicate(|one| {
        assert!(one.fault().is_none(), "{:?}\n{document}", one.fault());
        all.push(one.clone());
        ControlFlow::Continue(())
    });
    assert_eq!(all.len() as u64, count);
    all
}

/// The mean and variance of one id at one time.
pub fn moments(replicates: &[Results], id: &str, time: usize) -> (f64, f64) {
    let values: Vec<f64> = replicates.iter().map(|one| one.column(id).unwrap()[time]).collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0))
}

/// Allows five standard errors, for values that are roughly normal.
#[track_caller]
pub fn assert_moments(replicates: &[Results], id: &str, time: usize, mean: f64, variance: f64) {
    let (found, count) = (moments(replicates, id, time), replicates.len() as f64);
    assert!((found.0 - mean).abs() <= 5.0 * (variance / count).sqrt(), "{found:?}, not mean {mean}");
    assert!((found.1 - variance).abs() <= 5.0 * variance * (2.0 / count).sqrt(), "{found:?}, not {variance}");
}

/// A thousand individuals in the population `x`.
pub fn cohort(processes: Value, until: u32) -> Value {
    json!({"populations": [{"id": "x", "processes": processes}], "run": {"until": until, "y0": {"x": 1000}}})
}

/// A model whose intermediate `v` is the expression.
pub fn calculator(expression: Value) -> Value {
    with(cohort(json!([]), 1), json!({"intermediates": [{"id": "v", "value": expression}]}))
}

/// The document with more keys. Objects are merged, and anything else is replaced.
pub fn with(mut document: Value, more: Value) -> Value {
    match more {
        Value::Object(members) if document.is_object() => {
            for (key, value) in members {
                document[&key] = with(document[&key].take(), value);
            }
            document
        }
        other => other,
    }
}

/// The reply that the page gets about a model's text.
pub fn ask_as_the_page(text: &str, verb: Value) -> Value {
    let request =
        json!({"job": {"name": "model.json", "text": text, "isSandbox": true, "seed": 1}, "verb": verb});
    Service::default().answer_values(&Datum::from(&request), &|| true).to_json("the reply").unwrap()
}

pub fn codes(diagnostics: &[Diagnostic]) -> Vec<String> {
    diagnostics.iter().map(Diagnostic::code).collect()
}

/// The codes of a document that must be refused.
pub fn refusal(document: &Value) -> Vec<String> {
    codes(&Model::parse(&document.to_string()).expect_err("the model should be refused"))
}

/// The warnings from checking, preparing and running a model.
pub fn warnings(model: &Model) -> Vec<Diagnostic> {
    let simulation = simulation(model, &Run::new());
    [model.warnings(), simulation.warnings(), simulation.run().warnings()].concat()
}

pub fn is_close(actual: f64, expected: f64) -> bool {
    (actual - expected).abs() <= 1e-8 * expected.abs().max(1.0)
}

#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64]) {
    let agree = actual.len() == expected.len() && actual.iter().zip(expected).all(|(&a, &b)| is_close(a, b));
    assert!(agree, "   found {actual:?}\nexpected {expected:?}");
}

/// Checks the share of a [`cohort`] that is left at each time.
#[track_caller]
pub fn assert_survival(document: &Value, share: impl Fn(i32) -> f64) {
    let until = document["run"]["until"].as_i64().unwrap() as i32;
    assert_close(&column(document, "x"), &(0..=until).map(|time| 1000.0 * share(time)).collect::<Vec<_>>());
}

pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The JSON files in one of the project's folders, in order.
pub fn json_files(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(project_path(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|end| end == "json")).collect();
    paths.sort();
    assert!(!paths.is_empty(), "{folder} holds no JSON");
    paths
}

/// Compiles standalone C with every warning as an error, and returns the five counts that its `main` prints.
pub fn compile_and_count(c: &str) -> Vec<usize> {
    let folder = tempfile::tempdir().unwrap();
    let (source, program) = (folder.path().join("model.c"), folder.path().join("model"));
    std::fs::write(&source, c).unwrap();
    let mut compiler = Command::new("cc");
    compiler.args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-o"]).args([&program, &source]);
    if c.contains("#include \"population.h\"") {
        compiler.arg("-I").args(["tests/population", "tests/population/symbols.c"].map(project_path));
    }
    compiler.arg("-lm");
    let compiled = compiler.output().expect("these tests need a C compiler named cc");
    assert!(compiled.status.success(), "{}", String::from_utf8_lossy(&compiled.stderr));
    let printed = String::from_utf8(Command::new(program).output().unwrap().stdout).unwrap();
    printed.split(|letter: char| !letter.is_ascii_digit()).filter_map(|word| word.parse().ok()).collect()
}

/// The run that makes a plain simulation of an example, which may have a grid.
pub fn at_one_site(example: &str, text: &str) -> Run {
    let mut environ = serde_json::from_str::<Value>(text).unwrap()["run"]["environ"].clone();
    if environ["temp"].get("variable").is_none() {
        return Run::new();
    }
    environ["temp"]["where"] = serde_json::json!({"lat": 47, "lon": 5});
    Run::new()
        .with_source(&popbox::Source::new(example, &serde_json::json!({"environ": environ}).to_string()))
}
