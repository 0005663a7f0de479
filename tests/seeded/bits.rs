//! A digest of the whole output of each arbiter and each engine. The native and the wasm tests hold theirs to one file.

use std::collections::BTreeMap;

use popbox::{Model, Run, Simulation};
use serde_json::{Value, json};

const MEAN: &str = "9 + 4 * sin(TIME / 7)";

const STIFF: &str = r#"{"model": {"type": "ODE"}, "populations": [{"id": "a"}, {"id": "b"}], "run": {"y0": {"a": 9}},
    "reactions": [{"id": "on", "from": {"a": 2}, "to": {"b": 1}, "value": "1e5 * a * a"},
                  {"id": "off", "from": {"b": 1}, "to": {"a": 2}, "value": "3e4 * b"},
                  {"id": "loss", "from": {"b": 1}, "value": "0.1 * b"}]}"#;

const UNROUNDED: &str = r#"{"model": {"deterministic": IS_DETERMINISTIC}, "run": {"y0": {"a": 5000}},
    "populations": [{"id": "a", "processes": [{"id": "p", "arbiter": "ACC_FIXED", "rate": "0.13 + 0.1 * sin(TIME)"}]},
                    {"id": "b", "processes": [{"id": "q", "arbiter": "ACC_ERLANG", "value": [7.3, "TIME % 2 ? 1.1 : 4.2"]}]}],
    "transformations": [{"id": "born", "value": "0.37 * b", "to": "a"}],
    "transfers": [{"id": "on", "from": "p", "to": "b", "carry": true}, {"id": "back", "from": "q", "to": "a", "carry": true}]}"#;

fn processes() -> Vec<(&'static str, Value)> {
    let spread = |arbiter: &str, sd: &str| json!({"arbiter": arbiter, "value": [MEAN, sd]});
    let share = |cv: f64| format!("{cv} * ({MEAN})");
    let chance = "0.05 * exp(cos(TIME / 5))";
    vec![
        ("ACC_FIXED", json!({"arbiter": "ACC_FIXED", "value": MEAN})),
        ("ACC_ERLANG, 4 parts", spread("ACC_ERLANG", &share(0.5))),
        ("ACC_ERLANG, 16 parts", spread("ACC_ERLANG", &share(0.25))),
        ("ACC_ERLANG, 25 parts", spread("ACC_ERLANG", &share(0.2))),
        ("ACC_ERLANG, changing", spread("ACC_ERLANG", "3")),
        ("ACC_PASCAL", spread("ACC_PASCAL", "5")),
        ("AGE_FIXED", json!({"arbiter": "AGE_FIXED", "value": MEAN})),
        ("AGE_CONST", json!({"arbiter": "AGE_CONST", "value": chance})),
        ("NOAGE_CONST", json!({"arbiter": "NOAGE_CONST", "value": chance})),
        ("AGE_GAMMA", spread("AGE_GAMMA", "3.3")),
        ("AGE_NBINOM", spread("AGE_NBINOM", "5")),
        ("AGE_CUSTOM", json!({"arbiter": "AGE_CUSTOM", "hazard": ["AGE_GAMMA", MEAN, 2.5]})),
        ("ACC_MEMORY", json!({"arbiter": "ACC_MEMORY"})),
        ("AGE_MEMORY", json!({"arbiter": "AGE_MEMORY"})),
        ("MEMORY", json!({"arbiter": "MEMORY", "value": "log(1 + TIME)"})),
    ]
}

/// A stage that is fed in every step, and whose survival depends on the process's counter if `is_read`.
fn stage(mut process: Value, is_read: bool) -> Model {
    process["id"] = json!("p");
    let risk = if is_read { "0.02 + 0.01 * sqrt(p)" } else { "0.02" };
    let death = json!({"id": "death", "arbiter": "NOAGE_CONST", "hazpar": is_read, "value": risk});
    let document = json!({
        "model": {"parameters": {"istep": 0.01}},
        "populations": [{"id": "x", "processes": [process, death]}],
        "transformations": [{"id": "done", "value": "p"}, {"id": "born", "value": "30 + pow(1.1, TIME)", "to": "x"}],
        "run": {"until": 40, "y0": {"x": 50_000}},
    });
    Model::parse(&document.to_string()).unwrap()
}

fn engines() -> [(&'static str, String, u64); 14] {
    let smaller = |text: &str| text.replace("100000", "3000");
    [
        ("real progress", UNROUNDED.replace("IS_DETERMINISTIC", "true"), 40),
        ("real progress, by chance", UNROUNDED.replace("IS_DETERMINISTIC", "false"), 40),
        ("ODE", include_str!("../../examples/predator-prey.json").into(), 60),
        ("epidemic ODE", include_str!("../../examples/epidemic-ode.json").into(), 60),
        ("stiff ODE", STIFF.into(), 40),
        ("constant delay", include_str!("../../examples/blowflies.json").into(), 60),
        ("varying delay", include_str!("../../examples/seasonal-stage.json").into(), 90),
        ("interventions", include_str!("../../examples/spraying.json").into(), 60),
        ("Gillespie", include_str!("../../examples/sir-gillespie.json").into(), 60),
        ("agents", smaller(include_str!("../../examples/epidemic-agents.json")), 40),
        ("network", smaller(include_str!("../../examples/epidemic-network.json")), 40),
        ("traits", include_str!("../../examples/branching.json").into(), 20),
        ("genomes", include_str!("../../examples/recessive-disease.json").into(), 5),
        ("draws", include_str!("model.json").into(), 10),
    ]
}

/// FNV-1a, over every bit of every cell.
fn digest(model: &Model, run: Run) -> String {
    let results = Simulation::new(model, &run.seed(1), &BTreeMap::new()).unwrap().run();
    assert!(results.fault().is_none(), "{:?}", results.fault());
    let bytes = results.rows().flatten().flat_map(|value| value.to_le_bytes());
    let hash = bytes
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    format!("{hash:016x}")
}

pub fn digests() -> String {
    let mut lines = Vec::new();
    for (name, process) in processes() {
        let runs = [(false, true), (true, true), (false, false), (true, false)].map(
            |(is_read, is_deterministic)| {
                digest(&stage(process.clone(), is_read), Run::new().deterministic(is_deterministic))
            },
        );
        lines.push(format!("{} {name}\n", runs.join(" ")));
    }
    for (name, text, until) in engines() {
        lines.push(format!("{} {name}\n", digest(&Model::parse(&text).unwrap(), Run::new().until(until))));
    }
    lines.concat()
}
