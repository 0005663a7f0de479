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
use std::sync::Arc;

use crate::run::{NamedFile, Purpose};
use crate::service::{Check, Compile, Context, Convert, Describe, Listener, ReadTable};
use crate::{CRuntime, Diagnostic, Diagnostics, Disk, Limits, Markup, Model, Run, Simulation, Source};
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

/// Standard error, where warnings and progress go as they come.
struct Terminal;

impl Listener for Terminal {
    fn goes_on(&self, share: f64) -> bool {
        progress::note(share)
    }

    fn hear(&self, found: &[Diagnostic]) {
        show(found);
    }

    fn drew_seed(&self, seed: u64) {
        say(format_args!("seed {seed} was drawn; repeat this run with --seed {seed}"));
    }
}

fn context(model: &Model, run: Run) -> Context<'_> {
    Context::new(Some(model), run, &Disk, Arc::new(Terminal))
}

fn execute(arguments: &Arguments) -> Outcome {
    let limits = arguments.limits();
    let open_run = |model: &str, settings: &Settings| -> Result<(Model, Run, Guard), Diagnostics> {
        let (model, run) = (open(model, &limits)?, settings.read(&Disk, &limits)?);
        let guard = Guard(run.named_files(&model));
        Ok((model, run, guard))
    };
    match &arguments.command {
        Command::Check { model, settings } => {
            let model = read(model, &limits)?;
            context(&model, settings.read(&Disk, &limits)?).ask(Check { is_model_only: false })?;
            Ok(Output::Standard.deliver(|out| writeln!(out, "no errors").map(|()| true))?)
        }
        Command::Describe { model, to, output } => {
            let to = if to == "latex" { Markup::Latex } else { Markup::Markdown };
            let model = open(model, &limits)?;
            let output = output_for(&model, output.as_deref())?;
            Ok(output.save(context(&model, Run::new()).ask(Describe { to })?.as_bytes(), true)?)
        }
        Command::Compile { model, standalone, output } => {
            let model = open(model, &limits)?;
            let output = output_for(&model, output.as_deref())?;
            let compiled = context(&model, Run::new()).ask(Compile { standalone: *standalone })?;
            Ok(output.save(compiled.code.as_bytes(), true)?)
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
        Command::Convert { model, to, output } => {
            let to = if *to == Form::Formulas { crate::Form::Formulas } else { crate::Form::Popjson };
            let model = read(model, &limits)?;
            let output = output_for(&model, output.as_deref())?;
            let text =
                context(&model, Run::new()).ask(Convert { to, name: output.path().map(str::to_owned) })?;
            Ok(output.save(text.as_bytes(), true)?)
        }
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
            let context = context(&model, run);
            let simulation = context.simulation()?;
            let sweep = context.sweep(if *dates { simulation.with_dates()? } else { simulation }, sets)?;
            write_rows(&output, |out| sweep.write_csv(*summary, out))
        }
        Command::Table { file, keys } => {
            let keys = keys.clone().map(|keys| serde_json::Value::Object(keys).to_string());
            let flag = Some(keys.clone().unwrap_or(file.clone()));
            let context = Context::new(None, Run::new(), &Disk, Arc::new(())).with_limits(limits);
            let table =
                context.ask(ReadTable { file: file.clone(), keys: keys.unwrap_or_default(), flag })?;
            if table.has_columns() {
                Output::Standard.deliver(|out| write!(out, "{table}").map(|()| true))?;
            }
            Ok(show(&table.findings))
        }
        Command::Snapshot { model, population, settings, output } => {
            let (model, run, guard) = open_run(model, settings)?;
            let output = guard.output(output.as_deref())?;
            let simulation = context(&model, run).simulation()?;
            write_rows(&output, |out| simulation.write_snapshot(population, out))
        }
        Command::Run { model, settings, summary, dates, plot, output } => {
            let (model, settings, guard) = open_run(model, settings)?;
            let (output, plot) = &guard.rows_and_plot(output.as_deref(), plot.as_deref())?;
            let mapping = context(&model, settings).mapping()?;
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

fn read(path: &str, limits: &Limits) -> Result<Model, Diagnostics> {
    Model::from_source(&Source::read(path, &Disk, limits)?, limits)
}

/// Reads a model, and shows its warnings.
fn open(path: &str, limits: &Limits) -> Result<Model, Diagnostics> {
    read(path, limits).inspect(|model| _ = show(model.warnings()))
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
