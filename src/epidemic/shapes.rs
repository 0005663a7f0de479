//! The keys of an epidemic document.

use crate::source::Kind::{Any, Choice, Expression, List, Map, Number, Object, Text};
use crate::source::{Key, LIMITS, Shape, key};

const NAME: Key = key("name", Text, "its name");
const DESCRIPTION: Key = key("description", Text, "a description for people");

pub(crate) const DOCUMENT: Shape = Shape {
    name: "the top level",
    keys: &[
        key("model", Object(&MODEL), "the model's name and description"),
        key("population", Object(&POPULATION), "compartments, stratifications and the state at time 0")
            .required(),
        key("parameters", List(&Object(&PARAMETER)), "named numbers"),
        key("dynamics", Object(&DYNAMICS), "the kind of dynamics, and the transitions").required(),
        key("contact_structures", List(&Object(&MIXING)), "contact matrices, by stratification"),
        key("network", Object(&NETWORK), "who is linked to whom"),
        key("run", Any, "a default run: its length, replicates and seed"),
        key("limits", Object(&LIMITS), "raises the bounds on size and work"),
    ],
};

pub(super) const MODEL: Shape =
    Shape { name: "`model`", keys: &[NAME, DESCRIPTION, key("version", Any, "for information")] };

pub(super) const POPULATION: Shape = Shape {
    name: "`population`",
    keys: &[
        key("subpopulations", List(&Object(&COMPARTMENT)), "a list of compartments").required(),
        key(
            "stratifications",
            List(&Object(&STRATIFICATION)),
            "ways to divide every compartment, such as age",
        ),
        key("initial_conditions", Map(&Any), "ODE: each compartment's size, nested by stratification"),
        key(
            "initialization",
            Object(&INITIALIZATION),
            "ABM and network: how many agents, and of which kinds",
        ),
    ],
};

pub(super) const COMPARTMENT: Shape = Shape {
    name: "a compartment",
    keys: &[key("symbol", Text, "the name that formulas use").required(), NAME],
};

pub(super) const STRATIFICATION: Shape = Shape {
    name: "a stratification",
    keys: &[NAME.required(), key("categories", List(&Text), "a list of names").required()],
};

pub(super) const INITIALIZATION: Shape = Shape {
    name: "`initialization`",
    keys: &[
        key("population_size", Number, "the number of agents").required(),
        key(
            "distribution",
            Map(&Map(&Number)),
            "fractions, under `initial_compartment_fraction` and each stratification",
        )
        .required(),
    ],
};

pub(super) const PARAMETER: Shape = Shape {
    name: "a parameter",
    keys: &[
        NAME.required(),
        DESCRIPTION,
        key("value", Number, "a number").required(),
        key("min", Number, "the low end, for sliders and fitting"),
        key("max", Number, "the high end, for sliders and fitting"),
    ],
};

const KINDS: [(&str, &str); 3] = [
    ("ODE", "flows in continuous time"),
    ("ABM", "agents, in whole steps"),
    ("network", "agents linked by a network"),
];

pub(super) const DYNAMICS: Shape = Shape {
    name: "`dynamics`",
    keys: &[
        key("type", Choice(&KINDS), "ODE, ABM or network").required(),
        key("agent_attributes", List(&Object(&ATTRIBUTE)), "what each agent carries besides its compartment"),
        key("transitions", List(&Object(&TRANSITION)), "a list of moves between compartments").required(),
    ],
};

const TYPES: [(&str, &str); 4] =
    [("integer", "a whole number"), ("float", "a number"), ("boolean", "true or false"), ("string", "text")];

pub(super) const ATTRIBUTE: Shape = Shape {
    name: "an attribute",
    keys: &[
        NAME.required(),
        DESCRIPTION,
        key("type", Choice(&TYPES), "integer, float, boolean or string").required(),
        key("initial_value", Any, "every agent's value at time 0").required(),
        key("increment", Number, "added in each step"),
    ],
};

const MECHANISMS: [(&str, &str); 3] = [
    ("probability", "a chance in each step"),
    ("pairwise_random_contact", "random contacts with agents in the `trigger` compartments"),
    ("edge_based", "contact with neighbours in the `trigger` compartments"),
];

