//! The functions that a compiled model exports, its state files, and `popbox build`.

use std::ffi::{CStr, c_char, c_int};
use std::fs;
use std::ptr::null_mut;

use libloading::Library;
use popbox::CRuntime;
use serde_json::{Value, json};

use crate::compiled::*;
use crate::ode::growth;
use crate::support::*;

type Doubles = *mut f64;
type Names = *mut *mut c_char;
type Sim = unsafe extern "C" fn(
    &c_int,
    &c_int,
    Doubles,
    Doubles,
    Doubles,
    Names,
    Names,
    Doubles,
    Doubles,
    &mut c_int,
);

fn weathered() -> Value {
    let more = json!({
        "environ": [{"id": "w"}],
        "parameters": [
            {"id": "risk", "value": 0.25, "min": 0.1},
            {"id": "fixed", "value": 3, "constant": true},
            {"id": "spare", "value": 7, "max": 8},
        ],
        "functions": {"blend": ["define", ["a", "b"], ["+", "a", ["*", "fixed", "b"]]]},
        "intermediates": [{"id": "v", "value": ["*", "risk", ["w", "TIME_1"]]}],
        "transformations": [{"id": "dead", "value": "p"}],
        "transfers": [{"id": "back", "from": "p", "to": "x", "value": [0, [0]]}],
        "run": {"environ": {"w": [1, 2, 3]}},
    });
    with(cohort(json!([{"id": "p", "arbiter": "AGE_CONST", "value": ["v"]}]), 3), more)
}

/// Reads neither time nor earlier values.
fn resumable() -> Value {
    let processes = json!([
        {"id": "growing", "arbiter": "ACC_ERLANG", "value": [8, 3]},
        {"id": "dying", "arbiter": "AGE_CUSTOM", "hazard": ["AGE_GAMMA", 6, 2], "stepper": "AGE_STEPPER"},
        {"id": "held", "arbiter": "AGE_CONST", "value": [0.05], "stepper": "NO_STEPPER"},
        {"id": "mass", "arbiter": "MEMORY", "hazpar": true, "value": [["+", "mass", 0.3]]},
    ]);
    let more = json!({"transformations": [
        {"id": "born", "value": "growing", "to": "x"},
        {"id": "heavy", "value": ["count", "x", ["&&", [">", "mass", 1.6], ["==", "held", 0]]]},
    ]});
    with(cohort(processes, 9), more)
}

#[test]
fn main_prints_the_five_counts() {
    assert_eq!(compile_and_count(&model(&weathered()).to_c(CRuntime::Standalone).unwrap()), [1, 2, 3, 1, 0]);
}

#[test]
fn names_ranges_and_functions_are_exported() {
    let compiled = Compiled::new(&weathered(), None);
    let (mut names, [mut value, mut min, mut max]) = ([null_mut(); 7], [[0.0; 2]; 3]);
    // SAFETY: the signatures are the documented ones, and the arrays have the model's counts.
    unsafe {
        let library = Library::new(compiled.path("model.dylib")).unwrap();
        let parnames = library.get::<unsafe extern "C" fn(Names, Doubles, Doubles, Doubles)>("parnames");
        parnames.unwrap()(names.as_mut_ptr(), value.as_mut_ptr(), min.as_mut_ptr(), max.as_mut_ptr());
        let names = names.map(|name| CStr::from_ptr(name).to_str().unwrap());
        assert_eq!(names, ["x", "risk", "spare", "v", "dead", "back", "w"]);
        assert_eq!(library.get::<extern "C" fn(f64, f64) -> f64>("define_blend").unwrap()(1.0, 2.0), 7.0);
    }
    assert_eq!([value, min, max], [[0.25, 7.0], [0.1, 7.0], [0.25, 8.0]]);
}

#[test]
fn an_ode_takes_null_for_what_it_does_not_need() {
    let document = with(growth(json!("v"), 1), json!({"intermediates": [{"id": "v", "value": 2}]}));
    let compiled = Compiled::new(&document, None);
    let (mut ret, mut success, none) = ([0.0; 2], 0, null_mut());
    // SAFETY: the signature is the documented one, and `ret` has two rows of one population.
    unsafe {
        let library = Library::new(compiled.path("model.dylib")).unwrap();
        let sim = library.get::<Sim>("sim").unwrap();
        sim(&2, &1, none, none, &mut 5.0, null_mut(), null_mut(), ret.as_mut_ptr(), none, &mut success);
    }
    assert_eq!(success, 2);
    assert_close(&ret, &[5.0, 7.0]);
}

