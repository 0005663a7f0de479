//! The `popbox` command.

mod arguments;
mod build;
mod calibrate;
mod map;
mod output;
mod progress;
mod settings;

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use crate::sandbox::{Format, describe, equations, read_sets};
use crate::{CRuntime, Diagnostic, Diagnostics, Disk, Limits, Mapping, Model, Simulation, Source, Sweep};
use clap::Parser;

use arguments::{Arguments, Command, Form};
use output::{Inputs, deliver, say};
use settings::Settings;

/// Whether the command did all that was asked, or why it could not begin.
type Outcome = Result<bool, Box<dyn Error>>;

/// Runs the command, whose own name is the first argument, and returns its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    // A damaged workbook or NetCDF file can make its library panic. That is caught, and becomes an ordinary error.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| {
            ["calamine", "hdf5", "netcdf-", "ndarray"].iter().any(|name| place.file().contains(name))
        }) {
            report(panic);
        }
    }));
    let error = match execute(&Arguments::parse_from(arguments)) {
        Ok(true) => return 0,
        Ok(false) => return 1,
        Err(error) => error,
    };
    if is_closed_pipe(&*error) {
        return 0;
    }
    say(format_args!("{}{error}", if error.is::<Diagnostics>() { "" } else { "error: " }));
    1
}

/// The reader has all that it wanted, as with `| head`.
fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

fn execute(arguments: &Arguments) -> Outcome {
    let limits = arguments.limits();
    match &arguments.command {
        Command::Check { model, settings } => check(&open(model, &limits)?, settings, &limits),
        Command::Describe { model, to, output } => {
            let format = if to == "latex" { Format::Latex } else { Format::Markdown };
            let text = equations(&open(model, &limits)?, &Inputs, format);
            Ok(deliver(output.as_deref(), |out| out.write_all(text.as_bytes()).map(|()| true))?)
        }
        Command::Compile { model, standalone, output } => {
            let runtime = if *standalone { CRuntime::Standalone } else { CRuntime::Population };
            let c = open(model, &limits)?.to_c(runtime)?;
            Ok(deliver(output.as_deref(), |out| out.write_all(c.as_bytes()).map(|()| true))?)
        }
        Command::Build { model, population, output, .. } => {
            let runtime = if *population { CRuntime::Population } else { CRuntime::Standalone };
            let library = build::library(&open(model, &limits)?, runtime)?;
            let beside = Path::new(model).with_extension("dylib").to_string_lossy().into_owned();
            let path = output.as_ref().unwrap_or(&beside);
            deliver(Some(path), |out| out.write_all(&library).map(|()| true))?;
            say(format_args!("wrote {path}"));
            Ok(true)
        }
        Command::Convert { model, to, output } => convert(model, *to, output.as_deref(), &limits),
        Command::Fit { model, settings, output } => {
            // A fit may write over its own run file, whose settings it keeps.
            calibrate::fit(&open(model, &limits)?, &settings.read(&Disk, &limits)?, output.as_deref())
        }
        Command::Sample { model, settings, output } => {
            calibrate::sample(&open(model, &limits)?, &settings.read(&Inputs, &limits)?, output.as_deref())
        }
        Command::Sweep { model, sets, settings, summary, dates, output } => {
            let model = open(model, &limits)?;
            let sweep =
                Sweep::new(prepare(&model, settings, *dates, &limits)?, &read_sets(sets, &Inputs, &limits)?)?;
            write_rows(output.as_deref(), |out| sweep.write_csv(*summary, out))
        }
        Command::Table { file, keys } => {
            let typed = keys.clone().map_or(file.clone(), |keys| serde_json::Value::Object(keys).to_string());
            let table = describe(file, &keys.clone().unwrap_or_default(), Some(&typed), &Inputs, &limits);
            if table.has_columns() {
                deliver(None, |out| write!(out, "{table}").map(|()| true))?;
            }
            Ok(show(&table.findings))
        }
        Command::Snapshot { model, population, settings, output } => {
            let model = open(model, &limits)?;
            let simulation = prepare(&model, settings, false, &limits)?;
            write_rows(output.as_deref(), |out| simulation.write_snapshot(population, out))
        }
        Command::Run { model, settings, summary, dates, plot, output } => {
            let model = open(model, &limits)?;
            let mapping =
                Mapping::new(&model, &settings.read(&Inputs, &limits)?, &Inputs)?.watch(progress::note);
            announce(mapping.warnings(), mapping.drawn_seed());
            let mapping = if *dates { mapping.with_dates()? } else { mapping };
            let (output, plot) = (output.as_deref(), plot.as_deref());
            match mapping.simulation().filter(|_| !mapping.has_indicators() && !map::is_netcdf(output)) {
                Some(simulation) => {
                    let rows = |simulation: &Simulation<'_>| run(simulation, *summary, output);
                    plot.map_or_else(|| rows(simulation), |path| run_and_plot(simulation, rows, path))
                }
                None => map::run(&if *summary { mapping.summarised() } else { mapping }, output, plot),
            }
        }
    }
}

