//! The command line's grammar.

use crate::Limits;
use clap::{Parser, Subcommand, ValueEnum};
use serde_json::{Map, Value};

use super::settings::{Pair, Settings, number};

/// Check, simulate and translate PopJSON population models.
#[derive(Parser)]
#[command(version, bin_name = "popbox")]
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
        /// Also draw the populations over time, or with sites a map of the first indicator
        #[arg(long, value_name = "FILE.svg")]
        plot: Option<String>,
        /// Write to this file; as NetCDF if its name ends in .nc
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
    /// Sample the posterior of a fit's parameters, and print the draws as CSV
    Sample {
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
        /// Text, gzip, a workbook or NetCDF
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

impl Arguments {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        for (name, value) in &self.limit {
            limits.set(name, *value).expect("the parser has tried it");
        }
        limits
    }
}

fn keys(text: &str) -> Result<Map<String, Value>, String> {
    serde_json::from_str(text).map_err(|error| format!("this is not a JSON object: {error}"))
}

fn limit(text: &str) -> Result<(String, u64), String> {
    let Pair { name, value, .. } = number(text)?;
    let value = value.as_f64().unwrap_or_default() as u64;
    Limits::default().set(&name, value).map(|()| (name, value))
}
