//! A run file, and a flag for each key of a run.

use crate::run::{Flag, RUN_KEYS, RunKey};
use crate::{Diagnostics, Files, Limits, Run, Source};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use serde_json::{Value, json};

pub struct Settings {
    run: Vec<String>,
    /// Each flag as it was typed, and the settings that it gives.
    flags: Vec<(String, Value)>,
}

fn arguments(key: &RunKey) -> Vec<Arg> {
    let (name, help) = (key.name(), key.help());
    let own = Arg::new(name).long(name).help(help[..1].to_uppercase() + &help[1..].replace(['"', '`'], ""));
    let entries = |shown: &'static str| own.clone().value_name(shown).action(ArgAction::Append);
    vec![match key.flag {
        Flag::None => return Vec::new(),
        Flag::Whole(shown, least) => own.value_name(shown).value_parser(value_parser!(u64).range(least..)),
        Flag::Number(shown) => own
            .value_name(shown)
            .value_parser(finite)
            .long(name.replace('_', "-"))
            .aliases(name.contains('_').then_some(name)),
        Flag::Text(shown) => own.value_name(shown),
        Flag::Sizes => entries("ID=SIZE").value_parser(size).value_delimiter(','),
        Flag::Values => entries("ID=VALUE")
            .value_parser(number)
            .value_delimiter(',')
            .short('p')
            .long("parameter")
            .alias(name),
        Flag::Series => entries("ID=DATA")
            .value_parser(series)
            .help("An environ array: a number, a formula in TIME, JSON, or FILE:COLUMN"),
        Flag::Reductions => entries("NAME=REDUCER:FORMULA")
            .value_parser(reduction)
            .long("indicator")
            .alias(name)
            .help("A number to print in place of the rows, such as peak=max:adult"),
        Flag::Switch(opposite) => {
            let switch = |name| {
                Arg::new(name)
                    .long(name)
                    .action(ArgAction::SetTrue)
                    .help(format!("Make the run {name}, whatever the model says"))
            };
            return vec![switch(name).conflicts_with(opposite), switch(opposite)];
        }
    }]
}

fn given(key: &RunKey, matches: &ArgMatches) -> Vec<(String, Value)> {
    let name = key.name();
    let single = |typed: &dyn std::fmt::Display, value: Value| {
        (format!("--{} {typed}", name.replace('_', "-")), json!({name: value}))
    };
    match key.flag {
        Flag::None => Vec::new(),
        Flag::Whole(..) => {
            Vec::from_iter(matches.get_one::<u64>(name).map(|number| single(number, json!(number))))
        }
        Flag::Number(_) => {
            Vec::from_iter(matches.get_one::<Value>(name).map(|number| single(number, number.clone())))
        }
        Flag::Text(_) => {
            Vec::from_iter(matches.get_one::<String>(name).map(|text| single(text, json!(text))))
        }
        Flag::Sizes | Flag::Values | Flag::Series | Flag::Reductions => {
            let flag = if key.flag == Flag::Values { "-p".to_owned() } else { format!("--{name}") };
            let pairs = matches.get_many::<Pair>(name).into_iter().flatten();
            pairs
                .map(|pair| (format!("{flag} {}", pair.typed), json!({name: {&pair.name: pair.value}})))
                .collect()
        }
        Flag::Switch(opposite) => {
            let flags = [name, opposite].into_iter().filter(|flag| matches.get_flag(flag));
            flags.map(|flag| (format!("--{flag}"), json!({name: flag == name}))).collect()
        }
    }
}

impl Args for Settings {
    fn augment_args(command: Command) -> Command {
        let file = Arg::new("run").long("run").value_name("FILE").action(ArgAction::Append);
        command.arg(file.help("A run file; the flags below win over it")).args(
            RUN_KEYS
                .iter()
                .flat_map(arguments)
                .map(|flag| if flag.get_id() == "end" { flag.conflicts_with("until") } else { flag }),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Settings {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self {
            run: matches.get_many("run").into_iter().flatten().cloned().collect(),
            flags: RUN_KEYS.iter().flat_map(|key| given(key, matches)).collect(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|settings| *self = settings)
    }
}

impl Settings {
    pub fn read(&self, files: &dyn Files, limits: &Limits) -> Result<Run, Diagnostics> {
        let mut run = Run::new();
        for path in &self.run {
            run = run.with_source(&Source::read(path, files, limits)?);
        }
        Ok(self
            .flags
            .iter()
            .fold(run, |run, (flag, settings)| run.with_source(&Source::flag(flag, &settings.to_string()))))
    }
}

/// The value of a flag such as `-p base=8`.
#[derive(Clone)]
pub struct Pair {
    /// Cut short if it is long.
    typed: String,
    pub name: String,
    pub value: Value,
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

pub fn number(text: &str) -> Result<Pair, String> {
    pair(text, finite)
}

fn size(text: &str) -> Result<Pair, String> {
    pair(text, |value| Ok(finite(value).unwrap_or_else(|_| value.into())))
}

fn reduction(text: &str) -> Result<Pair, String> {
    pair(text, |value| {
        Ok(json!(value.split_once(':').ok_or("write a reducer, `:` and a formula, as in peak=max:adult")?))
    })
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
