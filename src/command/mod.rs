//! The `popbox` command.

mod arguments;
mod build;
mod calibrate;
mod draft;
mod guard;
mod map;
mod output;
mod paths;
mod progress;
mod settings;

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use crate::run::{NamedFile, Purpose};
use crate::sandbox::{Format, describe, equations, read_sets};
use crate::{
    CRuntime, Diagnostic, Diagnostics, Disk, Limits, Mapping, Model, Run, Simulation, Source, Sweep,
};
use clap::Parser;

use arguments::{Arguments, Command, Form};
use guard::Guard;
use output::{Output, say};
use settings::Settings;

/// Whether the command did all that was asked, or why it could not begin.
type Outcome = Result<bool, Box<dyn Error>>;

/// Runs the command, whose own name is the first argument, and returns its exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    // A damaged workbook or NetCDF file can make its library panic. That is caught, and becomes an ordinary error.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| {
            ["calamine", "hdf5", "netcdf-", "ndarray"].iter().any(|name| place.file().contains(name))
        }) {
            usual(panic);
        }
    }));
    u8::from(!report(execute(&Arguments::parse_from(arguments))))
}

/// Prints any error, and returns whether all went well.
fn report(outcome: Outcome) -> bool {
    match outcome {
        Ok(is_done) => is_done,
        Err(error) if is_closed_pipe(&*error) => true,
        Err(error) => {
            say(format_args!("{}{error}", if error.is::<Diagnostics>() { "" } else { "error: " }));
            false
        }
    }
}

fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(output::is_closed_pipe)
}

fn execute(arguments: &Arguments) -> Outcome {
    let limits = arguments.limits();
    let open_run = |model: &str, settings: &Settings| -> Result<(Model, Run, Guard), Diagnostics> {
        let (model, run) = (open(model, &limits)?, settings.read(&Disk, &limits)?);
        let guard = Guard(run.named_files(&model));
        Ok((model, run, guard))
    };
    match &arguments.command {
        Command::Check { model, settings } => check(&open(model, &limits)?, settings, &limits),
        Command::Describe { model, to, output } => {
            let format = if to == "latex" { Format::Latex } else { Format::Markdown };
            let model = open(model, &limits)?;
            let output = output_for(&model, output.as_deref())?;
            Ok(output.save(equations(&model, &Disk, format).as_bytes(), true)?)
        }
        Command::Compile { model, standalone, output } => {
            let runtime = if *standalone { CRuntime::Standalone } else { CRuntime::Population };
            let model = open(model, &limits)?;
            let output = output_for(&model, output.as_deref())?;
            Ok(output.save(model.to_c(runtime)?.as_bytes(), true)?)
        }
        Command::Build { model, population, output, .. } => {
            let runtime = if *population { CRuntime::Population } else { CRuntime::Standalone };
            let beside = Path::new(model).with_extension("dylib").to_string_lossy().into_owned();
            let (model, path) = (open(model, &limits)?, output.as_ref().unwrap_or(&beside));
            let output = output_for(&model, Some(path))?;
            output.save(&build::library(&model, runtime)?, true)?;
            say(format_args!("wrote {path}"));
            Ok(true)
        }
        Command::Convert { model, to, output } => convert(model, *to, output.as_deref(), &limits),
        Command::Fit { model, settings, output } => {
            let (model, run, guard) = open_run(model, settings)?;
            calibrate::fit(&model, &run, &guard.but_for_run_files().output(output.as_deref())?)
        }
        Command::Sample { model, settings, output } => {
            let (model, run, guard) = open_run(model, settings)?;
            calibrate::sample(&model, &run, &guard.but_for_sampled_draws().output(output.as_deref())?)
        }
        Command::Sweep { model, sets, settings, summary, dates, output } => {
            let (model, run, mut guard) = open_run(model, settings)?;
            guard.0.push(NamedFile { path: sets.clone(), purpose: Purpose::Sets });
            let output = guard.output(output.as_deref())?;
            let sweep = Sweep::new(prepare(&model, &run, *dates)?, &read_sets(sets, &Disk, &limits)?)?;
            write_rows(&output, |out| sweep.write_csv(*summary, out))
        }
        Command::Table { file, keys } => {
            let typed = keys.clone().map_or(file.clone(), |keys| serde_json::Value::Object(keys).to_string());
            let table = describe(file, &keys.clone().unwrap_or_default(), Some(&typed), &Disk, &limits);
            if table.has_columns() {
                Output::Standard.deliver(|out| write!(out, "{table}").map(|()| true))?;
            }
            Ok(show(&table.findings))
        }
        Command::Snapshot { model, population, settings, output } => {
            let (model, run, guard) = open_run(model, settings)?;
            let output = guard.output(output.as_deref())?;
            let simulation = prepare(&model, &run, false)?;
            write_rows(&output, |out| simulation.write_snapshot(population, out))
        }
        Command::Run { model, settings, summary, dates, plot, output } => {
            let (model, settings, guard) = open_run(model, settings)?;
            let (output, plot) = &guard.rows_and_plot(output.as_deref(), plot.as_deref())?;
            let mapping = Mapping::new(&model, &settings, &Disk)?.watch(progress::note);
            announce(mapping.warnings(), mapping.drawn_seed());
            let mapping = if *dates { mapping.with_dates()? } else { mapping };
            match mapping.simulation().filter(|_| !mapping.has_indicators() && !map::is_netcdf(output)) {
                Some(simulation) => {
                    let rows = |simulation: &Simulation<'_>| run(simulation, *summary, output);
                    plot.as_ref()
                        .map_or_else(|| rows(simulation), |plot| run_and_plot(simulation, rows, plot))
                }
                None => {
                    map::run(&if *summary { mapping.summarised() } else { mapping }, output, plot.as_ref())
                }
            }
        }
    }
}

