//! A program is compiled once, and serves any inputs on any thread.

use popbox::service::{RUN_KEYS, vocabulary};
use popbox::{Disk, Model, Program, Run, Simulation};
use serde_json::{Value, json};

use crate::life_cycles::life_cycle;
use crate::support::*;

#[path = "../seeded/bits.rs"]
mod bits;

fn rows(program: &Program, replicate: u64) -> Vec<f64> {
    let mut rows = Vec::new();
    program.run(replicate, &mut rows).unwrap();
    rows
}

fn fresh(model: &Model, run: &Run) -> Vec<f64> {
    simulation(model, run).run().rows().flatten().copied().collect()
}

fn weathered() -> Model {
    model(&json!({
        "environ": [{"id": "temp"}, {"id": "setting"}],
        "parameters": [{"id": "heat", "value": 90}, {"id": "cv", "value": 0.25}, {"id": "base", "value": 8, "constant": true}],
        "model": {"parameters": {"istep": 0.01}},
        "populations": [{"id": "egg", "processes": [
            {"id": "death", "arbiter": "AGE_GAMMA", "value": ["heat / 4", "setting(1)"]},
            {"id": "hatch", "arbiter": "ACC_ERLANG", "rate": "if(heat > 100, 1.5, 1) * (temp - base) / heat", "cv": "cv"}
        ]}],
        "run": {"until": 12, "y0": {"egg": "2 * heat"}, "environ": {"temp": "20 + sin(TIME)", "setting": [0, 5]}},
    }))
}

/// Renews a part of a file if `UPDATE_SNAPSHOTS` is set, and then holds the file to it.
fn assert_file_has(path: &str, (start, end): (&str, &str), wanted: &str) {
    let text = std::fs::read_to_string(project_path(path)).unwrap();
    let from = text.find(start).unwrap();
    let to = if end.is_empty() { text.len() } else { from + text[from..].find(end).unwrap() + end.len() };
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        return std::fs::write(project_path(path), [&text[..from], wanted, &text[to..]].concat()).unwrap();
    }
    assert_eq!(&text[from..to], wanted, "{path}");
}

#[test]
fn it_outlives_its_model_and_runs_on_other_threads() {
    let program = simulation(&weathered(), &Run::new()).program();
    let threads = [60.0, 150.0].map(|heat| {
        let mut own = program.clone();
        (heat, std::thread::spawn(move || own.set_parameter("heat", heat).map(|()| rows(&own, 0))))
    });
    for (heat, thread) in threads {
        assert_eq!(thread.join().unwrap().unwrap(), fresh(&weathered(), &Run::new().parameter("heat", heat)));
    }
}

#[test]
fn new_inputs_give_the_bits_of_a_fresh_simulation() {
    let model = weathered();
    for is_deterministic in [true, false] {
        let mut run = Run::new().deterministic(is_deterministic).seed(5);
        let mut program = simulation(&model, &run).program();
        for (index, cv) in [0.25, 0.5, 0.3, 0.2, 0.25].into_iter().enumerate() {
            let (until, sd) = (8 + 3 * index as u64, 4.0 + index as f64);
            let temp: Vec<f64> = (0..until).map(|day| 12.0 + (day * 7 % 11) as f64 * cv).collect();
            run = run
                .parameter("cv", cv)
                .until(until)
                .environ("temp", &temp)
                .environ("setting", &[0.0, sd])
                .initial("egg", 500.0 * cv);
            program
                .set_parameter("cv", cv)
                .and(program.set_until(until))
                .and(program.set_initial("egg", 500.0 * cv))
                .unwrap();
            program.set_environ("temp", temp).and(program.set_environ("setting", [0.0, sd])).unwrap();
            assert_eq!(rows(&program, 0), fresh(&model, &run));
        }
    }
}

