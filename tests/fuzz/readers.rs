//! Each reader of users' input, through to a short run. None may panic or hang, whatever it is given.

use std::collections::BTreeMap;
use std::io::sink;

use popbox::service::{Datum, Service, describe};
use popbox::{CRuntime, Diagnostic, Fit, Limits, Mapping, Model, Run, Simulation, Source, Sweep};
use serde_json::{Value, json};

/// Returns whether the input was good enough to run.
pub type Reader = fn(&[u8]) -> bool;
type Files = BTreeMap<String, Vec<u8>>;

const SHORT: u64 = 6;
/// Low enough that whatever they allow is quick.
const LIMITS: [(&str, u64); 13] = [
    ("file_bytes", 1_000_000),
    ("csv_cells", 100_000),
    ("loop_items", 30_000),
    ("operations", 30_000),
    ("classes", 3000),
    ("all_classes", 30_000),
    ("output_cells", 30_000),
    ("solver_steps", 200),
    ("events", 20_000),
    ("individuals", 1500),
    ("pairs", 10_000),
    ("agents", 3000),
    ("edges", 20_000),
];

pub fn named(name: &str) -> Reader {
    match name {
        "popjson" | "epidemic" => model,
        "formula" => formula,
        "run" => run_file,
        "table" | "workbook" => table,
        "link" => link,
        "netcdf" => netcdf,
        "state" => state,
        _ => panic!("there is no reader `{name}`"),
    }
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    LIMITS.iter().for_each(|&(name, value)| limits.set(name, value).unwrap());
    limits
}

/// The input, as `input`, and what the examples name.
fn files(input: &[u8]) -> Files {
    let files: [(&str, &[u8]); 4] = [
        ("input", input),
        ("puddle.json", include_bytes!("../../examples/puddle.json")),
        ("synthetic-counts.csv", include_bytes!("../../examples/synthetic-counts.csv")),
        ("synthetic-weather.csv", include_bytes!("../../examples/synthetic-weather.csv")),
    ];
    files.map(|(name, bytes)| (name.to_owned(), bytes.to_vec())).into()
}

fn show(found: &[Diagnostic]) {
    found.iter().for_each(|one| assert!(one.to_string().contains(&one.code())));
}

fn kept<T>(outcome: Result<T, popbox::Diagnostics>) -> Option<T> {
    outcome
        .inspect_err(|found| assert!(found.iter().any(Diagnostic::is_error)))
        .map_err(|found| show(&found))
        .ok()
}

fn layer(settings: &Value) -> Run {
    Run::new().with_source(&Source::new("run", &settings.to_string()))
}

/// Checks the whole run, and then simulates its start. Returns whether that went without a fault.
fn simulate(source: &Source, run: &Run, files: &Files) -> Option<bool> {
    let model = kept(Model::from_source(source, &limits()))?;
    show(model.warnings());
    kept(model.to_c(CRuntime::Standalone));
    kept(model.to_formulas());
    kept(model.to_popjson());
    kept(Simulation::new(&model, run, files));
    let (short, mut is_sound) = (run.clone().until(SHORT).replicates(2).seed(1), true);
    for run in [short.clone(), short.deterministic(false)] {
        let simulation = kept(Simulation::new(&model, &run, files))?;
        let results = simulation.run();
        assert!(results.rows().flatten().all(|value| value.is_finite()), "a result is not finite");
        show(&[results.warnings(), &Vec::from_iter(results.fault().cloned())].concat());
        is_sound &= results.fault().is_none();
        simulation.summary().write_csv(&mut sink()).unwrap();
        show(&simulation.write_snapshot(model.columns()[0], &mut sink()).unwrap());
    }
    Some(is_sound)
}

/// Reads the observations, and makes the first trial.
fn fit(model: &str, run: &Run, files: &Files) -> Option<()> {
    let model = kept(Model::from_source(&Source::new("model.json", model), &limits()))?;
    let fit = kept(Fit::new(&model, &run.clone().seed(1), files))?;
    kept(fit.watch(|_| false).run()).map(|fitted| drop(fitted.to_json()))
}

