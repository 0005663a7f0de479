//! From a run's `fit` key to its experiments: each has a run, and some series of observations.

use std::collections::BTreeSet;

use super::comparison::Comparison;
use super::first::{self, First};
use super::observations::{Group, Observations};
use super::series::{Schedule, Series};
use crate::engine::{self, INSTANT, Setup};
use crate::model::Model;
use crate::run::resolve::{self, Length, Resolved};
use crate::run::{EXPERIMENT, Entry, Layers, Missing, Name, RUN, Reader, Timeline, combine, refuse_sites};
use crate::source::{Code, Fields, Member, Node, Problem, Report, Value};
use crate::table::{Calendar, Combine, Table};

/// The keys of a run that every experiment must share.
const SHARED_KEYS: [&str; 6] = ["fit", "fitted", "seed", "replicates", "deterministic", "draws"];

pub(super) struct Experiment {
    /// Empty if it is the only one.
    pub name: String,
    pub table: Table,
    pub condition: usize,
}

/// A run. Experiments that differ only in their observations, as replicate trays do, share one.
#[derive(Clone)]
pub(super) struct Condition {
    pub setup: Setup,
    pub timeline: Timeline,
    /// The parameters that it sets itself.
    pub pinned: Vec<usize>,
    pub schedule: Schedule,
    pub series: Vec<usize>,
}

/// All that has been read so far.
pub(super) struct Design {
    /// It records whatever is compared.
    pub model: Model,
    pub experiments: Vec<Experiment>,
    pub conditions: Vec<Condition>,
    pub series: Vec<Series>,
    /// The parameters that `first` gives.
    pub given: Vec<usize>,
    /// The ids of the inputs that were made up.
    pub placeholders: BTreeSet<String>,
    missing: Missing,
}

/// An experiment before it has a run.
struct Draft {
    group: Group,
    inputs: Vec<f64>,
    /// For each comparison, the rows that have a value.
    observed: Vec<Vec<usize>>,
    /// A warning that its time 0 is later than the start of its calendar.
    lag: Option<Problem>,
}

/// One table's part of the design.
struct Source<'s> {
    entry: &'s Entry<'s>,
    name: &'s str,
    layers: &'s Layers,
    pinned: Vec<usize>,
}

impl Design {
    pub fn read(
        model: &Model,
        entry: &Entry<'_>,
        layers: &Layers,
        reader: &mut Reader<'_>,
        missing: Missing,
    ) -> Self {
        let (experiments, conditions, series, given, placeholders) = Default::default();
        let mut design =
            Self { model: model.clone(), experiments, conditions, series, given, placeholders, missing };
        let listed = reader.reports.layers[entry.layer].items(entry.fields.get("experiments"));
        if listed.is_empty() {
            design.add(&Source { entry, name: "", layers, pinned: Vec::new() }, reader);
        }
        for (index, node) in listed.iter().enumerate() {
            design.add_listed((node, index), entry, layers, reader);
        }
        let is_continuous = model.reactions().is_some();
        for (index, Condition { setup, schedule, .. }) in design.conditions.iter_mut().enumerate() {
            let is_own = |series: &&mut Series| design.experiments[series.experiment].condition == index;
            *schedule = Schedule::new(
                &mut design.series.iter_mut().filter(is_own).collect::<Vec<_>>(),
                setup,
                is_continuous,
            );
        }
        design
    }

    fn add_listed(
        &mut self,
        (node, index): (&Node, usize),
        fit: &Entry<'_>,
        layers: &Layers,
        reader: &mut Reader<'_>,
    ) -> Option<()> {
        let report = &mut reader.reports.layers[fit.layer];
        let own = report.strict_fields(node, &EXPERIMENT)?;
        let is_inherited = |member: &&Member| {
            EXPERIMENT.key(&member.key).is_some() && member.key != "name" && node.get(&member.key).is_none()
        };
        let members = node.members()?.iter().chain(fit.fields.node.members()?.iter().filter(is_inherited));
        let merged = Node { span: node.span, value: Value::Object(members.cloned().collect()) };
        let path = [&fit.path[..], &["experiments".to_owned(), index.to_string()]].concat();
        let entry = Entry { layer: fit.layer, fields: report.fields(&merged, &EXPERIMENT)?, path };
        let name = own
            .get("name")
            .and_then(|name| report.text(name))
            .map_or(format!("experiment {}", index + 1), str::to_owned);
        let Some(run) = own.get("run") else {
            return self.add(&Source { entry: &entry, name: &name, layers, pinned: Vec::new() }, reader);
        };
        refuse_shared_keys(report.strict_fields(run, &RUN)?, report);
        let is_set = |id: &str| run.get("parameters").is_some_and(|values| values.get(id).is_some());
        let parameters = self.model.parameters.iter().enumerate();
        let pinned = parameters.filter(|(_, one)| is_set(&one.named.id)).map(|(index, _)| index).collect();
        layers.under((run.clone(), fit.layer), reader, |layers, reader| {
            self.add(&Source { entry: &entry, name: &name, layers, pinned }, reader)
        })
    }