#[test]
fn no_bit_depends_on_what_ran_before() {
    for document in (300..340).map(life_cycle) {
        for is_deterministic in [true, false] {
            let mut program =
                simulation(&model(&document), &Run::new().deterministic(is_deterministic).seed(1)).program();
            let first = rows(&program, 0);
            program.set_until(30).and(program.set_environ("matrix", [0.0, 1.0, 0.5, 0.5])).unwrap();
            rows(&program, 1);
            program.set_until(14).and(program.set_environ("matrix", [0.8, 0.2, 0.1, 0.5])).unwrap();
            assert_eq!(rows(&program, 0), first, "{document}");
        }
    }
}

#[test]
fn every_run_has_its_warnings_and_a_fault_keeps_the_rows_before_it() {
    let mut program = simulation(
        &weathered(),
        &Run::new().parameter("cv", 0.5).parameter("heat", -5.0).initial("egg", 9.0),
    )
    .program();
    let mut rows = Vec::new();
    for _ in 0..2 {
        assert_eq!(codes(&program.run(0, &mut rows).unwrap()), ["W905"]);
    }
    program.set_environ("temp", [20.0; 3]).unwrap();
    assert!(program.run(0, &mut rows).unwrap_err().message().starts_with("at step 4, "));
    assert_eq!(rows.len(), 4 * program.columns().len());
    program.set_environ("setting", [1.0]).unwrap();
    assert!(
        program
            .run(0, &mut rows)
            .unwrap_err()
            .message()
            .starts_with("at step 1, `death` reads `setting` at index 1")
    );
}

#[test]
fn bad_inputs_are_refused_by_name() {
    let model = weathered();
    let mut program = simulation(&model, &Run::new()).program();
    let refusals = [
        (program.set_parameter("haet", 1.0), "did you mean `heat`?"),
        (program.set_parameter("base", 1.0), "`base` is constant"),
        (program.set_parameter("heat", f64::NAN), "`heat` cannot be NaN"),
        (program.set_initial("egg", -1.0), "`egg` cannot be -1"),
        (program.set_environ("temp", [1.0, f64::INFINITY]), "`temp[1]` cannot be inf"),
        (program.set_until(u64::MAX), "passes the limit"),
    ];
    for (outcome, words) in refusals {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert_eq!(rows(&program, 0), fresh(&model, &Run::new()));
    for (run, words) in [
        (Run::new().environ("temp", &[1.0, f64::NAN]), "environ.temp: error[E204]: element 1 is NaN"),
        (Run::new().parameter("haet", 1.0), "did you mean `heat`?"),
    ] {
        let message = Simulation::new(&model, &run, &Disk).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}

/// `tests/web.rs` holds the wasm to the same file.
#[test]
fn every_arbiter_and_engine_gives_the_recorded_bits() {
    assert_file_has("tests/seeded/digests.txt", ("", ""), &bits::digests());
}

fn typescript(schema: &Value) -> String {
    let types = schema["type"].as_array().into_iter().flatten().filter_map(Value::as_str);
    match types.filter(|name| *name != "null").collect::<Vec<_>>()[..] {
        ["object"] if schema["additionalProperties"].is_object() => {
            format!("Record<string, {}>", typescript(&schema["additionalProperties"]))
        }
        ["object"] => "Record<string, unknown>".to_owned(),
        [.., "array"] => "number | string".to_owned(),
        [first, ..] => first.to_owned(),
        [] => "unknown".to_owned(),
    }
}

#[test]
fn the_npm_type_of_a_run_follows_from_its_keys() {
    let schemas = &vocabulary().schemas["run"]["properties"];
    let lines = RUN_KEYS.map(|key| {
        let (name, help) = (key.name(), key.help());
        format!(
            "  /** {}{}. */\n  {name}?: {};\n",
            help[..1].to_uppercase(),
            &help[1..],
            typescript(&schemas[name])
        )
    });
    let start = "export interface Run {\n";
    assert_file_has("www/src/package/index.ts", (start, "\n}\n"), &format!("{start}{}}}\n", lines.concat()));
}
