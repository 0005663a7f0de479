//! The command line's grammar.

use clap::{Args, Parser, Subcommand};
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
    /// Simulate the model and print CSV
    Run {
        /// The model's JSON file
        model: String,
        #[command(flatten)]
        settings: Settings,
        /// Print the mean, sd, median and 95% range over the replicates
        #[arg(long)]
        summary: bool,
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
        /// Write to this file
        #[arg(short, long, value_name = "FILE")]
        output: Option<String>,
    },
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
    /// A population's size at time 0
    #[arg(long, value_name = "ID=SIZE", value_parser = number, value_delimiter = ',')]
    y0: Vec<(String, Value)>,
    /// A parameter's value
    #[arg(short, long, alias = "parameters", value_name = "ID=VALUE", value_parser = number, value_delimiter = ',')]
    parameter: Vec<(String, Value)>,
    /// An environ array: a number, JSON, or FILE:COLUMN
    #[arg(long, value_name = "ID=DATA", value_parser = series)]
    environ: Vec<(String, Value)>,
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
    fn flags(&self) -> Map<String, Value> {
        let entries = |pairs: &[(String, Value)]| {
            (!pairs.is_empty()).then(|| Value::Object(pairs.iter().cloned().collect()))
        };
        let flags = [
            ("until", self.until.map(Value::from)),
            ("y0", entries(&self.y0)),
            ("parameters", entries(&self.parameter)),
            ("environ", entries(&self.environ)),
            ("replicates", self.replicates.map(Value::from)),
            ("seed", self.seed.map(Value::from)),
            ("deterministic", (self.deterministic || self.stochastic).then_some(self.deterministic.into())),
        ];
        flags.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.run.is_empty() && self.flags().is_empty()
    }

    pub fn read(&self, files: &dyn Files, limits: &Limits) -> Result<Run, Diagnostics> {
        let mut run = Run::new();
        for path in &self.run {
            run = run.with_source(&Source::read(path, files, limits)?);
        }
        Ok(run.with_source(&Source::new("command line", &Value::Object(self.flags()).to_string())))
    }
}

fn pair(text: &str) -> Result<(String, &str), String> {
    let (name, value) = text.split_once('=').ok_or("write a name, `=` and a value; decimals take a point")?;
    Ok((name.trim().to_owned(), value.trim()))
}

fn number(text: &str) -> Result<(String, Value), String> {
    let (name, value) = pair(text)?;
    let number = value.parse::<f64>().ok().filter(|number| number.is_finite());
    Ok((name, number.ok_or(format!("`{value}` is not a number"))?.into()))
}

fn series(text: &str) -> Result<(String, Value), String> {
    let (name, value) = pair(text)?;
    if value.starts_with(['[', '{']) {
        return Ok((
            name,
            serde_json::from_str(value).map_err(|error| format!("this is not valid JSON: {error}"))?,
        ));
    }
    // The colon of a Windows drive is followed by a slash.
    let file = match value.rsplit_once(':').filter(|(_, column)| !column.starts_with(['\\', '/'])) {
        Some((file, column)) => json!({"file": file, "column": column}),
        None => json!({"file": value}),
    };
    Ok(number(text).unwrap_or((name, file)))
}

fn limit(text: &str) -> Result<(String, u64), String> {
    let (name, value) = number(text)?;
    let value = value.as_f64().unwrap_or_default() as u64;
    Limits::default().set(&name, value).map(|()| (name, value))
}
