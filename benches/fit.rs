//! Times each fit with a free `cv`, beside the same fit with that `cv` fixed.
//!
//!     cargo bench --bench fit

use std::collections::BTreeMap;
use std::time::Instant;

use popbox::{Disk, Fit, Fitted, Model, Run, Simulation};
use serde_json::{Value, json};

const SEEDS: u64 = 3;

/// A model whose parameter `cv` is right, and the table that its fit names.
struct Case {
    name: String,
    document: Value,
    counts: Vec<u8>,
}

fn cv(value: f64) -> Value {
    json!({"id": "cv", "value": value, "min": 0.05, "max": 1})
}

fn life_table() -> Case {
    let mut document: Value = serde_json::from_str(include_str!("../examples/life-table.json")).unwrap();
    let written = &mut document["populations"][0]["processes"][1]["cv"];
    let value = std::mem::replace(written, json!("cv")).as_f64().unwrap();
    document["parameters"].as_array_mut().unwrap().push(cv(value));
    Case {
        name: "life table".to_owned(),
        document,
        counts: include_bytes!("../examples/synthetic-life-table.csv").into(),
    }
}

/// Three stages that share a `cv`, in changing weather. The counts are a stochastic run's.
fn life_cycle(spread: f64) -> Case {
    let stage = |id: &str, end: &str, heat: &str| {
        let death = json!({"id": format!("{id}_death"), "arbiter": "NOAGE_CONST", "value": "risk"});
        let rate = format!("degree_days(temp, 9) / {heat}");
        json!({"id": id, "processes": [death, {"id": end, "arbiter": "ACC_ERLANG", "rate": rate, "cv": "cv"}]})
    };
    let temp = Vec::from_iter((0..=120).map(|day| 19.0 + 5.0 * (f64::from(day) / 17.0).sin()));
    let document = json!({
        "environ": [{"id": "temp"}],
        "parameters": [
            {"id": "egg_heat", "value": 63, "min": 20, "max": 150},
            {"id": "larval_heat", "value": 171, "min": 60, "max": 400},
            {"id": "risk", "value": 0.03, "min": 0, "max": 0.2},
            cv(spread),
        ],
        "populations": [stage("egg", "hatching", "egg_heat"), stage("larva", "pupation", "larval_heat"), stage("adult", "laying", "90")],
        "transformations": [
            {"id": "hatched", "value": "hatching", "to": "larva"},
            {"id": "emerged", "value": "pupation", "to": "adult"},
            {"id": "laid", "value": "3 * laying", "to": "egg"},
        ],
        "run": {
            "until": 120, "y0": {"egg": 2000}, "environ": {"temp": temp},
            "fit": {"file": "counts.csv", "columns": {"hatched": "hatched", "emerged": "emerged"}, "loss": "poisson"},
        },
    });
    let model = Model::parse(&document.to_string()).unwrap();
    let results = Simulation::new(&model, &Run::new().deterministic(false).seed(1), &Disk).unwrap().run();
    let [hatched, emerged] = ["hatched", "emerged"].map(|id| results.column(id).unwrap());
    let rows = String::from_iter((1..=120).map(|day| format!("{day},{},{}\n", hatched[day], emerged[day])));
    Case {
        name: format!("life cycle, cv {spread}"),
        document,
        counts: format!("day,hatched,emerged\n{rows}").into(),
    }
}

impl Case {
    /// The seconds that it takes, and what it finds.
    fn fit(&self, is_free: bool, seed: u64) -> (f64, Fitted) {
        let mut document = self.document.clone();
        let ids = self.document["parameters"].as_array().unwrap().iter().map(|parameter| &parameter["id"]);
        document["run"]["fit"]["free"] = ids.filter(|&id| is_free || id != "cv").cloned().collect();
        let files = BTreeMap::from([(
            document["run"]["fit"]["file"].as_str().unwrap().to_owned(),
            self.counts.clone(),
        )]);
        let (model, began) = (Model::parse(&document.to_string()).unwrap(), Instant::now());
        let fitted = Fit::new(&model, &Run::new().seed(seed), &files).unwrap().run().unwrap();
        (began.elapsed().as_secs_f64(), fitted)
    }
}

fn main() {
    println!("{:22}{:>10}{:>10}{:>7}  best shape for each seed", "", "fixed (s)", "free (s)", "ratio");
    for case in [life_table(), life_cycle(0.6), life_cycle(0.33), life_cycle(0.15)] {
        let (mut fixed, mut free, mut shapes) = (0.0, 0.0, Vec::new());
        for seed in 1..=SEEDS {
            fixed += case.fit(false, seed).0 / SEEDS as f64;
            let (seconds, fitted) = case.fit(true, seed);
            free += seconds / SEEDS as f64;
            shapes.push(fitted.shapes()[0].best);
        }
        println!("{:22}{fixed:10.3}{free:10.3}{:7.2}  {shapes:?}", case.name, free / fixed);
    }
}
