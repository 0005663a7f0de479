//! What fuzzing has found, and a short seeded round of its changes.

#[path = "../fuzz/mutate.rs"]
mod mutate;
#[path = "../fuzz/readers.rs"]
mod readers;

use std::fs;

use crate::support::*;

/// Each file, with the reader that the start of its name gives.
fn inputs(folder: &str) -> Vec<(String, readers::Reader, Vec<u8>)> {
    let inputs = fs::read_dir(project_path(folder)).unwrap().map(|entry| {
        let (name, path) =
            entry.map(|entry| (entry.file_name().into_string().unwrap(), entry.path())).unwrap();
        let reader = readers::named(name.split('-').next().unwrap());
        (name, reader, fs::read(path).unwrap())
    });
    let inputs: Vec<_> = inputs.collect();
    assert!(!inputs.is_empty(), "{folder} is empty");
    inputs
}

#[test]
fn no_finding_comes_back() {
    for (name, reader, bytes) in inputs("tests/fuzz/findings") {
        assert!(std::panic::catch_unwind(|| reader(&bytes)).is_ok(), "{name}");
    }
}

#[test]
fn the_fuzzers_seeds_get_as_far_as_a_run() {
    for (name, reader, bytes) in inputs("tests/fuzz/seeds") {
        assert!(reader(&bytes), "{name}");
    }
}

#[test]
fn no_change_to_an_example_panics() {
    let (reader, mut ran) = (readers::named("popjson"), 0);
    for path in json_files("examples") {
        let example = fs::read(&path).unwrap();
        for changed in (0..60).filter_map(|seed| mutate::mutated(&example, seed)) {
            let outcome = std::panic::catch_unwind(|| reader(&changed));
            ran += usize::from(outcome.unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&changed))));
        }
    }
    assert!(ran > 100, "only {ran} were sound enough to run");
}
