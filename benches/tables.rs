//! Reads a million hourly rows, beside a loop that only parses one column's numbers, and measures the memory.
//!
//!     cargo bench --bench tables

use std::error::Error;
use std::fmt::Write as _;
use std::hint::black_box;
use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use jiff::{SignedDuration, civil::date};
use popbox::{Disk, Model, Run, Simulation, Source};
use serde_json::json;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Whole days of them.
const ROWS: usize = 1_000_008;
const ROUNDS: usize = 5;
const TARGET_SECONDS: f64 = 0.5;
const TARGET_MULTIPLE: f64 = 3.0;
const MODEL: &str = r#"{"environ": [{"id": "temp"}], "populations": [{"id": "egg"}],
    "intermediates": [{"id": "read", "value": ["temp", "TIME_1"]}]}"#;

/// Each file's name, its dates' format, and its columns after the temperature. The narrow one leaves the
/// least memory for each row.
const FILES: [(&str, &str, usize); 5] = [
    ("iso.csv", "%Y-%m-%dT%H:%M", 3),
    ("day-first.csv", "%d/%m/%Y %H:%M", 3),
    ("compact.csv", "%Y%m%d%H", 3),
    ("iso.csv.gz", "%Y-%m-%dT%H:%M", 3),
    ("iso-narrow.csv", "%Y-%m-%dT%H:%M", 0),
];

fn main() -> Outcome<()> {
    let model = Model::parse(MODEL)?;
    if let [_, flag, file, step] = &env::args().collect::<Vec<_>>()[..]
        && flag == "--peak"
    {
        black_box(read(&model, Path::new(file), step)?);
        return print_peak();
    }

    println!("targets: {} ms, and {TARGET_MULTIPLE} times the size of the text", 1e3 * TARGET_SECONDS);
    println!("file              step   text MB  popbox ms   plain ms   ratio   peak MB   times the text");
    let folder = tempfile::tempdir()?;
    for (name, format, others) in FILES {
        let file = folder.path().join(name);
        let size = write_table(&file, format, others)? as f64;
        for (step, hours) in [("1d", 24), ("1h", 1)] {
            check(&read(&model, &file, step)?, hours)?;
            let (mut ours, mut plain) = (f64::MAX, f64::MAX);
            for _ in 0..ROUNDS {
                ours = ours.min(seconds(|| read(&model, &file, step))?);
                plain = plain.min(seconds(|| read_plainly(&file))?);
            }
            let peak = peak_bytes(&file, step)?;
            let is_met = ours <= TARGET_SECONDS && peak <= TARGET_MULTIPLE * size;
            println!(
                "{name:<18}{step:<4}{:>10.1}{:>11.0}{:>11.0}{:>8.1}{:>10.1}{:>17.2}{}",
                size / 1e6,
                1e3 * ours,
                1e3 * plain,
                ours / plain,
                peak / 1e6,
                peak / size,
                if is_met { "" } else { "   misses a target" }
            );
        }
    }
    Ok(())
}

/// A year's wave and a day's, to a tenth of a degree.
fn temperature(hour: usize) -> f64 {
    let wave = |period: f64| (std::f64::consts::TAU * hour as f64 / period).cos();
    (110.0 - 100.0 * wave(8766.0) - 45.0 * wave(24.0)).round() / 10.0
}

fn is_packed(file: &Path) -> bool {
    file.extension().is_some_and(|extension| extension == "gz")
}

/// Returns the size of the text, before any packing.
fn write_table(file: &Path, format: &str, others: usize) -> Outcome<usize> {
    let mut text = ["date", "temp", "humidity", "wind", "rain"][..2 + others].join(",");
    for hour in 0..ROWS {
        let time = date(1910, 1, 1).at(0, 0, 0, 0) + SignedDuration::from_hours(hour as i64);
        write!(text, "\n{},{:.1}", time.strftime(format), temperature(hour))?;
        for period in &[997, 173, 31][..others] {
            write!(text, ",{:.1}", (hour * 7 % period) as f64 / 10.0)?;
        }
    }
    text.push('\n');
    if is_packed(file) {
        let mut packer = GzEncoder::new(fs::File::create(file)?, Compression::default());
        packer.write_all(text.as_bytes())?;
        packer.finish()?;
    } else {
        fs::write(file, &text)?;
    }
    Ok(text.len())
}

fn read<'m>(model: &'m Model, file: &Path, step: &str) -> Outcome<Simulation<'m>> {
    let settings = json!({"step": step, "environ": {"temp": {"file": file, "column": "temp"}}});
    let run = Run::new().with_source(&Source::new("run", &settings.to_string()));
    Ok(Simulation::new(model, &run, &Disk)?)
}

/// The least that any reader must do. It looks at no date.
fn read_plainly(file: &Path) -> Outcome<Vec<f64>> {
    let mut bytes = fs::read(file)?;
    if is_packed(file) {
        let packed = std::mem::take(&mut bytes);
        GzDecoder::new(&packed[..]).read_to_end(&mut bytes)?;
    }
    let rows = str::from_utf8(&bytes)?.lines().skip(1);
    Ok(rows.map(|row| row.split(',').nth(1).unwrap_or_default().parse()).collect::<Result<_, _>>()?)
}

/// Fails unless each step holds the mean of its hours.
fn check(simulation: &Simulation<'_>, hours: usize) -> Outcome<()> {
    let read = simulation.run().column("read").ok_or("the model has lost its column")?;
    if read.len() != ROWS / hours + 1 {
        return Err(format!("{} rows came from {} steps", read.len(), ROWS / hours).into());
    }
    for (step, value) in read[1..].iter().enumerate() {
        let mean = (step * hours..(step + 1) * hours).map(temperature).sum::<f64>() / hours as f64;
        if value.is_nan() || (value - mean).abs() > 1e-9 {
            return Err(format!("step {step} was read as {value}, not {mean}").into());
        }
    }
    Ok(())
}

fn seconds<T>(job: impl Fn() -> Outcome<T>) -> Outcome<f64> {
    let start = Instant::now();
    black_box(job()?);
    Ok(start.elapsed().as_secs_f64())
}

/// The most memory held by a new process that reads the file and does nothing else.
fn peak_bytes(file: &Path, step: &str) -> Outcome<f64> {
    let child = Command::new(env::current_exe()?).arg("--peak").arg(file).arg(step).output()?;
    if !child.status.success() {
        return Err(String::from_utf8_lossy(&child.stderr).into());
    }
    Ok(1024.0 * str::from_utf8(&child.stdout)?.trim().parse::<f64>()?)
}

/// In kibibytes.
fn print_peak() -> Outcome<()> {
    let status = fs::read_to_string("/proc/self/status").map_err(|_| "measuring memory needs Linux")?;
    let line =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("the kernel gives no peak")?;
    println!("{}", line.trim_end_matches("kB"));
    Ok(())
}
