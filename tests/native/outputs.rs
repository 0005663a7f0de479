//! What the command writes: nothing is lost, overwritten or mistaken for something else.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

struct Project(TempDir);

struct Outcome {
    status: i32,
    out: String,
    err: String,
}

impl From<std::process::Output> for Outcome {
    fn from(output: std::process::Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap(), out, err }
    }
}

fn decay() -> Value {
    json!({
        "environ": [{"id": "w"}],
        "parameters": [{"id": "risk", "value": 0.3, "min": 0, "max": 0.4}],
        "populations": [{"id": "x", "processes": [{"id": "p", "arbiter": "NOAGE_CONST", "value": "risk * w"}]}],
        "run": {"y0": {"x": 1000}, "seed": 1},
    })
}

impl Project {
    /// The counts are those of a `risk` of 0.13. Files of the same names in `out` would give another.
    fn new() -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        ["data", "out", "out/deep", "spare"]
            .iter()
            .for_each(|name| fs::create_dir(project.path(name)).unwrap());
        let experiments =
            json!([{}, {"file": "../data/hot.csv", "run": {"environ": {"w": {"file": "heat.csv"}}}}]);
        let fit =
            json!({"file": "counts.csv", "columns": {"n": "x"}, "effort": 0.1, "experiments": experiments});
        project.write("model.json", decay());
        project.write("data/run.json", json!({"environ": {"w": {"file": "w.csv"}}, "fit": fit}));
        project.write("data/w.csv", "w\n1\n1\n");
        project.write("data/heat.csv", "w\n2\n2\n");
        project.write("data/counts.csv", "time,n\n1,870\n2,756.9\n");
        project.write("data/hot.csv", "time,n\n1,740\n2,547.6\n");
        project.write("data/draws.csv", "risk\n0.21\n");
        ["out/w.csv", "out/heat.csv"].iter().for_each(|name| project.write(name, "w\n0.7\n0.7\n"));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: impl ToString) {
        fs::write(self.path(name), text.to_string()).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_popbox"));
        command.args(line.split_whitespace()).current_dir(&self.0).env("TMPDIR", self.path("spare"));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn popbox(&self, line: &str) -> Outcome {
        self.command(line).output().unwrap().into()
    }

    #[track_caller]
    fn succeed(&self, line: &str) -> String {
        let Outcome { status, out, err } = self.popbox(line);
        assert_eq!(status, 0, "{line}: {err}");
        out
    }

    /// The refusal must be all that is said, so no work has been reported.
    #[track_caller]
    fn assert_refused(&self, line: &str, cause: &str) {
        let Outcome { status, out, err } = self.popbox(line);
        let is_alone = out.is_empty() && err.starts_with("error: cannot write") && err.lines().count() == 1;
        assert!(status == 1 && is_alone && err.contains(cause), "{line}: {out}{err}");
    }

    #[track_caller]
    fn assert_fits_again(&self, run: &str) {
        let again: Value =
            serde_json::from_str(&self.succeed(&format!("fit model.json --run {run}"))).unwrap();
        assert!((again["parameters"]["risk"].as_f64().unwrap() - 0.13).abs() < 1e-4, "{run}: {again}");
    }
}

#[test]
fn a_fitted_run_names_the_same_files_wherever_it_is_written() {
    let project = Project::new();
    project.write("more.json", json!({"draws": "data/draws.csv"}));
    for (target, data) in
        [("out/f.json", "../data/"), ("out/deep/f.json", "../../data/"), ("f.json", "data/")]
    {
        project.succeed(&format!("fit model.json --run data/run.json --run more.json -o {target}"));
        let run = project.json(target);
        let hot = &run["fit"]["experiments"][1];
        let paths = [
            &run["environ"]["w"]["file"],
            &run["fit"]["file"],
            &hot["file"],
            &hot["run"]["environ"]["w"]["file"],
            &run["draws"],
        ];
        let expected = ["w", "counts", "hot", "heat", "draws"].map(|name| format!("{data}{name}.csv"));
        assert_eq!(paths.map(|path| path.as_str().unwrap()), expected);
        project.assert_fits_again(target);
    }
    project.succeed("fit model.json --run data/run.json --environ w=data/w.csv -o data/run.json");
    assert_eq!(project.json("data/run.json")["environ"]["w"]["file"], "w.csv");
    project.assert_fits_again("data/run.json");
}

#[test]
fn a_fitted_run_on_standard_output_names_the_same_files() {
    let project = Project::new();
    project.write("out/piped.json", project.succeed("fit model.json --run data/run.json"));
    project.assert_fits_again("out/piped.json");
    let mut command = project.command("fit model.json --run data/run.json");
    command.stdout(fs::File::create(project.path("out/sent.json")).unwrap()).output().unwrap();
    project.assert_fits_again("out/sent.json");
    let mut beside = project.command("fit ../model.json --run run.json");
    let Outcome { out, .. } = beside.current_dir(project.path("data")).output().unwrap().into();
    assert_eq!(serde_json::from_str::<Value>(&out).unwrap()["fit"]["file"], "counts.csv");
}