fn model(bytes: &[u8]) -> bool {
    let files = files(bytes);
    kept(Source::read("input", &files, &limits()))
        .and_then(|source| simulate(&source, &Run::new(), &files))
        .is_some()
}

fn formula(bytes: &[u8]) -> bool {
    let model = json!({
        "population": {
            "subpopulations": [{"symbol": "S"}, {"symbol": "I"}],
            "stratifications": [{"name": "age", "categories": ["young", "old"]}],
            "initial_conditions": {"S": {"young": 90, "old": 9}, "I": {"old": 1}},
        },
        "parameters": [{"name": "beta", "value": 0.3}],
        "dynamics": {"type": "ODE", "transitions": [{"source": "S", "target": "I", "rate": String::from_utf8_lossy(bytes)}]},
    });
    let text = String::from_utf8_lossy(bytes);
    let process = json!({"id": "grow", "arbiter": "ACC_ERLANG", "rate": text, "cv": 0.3});
    let stages = json!({
        "environ": [{"id": "temp"}],
        "parameters": [{"id": "beta", "value": 0.3}],
        "populations": [{"id": "S", "processes": [process]}, {"id": "I"}],
        "run": {"until": 3, "y0": {"S": 9}, "environ": {"temp": [4, 20, 40]}},
    });
    // Both formats are tried, whatever the first says.
    self::model(model.to_string().as_bytes()) | self::model(stages.to_string().as_bytes())
}

const SUBJECT: &str = include_str!("subject.json");

fn run_file(bytes: &[u8]) -> bool {
    let files = files(bytes);
    let Some(source) = kept(Source::read("input", &files, &limits())) else { return false };
    let run = Run::new().with_source(&source);
    fit(SUBJECT, &run, &files);
    map(&run.clone().until(SHORT).replicates(2), &files);
    simulate(&Source::new("model.json", SUBJECT), &run, &files).is_some()
}

/// As weather, observations, parameter sets and a network's edges.
fn table(bytes: &[u8]) -> bool {
    let (files, subject) = (files(bytes), Source::new("model.json", SUBJECT));
    let model = Model::from_source(&subject, &limits()).unwrap();
    let simulation = Simulation::new(&model, &Run::new().until(1), &files).unwrap();
    let sweep =
        kept(Source::read("input", &files, &limits())).and_then(|sets| kept(Sweep::new(simulation, &sets)));
    let swept = sweep.map(|sweep| show(&sweep.write_csv(false, &mut sink()).unwrap()));
    let network = json!({
        "population": {
            "subpopulations": [{"symbol": "S"}],
            "initialization": {"population_size": 50, "distribution": {"initial_compartment_fraction": {"S": 1}}},
        },
        "dynamics": {"type": "network", "transitions": []},
        "network": {"type": "edges", "file": "input"},
    });
    let linked = simulate(&Source::new("network.json", &network.to_string()), &Run::new(), &files);
    let weather = json!({"environ": {"temp": {"file": "input", "column": "Tmean"}}, "fit": {"file": "input", "columns": {"Tmean": "egg"}}});
    fit(SUBJECT, &layer(&weather), &files);
    let dated = kept(Simulation::new(&model, &layer(&weather).until(SHORT), &files));
    let drawn = dated.map(|simulation| assert!(simulation.to_svg().ends_with("</svg>\n")));
    show(&describe("input", &Default::default(), None, &files, &limits()).findings);
    let stations = json!({"file": "input", "column": "Tmean", "site": "place", "gaps": "interpolate"});
    let mapped = map(&layer(&json!({"environ": {"temp": stations}, "until": 2})), &files);
    mapped || swept.is_some() || linked.is_some() || drawn.is_some()
}

fn map(run: &Run, files: &Files) -> bool {
    let model = Model::from_source(&Source::new("model.json", SUBJECT), &limits()).unwrap();
    let Some(mapping) = kept(Mapping::new(&model, &run.clone().seed(1), files)) else { return false };
    show(mapping.write_csv(&mut sink()).unwrap().findings());
    // Names that NetCDF cannot hold are an ordinary error.
    let written = mapping.write_netcdf(&mut std::io::Cursor::new(Vec::new()));
    written.is_ok_and(|mapped| mapping.to_svg(&mapped).ends_with("</svg>\n"))
}

