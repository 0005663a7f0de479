//! Collects every fault in one source, each once.

use std::collections::{HashMap, HashSet};

use super::{Code, Diagnostic, Problem, Shape, Source, Span, closest, listing};

/// Past this many errors, or warnings, the rest would go unread.
const MOST_REPORTED: usize = 100;

pub(crate) struct Report {
    source: Source,
    /// The whole format, for saying where a misplaced key belongs.
    pub(super) format: Option<&'static Shape>,
    problems: Vec<Problem>,
    /// Less than warnings: only the page shows them.
    notes: Vec<Problem>,
    /// A loop repeats a fault at one place; it is reported once.
    pub(super) seen: HashSet<(Code, Span)>,
    /// Which problem reports each unknown name.
    unknown: HashMap<String, usize>,
    errors: usize,
    warnings: usize,
}

/// A name inside a formula has no quotes of its own, so its fix replaces only what is between them elsewhere.
fn without_quotes(problem: &mut Problem, source: &Source) {
    let inner = |span: Span| match source.slice(span).starts_with('"') {
        true => Span::new(span.start() + 1, span.end() - 1),
        false => span,
    };
    problem.span = inner(problem.span);
    problem.also.iter_mut().for_each(|span| *span = inner(*span));
    problem.fix = problem.fix.as_ref().map(|fix| fix.trim_matches('"').to_owned());
}

impl Report {
    pub fn new(source: &Source) -> Self {
        let (problems, seen, unknown) = Default::default();
        Self {
            source: source.clone(),
            format: None,
            notes: Vec::new(),
            problems,
            seen,
            unknown,
            errors: 0,
            warnings: 0,
        }
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    pub fn expect_format(&mut self, format: &'static Shape) {
        self.format = Some(format);
    }

    pub fn count(&self) -> usize {
        self.errors + self.warnings
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    pub fn add(&mut self, problem: Problem) {
        if !self.seen.insert((problem.code, problem.span)) {
            return;
        }
        let count = if problem.code.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        if *count <= MOST_REPORTED {
            self.problems.push(problem);
        }
    }

    pub(super) fn note(&mut self, problem: Problem) {
        if self.notes.len() < MOST_REPORTED && self.seen.insert((problem.code, problem.span)) {
            self.notes.push(problem);
        }
    }

    pub fn take_notes(&mut self) -> Vec<Diagnostic> {
        self.notes.drain(..).map(|note| note.within(&self.source)).collect()
    }

    pub fn error(&mut self, code: Code, span: Span, message: impl Into<String>) {
        self.add(Problem::new(code, span, message));
    }

    /// Keeps a value, or reports why there is none.
    pub fn keep<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.add(problem)).ok()
    }

    /// Reports an unknown name once, however often it is used. `describe` may search, so it runs only then.
    pub fn unknown(&mut self, name: &str, span: Span, describe: impl FnOnce() -> Problem) {
        if self.errors >= MOST_REPORTED || self.seen.contains(&(Code::UnknownName, span)) {
            return;
        }
        if let Some(&first) = self.unknown.get(name) {
            self.seen.insert((Code::UnknownName, span));
            self.problems[first].also.push(span);
            return;
        }
        let index = self.problems.len();
        self.add(describe());
        if self.problems.len() > index {
            self.unknown.insert(name.to_owned(), index);
        }
    }

    /// The index of `name` among `known`, each of which is a `noun`.
    pub fn find<'k>(
        &mut self,
        name: &str,
        span: Span,
        noun: &str,
        known: impl Iterator<Item = &'k str> + Clone,
    ) -> Option<usize> {
        let found = known.clone().position(|candidate| candidate == name);
        if found.is_none() {
            self.unknown(&format!("{noun} {name}"), span, || {
                let problem = Problem::new(Code::UnknownName, span, format!("there is no {noun} `{name}`"));
                match closest(name, known.clone()) {
                    Some(meant) => problem.suggest(meant),
                    None => problem.hint(format!("to choose from: {}", listing(known))),
                }
            });
        }
        found
    }

    /// Errors, then warnings, each in the order of the text.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        for problem in &mut self.problems {
            // Sections are not checked in the order they are written.
            let span = problem.span;
            problem.also.push(span);
            problem.also.sort();
            let first = problem.also.remove(0);
            problem.span = first;
            // A fix would overwrite the loop label that made the name.
            let texts = || problem.also.iter().chain([&first]).map(|&span| self.source.slice(span));
            let (has_label, is_in_formula) =
                (texts().any(|text| text.contains('[')), texts().any(|text| !text.starts_with('"')));
            if has_label && problem.code != Code::Syntax {
                problem.fix = None;
            } else if is_in_formula && problem.code == Code::UnknownName {
                without_quotes(problem, &self.source);
            }
        }
        self.problems.sort_by_key(|problem| (!problem.code.is_error(), problem.span));
        self.problems.into_iter().map(|problem| problem.within(&self.source)).collect()
    }
}