#[test]
fn the_model_s_own_paths_stay_with_the_model() {
    let project = Project::new();
    project.write("data/model.json", with(decay(), json!({"run": project.json("data/run.json")})));
    project.succeed("fit data/model.json -o out/f.json");
    let rows = project.succeed("run data/model.json --run out/f.json --indicator left=final:x");
    assert!((rows.lines().last().unwrap().parse::<f64>().unwrap() - 756.9).abs() < 0.1, "{rows}");
}

#[cfg(unix)]
#[test]
fn a_fitted_run_finds_its_files_through_links() {
    let project = Project::new();
    std::os::unix::fs::symlink("out/deep", project.path("short")).unwrap();
    std::os::unix::fs::symlink("out/real.json", project.path("link.json")).unwrap();
    for (target, names) in
        [("short/f.json", ["short/f.json", "out/deep/f.json"]), ("link.json", ["link.json", "out/real.json"])]
    {
        project.succeed(&format!("fit model.json --run data/run.json -o {target}"));
        names.iter().for_each(|name| project.assert_fits_again(name));
    }
}

#[test]
fn every_command_checks_its_outputs_before_it_works() {
    let project = Project::new();
    project.write("locked", "old");
    let mut permissions = fs::metadata(project.path("locked")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(project.path("locked"), permissions).unwrap();
    let runs = [
        "run model.json",
        "fit model.json",
        "sample model.json",
        "snapshot model.json x",
        "sweep model.json data/draws.csv",
    ];
    let others = [
        "describe model.json -o",
        "compile model.json -o",
        "build model.json -o",
        "convert model.json --to formulas -o",
    ];
    let lines =
        runs.iter().map(|line| format!("{line} --run data/run.json -o")).chain(others.map(str::to_owned));
    for line in lines.chain(["run model.json --run data/run.json --plot".to_owned()]) {
        for (target, cause) in [
            ("missing/result", "folder does not exist"),
            ("out", "names a folder"),
            ("new/", "names a folder"),
            ("locked", "read-only"),
            ("model.json/result", "model.json/result"),
        ] {
            project.assert_refused(&format!("{line} {target}"), cause);
        }
    }
}

#[test]
fn no_output_replaces_a_file_that_is_named_but_not_read() {
    let project = Project::new();
    let run = "model.json --run data/run.json --environ w=1";
    for name in ["data/w.csv", "data/counts.csv", "data/hot.csv", "out/../data/heat.csv", "data/run.json"] {
        project.assert_refused(&format!("run {run} -o {name}"), "one of the inputs");
        project.assert_refused(&format!("run {run} --plot {name}"), "one of the inputs");
    }
    project.assert_refused("sweep model.json data/draws.csv -o data/draws.csv", "parameter sets");
    for job in ["fit", "sample"] {
        project.assert_refused(&format!("{job} {run} --draws data/draws.csv -o data/draws.csv"), "the draws");
    }
    project.write("rows.partial", "w\n1\n");
    project.assert_refused("run model.json --environ w=rows.partial -o rows", "a stop would write");

    let nesting = |file: &str| {
        let external = json!({"id": "inner", "file": file, "numpop": 1, "numpar": 1, "numenv": 1});
        with(decay(), json!({"externals": [external]}))
    };
    project.write("outer.json", nesting("data/middle.dylib"));
    project.write("data/middle.dylib", "library");
    project.write("data/middle.json", nesting("inner.dylib"));
    project.write("data/inner.json", with(decay(), json!({"run": {"draws": "draws.csv"}})));
    for name in ["middle.dylib", "middle.json", "inner.json", "draws.csv"] {
        project.assert_refused(&format!("compile outer.json -o data/{name}"), "one of the inputs");
    }
}

#[test]
fn a_sample_may_renew_its_own_draws() {
    let project = Project::new();
    project.write("made.csv", "chain,draw,risk\n1,1,0.2\n");
    project.write("data/counts.csv", "time,n\n1,861\n2,770\n");
    project.succeed("sample model.json --run data/run.json --draws made.csv -o made.csv");
    assert_eq!(project.read("made.csv").lines().count(), 1001);
}

#[cfg(unix)]
#[test]
fn links_hide_neither_an_input_nor_another_output() {
    let project = Project::new();
    for (link, target) in [("counts", "data/counts.csv"), ("folder", "data"), ("dangling", "rows")] {
        std::os::unix::fs::symlink(target, project.path(link)).unwrap();
    }
    let run = "run model.json --run data/run.json";
    for name in ["counts", "folder/counts.csv"] {
        project.assert_refused(&format!("{run} -o {name}"), "the observations");
    }
    project.assert_refused(&format!("{run} -o rows --plot dangling"), "one file");
    project.succeed(&format!("{run} -o /dev/null --plot /dev/null"));
}

#[test]
fn the_rows_and_the_plot_never_share_a_file() {
    let project = Project::new();
    for outputs in [
        "-o a --plot a",
        "-o a --plot out/../a",
        "-o a --plot a.partial",
        "-o a.partial --plot a",
        "--plot -",
    ] {
        project.assert_refused(&format!("run model.json --run data/run.json {outputs}"), "one file");
    }
}

#[test]
fn incomplete_output_never_takes_a_new_name() {
    let project = Project::new();
    let line = "run model.json --environ w=[1,1] --until 5";
    assert_eq!(project.popbox(&format!("{line} -o rows.csv --plot p.svg")).status, 1);
    assert!(!project.path("rows.csv").exists() && !project.path("p.svg").exists());
    assert_eq!(project.read("rows.csv.partial"), project.popbox(line).out);
    assert!(project.read("p.svg.partial").contains("Ended early"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_stopped_fit_says_so_and_can_be_taken_up_again() {
    let project = Project::new();
    project.write("data/long.json", with(project.json("data/run.json"), json!({"fit": {"effort": 1000}})));
    let rows: String = (1..2000).map(|time| format!("{time},{}\n", 1000 - time / 3)).collect();
    let counts = project.read("data/counts.csv");
    project.write("data/counts.csv", format!("time,n\n{rows}"));
    let child = project
        .command("fit model.json --run data/long.json --environ w=0.01 -o out/f.json")
        .spawn()
        .unwrap();
    let catches_termination = || {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
        status.contains("zombie") || u64::from_str_radix(mask.trim(), 16).unwrap() >> 14 & 1 == 1
    };
    while !catches_termination() {
        std::thread::yield_now();
    }
    assert!(Command::new("kill").arg(child.id().to_string()).status().unwrap().success());
    let Outcome { status, err, .. } = child.wait_with_output().unwrap().into();
    assert!(status == 1 && !project.path("out/f.json").exists(), "{err}");
    let stopped = project.json("out/f.json.partial");
    assert_eq!(stopped["fitted"]["stopped"], true);

    project.write("data/counts.csv", counts);
    project.write("out/f.json.partial", with(stopped, json!({"fit": {"effort": 0.1}})));
    project.succeed("fit model.json --run out/f.json.partial -o out/f.json");
    assert_eq!(project.json("out/f.json")["fitted"].get("stopped"), None);
}

#[cfg(target_os = "linux")]
#[test]
fn a_result_that_cannot_be_written_after_all_is_kept() {
    let project = Project::new();
    let kept = |Outcome { status, err, .. }: Outcome| {
        let place = err.split("is kept in `").nth(1).unwrap_or_else(|| panic!("{err}")).split('`').next();
        assert_eq!(status, 1);
        fs::read_to_string(place.unwrap()).unwrap()
    };
    assert!(
        kept(project.popbox("fit model.json --run data/run.json -o /dev/full")).contains("standard_errors")
    );

    // The command waits at the pipe, after its checks.
    assert!(Command::new("mkfifo").arg(project.path("pipe")).status().unwrap().success());
    let mishaps: [&dyn Fn(); 2] = [&|| fs::remove_dir(project.path("out/deep")).unwrap(), &|| {
        fs::create_dir(project.path("out/deep/rows")).unwrap()
    }];
    for mishap in mishaps {
        fs::create_dir_all(project.path("out/deep")).unwrap();
        let child = project.command("run model.json --environ w=pipe -o out/deep/rows").spawn().unwrap();
        let mut pipe = fs::File::create(project.path("pipe")).unwrap();
        mishap();
        std::io::Write::write_all(&mut pipe, project.read("data/w.csv").as_bytes()).unwrap();
        drop(pipe);
        assert_eq!(
            kept(child.wait_with_output().unwrap().into()),
            project.succeed("run model.json --run data/run.json")
        );
    }
}

#[test]
fn no_text_puts_a_character_that_xml_forbids_into_a_plot() {
    let project = Project::new();
    let name = "a\u{fffe}b\u{ffff}c\u{1}d\u{1b}<&é🦟";
    project.write("odd.json", json!({"populations": [{"id": "x", "name": name}], "run": {"until": 2}}));
    project.succeed("run odd.json --plot p.svg");
    let svg = project.read("p.svg");
    assert!(svg.contains("abcd&lt;&amp;é🦟"), "{svg}");
    assert!(!svg.contains(['\u{fffe}', '\u{ffff}', '\u{1}', '\u{1b}']));
}
