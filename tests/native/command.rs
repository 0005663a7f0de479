//! The `popbox` command: its streams, flags, files and exit status.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::json;
use tempfile::TempDir;

use crate::support::*;

struct Outcome {
    status: i32,
    out: String,
    err: String,
}

fn workspace() -> TempDir {
    let more = json!({
        "environ": [{"id": "w"}],
        "parameters": [{"id": "risk", "value": 0.5}],
        "run": {"environ": {"w": [1, 1, 1]}},
    });
    let process = json!({"id": "p", "arbiter": "AGE_CONST", "value": ["*", "risk", ["w", "TIME_1"]]});
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("model.json", with(cohort(json!([process]), 2), more).to_string()),
        ("faulty.json", calculator(json!("nothing")).to_string()),
        ("odd.json", calculator(json!(["-", 2])).to_string()),
        ("run.json", json!({"until": 1, "y0": {"x": 8}}).to_string()),
        ("dated.csv", "date;site;heat\n20210301;A;0,5\n20210302;A;2\n20210305;A;1\n".to_owned()),
        ("weather.csv", "day,heat\n1,0.5\n2,2\n".to_owned()),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn popbox_in(folder: &TempDir, line: &str) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_popbox"));
    let output = command.args(line.split_whitespace()).current_dir(folder).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code().unwrap(), out, err }
}

fn popbox(line: &str) -> Outcome {
    popbox_in(&workspace(), line)
}

#[test]
fn a_calendar_comes_from_flags_or_tables_and_shows_as_dates() {
    let Outcome { out, .. } = popbox("run model.json --dates --environ w=dated.csv --end 2021-03-03");
    assert_eq!(out, "time,date,x\n0,2021-03-01,1000\n1,2021-03-02,750\n2,2021-03-03,0\n");
    let Outcome { out, .. } = popbox("run model.json --dates --summary --start 2021-03-01T18:00 --step 6h");
    assert!(out.starts_with("time,date,x.mean") && out.contains("\n1,2021-03-02T00:00,500,"), "{out}");
    let Outcome { status, err, .. } = popbox("run model.json --dates");
    assert!(status == 1 && err.contains("--start"), "{err}");
}

#[test]
fn a_fault_in_a_flag_shows_the_flag_and_its_advice_is_a_flag() {
    for flag in ["-p riks=1", "--y0 y=1", "--step soon", "--environ w=weather.csv:cold"] {
        let Outcome { status, err, .. } = popbox(&format!("run model.json {flag}"));
        assert!(status == 1 && err.starts_with(&format!("{flag}: error")) && !err.contains('{'), "{err}");
    }
    let Outcome { err, .. } = popbox("run model.json --environ w=dated.csv --until 4");
    let advice = err.split_once("as a flag: ").unwrap().1.lines().next().unwrap().replace('\'', "");
    assert_eq!(popbox(&format!("run model.json --until 1 {advice}")).out, "time,x\n0,1000\n1,750\n");
}

#[test]
fn table_prints_what_was_understood_and_a_run_that_works() {
    let folder = workspace();
    let Outcome { status, out, .. } = popbox_in(&folder, "table dated.csv");
    for part in
        ["3 rows", "2021-03-01 to 2021-03-05", "1 day", "2021-03-03 to 2021-03-04", "text: A", "0.5 to 2"]
    {
        assert!(status == 0 && out.contains(part), "{out}");
    }
    fs::write(folder.path().join("pasted.json"), out.lines().last().unwrap().replace("temp", "w")).unwrap();
    assert_eq!(
        popbox_in(&folder, "run model.json --run pasted.json --until 1").out,
        "time,x\n0,1000\n1,750\n"
    );
}

#[test]
fn flags_win_over_the_run_file_which_wins_over_the_model() {
    for (flags, rows) in [
        ("", "0,1000\n1,500\n2,250\n"),
        ("--run run.json", "0,8\n1,4\n"),
        ("--y0 x=16 --run run.json", "0,16\n1,8\n"),
        ("--until 1 -p risk=0.25", "0,1000\n1,750\n"),
        ("--until 1 --environ w=2", "0,1000\n1,0\n"),
        ("--environ w=[0,1]", "0,1000\n1,1000\n2,500\n"),
        ("--environ w=weather.csv:heat", "0,1000\n1,750\n2,0\n"),
    ] {
        let Outcome { status, out, err } = popbox(&format!("run model.json {flags}"));
        assert_eq!((status, out, err), (0, format!("time,x\n{rows}"), String::new()), "{flags}");
    }
}