/// Prints diagnostics, and returns whether none is an error.
fn show<'d>(diagnostics: impl IntoIterator<Item = &'d Diagnostic>) -> bool {
    let errors = diagnostics
        .into_iter()
        .inspect(|diagnostic| say(format_args!("{diagnostic}\n")))
        .filter(|one| one.is_error());
    errors.count() == 0
}

fn open(path: &str, limits: &Limits) -> Result<Model, Diagnostics> {
    let model = Model::from_source(&Source::read(path, &Inputs, limits)?, limits)?;
    show(model.warnings());
    Ok(model)
}

fn announce(warnings: &[Diagnostic], drawn_seed: Option<u64>) {
    show(warnings);
    if let Some(seed) = drawn_seed {
        say(format_args!("seed {seed} was drawn; repeat this run with --seed {seed}"));
    }
}

fn prepare<'m>(
    model: &'m Model,
    settings: &Settings,
    with_dates: bool,
    limits: &Limits,
) -> Result<Simulation<'m>, Diagnostics> {
    let simulation = Simulation::new(model, &settings.read(&Inputs, limits)?, &Inputs)?;
    announce(simulation.warnings(), simulation.drawn_seed());
    Ok(if with_dates { simulation.with_dates()? } else { simulation }.watch(progress::note))
}

fn check(model: &Model, settings: &Settings, limits: &Limits) -> Outcome {
    if settings.is_empty() {
        show(&Simulation::check_defaults(model, &Inputs)?);
    } else {
        show(Mapping::new(model, &settings.read(&Inputs, limits)?, &Inputs)?.warnings());
    }
    Ok(deliver(None, |out| writeln!(out, "no errors").map(|()| true))?)
}

fn convert(path: &str, form: Form, output: Option<&str>, limits: &Limits) -> Outcome {
    let model = Model::from_source(&Source::read(path, &Inputs, limits)?, limits)?;
    let text = if form == Form::Formulas { model.to_formulas()? } else { model.to_popjson()? };
    if form == Form::Popjson {
        // Conversion mends most differences from keparser.js, so only those that are left are shown.
        let name = output.unwrap_or("the converted model");
        show(Model::from_source(&Source::new(name, &text), limits)?.warnings());
        if serde_json::from_str::<serde_json::Value>(&text).is_err() {
            say("note: the comments are kept, but keparser.js reads none; delete them for it");
        }
    }
    Ok(deliver(output, |out| out.write_all(text.as_bytes()).map(|()| true))?)
}

fn run(simulation: &Simulation<'_>, summary: bool, output: Option<&str>) -> Outcome {
    write_rows(output, |out| {
        if !summary {
            return simulation.write_csv(out);
        }
        let results = simulation.summary();
        results.write_csv(out).map(|()| results.warnings().iter().chain(results.fault()).cloned().collect())
    })
}

fn run_and_plot(
    simulation: &Simulation<'_>,
    rows: impl FnOnce(&Simulation<'_>) -> Outcome,
    path: &str,
) -> Outcome {
    let (is_complete, svg) = match simulation.drawing(rows) {
        (Ok(is_complete), svg) => (is_complete, svg),
        // The rows have ended early, but the picture is still wanted whole.
        (Err(error), _) if is_closed_pipe(&*error) => {
            let svg = progress::during(|| simulation.to_svg());
            (!progress::is_stopped(), svg)
        }
        (Err(error), _) => return Err(error),
    };
    if Path::new(path).extension().is_some_and(|ending| !ending.eq_ignore_ascii_case("svg")) {
        say(format_args!("note: `{path}` holds SVG, whatever its name says"));
    }
    Ok(deliver(Some(path), |out| out.write_all(svg.as_bytes()).map(|()| is_complete))?)
}

/// Delivers what `write` writes, and then shows the faults and warnings that it returns.
fn write_rows(
    output: Option<&str>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<Vec<Diagnostic>>,
) -> Outcome {
    let mut found = Vec::new();
    let is_complete = deliver(output, |out| {
        found = progress::during(|| write(&mut progress::Clearing(out, output.is_none())))?;
        Ok(!found.iter().any(Diagnostic::is_error))
    });
    show(&found);
    Ok(is_complete?)
}
