//! A run's calendar: from its `step`, `start` and `end`, and from the dates of its tables.

use super::inputs::Reader;
use super::settings::Layers;
use super::weather::Weather;
use crate::source::{Code, Node, Problem, Report, Span};
use crate::table::{Calendar, DAY, Readings, Stamp, Step, Years};

pub(super) const KEYS: [&str; 3] = ["step", "start", "end"];

#[derive(Clone, Copy, Default)]
pub(crate) struct Timeline {
    /// It may be known without any date.
    pub step: Option<Step>,
    pub calendar: Option<Calendar>,
    /// The last time, if `end` gives it.
    pub until: Option<usize>,
    /// Whether the tables are left to say when the run starts, and when it ends.
    pub is_open: [bool; 2],
    /// Its clock's offset from UTC, if the weather gives one.
    pub offset: Option<i64>,
}

/// A table, and how the model reads it.
pub(super) struct Feed<'w, 'n> {
    pub weather: &'w mut Weather<'n>,
    /// Whether the model reads one element for each step.
    pub is_read_by_step: bool,
    /// The calendar on which its rows become elements.
    pub calendar: Calendar,
}

impl Feed<'_, '_> {
    fn file(&self) -> &str {
        self.weather.readings.table.source.name()
    }

    fn own_calendar(&self) -> Calendar {
        let readings = &self.weather.readings;
        Calendar::holding(readings.first_time().unwrap_or(0), readings.spacing, readings.years)
    }
}

fn read_step(node: &Node, report: &mut Report) -> Option<Step> {
    let step = node.text().and_then(Step::parse);
    if step.is_none() {
        let problem =
            Problem::new(Code::WrongType, node.span, format!("{} is not a length of time", node.describe()));
        report.add(problem.hint("write a number and `min`, `h`, `d` or `month`, as in \"1d\""));
    }
    step
}

fn read_date(node: &Node, years: Years, report: &mut Report) -> Option<i64> {
    let stamp = node.text().and_then(|text| Stamp::parse(text.trim(), None));
    let instant = stamp.and_then(|Stamp { day, clock }| Some(years.midnight(day)? + clock.seconds));
    let problem = match (stamp, instant) {
        (Some(stamp), Some(_)) if stamp.clock.offset.is_some() => {
            Problem::new(Code::WrongType, node.span, "a run's dates have no offset")
                .hint("give the time on the clock of the first table")
        }
        (_, Some(_)) => return instant,
        (Some(_), None) if years != Years::Standard => Problem::new(
            Code::OutOfRange,
            node.span,
            "the tables have a climate model's calendar, which lacks this date",
        )
        .hint("take a day beside it"),
        _ => Problem::new(Code::WrongType, node.span, format!("{} is not a date", node.describe()))
            .hint("write it as \"2021-03-01\" or \"2021-03-01T06:00\""),
    };
    report.add(problem);
    None
}

