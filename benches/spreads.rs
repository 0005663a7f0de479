//! Times a year of a life cycle with every `cv` set alike, from 0.1 to 1, as a multiple of the time at 0.2.
//!
//!     cargo bench --bench spreads -- [MODEL.json]

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use popbox::{Disk, Model, Run, Simulation};
use serde_json::{Value, json};

const ROUNDS: usize = 30;
const USUAL: u32 = 20;

fn with_cv(mut document: Value, cv: f64) -> Result<Model, Box<dyn Error>> {
    let populations = document["populations"].as_array_mut().into_iter().flatten();
    let processes = populations.filter_map(|population| population["processes"].as_array_mut()).flatten();
    processes.filter_map(|process| process.get_mut("cv")).for_each(|written| *written = json!(cv));
    let weather = json!({
        "temp": "16 - 9 * cos(2 * PI * TIME / 365) + 3 * sin(TIME)",
        "rain": "max(0, 9 * sin(1.7 * TIME))",
        "light": "12 - 3.5 * cos(2 * PI * TIME / 365)",
    });
    let ids = document["environ"].as_array().into_iter().flatten().filter_map(|one| one["id"].as_str());
    document["run"]["environ"] = ids.map(|id| (id.to_owned(), weather[id].clone())).collect();
    document["run"]["until"] = json!(365);
    Ok(Model::parse(&document.to_string())?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let own = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/life-cycle.json").to_owned();
    let path = std::env::args().skip(1).find(|word| !word.starts_with("--")).unwrap_or(own);
    let document: Value = serde_json::from_slice(&std::fs::read(path)?)?;
    let hundredths: Vec<u32> = (10..=100).collect();
    let models = hundredths.iter().map(|&cv| with_cv(document.clone(), f64::from(cv) / 100.0));
    let models = models.collect::<Result<Vec<_>, _>>()?;
    let simulations = models.iter().map(|model| Simulation::new(model, &Run::new(), &Disk));
    let simulations = simulations.collect::<Result<Vec<_>, _>>()?;
    let mut best = vec![f64::INFINITY; simulations.len()];
    for _ in 0..ROUNDS {
        for (simulation, best) in simulations.iter().zip(&mut best) {
            let began = Instant::now();
            if let Some(fault) = black_box(simulation.run()).fault() {
                return Err(fault.clone().into());
            }
            *best = best.min(began.elapsed().as_secs_f64());
        }
    }
    let usual = best[(USUAL - hundredths[0]) as usize];
    println!("at a cv of 0.2, a year takes {:.3} ms", usual * 1e3);
    for (cv, time) in hundredths.iter().zip(&best) {
        println!("{:.2} {:.2}", f64::from(*cv) / 100.0, time / usual);
    }
    Ok(())
}
