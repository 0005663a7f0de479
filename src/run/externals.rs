//! Loads the models that a model runs from inside.

use std::path::Path;
use std::sync::Arc;

use crate::engine::Nested;
use crate::model::{External, Model};
use crate::source::{Code, Diagnostics, Files, Problem, Source, beside};

/// Bounds the work of models that name each other many times over.
const MOST_FILES: usize = 64;

pub(crate) fn load(model: &Model, files: &dyn Files) -> Result<Arc<[Nested]>, Diagnostics> {
    Loader { files, callers: Vec::new(), loaded: 0 }.all(model)
}

/// Where a nested model's JSON is.
pub(super) fn path(outer: &Model, external: &External) -> String {
    beside(&outer.source, &Path::new(&external.file).with_extension("json").to_string_lossy())
}

struct Loader<'f> {
    files: &'f dyn Files,
    /// The texts of the models that are waiting for this one. A path has too many spellings.
    callers: Vec<Source>,
    loaded: usize,
}

impl Loader<'_> {
    fn all(&mut self, model: &Model) -> Result<Arc<[Nested]>, Diagnostics> {
        self.callers.push(model.source.clone());
        let nested = model.externals.iter().map(|external| self.one(model, external)).collect();
        self.callers.pop();
        nested
    }

    fn one(&mut self, outer: &Model, external: &External) -> Result<Nested, Diagnostics> {
        let faulty =
            |problem: Problem| Diagnostics::from(problem.at(external.file_span).within(&outer.source));
        let path = path(outer, external);
        let source = Source::load(&path, self.files, &outer.limits).map_err(|problem| {
            let hint = problem
                .hint
                .clone()
                .unwrap_or("the simulator reads the JSON with the same stem as `file`".to_owned());
            faulty(problem.hint(hint))
        })?;
        self.loaded += 1;
        if self.callers.iter().any(|caller| caller.text() == source.text()) {
            return Err(faulty(Problem::new(
                Code::Recursion,
                external.file_span,
                format!("`{path}` would run itself without end"),
            )));
        }
        if self.loaded > MOST_FILES {
            let problem = Problem::new(
                Code::Limit,
                external.file_span,
                format!("this passes the fixed limit of {MOST_FILES} nested models"),
            );
            return Err(faulty(problem.hint("declare each model once, and evaluate it as often as needed")));
        }
        let model = Model::from_source(&source, &outer.limits)?;
        if model.totals > 0 || !model.has_deterministic_form() {
            let message = format!("`{path}` has individuals, agents or strata, so it cannot be nested");
            return Err(faulty(Problem::new(Code::WrongKind, external.file_span, message)));
        }
        let free = model.parameters.iter().filter(|parameter| !parameter.is_constant).count();
        let declared = [external.populations, external.parameters, external.environs];
        let found = [model.populations.len(), free, model.environs.len()];
        if let Some(index) = (0..3).find(|&index| declared[index] != found[index]) {
            let key = ["numpop", "numpar", "numenv"][index];
            let message = format!("`{key}` is {}, but `{path}` has {}", declared[index], found[index]);
            return Err(faulty(Problem::new(Code::WrongCount, external.file_span, message)));
        }
        Ok(Nested { externals: self.all(&model)?, model })
    }
}
