//! `tests/requests`, through Rust's verbs and through the command.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::Command;

use popbox::{CRuntime, DataFrame, Diagnostic, Diagnostics, Form, Markup, Model, Run, Source};
use serde_json::{Map, Value, json};

use crate::support::*;

const FILES: &str = "tests/requests/files";

fn cases() -> impl Iterator<Item = (std::path::PathBuf, Value)> {
    json_files("tests/requests").into_iter().map(|path| {
        let case = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
        (path, case)
    })
}

fn distinct(codes: impl IntoIterator<Item = String>) -> Value {
    json!(BTreeSet::from_iter(codes))
}

/// Those of the wanted parts that the text holds.
fn contained(case: &Value, text: &str) -> Value {
    let wanted = case["reply"]["contains"].as_array().unwrap().iter();
    json!({"contains": Vec::from_iter(wanted.filter(|part| text.contains(part.as_str().unwrap())))})
}

fn columns(frame: DataFrame) -> (Value, Vec<Diagnostic>) {
    let cells =
        |name: &str| frame.column(name).map_or_else(|| json!(frame.texts(name)), |numbers| json!(numbers));
    let columns: Map<String, Value> = frame.names().map(|name| (name.to_owned(), cells(name))).collect();
    (json!({"columns": columns}), frame.findings().to_vec())
}

fn by_name(values: &[(String, f64)]) -> Value {
    values.iter().cloned().collect()
}

fn in_rust(case: &Value) -> Result<(Value, Vec<Diagnostic>), Diagnostics> {
    let entries = fs::read_dir(project_path(FILES)).unwrap().map(Result::unwrap);
    let files: BTreeMap<_, _> = entries
        .map(|entry| (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap()))
        .collect();
    let (arguments, verb) = (&case["arguments"], case["verb"].as_str().unwrap());
    let word = |key: &str| arguments[key].as_str().unwrap();
    let text = |(text, found): (String, _)| (contained(case, &text), found);
    if verb == "table" {
        return popbox::table(word("file"), "", &files).map(text);
    }
    let model = Model::open(project_path(FILES).join(case["model"].as_str().unwrap()).to_str().unwrap())?;
    let run = case
        .get("run")
        .map_or_else(Run::new, |run| Run::new().with_source(&Source::new("run", &run.to_string())));
    let summary = arguments["summary"] == true;
    Ok(match verb {
        "check" => (json!({"isSound": true}), model.check(&run, &files)?),
        "describe" => {
            let to = if word("to") == "latex" { Markup::Latex } else { Markup::Markdown };
            text((model.describe(to, &files)?, Vec::new()))
        }
        "compile" => {
            let runtime =
                if arguments["standalone"] == true { CRuntime::Standalone } else { CRuntime::Population };
            text((model.compile(runtime)?, Vec::new()))
        }
        "convert" => {
            text(model.convert(if word("to") == "popjson" { Form::Popjson } else { Form::Formulas })?)
        }
        "run" => columns(model.run(&run, summary, &files)?),
        "sweep" => columns(model.sweep(word("sets"), &run, summary, &files)?),
        "snapshot" => columns(model.snapshot(word("population"), &run, &files)?),
        "fit" => {
            let fitted = model.fit(&run, &files)?;
            let (sd, dispersion) = (by_name(&fitted.sd()), by_name(&fitted.dispersion()));
            let values =
                json!({"parameters": by_name(fitted.parameters()), "sd": sd, "dispersion": dispersion});
            (json!({"fitted": values}), fitted.warnings().to_vec())
        }
        "sample" => {
            let posterior = model.sample(&run, &files)?;
            let means: Value = posterior.estimates().iter().map(|one| (one.id.clone(), one.mean)).collect();
            (json!({"means": means}), posterior.warnings().to_vec())
        }
        other => panic!("there is no verb {other}"),
    })
}