#[test]
fn a_negative_rep_computes_only_the_intermediates() {
    let compiled = Compiled::new(&weathered(), None);
    let rows = compiled.rows(&Call { rep: -1, ..compiled.call() });
    assert_eq!(rows, [0.0, 0.25, 0.5, 0.75].map(|v| vec![1000.0, v, 0.0, 0.0]));
}

#[test]
fn a_short_array_ends_the_run_and_is_not_overrun() {
    let compiled = Compiled::sanitized(&weathered(), None);
    let whole = compiled.assert_agrees(1e-12);
    for length in 0..3 {
        let environ = vec![[1.0, 2.0, 3.0][..length].to_vec()];
        assert_eq!(compiled.rows(&Call { environ, ..compiled.call() }), whole[..=length]);
    }
}

#[test]
fn a_state_file_has_the_librarys_layout() {
    let processes = json!([
        {"id": "p", "arbiter": "ACC_FIXED", "value": [4]},
        {"id": "q", "arbiter": "AGE_CONST", "value": [0]},
    ]);
    for (is_stochastic, amount) in [(false, 1000f64.to_bits()), (true, 1000)] {
        let settings = json!({"model": {"deterministic": !is_stochastic, "parameters": {"istep": 0}}});
        let compiled = Compiled::new(&with(cohort(processes.clone(), 2), settings), None);
        compiled.rows(&Call { to: "state", ..compiled.call() });
        let (acc_fixed, age_const) = (1, 5);
        let cells = [1, 2, is_stochastic.into(), acc_fixed, age_const, 0, 0.5f64.to_bits(), 2, amount];
        let expected = [&72u32.to_le_bytes()[..], &cells.map(u64::to_le_bytes).concat()].concat();
        assert_eq!(fs::read(compiled.path("state")).unwrap(), expected);
    }
}

#[test]
fn saving_and_resuming_equals_one_longer_run() {
    for document in [resumable(), growth(json!(["*", 0.2, "x"]), 9)] {
        let compiled = Compiled::new(&document, None);
        let whole = compiled.assert_agrees(1e-8);
        compiled.rows(&Call { until: 4, to: "state", ..compiled.call() });
        let resumed = compiled.rows(&Call { until: 5, from: "state", ..compiled.call() });
        assert!(is_close(resumed[0][0], whole[4][0]));
        assert_close(&resumed[1..].concat(), &whole[5..].concat());
    }
}

#[test]
fn a_foreign_cut_or_missing_state_file_is_refused() {
    let [own, other] = [Compiled::sanitized(&resumable(), None), Compiled::new(&weathered(), None)];
    let [good, foreign] = [&own, &other].map(|compiled| {
        compiled.rows(&Call { until: 2, to: "state", ..compiled.call() });
        fs::read(compiled.path("state")).unwrap()
    });
    let (longer, cut) = ([&good[..], &[0]].concat(), &good[..good.len() - 1]);
    for bytes in [&foreign[..], &[], &good[..30], cut, &longer, &[0xff; 200]] {
        fs::write(own.path("state"), bytes).unwrap();
        let (calls, errors) = own.outcome(&Call { from: "state", ..own.call() });
        assert!(calls[0].is_empty() && errors.contains("not a state file"), "{bytes:?}: {errors}");
    }
    for call in [Call { from: "absent", ..own.call() }, Call { to: "absent/state", ..own.call() }] {
        let (calls, errors) = own.outcome(&call);
        assert!(calls[0].is_empty() && errors.contains("absent"), "{errors}");
    }
}

#[cfg(feature = "cli")]
#[test]
fn build_leaves_a_library_or_says_why_not() {
    let compiled = Compiled::new(&weathered(), None);
    fs::remove_file(compiled.path("model.dylib")).unwrap();
    let build = |compiler| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_popbox"));
        let done =
            command.arg("build").arg(compiled.path("model.json")).env("CC", compiler).output().unwrap();
        (done.status.code(), String::from_utf8(done.stderr).unwrap())
    };
    for (compiler, words) in [("no-such-compiler", "cannot run the C compiler"), ("false", "failed")] {
        let (status, message) = build(compiler);
        assert!(status == Some(1) && message.contains(words), "{message}");
        assert!(!compiled.path("model.dylib").exists());
    }
    assert_eq!(build("cc").0, Some(0));
    compiled.assert_agrees(1e-12);
}
