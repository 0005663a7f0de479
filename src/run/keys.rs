//! The keys of a run. Each is declared here once, and its flag, help, schema and TypeScript type follow.
#![allow(missing_docs)]

use super::shapes::{FIT, FITTED};
use crate::source::Kind::{Any, Choice, Expression, Map, Number, Object, Text, Truth};
use crate::source::{Key, Shape, key};

/// A key of a run, with what each front end calls it.
#[derive(Clone, Copy)]
pub struct RunKey {
    key: Key,
    /// The name of its control in the page.
    pub control: &'static str,
    pub flag: Flag,
}

/// How the command takes a key. Each text is what its help shows for the value.
#[derive(Clone, Copy, PartialEq)]
pub enum Flag {
    /// Only a run file has it.
    None,
    /// A whole number, from this one up.
    Whole(&'static str, u64),
    Number(&'static str),
    Text(&'static str),
    /// The key's own flag sets it, and this one clears it.
    Switch(&'static str),
    /// `ID=SIZE`, `ID=VALUE` and `ID=DATA`.
    Sizes,
    Values,
    Series,
    /// `NAME=REDUCER:FORMULA`.
    Reductions,
}

pub const RUN_KEYS: [RunKey; 20] = [
    RunKey {
        key: key("until", Number, "the last time; the default is as far as the time series reach, else 100"),
        control: "Run length",
        flag: Flag::Whole("TIME", 0),
    },
    RunKey {
        key: key("every", Number, "ODE: the time between rows; the default is 1"),
        control: "Row every",
        flag: Flag::Number("TIME"),
    },
    RunKey {
        key: key(
            "step",
            Text,
            "a step's length, such as \"1d\", \"6h\" or \"1month\"; the default is the tables' spacing",
        ),
        control: "Step",
        flag: Flag::Text("LENGTH"),
    },
    RunKey {
        key: key(
            "start",
            Text,
            "the date of time 0, such as \"2021-03-01\"; the default is the first that all tables cover",
        ),
        control: "Start",
        flag: Flag::Text("DATE"),
    },
    RunKey {
        key: key("end", Text, "the date of the last row, in place of `until`"),
        control: "End",
        flag: Flag::Text("DATE"),
    },
    RunKey {
        key: key(
            "y0",
            Map(&Expression),
            "the size of each population at time 0: a number, or a formula of parameters",
        ),
        control: "Initial",
        flag: Flag::Sizes,
    },
    RunKey {
        key: key("parameters", Map(&Number), "new values for parameters that are not constant"),
        control: "Parameter",
        flag: Flag::Values,
    },
    RunKey {
        key: key(
            "environ",
            Map(&Any),
            "for each array: numbers, one number, a formula in TIME, a file, a day length or a grid",
        ),
        control: "Source of",
        flag: Flag::Series,
    },
    RunKey {
        key: key("deterministic", Truth, "overrides the model's own `deterministic`"),
        control: "Method",
        flag: Flag::Switch("stochastic"),
    },
    RunKey {
        key: key(
            "replicates",
            Number,
            "how many times to run; the default is 1, or once for each of the `draws`",
        ),
        control: "Replicates",
        flag: Flag::Whole("COUNT", 1),
    },
    RunKey {
        key: key(
            "draws",
            Any,
            "a table of parameter sets, such as `sample` writes; each replicate takes the next row",
        ),
        control: "Draws",
        flag: Flag::Text("FILE"),
    },
    RunKey {
        key: key("seed", Number, "a whole number that makes chance repeat"),
        control: "Seed",
        flag: Flag::Whole("SEED", 0),
    },
    RunKey {
        key: key(
            "eps_abs",
            Number,
            "ODE: the solver's absolute tolerance; without one, each amount is followed however small",
        ),
        control: "Absolute tolerance",
        flag: Flag::Number("AMOUNT"),
    },
    RunKey {
        key: key("eps_rel", Number, "ODE: the solver's relative tolerance"),
        control: "Relative tolerance",
        flag: Flag::Number("SHARE"),
    },
    RunKey {
        key: key(
            "max_step",
            Number,
            "ODE: the longest step; the default is 0.02 if a rate or a `when` reads NOW",
        ),
        control: "Longest step",
        flag: Flag::Number("TIME"),
    },
    RunKey {
        key: key(
            "indicators",
            Map(&Any),
            "numbers to print in place of the rows, such as {\"peak\": [\"max\", \"adult\"]}",
        ),
        control: "Indicators",
        flag: Flag::Reductions,
    },
    RunKey {
        key: key(
            "per",
            Choice(&[("year", "each calendar year"), ("month", "each calendar month")]),
            "gives the indicators for each year or month",
        ),
        control: "Per",
        flag: Flag::Text("PERIOD"),
    },
    RunKey {
        key: key("skip", Number, "how many rows of warm-up the indicators leave out"),
        control: "Warm-up",
        flag: Flag::Whole("ROWS", 0),
    },
    RunKey {
        key: key("fit", Object(&FIT), "observations, and how to fit the parameters to them"),
        control: "Fit",
        flag: Flag::None,
    },
    RunKey {
        key: key("fitted", Object(&FITTED), "what a fit reported; a run ignores it"),
        control: "Fit",
        flag: Flag::None,
    },
];

pub(crate) const RUN: Shape = Shape {
    name: "a run",
    keys: &{
        let (mut keys, mut index) = ([RUN_KEYS[0].key; RUN_KEYS.len()], 0);
        while index < keys.len() {
            keys[index] = RUN_KEYS[index].key;
            index += 1;
        }
        keys
    },
};

impl RunKey {
    pub fn name(&self) -> &'static str {
        self.key.name
    }

    pub fn help(&self) -> &'static str {
        self.key.help
    }
}