pub(super) const TRANSITION: Shape = Shape {
    name: "a transition",
    keys: &[
        NAME,
        key("source", Any, "the compartment that is left; none for a birth"),
        key("target", Any, "the compartment that is entered; none for a death"),
        key("rate", Expression, "ODE: the flow as a formula; per head if it names no compartment"),
        key("mechanism", Choice(&MECHANISMS), "ABM and network: how it happens"),
        key("params", Object(&PARAMS), "the mechanism's numbers or formulas"),
        key("conditions", Object(&CONDITIONS_OR_RULE), "who it applies to"),
        key("trigger", Any, "the compartment, or a list of those, whose members cause it"),
        key(
            "contact_matrix_stratifications",
            List(&Text),
            "the stratifications whose contact matrices apply",
        ),
        key("effects", Map(&Any), "new values of the agent's attributes"),
    ],
};

pub(super) const PARAMS: Shape = Shape {
    name: "`params`",
    keys: &[
        key("probability_per_timestep", Expression, "for `probability`"),
        key("contacts_per_timestep", Expression, "for `pairwise_random_contact` without a matrix"),
        key("probability_per_contact", Expression, "for `pairwise_random_contact` and `edge_based`"),
    ],
};

const LOGIC: Key = key(
    "logic",
    Choice(&[("and", "every rule holds"), ("or", "any rule holds")]),
    "how the rules combine; the default is `and`",
);
const RULES: Key =
    key("rules", List(&Any), "a list of {variable, operator, value}, or of further conditions");

pub(super) const CONDITIONS: Shape = Shape { name: "a condition", keys: &[LOGIC, RULES.required()] };

const OPERATORS: [(&str, &str); 10] = [
    ("eq", "="),
    ("neq", "≠"),
    ("gt", ">"),
    ("get", "≥"),
    ("ge", "≥"),
    ("gte", "≥"),
    ("lt", "<"),
    ("let", "≤"),
    ("le", "≤"),
    ("lte", "≤"),
];

const VARIABLE: Key = key("variable", Text, "stratifications:NAME or attributes:NAME");
const OPERATOR: Key = key("operator", Choice(&OPERATORS), "eq, neq, gt, get, lt or let");
const VALUE: Key = key("value", Any, "a category, or a value of the attribute");

pub(super) const RULE: Shape =
    Shape { name: "a rule", keys: &[VARIABLE.required(), OPERATOR.required(), VALUE.required()] };

/// For editors, which cannot tell which of the two is meant. They get help two levels deep.
const CONDITIONS_OR_RULE: Shape = Shape {
    name: "a condition",
    keys: &[LOGIC, Key { kind: List(&Object(&INNER)), ..RULES }, VARIABLE, OPERATOR, VALUE],
};
const INNER: Shape = Shape { name: "a rule", keys: &[VARIABLE, OPERATOR, VALUE, LOGIC, RULES] };

pub(super) const MIXING: Shape = Shape {
    name: "a contact structure",
    keys: &[
        NAME,
        key("stratification", Text, "the stratification whose categories are the rows and columns")
            .required(),
        key("structures", List(&Object(&PERIOD)), "a list of matrices, each with its times").required(),
    ],
};

pub(super) const PERIOD: Shape = Shape {
    name: "an entry of `structures`",
    keys: &[
        key("initial_time_instant", Number, "the first time at which it holds").required(),
        key("final_time_instant", Number, "the first time at which it no longer holds").required(),
        key(
            "matrix",
            List(&List(&Number)),
            "row i has the contacts of one member of category i with each category",
        )
        .required(),
    ],
};

const GENERATORS: [(&str, &str); 4] = [
    ("erdos_renyi", "every pair is linked by chance"),
    ("watts_strogatz", "a ring with some links rewired: a small world"),
    ("barabasi_albert", "newcomers prefer the well linked"),
    ("edges", "the links in `edges` or `file`"),
];

pub(super) const NETWORK: Shape = Shape {
    name: "`network`",
    keys: &[
        key("type", Choice(&GENERATORS), "a generator, or `edges`").required(),
        key("mean_degree", Number, "the mean number of neighbours"),
        key("rewiring", Number, "the chance that a link of the ring is moved"),
        key("edges", List(&List(&Number)), "pairs of agents, counted from 0"),
        key("file", Text, "a table of such pairs"),
    ],
};
