//! What there is to say of many sites, in a few messages.

use std::ops::ControlFlow;

use super::super::driver::{Lead, Round};
use super::Mapping;
use super::site::Found;
use crate::engine::stopped;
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

/// Leads a map through its one round.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    is_handed_out: bool,
    is_stopped: bool,
    sites: usize,
    first: Vec<f64>,
    /// How many sites have no data, and an array that the first of them lacks.
    empty: usize,
    lacking: usize,
    faults: Vec<Diagnostic>,
    faulty: usize,
    /// The first of each kind, and how many other sites have one like it.
    warnings: Vec<(Diagnostic, usize)>,
}

impl Lead<Mapping<'_>> for Tally {
    fn hand_out(&mut self, mapping: &Mapping<'_>) -> Option<Round<()>> {
        let round = Round { shared: (), tasks: mapping.places().count() as u64 };
        (!std::mem::replace(&mut self.is_handed_out, true)).then_some(round)
    }

    fn absorb(&mut self, mapping: &Mapping<'_>, _: u64, answers: Vec<Found>) -> ControlFlow<()> {
        for found in answers {
            self.is_stopped = found.is_stopped();
            if self.is_stopped {
                return ControlFlow::Break(());
            }
            self.add(mapping, found);
        }
        ControlFlow::Continue(())
    }
}

fn placed(mapping: &Mapping<'_>, site: usize, mut found: Diagnostic) -> Diagnostic {
    if mapping.places().has_sites() {
        found.problem.message = format!("at {}: {}", mapping.places().name(site), found.message());
    }
    found
}

impl Tally {
    /// How many it has had.
    pub fn sites(&self) -> usize {
        self.sites
    }

    fn add(&mut self, mapping: &Mapping<'_>, Found { values, warnings }: Found) {
        let site = self.sites;
        self.sites += 1;
        if mapping.has_indicators() {
            self.first.push(
                values.as_ref().map_or(f64::NAN, |values| values[if mapping.is_summary { 3 } else { 0 }]),
            );
        }
        match values {
            Ok(_) => {}
            Err(Lack::Data(environ)) => {
                self.lacking = if self.empty == 0 { environ } else { self.lacking };
                self.empty += 1;
            }
            Err(Lack::Fault(fault)) => {
                self.faulty += 1;
                if self.faulty <= MOST_SHOWN {
                    self.faults.push(placed(mapping, site, fault));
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
                None => self.warnings.push((placed(mapping, site, warning), 0)),
            }
            counted.push(place.unwrap_or(self.warnings.len() - 1));
        }
    }

    /// `fault` is what ended it early, unless a stop did.
    pub fn finish(self, mapping: &Mapping<'_>, fault: Option<Diagnostic>) -> Mapped {
        let (model, all) = (mapping.simulation.model, mapping.places().count());
        let note = |code: Code, message: String| {
            Problem::new(code, Span::default(), message).about(model.source.name())
        };
        let counted = self.warnings.into_iter().map(|(mut warning, others)| {
            if others > 0 {
                warning.problem.message += &format!("; likewise at {}", plural(others, "other site"));
            }
            warning
        });
        let (empty, environ) = (self.empty, self.lacking);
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
        let ending = fault.or(self.is_stopped.then(|| stopped().about(model.source.name())));
        let is_complete = ending.is_none();
        Mapped {
            findings: counted.chain(no_data).chain(self.faults).chain(rest).chain(ending).collect(),
            is_complete,
            first: self.first,
        }
    }
}
