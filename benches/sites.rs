//! Times a map from compressed NetCDF beside its simulations alone, on one core and on two.
//!
//!     cargo bench --bench sites -- MODEL.json [ROWS COLUMNS [FOLDER]]
//!
//! The model reads `temp` and `rain`, starts with `egg`, and has `adult`. With a folder, it only writes the files and their runs there.

#[path = "../tests/native/grids.rs"]
mod grids;

use std::path::Path;
use std::sync::Arc;
use std::time::Instant;
use std::{env, fs, io};

use grids::{netcdf, spaced};
use popbox::{Disk, Mapping, Model, Run, Simulation, Source};
use rayon::prelude::*;
use serde_json::json;

const DAYS: usize = 365;
const ROUNDS: usize = 3;

/// From 0 to 1. Like real weather, it leaves little for compression to find.
fn noise(at: &[f64]) -> f64 {
    (43_758.545 * (12.99 * at[0] + 78.23 * at[1] + 37.72 * at[2]).sin()).rem_euclid(1.0)
}

fn kelvin(at: &[f64]) -> f64 {
    311.0 - 0.55 * at[1] - 10.0 * (0.0172 * (at[0] - 20.0)).cos() + 6.0 * noise(at)
}

fn rain(at: &[f64]) -> f64 {
    (40.0 * noise(&[at[0], at[2], at[1]]) - 28.0).max(0.0)
}

/// Returns the run's path.
fn write(folder: &Path, name: &str, [lats, lons]: [&[f64]; 2], chunk: [usize; 3]) -> String {
    let axes = [
        ("time", "days since 2021-01-01", spaced(0.0, 1.0, DAYS)),
        ("lat", "degrees_north", lats.to_vec()),
        ("lon", "degrees_east", lons.to_vec()),
    ];
    let file = format!("{name}.nc");
    fs::write(
        folder.join(&file),
        netcdf(&axes, &[("t2m", &kelvin), ("tp", &rain)], Some(&chunk.map(|size| size as u64))),
    )
    .unwrap();
    let run = json!({
        "y0": {"egg": 1000},
        "environ": {"temp": {"file": file, "variable": "t2m", "convert": "kelvin"}, "rain": {"file": file, "variable": "tp"}},
        "indicators": {"peak": ["max", "adult"], "season": ["count", "adult > 10"], "onset": ["first", "adult > 10"]},
    });
    let path = folder.join(format!("{name}.json"));
    fs::write(&path, run.to_string()).unwrap();
    path.to_string_lossy().into_owned()
}

fn seconds(threads: usize, work: impl FnOnce() + Send) -> f64 {
    let (pool, began) =
        (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Instant::now());
    pool.install(work);
    began.elapsed().as_secs_f64()
}

fn main() {
    let words: Vec<String> = env::args().skip(1).filter(|word| word != "--bench").collect();
    let Some(path) = words.first() else { return eprintln!("sites: give it a model to time") };
    let [rows, columns] = [1, 2].map(|place| words.get(place).map_or(100, |size| size.parse().unwrap()));
    let (lats, lons, scratch) = (
        spaced(35.0, 25.0 / rows as f64, rows),
        spaced(-10.0, 40.0 / columns as f64, columns),
        tempfile::tempdir().unwrap(),
    );
    let folder = words.get(3).map_or(scratch.path(), Path::new);
    let runs = [("by-time", [1, rows, columns]), ("by-place", [DAYS, 10, 10])]
        .map(|(name, chunk)| write(folder, name, [&lats, &lons], chunk));
    if words.len() > 3 {
        return;
    }
    let model = Model::open(path).unwrap();
    let series = |value: &dyn Fn(&[f64]) -> f64, lat: f64, lon: f64| -> Arc<[f64]> {
        (0..DAYS).map(|day| value(&[day as f64, lat, lon])).collect()
    };
    let cells = lats.iter().flat_map(|&lat| lons.iter().map(move |&lon| (lat, lon)));
    let weather: Vec<_> = cells
        .map(|(lat, lon)| [series(&|at| kelvin(at) - 273.15, lat, lon), series(&rain, lat, lon)])
        .collect();
    let plain =
        Run::new().initial("egg", 1000.0).environ("temp", &weather[0][0]).environ("rain", &weather[0][1]);
    let program = Simulation::new(&model, &plain, &Disk).unwrap().program();
    let alone = || {
        weather.par_iter().for_each_with((program.clone(), Vec::new()), |(program, rows), [temp, rain]| {
            program
                .set_environ("temp", Arc::clone(temp))
                .and_then(|()| program.set_environ("rain", Arc::clone(rain)))
                .unwrap();
            program.run(0, rows).unwrap();
        })
    };
    let map = |run: &str| {
        let run = Run::new().with_source(&Source::read(run, &Disk, &Default::default()).unwrap());
        let mapped = Mapping::new(&model, &run, &Disk).unwrap().write_csv(&mut io::sink()).unwrap();
        assert!(
            mapped.is_complete() && !mapped.findings().iter().any(|found| found.is_error()),
            "{mapped:?}"
        );
    };
    let mut best = [[f64::INFINITY; 2]; 3];
    for (job, threads) in (0..ROUNDS).flat_map(|_| [0, 1, 2]).flat_map(|job| [(job, 1), (job, 2)]) {
        let time = seconds(threads, || if job == 0 { alone() } else { map(&runs[job - 1]) });
        best[job][threads - 1] = time.min(best[job][threads - 1]);
    }
    println!(
        "{} sites, best of {ROUNDS}: seconds on one core and two, the gain, and each against the simulations alone",
        weather.len()
    );
    for (name, [one, two]) in
        ["simulations alone", "chunked by time", "chunked by place"].into_iter().zip(best)
    {
        println!(
            "{name:20}{one:8.2}{two:8.2}{:8.2}{:8.2}{:8.2}",
            one / two,
            one / best[0][0],
            two / best[0][1]
        );
    }
}