fn netcdf(bytes: &[u8]) -> bool {
    let files = Files::from([("input.nc".to_owned(), bytes.to_vec())]);
    show(&describe("input.nc", &Default::default(), None, &files, &limits()).findings);
    let mapped = [json!({}), json!({"lat": {"from": 45, "to": 46}, "lon": 1})].map(|cells| {
        let environ = json!({"temp": {"file": "input.nc", "where": cells}});
        map(&layer(&json!({"environ": environ, "until": 2, "indicators": {"peak": ["max", "egg"]}})), &files)
    });
    mapped.contains(&true)
}

/// A state file, as the stand-ins for PopJSON's wrappers read and write it.
fn state(bytes: &[u8]) -> bool {
    let process = |arbiter: &str, value: Value| json!({"id": arbiter.to_lowercase(), "arbiter": arbiter, "value": value});
    let processes = [
        process("ACC_ERLANG", json!([8, 3])),
        process("AGE_GAMMA", json!([9, 2])),
        process("ACC_PASCAL", json!([4, 3])),
    ];
    let model = json!({"populations": [{"id": "egg", "processes": processes}], "limits": {"classes": 3000}});
    let path = std::env::temp_dir().join(format!(
        "popbox-state-{}-{:?}",
        std::process::id(),
        std::thread::current().id()
    ));
    std::fs::write(&path, bytes).unwrap();
    let sim = json!({"ftime": 4, "rep": 1, "sets": [[]], "file0": path, "file1": path});
    let reply = ask(&Service::default(), json!({"text": model}), json!({"sim": sim}));
    std::fs::remove_file(path).unwrap();
    reply["successes"] == vec![1.0].into()
}

/// The body of the service's reply.
fn ask(service: &Service, job: Value, verb: Value) -> Datum {
    let reply = service.answer_values(&Datum::from(&json!({"job": job, "verb": verb})), &|| true);
    assert!(reply["notices"].items().iter().all(|one| one["code"] != "E508".into()), "it panicked");
    reply["body"].clone()
}

/// An unpacked link's model and run, as the page hands them to the crate. The page's own half is in `tests/browser`.
fn link(bytes: &[u8]) -> bool {
    let Ok(Value::Object(link)) = serde_json::from_slice(bytes) else { return false };
    let (text, run) = (link.get("text").unwrap_or(&Value::Null), link.get("run").unwrap_or(&Value::Null));
    // A seed holds the model as JSON, where changes can reach its parts.
    let text = text.as_str().map_or(text.to_string(), str::to_owned);
    let (source, mut service) = (Source::new("model.json", &text), Service::default());
    *service.files() = files(b"");
    // The page has the standard limits, under which an input may rightly take long.
    let is_large = |found: popbox::Diagnostics| found.iter().any(|one| one.code() == "E103");
    let whole = Model::from_source(&source, &limits())
        .and_then(|model| Simulation::new(&model, &layer(run), service.files()).map(drop));
    if whole.is_err_and(is_large) {
        return false;
    }
    let job = |run: &Value| json!({"name": "model.json", "text": text, "run": run.to_string(), "isSandbox": true, "seed": 1, "isCumulative": true});
    ask(&service, job(run), json!({"inspect": {}}));
    if simulate(&source, &layer(run), service.files()) != Some(true) {
        return false;
    }
    let mut short = run.clone();
    (short["until"], short["replicates"], short["seed"]) = (SHORT.into(), 2.into(), 1.into());
    let responses =
        (0..6).map(|column| json!({"response": {"column": column, "environ": 0, "inputs": [20]}}));
    for verb in responses.chain([json!({"csv": {}}), json!({"members": {"population": 0, "time": 2}})]) {
        ask(&service, job(&short), verb);
    }
    ask(&service, job(&short), json!({"trace": {}})) != Datum::Nothing
}