    fn add(&mut self, source: &Source<'_>, reader: &mut Reader<'_>) -> Option<()> {
        let Source { entry, layers, .. } = source;
        let timeline = resolve::timeline(&self.model, layers, reader);
        let report = &mut reader.reports.layers[entry.layer];
        let (comparisons, firsts) =
            (self.comparisons(entry.fields, report), First::read_all(entry.fields, &self.model, report));
        let (comparisons, firsts, combine) = (comparisons?, firsts?, combine(entry.fields, report));
        self.given.extend(firsts.iter().filter_map(|first| first.parameter(&self.model)));
        let headers = comparisons.iter().flat_map(|one| [&one.header].into_iter().chain(&one.size));
        let names: Vec<Name> = headers.chain(firsts.iter().map(|first| &first.header)).cloned().collect();
        let is_continuous = self.model.reactions().is_some();
        let (mut observations, groups) = Observations::read(reader, entry, &names, &timeline, is_continuous)?;
        let table = &observations.table.clone();
        if combine.is_some_and(|combine| combine != Combine::Mean) {
            reader.in_table(
                entry,
                table,
                groups.iter().find_map(|group| observations.doubt_combining(group)),
            );
        }
        if !is_continuous {
            reader.in_table(entry, table, observations.round());
        }
        let (mut drafts, mut doubts) = (Vec::new(), Vec::new());
        for group in groups {
            let lag =
                firsts.iter().any(First::is_size).then(|| observations.start_at_earliest(&group)).flatten();
            let taken = reader.of_table(entry, table, first::take(&firsts, &observations, &group))?;
            doubts.extend(taken.warnings);
            let observed =
                comparisons.iter().map(|one| observations.observed(&group, one, &taken.spent)).collect();
            drafts.push(Draft { group, inputs: taken.values, observed, lag });
        }
        reader.in_table(entry, table, doubts.into_iter().take(firsts.len()));

        let conditions = self.add_conditions(source, &drafts, (&firsts, &observations), reader);
        let has_weather = |condition: usize| {
            self.conditions[condition]
                .setup
                .environs
                .iter()
                .any(|one| matches!(one, engine::Series::Values(_)))
        };
        let lagging = drafts
            .iter()
            .zip(&conditions)
            .filter(|&(_, &condition)| entry.fields.get("by").is_none() || has_weather(condition));
        reader.in_table(entry, table, lagging.filter_map(|(draft, _)| draft.lag.clone()).take(1));
        self.add_series(
            source,
            drafts.iter().zip(conditions).collect(),
            (&comparisons, combine),
            &observations,
            reader,
        )
    }

    /// Makes an experiment of each draft, with its condition, and reports the rows that its run does not cover.
    fn add_series(
        &mut self,
        source: &Source<'_>,
        drafts: Vec<(&Draft, usize)>,
        (comparisons, combine): (&[Comparison], Option<Combine>),
        observations: &Observations,
        reader: &mut Reader<'_>,
    ) -> Option<()> {
        let (entry, table) = (source.entry, &observations.table);
        let (mut outside, mut inside, before) = (Vec::new(), 0, self.series.len());
        let mut early = vec![Vec::<usize>::new(); comparisons.len()];
        for (Draft { group, observed, .. }, condition) in drafts {
            let until = self.conditions[condition].setup.until;
            let is_inside = |row: &usize| (0.0..=until as f64 + INSTANT).contains(&observations.time(*row));
            let all: BTreeSet<usize> = observed.iter().flatten().copied().collect();
            inside += all.iter().filter(|row| is_inside(row)).count();
            outside.extend(all.iter().filter(|row| !is_inside(row)).map(|&row| (row, group.calendar, until)));
            for ((comparison, rows), early) in comparisons.iter().zip(observed).zip(&mut early) {
                let (left_out, rows) = rows.split_at(observations.count_early(rows, comparison));
                early.extend(left_out.iter().copied().filter(is_inside));
                let rows: Vec<usize> = rows.iter().copied().filter(is_inside).collect();
                let series = observations.series(
                    (&rows, left_out.last().copied()),
                    (comparison, self.experiments.len()),
                    combine,
                );
                let series = reader.of_table(entry, table, series)?;
                if !rows.is_empty() {
                    self.conditions[condition].series.push(self.series.len());
                    self.series.push(series);
                }
            }
            let parts: Vec<&str> =
                [source.name, &group.name].into_iter().filter(|part| !part.is_empty()).collect();
            self.experiments.push(Experiment { name: parts.join(", "), table: table.clone(), condition });
        }
        let counts = [outside.len(), outside.len() + inside];
        reader.in_table(entry, table, outside.first().map(|&first| observations.outside(first, counts)));
        for (comparison @ Comparison { header, .. }, early) in comparisons.iter().zip(early) {
            let is_empty = !self.series[before..].iter().any(|series| series.comparison.header == *header);
            if let Some(&row) = early.first() {
                let is_all = self.series.len() == before;
                reader.in_table(entry, table, [observations.early(row, comparison, early.len(), is_all)]);
            } else if is_empty && (inside > 0 || outside.is_empty()) {
                let message = format!("the column `{}` is empty within the run", header.0);
                reader.at_key(entry, Problem::new(Code::BadTable, header.1, message));
            }
        }
        Some(())
    }

