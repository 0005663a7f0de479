//! Compiles a model's standalone C, and calls it through `driver.c`, in a process of its own.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use popbox::{CRuntime, Model, Run};
use serde_json::Value;
use tempfile::TempDir;

use crate::random_model::population_ids;
use crate::support::*;

const SANITIZERS: &[&str] =
    &["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"];

static DRIVER: LazyLock<PathBuf> = LazyLock::new(|| driver("driver", &[]));
static SANITIZED_DRIVER: LazyLock<PathBuf> = LazyLock::new(|| driver("sanitized-driver", SANITIZERS));

pub type Rows = Vec<Vec<f64>>;

fn cc(source: &Path, output: &Path, flags: &[&str]) {
    let mut compiler = Command::new("cc");
    compiler.args(["-O0", "-std=c99", "-Wall", "-Wextra", "-Werror"]).args(flags);
    let done = compiler.arg(source).arg("-o").arg(output).arg("-lm").output().expect("cc is needed");
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}

fn driver(name: &str, flags: &[&str]) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    cc(&project_path("tests/native/driver.c"), &path, flags);
    path
}

/// A folder with `model.json`, and `inner.json` if there is a nested model.
pub fn model_folder(document: &Value, inner: Option<&Value>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in [("model.json", Some(document)), ("inner.json", inner)] {
        if let Some(content) = content {
            fs::write(folder.path().join(name), content.to_string()).unwrap();
        }
    }
    folder
}

pub fn open_in(folder: &TempDir) -> Model {
    Model::open(folder.path().join("model.json").to_str().unwrap())
        .unwrap_or_else(|faults| panic!("{faults}"))
}

pub struct Compiled {
    pub folder: TempDir,
    document: Value,
    driver: &'static Path,
}

/// The arguments of `sim`, and how often to call it.
#[derive(Clone)]
pub struct Call {
    pub until: u64,
    pub rep: i32,
    pub count: u32,
    pub seed: u64,
    pub environ: Vec<Vec<f64>>,
    pub from: &'static str,
    pub to: &'static str,
}

impl Compiled {
    pub fn new(document: &Value, inner: Option<&Value>) -> Self {
        Self::build(document, inner, &[], &DRIVER)
    }

    /// Any finding of AddressSanitizer or UBSan, a leak included, fails the call.
    pub fn sanitized(document: &Value, inner: Option<&Value>) -> Self {
        Self::build(document, inner, SANITIZERS, &SANITIZED_DRIVER)
    }

    fn build(document: &Value, inner: Option<&Value>, flags: &[&str], driver: &'static Path) -> Self {
        let folder = model_folder(document, inner);
        for (stem, content) in [("model", Some(document)), ("inner", inner)] {
            let Some(content) = content else { continue };
            let source = folder.path().join(stem).with_extension("c");
            fs::write(&source, model(content).to_c(CRuntime::Standalone).unwrap()).unwrap();
            cc(&source, &source.with_extension("dylib"), &[flags, &["-shared", "-fPIC"]].concat());
        }
        Self { folder, document: document.clone(), driver }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The document's own run, whose environ entries must be lists.
    pub fn call(&self) -> Call {
        let run = &self.document["run"];
        let array = |one: &Value| serde_json::from_value(run["environ"][one["id"].as_str().unwrap()].clone());
        let arrays = self.document["environ"].as_array().into_iter().flatten();
        let environ = arrays.map(|one| array(one).unwrap()).collect();
        Call { until: run["until"].as_u64().unwrap(), rep: 1, count: 1, seed: 1, environ, from: " ", to: "" }
    }

    /// The good rows of each call, and what was written to standard error.
    pub fn outcome(&self, call: &Call) -> (Vec<Rows>, String) {
        let counted = |values: &[f64]| [&[values.len() as f64], values].concat();
        let envir: Vec<f64> = call.environ.iter().flat_map(|array| counted(array)).collect();
        let size = |id| self.document["run"]["y0"][id].as_f64().unwrap_or(0.0);
        let y0: Vec<f64> = population_ids(&self.document).into_iter().map(size).collect();
        let counts = vec![call.until as f64 + 1.0, call.rep.into(), call.count.into()];
        let input = [counts, counted(&envir), counted(&y0)].concat();
        fs::write(self.path("input"), input.iter().map(|x| format!("{x} ")).collect::<String>()).unwrap();

        let mut command = Command::new(self.driver);
        command.arg(self.path("model.dylib")).args([call.from, call.to]).current_dir(&self.folder);
        command.env("POPBOX_SEED", call.seed.to_string()).stdin(File::open(self.path("input")).unwrap());
        let done = command.output().unwrap();
        let [out, err] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(done.status.success(), "{}: {err}\n{}", done.status, self.document);
        let row = |text: &str| text.split_whitespace().map(|word| word.parse().unwrap()).collect();
        (out.lines().map(|line| line.split_terminator(';').map(row).collect()).collect(), err)
    }

    pub fn rows(&self, call: &Call) -> Rows {
        self.outcome(call).0.remove(0)
    }

    /// Compares with the simulator, to a share of each value. The C runs twice, to show that it starts afresh.
    #[track_caller]
    pub fn assert_agrees(&self, tolerance: f64) -> Rows {
        let (model, document) = (open_in(&self.folder), &self.document);
        let expected = simulation(&model, &Run::new()).run();
        assert!(expected.fault().is_none(), "{:?}\n{document}", expected.fault());
        let (mut calls, errors) = self.outcome(&Call { count: 2, ..self.call() });
        for rows in &calls {
            assert_eq!(rows.len(), expected.rows().len(), "{errors}\n{document}");
            for (time, (row, wanted)) in rows.iter().zip(expected.rows()).enumerate() {
                for (index, id) in expected.columns().iter().enumerate() {
                    let (found, wanted) = (row[index], wanted[index]);
                    let is_near = (found - wanted).abs() <= tolerance * wanted.abs().max(1.0);
                    assert!(is_near, "{id} at {time} is {found} in C, not {wanted}\n{document}");
                }
            }
        }
        calls.remove(1)
    }
}

pub fn column_at(rows: &Rows, index: usize) -> Vec<f64> {
    rows.iter().map(|row| row[index]).collect()
}