impl Reader<'_> {
    /// Settles the calendar, and gives each feed its own. `None` is a fault.
    pub(super) fn timeline(&mut self, layers: &Layers, feeds: &mut [&mut Feed<'_, '_>]) -> Option<Timeline> {
        let [step, start, end] = KEYS.map(|key| layers.get(key));
        let is_told = step.or(start).or(end).is_some();
        let years = self.common_years(feeds)?;
        let offset = feeds.iter().find_map(|feed| {
            feed.weather.readings.offset.filter(|_| feed.weather.readings.spacing.is_under_a_day())
        });
        if let Some(offset) = offset {
            feeds.iter_mut().for_each(|feed| feed.weather.readings.adopt_offset(offset));
        }
        let mut joined: Vec<&mut Feed<'_, '_>> = feeds.iter_mut().map(|feed| &mut **feed).collect();
        let step = match (step, start) {
            (Some((layer, node)), _) => Some(read_step(node, &mut self.reports.layers[layer])?),
            _ if !joined.is_empty() => Some(self.spacing(&mut joined, is_told)?),
            (None, Some((layer, node))) => {
                let problem = Problem::new(
                    Code::DoubtfulStep,
                    node.span,
                    "the run has a `start` but no `step`, so a step is taken as a day",
                );
                self.reports.layers[layer].add(with_step(problem, Step::DAY, "to say so"));
                Some(Step::DAY)
            }
            (None, None) => None,
        };
        let calendar = match (step, start) {
            (Some(step), Some((layer, node))) => {
                let report = &mut self.reports.layers[layer];
                let start = read_date(node, years, report)?;
                if !step.is_under_a_day() && start % DAY != 0 {
                    let problem =
                        Problem::new(Code::OutOfRange, node.span, "steps of a day or more begin at midnight");
                    report.add(problem.hint("leave out the time").remedy(
                        "Start at midnight",
                        &["start"],
                        years.label(start, false),
                    ));
                    return None;
                }
                Some(Calendar { start, step, years })
            }
            (Some(step), None) if !joined.is_empty() => {
                Some(self.first_step(&mut joined, step, years, is_told))
            }
            _ => None,
        };
        joined.into_iter().for_each(|feed| feed.calendar = calendar.unwrap_or(feed.calendar));
        let until = match (end, layers.get("until")) {
            (Some((layer, node)), until) if until.is_none_or(|(other, _)| other <= layer) => {
                Some(self.last_row(layer, node, calendar, until.is_some_and(|(other, _)| other == layer))?)
            }
            _ => None,
        };
        Some(Timeline {
            step,
            calendar,
            until,
            is_open: [start.is_none(), end.or(layers.get("until")).is_none()],
            offset,
        })
    }

    fn last_row(
        &mut self,
        layer: usize,
        node: &Node,
        calendar: Option<Calendar>,
        has_until: bool,
    ) -> Option<usize> {
        let report = &mut self.reports.layers[layer];
        let refusal =
            |code: Code, message: String, hint: &str| Problem::new(code, node.span, message).hint(hint);
        let problem = match calendar {
            _ if has_until => refusal(
                Code::Duplicate,
                "`end` and `until` both say when the run ends".to_owned(),
                "remove one",
            )
            .remedy("Remove until", &["until"], serde_json::Value::Null),
            None => refusal(
                Code::MissingInput,
                "the run has an `end`, but no date to start from".to_owned(),
                "give it a `start` and a `step`, or weather with dates",
            ),
            Some(calendar) => {
                match usize::try_from(calendar.step_of(read_date(node, calendar.years, report)?)) {
                    Ok(until) => return Some(until),
                    Err(_) => refusal(
                        Code::OutOfRange,
                        format!("this is before the run's start, {}", calendar.label(0)),
                        "choose a later `end`, or an earlier `start`",
                    ),
                }
            }
        };
        report.add(problem);
        None
    }

    /// A climate model's years, if every table fits them; or else the standard ones.
    fn common_years(&mut self, feeds: &mut [&mut Feed<'_, '_>]) -> Option<Years> {
        let has = |years: Years| feeds.iter().any(|feed| feed.weather.readings.years == years);
        let choices: Vec<Years> =
            [Years::Days360, Years::NoLeap].into_iter().filter(|&years| has(years)).collect();
        let common = choices
            .into_iter()
            .chain([Years::Standard])
            .find(|&years| feeds.iter().all(|feed| feed.weather.readings.fits(years)));
        if let Some(years) = common {
            feeds.iter_mut().for_each(|feed| feed.weather.readings.adopt(years));
            return common;
        }
        let odd = feeds.iter().find(|feed| feed.weather.readings.years == Years::Days360)?;
        let other = feeds.iter().find(|feed| !feed.weather.readings.fits(Years::Days360))?;
        let message = format!(
            "`{}` has months of 30 days, but `{}` has not, so they cannot be joined by date",
            odd.file(),
            other.file()
        );
        let problem = Problem::new(Code::BadTable, other.weather.entry.fields.key_span("file"), message);
        let problem = problem.hint("to take this one's rows in turn, add \"date\": false beside \"file\"");
        self.at_key(&other.weather.entry, problem.remedy("Take the rows in turn", &["date"], false));
        None
    }

    /// The step that the tables' spacing gives. Those that the model indexes in its own way leave `joined`.
    fn spacing(&mut self, joined: &mut Vec<&mut Feed<'_, '_>>, is_told: bool) -> Option<Step> {
        let spacing = |feed: &Feed<'_, '_>| feed.weather.readings.spacing;
        let lead = joined.iter().min_by_key(|feed| (!feed.is_read_by_step, spacing(feed).nominal()))?;
        let (step, file, origin) = (spacing(lead), lead.file().to_owned(), lead.own_calendar().start);
        let at_file =
            |feed: &Feed<'_, '_>| (feed.weather.entry.layer, feed.weather.entry.fields.key_span("file"));
        let (layer, span) = at_file(lead);
        let mut is_sound = true;
        for feed in joined.iter_mut().filter(|feed| spacing(feed) != step) {
            let (layer, span) = at_file(feed);
            let message = format!(
                "the rows of `{}` are {} apart, but those of `{file}` are {}",
                feed.file(),
                spacing(feed).in_words(),
                step.in_words()
            );
            let coarser = if spacing(feed).nominal() > step.nominal() { spacing(feed) } else { step };
            let mut problem =
                with_step(Problem::new(Code::BadTable, span, message), coarser, "to join them by date");
            let in_turn = [&feed.weather.entry.path[..], &["date".to_owned()]].concat();
            problem = problem.remedy(
                "Take its rows in turn",
                &in_turn.iter().map(String::as_str).collect::<Vec<_>>(),
                false,
            );
            problem.hint.iter_mut().for_each(|hint| {
                *hint += "; or if the model indexes this table itself, add \"date\": false beside \"file\""
            });
            // A model that reads such a table at its own pace has always worked.
            feed.calendar = feed.own_calendar();
            if !is_told && !feed.is_read_by_step && feed.calendar.start == origin {
                problem.message += "; each row is taken as the next element";
                problem.code = Code::DoubtfulStep;
            } else {
                is_sound = false;
            }
            self.reports.layers[layer].add(problem);
        }
        joined.retain(|feed| spacing(feed) == step);
        if step != Step::DAY && is_sound {
            let message = format!(
                "the rows of `{file}` are {} apart, so that is the length of a step",
                step.in_words()
            );
            let problem = Problem::new(Code::DoubtfulStep, span, message)
                .hint(format!("say so in the run, with \"step\": \"{step}\" or --step {step}; or for daily steps, \"step\": \"1d\""))
                .remedy("Steps of 1 day", &["step"], "1d")
                .remedy(&format!("Steps of {}", step.in_words()), &["step"], step.to_string());
            self.reports.layers[layer].add(problem);
        }
        is_sound.then_some(step)
    }

    /// The calendar that begins with the first step that every table covers.
    fn first_step(
        &mut self,
        joined: &mut Vec<&mut Feed<'_, '_>>,
        step: Step,
        years: Years,
        is_told: bool,
    ) -> Calendar {
        let first = |readings: &Readings| readings.first_time().unwrap_or(i64::MIN);
        let latest = joined
            .iter()
            .map(|feed| first(&feed.weather.readings))
            .max()
            .filter(|&time| time > i64::MIN)
            .unwrap_or(0);
        let is_apart = |feed: &&mut Feed<'_, '_>| {
            feed.weather
                .readings
                .last_time()
                .is_some_and(|last| last < Calendar::holding(latest, step, years).start)
        };
        // Tables of different years have been paired by row, where their dates were only numbers.
        if !is_told
            && joined.iter().any(is_apart)
            && joined.iter().filter(|feed| !feed.weather.has_tacit_dates).count() <= 1
        {
            let lead =
                joined.remove(joined.iter().position(|feed| !feed.weather.has_tacit_dates).unwrap_or(0));
            for feed in joined.drain(..) {
                feed.calendar = feed.own_calendar();
                if feed.calendar != lead.own_calendar() {
                    let message = format!(
                        "the tables have no date in common, so `{}` is paired with `{}` by row",
                        feed.file(),
                        lead.file()
                    );
                    let problem =
                        Problem::new(Code::DoubtfulStep, feed.weather.entry.fields.key_span("file"), message);
                    let problem = problem.hint("if that is meant, add \"date\": false beside \"file\"");
                    self.at_key(
                        &feed.weather.entry,
                        problem.remedy("Take the rows in turn", &["date"], false),
                    );
                }
            }
            joined.push(lead);
            return joined[0].own_calendar();
        }
        let lag = |calendar: Calendar| {
            let firsts = joined.iter().filter_map(|feed| {
                feed.weather.readings.first_step(calendar, feed.weather.combine, feed.weather.gaps)
            });
            firsts.max().unwrap_or(0)
        };
        let mut calendar = Calendar::holding(latest, step, years);
        // A week need not wait for the next because its first day is short of a few hours.
        if matches!(step, Step::Seconds(seconds) if seconds > DAY) && lag(calendar) > 0 {
            calendar.start += DAY;
        }
        Calendar { start: calendar.instant(lag(calendar)), ..calendar }
    }
}

fn with_step(problem: Problem, step: Step, purpose: &str) -> Problem {
    problem.hint(format!("{purpose}, add \"step\": \"{step}\" to the run, or --step {step}")).remedy(
        &format!("Steps of {}", step.in_words()),
        &["step"],
        step.to_string(),
    )
}

/// The fault of something that needs dates, in a run that has none.
pub(crate) fn no_calendar(subject: &str, span: Span) -> Problem {
    Problem::new(Code::MissingInput, span, format!("{subject}, but the run has none"))
        .hint("give it a `start` and a `step`, as with --start 2021-03-01 --step 1d, or take the weather from a file with dates")
}
