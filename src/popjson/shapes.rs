//! The keys of a PopJSON document.

use crate::model::ARBITER_HELP;
use crate::source::Kind::{Any, Choice, Expression, List, Map, Number, Object, Text, Truth};
use crate::source::{Key, LIMITS, Shape, key};

const ID: Key = key("id", Text, "the name that expressions use").required();
const NAME: Key = key("name", Text, "a description for people");
const IF: Key = key("if", Expression, "skip this item in steps where the expression is 0");

pub(crate) const DOCUMENT: Shape = Shape {
    name: "the top level",
    keys: &[
        key("model", Object(&MODEL), "the kind of model, its title and its numerical settings"),
        key("environ", List(&Object(&ENVIRON)), "arrays of numbers that the run supplies, such as weather"),
        key("parameters", List(&Object(&PARAMETER)), "named numbers"),
        key("functions", Map(&Any), "each is [\"define\", [argument names], body]"),
        key("externals", List(&Object(&EXTERNAL)), "other models that this one runs"),
        key("evaluate", List(&Object(&EVALUATION)), "runs of external models, at the start of each step"),
        key(
            "intermediates",
            List(&Object(&INTERMEDIATE)),
            "values computed in order at the start of each step",
        ),
        key("populations", List(&Object(&POPULATION)), "a list of life stages or compartments").required(),
        key(
            "transformations",
            List(&Object(&TRANSFORMATION)),
            "values computed after the populations advance",
        ),
        key("transfers", List(&Object(&TRANSFER)), "moves between populations, class by class"),
        key("migrations", List(&Object(&MIGRATION)), "moves between places, by a matrix"),
        key("reactions", List(&Object(&REACTION)), "the flows of an ODE model"),
        key(
            "interventions",
            List(&Object(&INTERVENTION)),
            "ODE: sudden changes, at set times or when a test turns true",
        ),
        key("run", Any, "a default run: its length, initial sizes and weather"),
        key("limits", Object(&LIMITS), "raises the bounds on size and work"),
    ],
};

const TYPES: [(&str, &str); 4] = [
    ("Population", "stages with processes, in whole steps"),
    ("ODE", "reactions in continuous time"),
    ("DDE", "the same as ODE, for a model with delays"),
    ("Individuals", "individuals with traits and genomes, by chance in continuous time"),
];

pub(super) const MODEL: Shape = Shape {
    name: "`model`",
    keys: &[
        key("title", Text, "what the model is about"),
        key("type", Choice(&TYPES), "the kind of model"),
        key("deterministic", Truth, "false to follow whole individuals, by chance"),
        key("url", Text, "where to read more"),
        key("parameters", Object(&SETTINGS), "numerical settings"),
    ],
};

pub(super) const SETTINGS: Shape = Shape {
    name: "the `parameters` of `model`",
    keys: &[
        key("algorithm", Text, "for information; `type` and `deterministic` choose the method"),
        key(
            "istep",
            Number,
            "accumulated progress is rounded to this; without it, or with 0, it is not rounded",
        ),
        key("hstart", Number, "the ODE solver's first step; the default is 1e-3"),
        key(
            "eps_abs",
            Number,
            "the ODE solver's absolute tolerance; without one, each amount is followed however small",
        ),
        key(
            "eps_rel",
            Number,
            "the ODE solver's relative tolerance; the default is 1e-10, or 1e-8 where it is stiff",
        ),
        key(
            "max_step",
            Number,
            "the longest step in continuous time; the default is 0.02 if a rate or a `when` reads NOW",
        ),
    ],
};

pub(super) const ENVIRON: Shape =
    Shape { name: "an environ array", keys: &[ID, NAME, key("url", Text, "where the data come from")] };

pub(super) const PARAMETER: Shape = Shape {
    name: "a parameter",
    keys: &[
        ID,
        NAME,
        key("value", Number, "a number").required(),
        key("constant", Truth, "true if a run may not change it"),
        key("min", Number, "the low end, for sliders and fitting"),
        key("max", Number, "the high end, for sliders and fitting"),
    ],
};

pub(super) const INTERMEDIATE: Shape = Shape {
    name: "an intermediate",
    keys: &[
        ID,
        NAME,
        key("value", Expression, "a formula, such as \"0.1 * (temp - base)\", or a list").required(),
        key("record", Truth, "ODE: true adds its column"),
    ],
};

