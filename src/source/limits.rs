//! Bounds on size and work, so that a slip of the keyboard gets a refusal and not a frozen machine.

use super::{Code, Key, Kind, Node, Problem, Report, Shape, Span, key, listing};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    FileBytes,
    Nesting,
    LoopItems,
    Operations,
    Classes,
    OutputCells,
    SolverSteps,
    Events,
    Individuals,
    Pairs,
    Agents,
    Edges,
}

const COUNT: usize = 12;

/// In the order of [`Limit`].
const KEYS: [Key; COUNT] = [
    key("file_bytes", Kind::Number, "bytes in a file"),
    key("nesting", Kind::Number, "levels of nesting"),
    key("loop_items", Kind::Number, "values made by loops"),
    key("operations", Kind::Number, "operations once functions are expanded"),
    key("classes", Kind::Number, "classes in a population"),
    key("output_cells", Kind::Number, "numbers in a result"),
    key("solver_steps", Kind::Number, "solver steps in one unit of time"),
    key("events", Kind::Number, "events in one replicate"),
    key("individuals", Kind::Number, "individuals in a population"),
    key("pairs", Kind::Number, "pairs of distinct individuals in a sum"),
    key("agents", Kind::Number, "agents"),
    key("edges", Kind::Number, "edges in a network"),
];

const DEFAULTS: [u64; COUNT] = [
    64_000_000,
    256,
    2_000_000,
    4_000_000,
    5_000_000,
    50_000_000,
    20_000,
    200_000_000,
    2_000_000,
    25_000_000,
    10_000_000,
    50_000_000,
];

/// Deeper recursion could overflow the stack of a browser's worker.
const DEEPEST: u64 = 400;
/// Spans and indices have 32 bits.
const LARGEST_INDEX: u64 = 4_000_000_000;

pub(crate) const LIMITS: Shape = Shape { name: "`limits`", keys: &KEYS };

/// Raised or lowered limits. The default holds none, and `docs/limits.md` lists the standard values.
#[derive(Clone, Debug, Default)]
pub struct Limits([Option<u64>; COUNT]);

impl Limits {
    /// Sets the limit called `name`. This wins over the model's own `limits` key.
    pub fn set(&mut self, name: &str, value: u64) -> Result<(), String> {
        let index = KEYS.iter().position(|key| key.name == name).ok_or_else(|| {
            format!("there is no limit `{name}`; the limits are {}", listing(KEYS.iter().map(|key| key.name)))
        })?;
        let most = match name {
            "nesting" => DEEPEST,
            "edges" => LARGEST_INDEX / 2,
            _ => LARGEST_INDEX,
        };
        if !(1..=most).contains(&value) {
            return Err(format!("the limit `{name}` must be from 1 to {most}"));
        }
        self.0[index] = Some(value);
        Ok(())
    }

    /// Adds what the document's `limits` key asks for.
    pub(crate) fn with_document(&self, document: &Node, report: &mut Report) -> Self {
        let mut limits = self.clone();
        let Some(fields) = document.get("limits").and_then(|node| report.fields(node, &LIMITS)) else {
            return limits;
        };
        for (key, _) in KEYS.iter().zip(self.0).filter(|(_, chosen)| chosen.is_none()) {
            if let Some(node) = fields.get(key.name)
                && let Some(value) = report.whole(node, 1, u64::MAX)
                && let Err(message) = limits.set(key.name, value)
            {
                report.error(Code::OutOfRange, node.span, message);
            }
        }
        limits
    }

    fn exact(&self, limit: Limit) -> u64 {
        self.0[limit as usize].unwrap_or(DEFAULTS[limit as usize])
    }

    pub(crate) fn get(&self, limit: Limit) -> usize {
        usize::try_from(self.exact(limit)).unwrap_or(usize::MAX)
    }

    #[inline]
    pub(crate) fn check(&self, limit: Limit, amount: usize, span: Span) -> Result<(), Problem> {
        if amount <= self.get(limit) { Ok(()) } else { Err(self.exceeded(limit, span)) }
    }

    #[cold]
    pub(crate) fn exceeded(&self, limit: Limit, span: Span) -> Problem {
        let Key { name, help, .. } = KEYS[limit as usize];
        let value = self.exact(limit);
        let hint = match limit {
            Limit::FileBytes => format!("raise it on the command line: --limit {name}={}", value * 2),
            Limit::Nesting => format!(
                "move inner parts into intermediates, or raise it on the command line: --limit {name}={DEEPEST}"
            ),
            _ => format!(
                "raise it in the model, \"limits\": {{\"{name}\": {0}}}, or with --limit {name}={0}",
                value.saturating_mul(4)
            ),
        };
        Problem::new(Code::Limit, span, format!("this passes the limit of {value} {help}")).hint(hint)
    }
}
