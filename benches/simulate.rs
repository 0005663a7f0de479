//! Times simulation alone, on one thread, and compares it with a compiled model if one is given.
//!
//!     cargo bench --bench simulate
//!     cargo bench --bench simulate -- [--replicates N] FOLDER[=MODEL.dylib]...

#[path = "simulate/peer.rs"]
mod peer;

use std::error::Error;
use std::hint::black_box;
use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Parser;
use popbox::{Disk, Limits, Model, Results, Run, Simulation, Source};

use peer::Peer;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Each side runs again and again for this long in a round, so a quick one gets many tries.
const TURN: Duration = Duration::from_millis(200);
/// As a share of a column's largest value.
const TOLERANCE: f64 = 1e-6;

#[derive(Parser)]
struct Arguments {
    /// A model file, or a folder with model.json and run.json, then optionally `=` and a compiled model
    /// [default: the examples]
    cases: Vec<String>,
    /// Overrides each stochastic case's count
    #[arg(long, value_parser = clap::value_parser!(u64).range(1..))]
    replicates: Option<u64>,
    /// How many turns each side gets; the best time counts
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .expect("no pool exists yet");
    let outcome = measure_all(&Arguments::parse());
    outcome.inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn measure_all(arguments: &Arguments) -> Outcome<()> {
    let cases = if arguments.cases.is_empty() { examples()? } else { arguments.cases.clone() };
    println!("{:<24}{:>12}{:>12}{:>12}{:>9}  agreement", "case", "first ms", "best ms", "peer ms", "ratio");
    let mut ratios = Vec::new();
    for case in &cases {
        ratios.extend(measure(case, arguments).map_err(|error| format!("{case}: {error}"))?);
    }
    ratios.sort_by(f64::total_cmp);
    if let [least, .., most] = ratios[..] {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!("{} cases: from {least:.1} to {most:.1}, with a geometric mean of {mean:.1}", ratios.len());
    }
    Ok(())
}

fn examples() -> Outcome<Vec<String>> {
    let mut files = Vec::new();
    for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").read_dir()? {
        files.push(entry?.path().display().to_string());
    }
    // A map has a benchmark of its own.
    files.retain(|file| file.ends_with(".json") && !file.ends_with("-map.json"));
    files.sort();
    Ok(files)
}

/// Returns how many times as fast as the peer it is, if there is one.
fn measure(case: &str, arguments: &Arguments) -> Outcome<Option<f64>> {
    let (path, library) = case.split_once('=').map_or((case, None), |(path, library)| (path, Some(library)));
    let (model, run_file) = if Path::new(path).is_dir() {
        let run_file = Source::read(&format!("{path}/run.json"), &Disk, &Limits::default())?;
        (Model::open(&format!("{path}/model.json"))?, run_file)
    } else {
        (Model::open(path)?, Source::new("run", "{}"))
    };
    let mut run = Run::new().with_source(&run_file);
    if let Some(count) = arguments.replicates {
        run = run.replicates(count);
    }
    let simulation = Simulation::new(&model, &run, &Disk)?;
    // The first run compiles the model, and makes the tables that later ones reuse.
    let began = Instant::now();
    simulate(&simulation)?;
    let (cold, first) = (began.elapsed().as_secs_f64() * 1e3, simulation.run());
    let mut peer =
        library.map(|library| Peer::open(library, run_file.text(), first.rows().len())).transpose()?;

    let (mut ours, mut theirs) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..arguments.rounds {
        ours = ours.min(best_of_turn(|| simulate(&simulation))?);
        if let Some(peer) = &mut peer {
            // popbox runs a deterministic model once, however many replicates are asked for.
            let count = if peer.is_stochastic { simulation.replicates() } else { 1 };
            theirs = theirs.min(best_of_turn(|| (0..count).try_for_each(|_| peer.simulate()))?);
        }
    }

    let name = Path::new(path).file_stem().unwrap_or_default().to_string_lossy();
    let comparison = match &peer {
        Some(peer) => format!("{theirs:>12.4}{:>9.1}  {}", theirs / ours, agreement(&first, peer)?),
        None => String::new(),
    };
    println!("{name:<24}{cold:>12.3}{ours:>12.4}{comparison}");
    Ok(peer.map(|_| theirs / ours))
}

fn simulate(simulation: &Simulation<'_>) -> Outcome<()> {
    let mut fault = None;
    simulation.each_replicate(|results| {
        fault = black_box(results).fault().map(ToString::to_string);
        ControlFlow::Continue(())
    });
    fault.map_or(Ok(()), |fault| Err(fault.into()))
}

/// The shortest time, in milliseconds. Other work on the machine can only add to it.
fn best_of_turn(mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    let (turn, mut best) = (Instant::now(), Duration::MAX);
    while best == Duration::MAX || turn.elapsed() < TURN {
        let start = Instant::now();
        work()?;
        best = best.min(start.elapsed());
    }
    Ok(best.as_secs_f64() * 1e3)
}

/// Fails unless each of the peer's columns matches ours.
fn agreement(results: &Results, peer: &Peer) -> Outcome<String> {
    if peer.is_stochastic {
        return Ok("not compared: stochastic".to_owned());
    }
    let mut worst = 0.0_f64;
    for (id, theirs) in peer.columns() {
        let ours = results.column(id).ok_or_else(|| format!("only the peer has the column {id}"))?;
        let scale = theirs.iter().fold(1e-3_f64, |largest, value| largest.max(value.abs()));
        for (time, (ours, theirs)) in ours.iter().zip(&theirs).enumerate() {
            let gap = (ours - theirs).abs() / scale;
            if gap.is_nan() || gap > TOLERANCE {
                return Err(format!("{id} at time {time} is {ours}, but {theirs} in the peer").into());
            }
            worst = worst.max(gap);
        }
    }
    Ok(format!("within {worst:.1e}"))
}
