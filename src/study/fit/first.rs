//! `first`: the inputs that each experiment takes from its earliest row.

use super::observations::{Group, Observations};
use crate::model::Model;
use crate::run::{Name, words};
use crate::source::{Code, Fields, Member, Node, Problem, Report, Span, Value, show};

const KINDS: [&str; 3] = ["environ", "parameters", "y0"];

pub(super) struct First {
    id: Name,
    /// The key of a run that sets it.
    key: &'static str,
    pub header: Name,
}

/// What one experiment takes.
#[derive(Default)]
pub(super) struct Taken {
    /// One for each input.
    pub values: Vec<f64>,
    /// The row and column of each starting size, which is no observation.
    pub spent: Vec<(usize, usize)>,
    pub warnings: Vec<Problem>,
}

impl First {
    pub fn read_all(fields: Fields<'_>, model: &Model, report: &mut Report) -> Option<Vec<Self>> {
        let parameters = model.parameters.iter().map(|parameter| (&parameter.named, KINDS[1]));
        let inputs = (model.environs.iter().map(|named| (named, KINDS[0])))
            .chain(parameters)
            .chain(model.populations.iter().map(|named| (named, KINDS[2])));
        let members = report.members(fields.get("first"));
        let read = |member: &Member| {
            let ids = inputs.clone().map(|(named, _)| named.id.as_str());
            let place = report.find(&member.key, member.key_span, "array, parameter or population", ids);
            let header = words(Some(&member.value), report)?.pop()?;
            Some(Self {
                id: (member.key.clone(), member.key_span),
                key: inputs.clone().nth(place?)?.1,
                header,
            })
        };
        let all: Vec<Option<Self>> = members.iter().map(read).collect();
        all.into_iter().collect()
    }

    pub fn is_size(&self) -> bool {
        self.key == "y0"
    }

    pub fn parameter(&self, model: &Model) -> Option<usize> {
        model.parameters.iter().position(|parameter| parameter.named.id == self.id.0)
    }
}

pub(super) fn take(firsts: &[First], observations: &Observations, group: &Group) -> Result<Taken, Problem> {
    let (mut taken, earliest) = (Taken::default(), group.rows[0]);
    let time = observations.time(earliest);
    let at_start = || group.rows.iter().copied().take_while(|&row| observations.time(row) == time);
    for first @ First { id: (id, _), header: (header, _), .. } in firsts {
        let ((column, values), is_size) = (observations.column(header), first.is_size());
        let Some(row) = at_start().find(|&row| !values[row].is_nan()) else {
            let message =
                format!("is its experiment's earliest, but has nothing under `{header}` to give `{id}`");
            return Err(observations.fault(earliest, message).hint("fill the cell in"));
        };
        if is_size && time != 0.0 {
            let message =
                format!("would give the starting size of `{id}`, but is at time {}, and not 0", show(time));
            let hint = "add a row for time 0; or take it out of `first`, and give the size in `y0`";
            return Err(observations.fault(row, message).hint(hint));
        } else if is_size && values[row] < 0.0 {
            return Err(observations.fault(row, format!("would start `{id}` at {}", show(values[row]))));
        }
        let rivals = &group.rows[..if is_size { at_start().count() } else { group.rows.len() }];
        if let Some(&other) =
            rivals.iter().find(|&&other| !values[other].is_nan() && values[other] != values[row])
        {
            let [own, used] = [other, row].map(|row| show(values[row]));
            let message = format!("has {own} under `{header}`, but its experiment takes `{id}` as {used}");
            let hint = "if these are different experiments, list the column that tells them apart in `by`";
            taken.warnings.push(observations.fault(other, message).hint(hint).coded(Code::DoubtfulTable));
        }
        taken.values.push(values[row]);
        taken.spent.extend(is_size.then_some((row, column)));
    }
    Ok(taken)
}

/// The members of a layer of a run that sets the inputs. Faults in it are shown at their keys in `first`.
pub(super) fn settings(firsts: &[First], values: &[f64]) -> Vec<Member> {
    let member = |key: &str, span: Span, value: Value| Member {
        key: key.to_owned(),
        key_span: span,
        value: Node { span, value },
    };
    let of_kind = |key: &str| {
        let own = firsts.iter().zip(values).filter(|(first, _)| first.key == key);
        let members: Vec<Member> =
            own.map(|(first, &value)| member(&first.id.0, first.id.1, Value::Number(value))).collect();
        Some(member(key, members.first()?.key_span, Value::Object(members)))
    };
    KINDS.into_iter().filter_map(of_kind).collect()
}