#[test]
fn a_faulty_input_exits_with_one_and_prints_no_result() {
    for verb in ["check", "compile", "run"] {
        for (file, message) in [("faulty.json", "faulty.json:1:"), ("absent.json", "E101")] {
            let Outcome { status, out, err } = popbox(&format!("{verb} {file}"));
            assert_eq!((status, out.as_str()), (1, ""));
            assert!(err.contains(message), "{err}");
        }
    }
    assert_eq!(popbox("check model.json --y0 z=1").status, 1);
}

#[test]
fn wrong_usage_exits_with_two() {
    for line in
        ["", "simulate", "run", "run model.json --until soon", "run model.json --y0 x", "check a --limit b=1"]
    {
        let Outcome { status, out, err } = popbox(line);
        assert_eq!((status, out.as_str()), (2, ""), "{line}");
        assert!(!err.is_empty());
    }
}

#[test]
fn a_warning_goes_to_standard_error_and_is_no_failure() {
    let Outcome { status, out, err } = popbox("check odd.json");
    assert_eq!((status, out.as_str()), (0, "no errors\n"));
    assert!(err.contains("warning[W903]"), "{err}");
}

#[test]
fn a_fault_in_the_run_prints_the_rows_before_it() {
    let Outcome { status, out, err } = popbox("run model.json --until 9");
    assert_eq!((status, out.as_str()), (1, "time,x\n0,1000\n1,500\n2,250\n3,125\n"));
    assert!(err.contains("E502"), "{err}");
}

#[test]
fn output_goes_to_the_named_file_which_a_faulty_model_leaves_alone() {
    let folder = workspace();
    for line in ["run model.json", "compile model.json", "compile model.json --standalone"] {
        assert_eq!(popbox_in(&folder, &format!("{line} -o result")).out, "");
        assert_eq!(popbox_in(&folder, "run faulty.json -o result").status, 1);
        assert_eq!(fs::read_to_string(folder.path().join("result")).unwrap(), popbox(line).out);
    }
    assert_eq!(popbox("run model.json -o absent/result").status, 1);
}

#[test]
fn only_standalone_c_does_without_the_library() {
    let includes_library = |line| {
        popbox(line).out.lines().any(|line| line.starts_with("#include") && line.contains("population.h"))
    };
    assert!(includes_library("compile model.json"));
    assert!(!includes_library("compile model.json --standalone"));
}

#[test]
fn a_drawn_seed_is_reported_and_repeats_the_summary() {
    let line = "run model.json --stochastic --replicates 20 --summary";
    let first = popbox(line);
    assert!(first.out.starts_with("time,x.mean,x.sd,x.q025,x.median,x.q975\n"));
    let seed = first.err.split_whitespace().last().unwrap();
    assert_eq!(popbox(&format!("{line} --seed {seed}")).out, first.out);
}

#[test]
fn a_limit_can_be_set() {
    let Outcome { status, err, .. } = popbox("check model.json --limit file_bytes=10");
    assert_eq!(status, 1);
    assert!(err.contains("E103"), "{err}");
}

#[test]
fn a_run_that_ends_early_leaves_the_good_file_alone() {
    let folder = workspace();
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(popbox_in(&folder, "run model.json -o result").status, 0);
    assert_eq!(popbox_in(&folder, "run model.json --until 9 -o result").status, 1);
    assert_eq!(
        [read("result"), read("result.partial")],
        [popbox("run model.json").out, popbox("run model.json --until 9").out]
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (folder, mut command) = (workspace(), Command::new(env!("CARGO_BIN_EXE_popbox")));
    command.args("run model.json --environ w=0 --until 1000000 --plot p.svg".split(' ')).current_dir(&folder);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    assert!(folder.path().join("p.svg").exists());
}

#[test]
fn no_input_is_written_over() {
    let folder = workspace();
    for name in ["model.json", "run.json", "weather.csv"] {
        let before = fs::read(folder.path().join(name)).unwrap();
        let outcome = popbox_in(
            &folder,
            &format!("run model.json --run run.json --environ w=weather.csv:heat -o ./{name}"),
        );
        assert!(outcome.status == 1 && outcome.err.contains("one of the inputs"), "{}", outcome.err);
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), before);
    }
}

#[test]
fn a_plot_shows_the_same_run_as_the_library_draws() {
    let (folder, flags) = (workspace(), "--stochastic --replicates 9 --seed 1");
    let model = popbox::Model::open(folder.path().join("model.json").to_str().unwrap()).unwrap();
    let drawn = simulation(&model, &popbox::Run::new().deterministic(false).replicates(9).seed(1)).to_svg();
    for summary in ["", "--summary"] {
        let line = format!("run model.json {flags} {summary}");
        assert_eq!(popbox_in(&folder, &format!("{line} --plot p.svg")).out, popbox(&line).out);
        assert_eq!(fs::read_to_string(folder.path().join("p.svg")).unwrap(), drawn);
    }
}
