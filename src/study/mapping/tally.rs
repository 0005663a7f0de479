//! What there is to say of many sites, in a few messages.

use super::Mapping;
use super::site::Found;
use crate::run::Lack;
use crate::source::{Code, Diagnostic, Problem, Span, plural};

/// How many sites' faults are given with their causes.
const MOST_SHOWN: usize = 5;

/// How a [`Mapping`] went.
#[derive(Debug, Default)]
pub struct Mapped {
    findings: Vec<Diagnostic>,
    is_complete: bool,
    /// With indicators, each site's first: its median, if it is summarised.
    pub(crate) first: Vec<f64>,
}

impl Mapped {
    /// Warnings, and the faults of the first few sites that had any. Such a site's results are empty.
    pub fn findings(&self) -> &[Diagnostic] {
        &self.findings
    }

    /// Whether every site was written. It is not so after a stop, or a fault in a file.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }
}

pub(super) struct Tally<'t> {
    mapping: &'t Mapping<'t>,
    first: Vec<f64>,
    /// How many sites have no data, and an array that the first of them lacks.
    empty: (usize, usize),
    faults: Vec<Diagnostic>,
    faulty: usize,
    /// The first of each kind, and how many other sites have one like it.
    warnings: Vec<(Diagnostic, usize)>,
}

impl<'t> Tally<'t> {
    pub fn new(mapping: &'t Mapping<'t>) -> Self {
        Self {
            mapping,
            first: Vec::new(),
            empty: (0, 0),
            faults: Vec::new(),
            faulty: 0,
            warnings: Vec::new(),
        }
    }

    fn placed(&self, site: usize, mut found: Diagnostic) -> Diagnostic {
        if self.mapping.places().has_sites() {
            found.problem.message = format!("at {}: {}", self.mapping.places().name(site), found.message());
        }
        found
    }

    pub fn add(&mut self, site: usize, Found { values, warnings }: Found) {
        if self.mapping.has_indicators() {
            self.first.push(
                values
                    .as_ref()
                    .map_or(f64::NAN, |values| values[if self.mapping.is_summary { 3 } else { 0 }]),
            );
        }
        match values {
            Ok(_) => {}
            Err(Lack::Data(environ)) => {
                self.empty = (self.empty.0 + 1, if self.empty.0 == 0 { environ } else { self.empty.1 })
            }
            Err(Lack::Fault(fault)) => {
                self.faulty += 1;
                if self.faulty <= MOST_SHOWN {
                    self.faults.push(self.placed(site, fault));
                }
            }
        }
        let mut counted = Vec::new();
        for warning in warnings {
            // Each site's gaps are in other rows of a table.
            let is_like = |known: &Diagnostic| match warning.problem.code {
                Code::RowsChanged => {
                    (known.problem.code, known.file()) == (Code::RowsChanged, warning.file())
                }
                _ => known.problem.is_like(&warning.problem),
            };
            let place = self.warnings.iter().position(|(known, _)| is_like(known));
            match place {
                Some(place) => self.warnings[place].1 += usize::from(!counted.contains(&place)),
                None => self.warnings.push((self.placed(site, warning), 0)),
            }
            counted.push(place.unwrap_or(self.warnings.len() - 1));
        }
    }

    /// `ending` is what ended it early.
    pub fn finish(self, ending: Option<Diagnostic>) -> Mapped {
        let (model, all) = (self.mapping.simulation.model, self.mapping.places().count());
        let note = |code: Code, message: String| {
            Problem::new(code, Span::default(), message).about(model.source.name())
        };
        let counted = self.warnings.into_iter().map(|(mut warning, others)| {
            if others > 0 {
                warning.problem.message += &format!("; likewise at {}", plural(others, "other site"));
            }
            warning
        });
        let (empty, environ) = self.empty;
        let no_data = (empty > 0).then(|| {
            note(
                Code::NoData,
                format!(
                    "{} of {all} left empty, for want of any data for `{}`",
                    plural(empty, "site"),
                    model.environs[environ].id
                ),
            )
        });
        let rest = (self.faulty > MOST_SHOWN).then(|| {
            note(
                Code::BadSites,
                format!(
                    "{} with a gap or a fault left empty too: {} of {all} in all",
                    plural(self.faulty - MOST_SHOWN, "more site"),
                    self.faulty
                ),
            )
        });
        let is_complete = ending.is_none();
        Mapped {
            findings: counted.chain(no_data).chain(self.faults).chain(rest).chain(ending).collect(),
            is_complete,
            first: self.first,
        }
    }
}
