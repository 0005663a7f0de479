//! The one namespace of ids, and what a name means in each scope.

use super::Checker;
use crate::model::{Named, ProcessId};
use crate::source::{Code, Fields, Node, Problem, Span, closest};

/// The names that every model has, with their help.
pub(crate) const BUILT_IN_NAMES: [(&str, &str); 5] = [
    ("TIME", "the step being computed"),
    ("TIME_1", "the step before: TIME − 1"),
    ("TIMEF", "the number of rows in the run"),
    ("NOW", "continuous time, in an ODE model"),
    ("PI", "3.14159…"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Symbol {
    Parameter(usize),
    Environ(usize),
    Function(usize),
    External(usize),
    Population(usize),
    Process(ProcessId),
    Output(usize),
    Local(usize),
    Argument(usize),
    /// `count` is unknown when the evaluation is faulty.
    Evaluation {
        first_local: usize,
        count: Option<usize>,
    },
    /// Has an id but no value, as a migration has. Holds its noun.
    Label(&'static str),
}

impl Symbol {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Parameter(_) => "a parameter",
            Self::Environ(_) => "an environ array",
            Self::Function(_) => "a function",
            Self::External(_) => "an external model",
            Self::Population(_) => "a population",
            Self::Process(_) => "a process",
            Self::Output(_) | Self::Local(_) => "a computed value",
            Self::Argument(_) => "an argument",
            Self::Evaluation { .. } => "an evaluation",
            Self::Label(noun) => noun,
        }
    }

    /// Whether a list that starts with it is an expression.
    pub fn is_head(self) -> bool {
        matches!(self, Self::Environ(_) | Self::Function(_) | Self::Evaluation { .. })
    }

    pub fn population(self) -> Option<usize> {
        if let Self::Population(index) = self { Some(index) } else { None }
    }

    pub fn environ(self) -> Option<usize> {
        if let Self::Environ(index) = self { Some(index) } else { None }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scope<'s> {
    pub class: Class,
    /// Arguments and temporaries, which hide global names.
    pub locals: &'s [(String, Symbol)],
    /// Whether it may be evaluated at time 0, which has no step before it.
    pub may_be_at_start: bool,
    /// Whether the nodes come from a formula's text.
    pub is_in_formula: bool,
    /// Whether it picks an element of an environ array.
    pub is_index: bool,
}

/// Whose counters the process ids stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Class {
    None,
    Of(usize),
    /// The population is faulty, and has been reported.
    Unknown,
}

impl Scope<'_> {
    pub const GLOBAL: Self = Self {
        class: Class::None,
        locals: &[],
        may_be_at_start: false,
        is_in_formula: false,
        is_index: false,
    };
}

impl Checker<'_> {
    /// Reads an object's `id` and `name`, without entering the id in the namespace.
    pub(super) fn named(&mut self, fields: Fields<'_>) -> Named {
        let name = fields.get("name").and_then(Node::text).unwrap_or_default().to_owned();
        let node = fields.get("id");
        let id = node.and_then(|node| self.report.text(node)).unwrap_or_default().to_owned();
        let span = node.map_or(fields.node.span.opening(), |node| node.span);
        if node.and_then(Node::text).is_some() {
            self.report.check_id(&id, span);
        }
        Named { id, name, span }
    }

    pub(super) fn declare(&mut self, fields: Fields<'_>, symbol: Symbol) -> Named {
        let named = self.named(fields);
        self.enter(&named, symbol);
        named
    }

    pub(super) fn enter(&mut self, named: &Named, symbol: Symbol) {
        if self.is_free(named, Scope::GLOBAL) {
            self.names.insert(named.id.clone(), (symbol, named.span));
        }
    }

    /// Reports an id that is taken.
    pub(super) fn is_free(&mut self, named: &Named, scope: Scope<'_>) -> bool {
        let Named { id, span, .. } = named;
        let problem = match (self.names.get(id), self.lookup(id, scope)) {
            _ if id.is_empty() => return false,
            _ if matches!(id.as_str(), "TIME" | "TIME_1" | "TIMEF" | "for") => {
                Problem::new(Code::BadId, *span, format!("`{id}` is built in")).hint("choose another id")
            }
            (Some((_, first)), _) if first == span => {
                Problem::new(Code::Duplicate, *span, format!("this loop makes `{id}` more than once"))
                    .hint("put each loop's label in the id, as in \"adult_[X]_[Y]\"")
            }
            (Some((symbol, first)), _) => {
                let line = self.report.source().line_of(first.start());
                Problem::new(
                    Code::Duplicate,
                    *span,
                    format!("`{id}` is also {}, on line {line}", symbol.noun()),
                )
                .hint("all ids share one namespace; rename one of them")
            }
            (None, Some(_)) => {
                Problem::new(Code::Duplicate, *span, format!("`{id}` is given twice here")).hint("rename one")
            }
            (None, None) => return true,
        };
        self.report.add(problem);
        false
    }

    pub(super) fn lookup(&self, name: &str, scope: Scope<'_>) -> Option<Symbol> {
        let local = scope.locals.iter().find(|(id, _)| id == name).map(|&(_, symbol)| symbol);
        local.or_else(|| self.names.get(name).map(|&(symbol, _)| symbol))
    }

    /// Resolves text that must name a certain kind of thing, which `pick` recognises.
    pub(super) fn reference<T>(
        &mut self,
        node: &Node,
        wanted: &str,
        pick: impl Fn(Symbol) -> Option<T>,
    ) -> Option<T> {
        let name = self.report.text(node)?;
        self.resolve(name, node.span, wanted, pick)
    }

    pub(super) fn resolve<T>(
        &mut self,
        name: &str,
        span: Span,
        wanted: &str,
        pick: impl Fn(Symbol) -> Option<T>,
    ) -> Option<T> {
        let Some(symbol) = self.lookup(name, Scope::GLOBAL) else {
            self.unknown(
                name,
                span,
                &[],
                |symbol| pick(symbol).is_some(),
                &format!("declare it as {wanted}"),
            );
            return None;
        };
        let picked = pick(symbol);
        if picked.is_none() {
            let message = format!("`{name}` is {}, but {wanted} is needed here", symbol.noun());
            self.report.error(Code::WrongKind, span, message);
        }
        picked
    }

    /// Reports a name that nothing declares, suggesting one of `extra` or a declared one that `fits`.
    pub(super) fn unknown(
        &mut self,
        name: &str,
        span: Span,
        extra: &[&str],
        fits: impl Fn(Symbol) -> bool,
        advice: &str,
    ) {
        let (names, advice) = (&self.names, self.restriction.unwrap_or(advice));
        self.report.unknown(name, span, || {
            let mut declared: Vec<_> = names.iter().filter(|(_, (symbol, _))| fits(*symbol)).collect();
            declared.sort_by_key(|&(id, (_, span))| (*span, id));
            let candidates = declared.iter().map(|(id, _)| id.as_str()).chain(extra.iter().copied());
            let problem = Problem::new(Code::UnknownName, span, format!("`{name}` is not defined"));
            // People write `t` for the time, and seldom mean an id that is like it.
            match Some("TIME")
                .filter(|_| name == "t" && extra.contains(&"TIME"))
                .or_else(|| closest(name, candidates))
            {
                Some(meant) => problem.suggest(meant),
                None if name.contains('[') => problem.hint("no loop round this place has that label"),
                None => problem.hint(advice),
            }
        });
    }
}
