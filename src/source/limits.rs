//! Bounds on size and work, so that a slip of the keyboard gets a refusal and not a frozen machine.

use super::{Code, Key, Kind, Node, Problem, Report, Shape, Span, key, listing};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Limit {
    FileBytes,
    Nesting,
    LoopItems,
    Operations,
    Classes,
    AllClasses,
    OutputCells,
    CsvCells,
    Replicates,
    SolverSteps,
    Events,
    Individuals,
    Groups,
    Pairs,
    Agents,
    Edges,
}

const COUNT: usize = 16;
/// Spans and indices have 32 bits.
const LARGEST_INDEX: u64 = 4_000_000_000;

/// In the order of [`Limit`]: each name, what it counts, its default, and how far it can be raised.
const TABLE: [(&str, &str, u64, u64); COUNT] = [
    ("file_bytes", "bytes in a file", 64_000_000, LARGEST_INDEX),
    // Deeper recursion could overflow the stack of a browser's worker.
    ("nesting", "levels of nesting", 256, 400),
    ("loop_items", "values made by loops", 2_000_000, LARGEST_INDEX),
    ("operations", "operations once functions are expanded", 4_000_000, LARGEST_INDEX),
    ("classes", "classes in a population", 5_000_000, LARGEST_INDEX),
    ("all_classes", "classes in all populations together", 20_000_000, LARGEST_INDEX),
    ("output_cells", "numbers in a result", 50_000_000, LARGEST_INDEX),
    ("csv_cells", "numbers in the rows of all replicates", 2_000_000_000, 1_000_000_000_000_000),
    ("replicates", "replicates", 10_000_000, u32::MAX as u64),
    ("solver_steps", "solver steps in one unit of time", 100_000, LARGEST_INDEX),
    ("events", "events in one replicate", 200_000_000, LARGEST_INDEX),
    ("individuals", "individuals in a population", 2_000_000, LARGEST_INDEX),
    ("groups", "groups of alike individuals", 50_000, LARGEST_INDEX),
    ("pairs", "pairs of distinct individuals in a sum", 25_000_000, LARGEST_INDEX),
    ("agents", "agents", 10_000_000, LARGEST_INDEX),
    ("edges", "edges in a network", 50_000_000, LARGEST_INDEX / 2),
];

const KEYS: [Key; COUNT] = {
    let (mut keys, mut index) = ([key("", Kind::Number, ""); COUNT], 0);
    while index < COUNT {
        keys[index] = key(TABLE[index].0, Kind::Number, TABLE[index].1);
        index += 1;
    }
    keys
};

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
        let (.., most) = TABLE[index];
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

    #[inline]
    fn exact(&self, limit: Limit) -> u64 {
        let chosen = |limit: Limit| self.0[limit as usize];
        // Whoever raises the limit on one population's classes should not then meet that on all of them.
        let implied = chosen(Limit::Classes)
            .filter(|_| matches!(limit, Limit::AllClasses))
            .map_or(0, |classes| 4 * classes);
        chosen(limit).unwrap_or(TABLE[limit as usize].2.max(implied))
    }

    pub(crate) fn get(&self, limit: Limit) -> usize {
        usize::try_from(self.exact(limit)).unwrap_or(usize::MAX)
    }

    #[inline]
    pub(crate) fn check(&self, limit: Limit, amount: usize, span: Span) -> Result<(), Problem> {
        self.check_wide(limit, amount as u64, span)
    }

    /// For amounts that may not fit the 32 bits of wasm.
    #[inline]
    pub(crate) fn check_wide(&self, limit: Limit, amount: u64, span: Span) -> Result<(), Problem> {
        if amount <= self.exact(limit) { Ok(()) } else { Err(self.refusal(limit, amount, span)) }
    }

    /// For when it is not known how much is needed.
    pub(crate) fn exceeded(&self, limit: Limit, span: Span) -> Problem {
        self.refusal(limit, 0, span)
    }

    #[cold]
    pub(crate) fn refusal(&self, limit: Limit, needed: u64, span: Span) -> Problem {
        self.refusal_of("this", limit, needed, span)
    }

    #[cold]
    pub(crate) fn refusal_of(&self, culprit: &str, limit: Limit, needed: u64, span: Span) -> Problem {
        let ((name, noun, _, most), value) = (TABLE[limit as usize], self.exact(limit));
        let raised = needed.max(value.saturating_mul(4)).min(most);
        let way = match limit {
            Limit::FileBytes | Limit::Nesting => format!("on the command line: --limit {name}={raised}"),
            _ => {
                format!("in the model, \"limits\": {{\"{name}\": {raised}}}, or with --limit {name}={raised}")
            }
        };
        let hint = match limit {
            _ if needed > most || value >= most => {
                format!("make it smaller; you can raise the limit only so far, {way}")
            }
            Limit::Nesting => format!("move inner parts into intermediates, or raise it {way}"),
            _ => format!("raise it {way}"),
        };
        Problem::new(Code::Limit, span, format!("{culprit} passes the limit of {value} {noun}")).hint(hint)
    }
}
