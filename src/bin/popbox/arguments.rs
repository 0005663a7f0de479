//! The command line's grammar.

use clap::{Args, Parser, Subcommand, ValueEnum};
use popbox::{Diagnostics, Files, Limits, Run, Source};
use serde_json::{Map, Value, json};

/// Check, simulate and translate PopJSON population models.
#[derive(Parser)]
#[command(version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Raise a limit on size or work, such as classes=20000000
    #[arg(long, global = true, value_name = "NAME=VALUE", value_parser = limit)]
    limit: Vec<(String, u64)>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Report every fault in a model, and in its run
    Check {
        /// The model's JSON file
        model: String,
        #[command(flatten)]
        settings: Settings,
    },
    /// Print the model in words and equations, for a methods section
    Describe {
        /// The model's JSON file
        model: String,
        /// The language to write
        #[arg(long, value_parser = ["markdown", "latex"], default_value = "markdown")]
        to: String,
        /// Write to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
    /// Print the model as C
    Compile {
        /// The model's JSON file
        model: String,
        /// Need only the C maths library, and not Population and GSL
        #[arg(long)]
        standalone: bool,
        /// Write to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
    /// Compile the model to the shared library that PopJSON's Python and R wrappers load
    Build {
        /// The model's JSON file
        model: String,
        /// Link with the Population library and GSL
        #[arg(long)]
        population: bool,
        /// The default, accepted as for `compile`
        #[arg(long, hide = true, conflicts_with = "population")]
        standalone: bool,
        /// Write to this file, and not to the .dylib beside the model
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
    /// Print the model with formulas, or as plain PopJSON
    Convert {
        /// The model's JSON file
        model: String,
        /// The form to write
        #[arg(long, value_name = "FORM")]
        to: Form,
        /// Write to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
    /// Simulate the model and print CSV
    Run {
        /// The model's JSON file
        model: String,
        #[command(flatten)]
        settings: Settings,
        /// Print the mean, sd, median and 95% range over the replicates
        #[arg(long)]
        summary: bool,
        /// Add each row's date, after its time
        #[arg(long)]
        dates: bool,
        /// Also draw the populations over time
        #[arg(long, value_name = "FILE.svg")]
        plot: Option<String>,
        /// Write to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
    /// Simulate, and print as CSV a population's classes, or a sample of its individuals, at the end
    Snapshot {
        /// The model's JSON file
        model: String,
        /// The population's id
        population: String,
        #[command(flatten)]
        settings: Settings,
        /// Write to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
    /// Fit the parameters to the observations that the run's `fit` key names, and print the run with them
    Fit {
        /// The model's JSON file
        model: String,
        #[command(flatten)]
        settings: Settings,
        /// Write to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
    /// Simulate once for each row of a table of parameter sets, and print CSV
    Sweep {
        /// The model's JSON file
        model: String,
        /// A table with parameter ids as its header
        sets: String,
        #[command(flatten)]
        settings: Settings,
        /// Summarise each set's replicates
        #[arg(long)]
        summary: bool,
        /// Add each row's date, after its time
        #[arg(long)]
        dates: bool,
        /// Write to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
    /// Show what is understood of a table: its columns, dates and gaps, and an entry for a run
    Table {
        /// Text, gzip or a workbook
        file: String,
        /// Keys of an entry to read it with, such as '{"dates": "day-first"}'
        #[arg(value_parser = keys)]
        keys: Option<Map<String, Value>>,
    },
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Form {
    /// Every list expression as a formula
    Formulas,
    /// Only what keparser.js 1.6.1 knows
    Popjson,
}

/// A run file, and a flag for each of its keys.
#[derive(Args)]
pub struct Settings {
    /// A run file; the flags below win over it
    #[arg(long, value_name = "FILE")]
    run: Vec<String>,
    /// The last time
    #[arg(long, value_name = "TIME")]
    until: Option<u64>,
    /// A step's length, such as 1d, 6h, 15min or 1month
    #[arg(long, value_name = "LENGTH")]
    step: Option<String>,
    /// The date of time 0, such as 2021-03-01
    #[arg(long, value_name = "DATE")]
    start: Option<String>,
    /// The date of the last row
    #[arg(long, value_name = "DATE", conflicts_with = "until")]
    end: Option<String>,
    /// A population's size at time 0: a number, or a formula of parameters
    #[arg(long, value_name = "ID=SIZE", value_parser = size, value_delimiter = ',')]
    y0: Vec<Pair>,
    /// A parameter's value
    #[arg(short, long, alias = "parameters", value_name = "ID=VALUE", value_parser = number, value_delimiter = ',')]
    parameter: Vec<Pair>,
    /// An environ array: a number, a formula in TIME, JSON, or FILE:COLUMN
    #[arg(long, value_name = "ID=DATA", value_parser = series)]
    environ: Vec<Pair>,
    /// How many times to run
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(1..))]
    replicates: Option<u64>,
    /// Make chance repeat
    #[arg(long)]
    seed: Option<u64>,
    /// Run deterministically, whatever the model says
    #[arg(long, conflicts_with = "stochastic")]
    deterministic: bool,
    /// Run stochastically, whatever the model says
    #[arg(long)]
    stochastic: bool,
}

impl Arguments {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        for (name, value) in &self.limit {
            limits.set(name, *value).expect("the parser has tried it");
        }
        limits
    }
}

impl Settings {
    /// Each flag as it was typed, and the settings that it gives.
    fn flags(&self) -> Vec<(String, Value)> {
        let single = [
            ("until", self.until.map(Value::from)),
            ("step", self.step.clone().map(Value::from)),
            ("start", self.start.clone().map(Value::from)),
            ("end", self.end.clone().map(Value::from)),
            ("replicates", self.replicates.map(Value::from)),
            ("seed", self.seed.map(Value::from)),
        ];
        let single = single.into_iter().filter_map(|(key, value)| {
            let value = value?;
            Some((
                format!("--{key} {}", value.as_str().map_or(value.to_string(), str::to_owned)),
                json!({key: value}),
            ))
        });
        let lists = [
            ("--y0", "y0", &self.y0),
            ("-p", "parameters", &self.parameter),
            ("--environ", "environ", &self.environ),
        ];
        let pairs = lists.into_iter().flat_map(|(flag, key, pairs)| {
            pairs.iter().map(move |Pair { typed, name, value }| {
                (format!("{flag} {typed}"), json!({key: {name: value}}))
            })
        });
        let methods =
            [("--deterministic", self.deterministic), ("--stochastic", self.stochastic)].into_iter();
        let method = methods
            .filter(|&(_, is_given)| is_given)
            .map(|(flag, _)| (flag.to_owned(), json!({"deterministic": self.deterministic})));
        single.chain(pairs).chain(method).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.run.is_empty() && self.flags().is_empty()
    }

    pub fn read(&self, files: &dyn Files, limits: &Limits) -> Result<Run, Diagnostics> {
        let mut run = Run::new();
        for path in &self.run {
            run = run.with_source(&Source::read(path, files, limits)?);
        }
        Ok(self
            .flags()
            .iter()
            .fold(run, |run, (flag, settings)| run.with_source(&Source::flag(flag, &settings.to_string()))))
    }
}

/// The value of a flag such as `-p base=8`.
#[derive(Clone)]
struct Pair {
    /// Cut short if it is long.
    typed: String,
    name: String,
    value: Value,
}

fn pair(text: &str, read: impl Fn(&str) -> Result<Value, String>) -> Result<Pair, String> {
    const SHOWN: usize = 120;
    let (name, value) = text.split_once('=').ok_or("write a name, `=` and a value; decimals take a point")?;
    let typed = text.chars().take(SHOWN).chain(text.chars().nth(SHOWN).map(|_| '…')).collect();
    Ok(Pair { typed, name: name.trim().to_owned(), value: read(value.trim())? })
}

fn finite(text: &str) -> Result<Value, String> {
    let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
    number.map(Value::from).ok_or(format!("`{text}` is not a number"))
}

fn number(text: &str) -> Result<Pair, String> {
    pair(text, finite)
}

fn size(text: &str) -> Result<Pair, String> {
    pair(text, |value| Ok(finite(value).unwrap_or_else(|_| value.into())))
}

fn series(text: &str) -> Result<Pair, String> {
    pair(text, |value| {
        if value.starts_with(['[', '{']) {
            return serde_json::from_str(value).map_err(|error| format!("this is not valid JSON: {error}"));
        }
        let is_file = |path: &str| std::path::Path::new(path).exists();
        if value.contains("TIME")
            && !is_file(value)
            && !value.rsplit_once(':').is_some_and(|(file, _)| is_file(file) || !file.contains('?'))
        {
            return Ok(value.into());
        }
        // The colon of a Windows drive is followed by a slash.
        let file = match value.rsplit_once(':').filter(|(_, column)| !column.starts_with(['\\', '/'])) {
            Some((file, column)) => json!({"file": file, "column": column}),
            None => json!({"file": value}),
        };
        Ok(finite(value).unwrap_or(file))
    })
}

fn keys(text: &str) -> Result<Map<String, Value>, String> {
    serde_json::from_str(text).map_err(|error| format!("this is not a JSON object: {error}"))
}

fn limit(text: &str) -> Result<(String, u64), String> {
    let Pair { name, value, .. } = number(text)?;
    let value = value.as_f64().unwrap_or_default() as u64;
    Limits::default().set(&name, value).map(|()| (name, value))
}