    fn comparisons(&mut self, fields: Fields<'_>, report: &mut Report) -> Option<Vec<Comparison>> {
        let members = report.members(fields.get("columns"));
        let (problem, hint) = match (fields.get("file"), members) {
            (None, _) => ("the observations need a `file`", "add \"file\": \"counts.csv\""),
            (_, []) => {
                ("no column of the table is matched to the model", "add \"columns\": {\"header\": \"id\"}")
            }
            _ => {
                let all: Vec<_> = members
                    .iter()
                    .map(|one| Comparison::read(one, fields, &mut self.model, report))
                    .collect();
                return all.into_iter().collect();
            }
        };
        if !report.has_errors() {
            report.add(Problem::new(Code::MissingKey, fields.key_span("columns"), problem).hint(hint));
        }
        None
    }

    /// Returns each draft's condition.
    fn add_conditions(
        &mut self,
        source: &Source<'_>,
        drafts: &[Draft],
        (firsts, observations): (&[First], &Observations),
        reader: &mut Reader<'_>,
    ) -> Vec<usize> {
        let mut distinct: Vec<(&Draft, f64)> = Vec::new();
        let mut places = Vec::new();
        for draft in drafts {
            let is_same = |(other, _): &(&Draft, f64)| {
                (&other.inputs, other.group.calendar) == (&draft.inputs, draft.group.calendar)
            };
            let place = distinct.iter().position(is_same).unwrap_or_else(|| {
                distinct.push((draft, 0.0));
                distinct.len() - 1
            });
            let times = draft.observed.iter().flatten().map(|&row| observations.time(row));
            distinct[place].1 = times.fold(distinct[place].1, f64::max);
            places.push(self.conditions.len() + place);
        }
        let Source { entry, layers, pinned, .. } = source;
        let pinned: Vec<usize> = pinned
            .iter()
            .copied()
            .chain(firsts.iter().filter_map(|first| first.parameter(&self.model)))
            .collect();
        let is_split = entry.fields.get("by").is_some() || !firsts.is_empty();
        for (Draft { inputs, group, .. }, last) in distinct {
            let mut members = first::settings(firsts, inputs);
            members.extend(
                group
                    .calendar
                    .filter(|_| is_split)
                    .into_iter()
                    .flat_map(|calendar| calendar_keys(calendar, entry)),
            );
            let layer = Node { span: entry.fields.node.span, value: Value::Object(members) };
            let length = Length::UpTo((last - INSTANT).ceil() as usize);
            let Resolved { setup, placeholders, timeline, sites } =
                layers.under((layer, entry.layer), reader, |layers, reader| {
                    resolve::setup(&self.model, layers, reader, self.missing, length)
                });
            sites.inspect(|sites| {
                reader.at_key(entry, refuse_sites(sites, "an experiment").at(entry.fields.key_span("file")))
            });
            let environs = placeholders.environs.iter().map(|&index| &self.model.environs[index]);
            let made_up = environs.chain(placeholders.population.map(|index| &self.model.populations[index]));
            self.placeholders.extend(made_up.map(|named| named.id.clone()));
            let (schedule, series) = Default::default();
            self.conditions.push(Condition { setup, timeline, pinned: pinned.clone(), schedule, series });
        }
        places
    }
}

/// The keys that give a run this calendar.
fn calendar_keys(calendar: Calendar, entry: &Entry<'_>) -> [Member; 2] {
    let span = entry.fields.key_span("by");
    [("start", calendar.label(0)), ("step", calendar.step.to_string())].map(|(key, text)| Member {
        key: key.to_owned(),
        key_span: span,
        value: Node { span, value: Value::Text(text) },
    })
}

fn refuse_shared_keys(run: Fields<'_>, report: &mut Report) {
    for key in SHARED_KEYS.into_iter().filter(|key| run.get(key).is_some()) {
        let message = format!("an experiment cannot have its own `{key}`");
        report
            .add(Problem::new(Code::Misplaced, run.key_span(key), message).hint("move it to the whole run"));
    }
}