pub(super) const POPULATION: Shape = Shape {
    name: "a population",
    keys: &[
        ID,
        NAME,
        key("processes", List(&Object(&PROCESS)), "what happens to its members in each step, in order"),
        key("init", List(&List(&Expression)), "rows of [counter, ..., amount] that replace the initial size"),
        key(
            "history",
            Expression,
            "ODE: its size before time 0, in NOW and parameters; the default is its initial size",
        ),
        key("initial", Expression, "Individuals: the initial size, in place of the run's"),
        key("traits", List(&Object(&TRAIT)), "Individuals: the numbers that each member carries"),
        key("genome", Object(&GENOME), "Individuals: two copies of some loci, each mutated or not"),
        key("sums", List(&Object(&SUM)), "Individuals: kernels summed over everyone, as for competition"),
        key("events", List(&Object(&EVENT)), "Individuals: births, deaths and changes"),
        key("statistics", List(&Object(&STATISTIC)), "Individuals: what to record"),
        key("sample", Number, "Individuals: the most members in a snapshot; the default is 1000"),
    ],
};

const STEPPERS: [(&str, &str); 4] = [
    ("NO_STEPPER", "the counter does not move"),
    ("AGE_STEPPER", "the counter goes up by one in each step"),
    ("ACC_STEPPER", "what ACC_ERLANG and ACC_PASCAL already do"),
    ("MEMORY_STEPPER", "what MEMORY already does"),
];

pub(super) const PROCESS: Shape = Shape {
    name: "a process",
    keys: &[
        ID,
        NAME,
        key("arbiter", Choice(&ARBITER_HELP), "the rule that decides who completes, such as ACC_ERLANG")
            .required(),
        key("value", Any, "the arbiter's parameters, such as [mean, sd]"),
        key(
            "rate",
            Expression,
            "ACC_FIXED and ACC_ERLANG: the share of the stage completed in one step, in place of `value`",
        ),
        key(
            "cv",
            Expression,
            "with `rate` and ACC_ERLANG: the sd of the duration over its mean, such as 0.2",
        ),
        key("hazpar", Truth, "true to evaluate `value` for each class, where process ids are counters"),
        key("hazard", Any, "[arbiter, mean, sd]: the share that completes, for each class"),
        key("stepper", Choice(&STEPPERS), "whether an ageing counter goes up"),
        key("intermediates", List(&Object(&INTERMEDIATE)), "temporaries, computed before `value`"),
        key("evaluate", List(&Object(&EVALUATION)), "runs of external models, before `value`"),
    ],
};

pub(super) const TRANSFORMATION: Shape = Shape {
    name: "a transformation",
    keys: &[
        ID,
        NAME,
        key("value", Expression, "a formula, such as \"0.1 * (temp - base)\", or a list").required(),
        key("to", Text, "a population that gains this many"),
        key("key", List(&Expression), "the class that they join: one counter for each process"),
        IF,
    ],
};

pub(super) const TRANSFER: Shape = Shape {
    name: "a transfer",
    keys: &[
        ID,
        NAME,
        key("from", Text, "a process (those who completed it) or a population (the living)").required(),
        key("to", Text, "the population that they join").required(),
        key("share", Expression, "the share that moves, from 0 to 1; without it, everyone"),
        key("carry", Truth, "whether those who move spend the rest of the step developing in the target"),
        key("value", Any, "[share, [one counter for each process of the target]], in place of `share`"),
        IF,
    ],
};

pub(super) const MIGRATION: Shape = Shape {
    name: "a migration",
    keys: &[
        ID,
        NAME,
        key("prob", Text, "an environ array: the share that moves from each target to each, by rows")
            .required(),
        key("target", List(&Text), "a list of populations, in the order of the matrix").required(),
        IF,
    ],
};

pub(super) const REACTION: Shape = Shape {
    name: "a reaction",
    keys: &[
        ID,
        NAME,
        key("from", Map(&Number), "the populations consumed, and how many of each"),
        key("to", Map(&Number), "the populations produced, and how many of each"),
        key("value", Expression, "the rate").required(),
        key("record", Truth, "true adds a column of how much of it happened since the row before"),
    ],
};