fn csv_columns(text: &str) -> Map<String, Value> {
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let cell = |text: &str| {
        text.parse::<f64>().map_or(json!(Some(text).filter(|text| !text.is_empty())), Value::from)
    };
    let column = |(index, name): (usize, &&str)| {
        ((*name).to_owned(), rows[1..].iter().map(|row| cell(row[index])).collect())
    };
    rows[0].iter().enumerate().map(column).collect()
}

fn in_the_command(case: &Value) -> Value {
    let (arguments, verb) = (&case["arguments"], case["verb"].as_str().unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_popbox"));
    command.current_dir(project_path(FILES)).arg(verb).args(case["model"].as_str());
    for (key, value) in arguments.as_object().into_iter().flatten() {
        match value {
            Value::Bool(is_on) => command.args(is_on.then(|| format!("--{key}"))),
            _ => command.args((key == "to").then_some("--to")).args(value.as_str()),
        };
    }
    // The run file's paths lead from its own folder.
    let run = tempfile::NamedTempFile::new_in(project_path(FILES)).unwrap();
    if let Some(settings) = case.get("run") {
        fs::write(&run, settings.to_string()).unwrap();
        command.arg("--run").arg(run.path());
    }
    let done = command.args(case["reply"]["columns"].get("date").map(|_| "--dates")).output().unwrap();
    let [out, err] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    let body = match verb {
        _ if out.is_empty() => json!({}),
        "check" => json!({"isSound": out.trim() == "no errors"}),
        "run" | "sweep" | "snapshot" => json!({"columns": csv_columns(&out)}),
        "fit" => {
            let fitted = &serde_json::from_str::<Value>(&out).unwrap()["fitted"];
            let part = |key: &'static str| (key, fitted.get(key).cloned().unwrap_or(json!({})));
            json!({"fitted": Value::from_iter(["parameters", "sd", "dispersion"].map(part))})
        }
        "sample" => {
            let mean =
                |cells: &Vec<Value>| cells.iter().filter_map(Value::as_f64).sum::<f64>() / cells.len() as f64;
            let draws = csv_columns(&out)
                .into_iter()
                .filter(|(name, _)| !["chain", "draw", "log_posterior"].contains(&&**name));
            json!({"means": Value::from_iter(draws.map(|(name, cells)| (name, mean(cells.as_array().unwrap()))))})
        }
        _ => contained(case, &out),
    };
    let codes =
        err.split("]: ").filter_map(|before| before.rsplit_once('[')).map(|(_, code)| code.to_owned());
    with(body, json!({"codes": distinct(codes.filter(|code| code.len() == 4))}))
}

fn agree(found: &Value, wanted: &Value, tolerance: f64) -> bool {
    match (found, wanted) {
        (Value::Number(_), Value::Number(_)) => {
            let [found, wanted] = [found, wanted].map(|number| number.as_f64().unwrap());
            (found - wanted).abs() <= tolerance * wanted.abs()
        }
        (Value::Array(found), Value::Array(wanted)) => {
            found.len() == wanted.len() && found.iter().zip(wanted).all(|(a, b)| agree(a, b, tolerance))
        }
        (Value::Object(found), Value::Object(wanted)) => {
            found.keys().eq(wanted.keys())
                && found.values().zip(wanted.values()).all(|(a, b)| agree(a, b, tolerance))
        }
        _ => found == wanted,
    }
}

#[test]
fn rust_and_the_command_give_the_recorded_replies() {
    for (path, mut case) in cases() {
        let (body, found) = in_rust(&case).unwrap_or_else(|faults| (json!({}), faults.to_vec()));
        let reply = with(body, json!({"codes": distinct(codes(&found))}));
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            assert_eq!(reply.get("contains"), case["reply"].get("contains"), "{path:?}");
            case["reply"] = reply.clone();
            fs::write(&path, format!("{case:#}\n")).unwrap();
        }
        let tolerance = match case["verb"].as_str() {
            Some("fit") => 1e-4,
            Some("sample") => 0.05,
            _ => 1e-12,
        };
        for (door, found) in [("Rust", reply), ("the command", in_the_command(&case))] {
            assert!(agree(&found, &case["reply"], tolerance), "{path:?} in {door}: {found}");
        }
    }
}
