//! The messages for the inputs in `faults/`. `UPDATE_SNAPSHOTS=1` rewrites the `.txt` beside each.

use std::collections::BTreeMap;
use std::fs;

use popbox::{Diagnostic, Limits, Model, Run, Simulation, Source};

use crate::support::*;

fn paragraphs(diagnostics: &[Diagnostic]) -> String {
    diagnostics.iter().map(|diagnostic| format!("{diagnostic}\n\n")).collect()
}

/// What checking and then running say, as far as they get.
fn transcript(source: &Source) -> String {
    let model = match Model::from_source(source, &Limits::default()) {
        Ok(model) => model,
        Err(faults) => return paragraphs(&faults) + "The model is refused.\n",
    };
    let checked = paragraphs(model.warnings());
    let simulation = match Simulation::new(&model, &Run::new(), &BTreeMap::new()) {
        Ok(simulation) => simulation,
        Err(faults) => return checked + &paragraphs(&faults) + "The run is refused.\n",
    };
    let results = simulation.run();
    let mut found = [simulation.warnings(), results.warnings()].concat();
    found.extend(results.fault().cloned());
    format!("{checked}{}Rows kept: {}\n", paragraphs(&found), results.rows().len())
}

#[test]
fn messages_match_their_snapshots() {
    for path in json_files("tests/native/faults") {
        let name = path.file_name().unwrap().to_str().unwrap();
        let found = transcript(&Source::new(name, &fs::read_to_string(&path).unwrap()));
        assert!(found.contains("error[") || found.contains("warning["), "{name} has no fault");
        let snapshot = path.with_extension("txt");
        if std::env::var("UPDATE_SNAPSHOTS").is_ok_and(|value| value == "1") {
            fs::write(&snapshot, &found).unwrap();
        }
        let expected = fs::read_to_string(&snapshot).unwrap_or_default();
        assert!(found == expected, "{name} now gives:\n{found}\nIf that is right, set UPDATE_SNAPSHOTS=1.");
    }
}

#[test]
fn each_mistake_gives_one_error_and_mending_them_is_enough() {
    let mends = [
        (r#""0,02""#, "0.02"),
        (r#"["tmep","#, r#"["temp","#),
        ("ACC_ERLAGN", "ACC_ERLANG"),
        (r#"["rate", 8, 1]"#, r#"["rate", 8]"#),
        (r#"["lifespan"]"#, r#"["lifespan", 4]"#),
        (r#""clutch_size""#, "12"),
        (r#""to": "eggs""#, r#""to": "egg""#),
        (r#"[1, [0, 0, 0]]"#, "[1, [0, 0]]"),
        (r#"["poisson", 2]"#, "2"),
    ];
    let mut text = fs::read_to_string(project_path("tests/native/faults/many-mistakes.json")).unwrap();
    for (mended, (wrong, right)) in mends.iter().enumerate() {
        let faults = Model::parse(&text).unwrap_err();
        assert_eq!(faults.len(), mends.len() - mended, "{faults}");
        text = text.replace(wrong, right);
    }
    assert!(Model::parse(&text).unwrap().warnings().is_empty());
}

#[test]
fn a_model_cut_short_anywhere_is_refused_with_a_place() {
    let text = fs::read_to_string(project_path("examples/temperature.json")).unwrap();
    for (end, _) in text.trim_end().char_indices() {
        let faults = Model::parse(&text[..end]).unwrap_err();
        assert!(faults.to_string().starts_with("model.json:"), "{faults}");
    }
}

#[test]
fn the_manual_lists_exactly_the_codes_that_exist() {
    let read = |path| fs::read_to_string(project_path(path)).unwrap();
    let number = |line: &str| line.split_once(" = ")?.1.strip_suffix(',')?.parse::<u16>().ok();
    let label = |number| format!("{}{number}", if number < 900 { 'E' } else { 'W' });
    let defined: Vec<String> = read("src/source/code.rs").lines().filter_map(number).map(label).collect();
    let manual = read("docs/errors.md");
    let cells = manual.lines().filter_map(|line| line.strip_prefix("| ")?.split(' ').next());
    let documented: Vec<&str> = cells.filter(|cell| cell.ends_with(char::is_numeric)).collect();
    assert!(!defined.is_empty());
    assert_eq!(documented, defined);
}

#[test]
fn carets_allow_for_wide_and_combining_letters() {
    let faults = Model::parse("{\"populations\": [{\"name\": \"蚊🦟e\u{301}\", \"id\": \"幼虫\"}]}")
        .unwrap_err()
        .to_string();
    let before = " 1 | {\"populations\": [{\"name\": \"WWWWe\", \"id\": ".len();
    assert_eq!(faults.lines().nth(2), Some(&*format!("   |{}^^^^^^", " ".repeat(before - 4))), "{faults}");
}