pub(super) const INTERVENTION: Shape = Shape {
    name: "an intervention",
    keys: &[
        ID,
        NAME,
        key("at", Expression, "a time, or a list of times: numbers, or formulas of parameters"),
        key("every", Expression, "repeats the time `at` after this long"),
        key("until", Expression, "the last time at which it may repeat"),
        key("when", Expression, "it acts each time that this test turns true"),
        key("set", Map(&Expression), "new sizes of populations, such as {\"adult\": \"0.2 * adult\"}")
            .required(),
    ],
};

pub(super) const EXTERNAL: Shape = Shape {
    name: "an external",
    keys: &[
        ID,
        NAME,
        key("file", Text, "its compiled library; the simulator reads the .json of the same stem").required(),
        key("numpop", Number, "how many populations it has").required(),
        key("numpar", Number, "how many parameters it has that are not constant").required(),
        key("numenv", Number, "how many environ arrays it has").required(),
    ],
};

pub(super) const EVALUATION: Shape = Shape {
    name: "an evaluation",
    keys: &[
        ID,
        NAME,
        key("value", Any, "[external, {\"y0\": [...], \"pr\": [...], \"envir\": [...]}]").required(),
    ],
};

pub(super) const INPUTS: Shape = Shape {
    name: "an evaluation's inputs",
    keys: &[
        key("y0", List(&Expression), "the initial sizes"),
        key("pr", List(&Expression), "the parameters that are not constant"),
        key("envir", List(&Expression), "one value for each environ array"),
    ],
};

pub(super) const TRAIT: Shape = Shape {
    name: "a trait",
    keys: &[ID, NAME, key("value", Expression, "its value in each founder, which may be a draw").required()],
};

pub(super) const GENOME: Shape = Shape {
    name: "a genome",
    keys: &[
        key("loci", Expression, "how many loci each copy has").required(),
        key("frequency", Expression, "the chance that a founder's allele is mutated; the default is 0"),
    ],
};

pub(super) const SUM: Shape = Shape {
    name: "a sum",
    keys: &[
        ID,
        NAME,
        key("value", Expression, "the kernel, in traits such as x and other.x").required(),
        key("over", Text, "the population summed over; the default is this one, self included"),
    ],
};

const EVENT_TYPES: [(&str, &str); 3] = [
    ("birth", "the individual has a child"),
    ("death", "the individual is removed"),
    ("change", "the individual gets new traits or mutations, or moves to another population"),
];

pub(super) const EVENT: Shape = Shape {
    name: "an event",
    keys: &[
        ID,
        NAME,
        key("type", Choice(&EVENT_TYPES), "birth, death or change").required(),
        key("value", Expression, "the rate for each individual").required(),
        key("traits", Map(&Expression), "new values of traits; the others are inherited"),
        key("to", Text, "the population that the child or the changed individual joins"),
        key("mate", Expression, "who may be the mate: a test or a weight, in traits such as mate.x"),
        key(
            "recombination",
            Expression,
            "cuts for each locus of a gamete; 1, the default, frees every locus",
        ),
        key("mutation", Expression, "how many new mutations, such as [\"poisson\", 0.1]"),
    ],
};

const STATISTIC_TYPES: [(&str, &str); 6] = [
    ("count", "how many individuals"),
    ("sum", "the total of `value`"),
    ("mean", "the mean of `value`"),
    ("sd", "the standard deviation of `value`"),
    ("histogram", "how many have `value` in each bin of `range`"),
    ("frequencies", "the share of mutated alleles at each locus"),
];

pub(super) const STATISTIC: Shape = Shape {
    name: "a statistic",
    keys: &[
        ID,
        NAME,
        key("type", Choice(&STATISTIC_TYPES), "count, sum, mean, sd, histogram or frequencies").required(),
        key("value", Expression, "an expression for each individual"),
        key("if", Expression, "leave out those for whom this is 0"),
        key("every", Number, "compute it at multiples of this time; the default is 1"),
        key("range", List(&Number), "a histogram's [low, high]"),
        key("bins", Number, "how many columns; the default is 20, or one for each locus"),
    ],
};