/// The output of a command that takes no run.
fn output_for(model: &Model, path: Option<&str>) -> io::Result<Output> {
    Guard(Run::new().named_files(model)).output(path)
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
    let model = Model::from_source(&Source::read(path, &Disk, limits)?, limits)?;
    show(model.warnings());
    Ok(model)
}

fn announce(warnings: &[Diagnostic], drawn_seed: Option<u64>) {
    show(warnings);
    if let Some(seed) = drawn_seed {
        say(format_args!("seed {seed} was drawn; repeat this run with --seed {seed}"));
    }
}

fn prepare<'m>(model: &'m Model, run: &Run, with_dates: bool) -> Result<Simulation<'m>, Diagnostics> {
    let simulation = Simulation::new(model, run, &Disk)?;
    announce(simulation.warnings(), simulation.drawn_seed());
    Ok(if with_dates { simulation.with_dates()? } else { simulation }.watch(progress::note))
}

fn check(model: &Model, settings: &Settings, limits: &Limits) -> Outcome {
    if settings.is_empty() {
        show(&Simulation::check_defaults(model, &Disk)?);
    } else {
        show(Mapping::new(model, &settings.read(&Disk, limits)?, &Disk)?.warnings());
    }
    Ok(Output::Standard.deliver(|out| writeln!(out, "no errors").map(|()| true))?)
}

fn convert(path: &str, form: Form, output: Option<&str>, limits: &Limits) -> Outcome {
    let model = Model::from_source(&Source::read(path, &Disk, limits)?, limits)?;
    let output = output_for(&model, output)?;
    let text = if form == Form::Formulas { model.to_formulas()? } else { model.to_popjson()? };
    if form == Form::Popjson {
        // Conversion mends most differences from keparser.js, so only those that are left are shown.
        let name = output.path().unwrap_or("the converted model");
        show(Model::from_source(&Source::new(name, &text), limits)?.warnings());
        if serde_json::from_str::<serde_json::Value>(&text).is_err() {
            say("note: the comments are kept, but keparser.js reads none; delete them for it");
        }
    }
    Ok(output.save(text.as_bytes(), true)?)
}

fn run(simulation: &Simulation<'_>, summary: bool, output: &Output) -> Outcome {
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
    plot: &Output,
) -> Outcome {
    let (is_complete, svg) = match simulation.drawing(rows) {
        (Ok(is_complete), svg) => (is_complete, svg),
        // The rows have ended early, but the picture is still wanted whole.
        (Err(error), _) if is_closed_pipe(&*error) => {
            let svg = progress::during(|| simulation.to_svg());
            (!progress::is_stopped(), svg)
        }
        // The picture may be all that is left of the work.
        (failure, svg) => (report(failure), svg),
    };
    let is_misnamed =
        |path: &&str| Path::new(path).extension().is_some_and(|end| !end.eq_ignore_ascii_case("svg"));
    if let Some(path) = plot.path().filter(is_misnamed) {
        say(format_args!("note: `{path}` holds SVG, whatever its name says"));
    }
    Ok(plot.save(svg.as_bytes(), is_complete)?)
}

/// Delivers what `write` writes, and then shows the faults and warnings that it returns.
fn write_rows(output: &Output, write: impl FnOnce(&mut dyn Write) -> io::Result<Vec<Diagnostic>>) -> Outcome {
    let mut found = Vec::new();
    let is_complete = output.deliver(|out| {
        found = progress::during(|| write(&mut progress::Clearing(out, output.path().is_none())))?;
        Ok(!found.iter().any(Diagnostic::is_error))
    });
    show(&found);
    Ok(is_complete?)
}
