//! What a loop makes is shown once. Every member is written, and the texts are compared, so that the one shown is true of all.

use super::{MATHS, Writer, digits, fill, inline};
use crate::model::{Named, Pattern};

/// Stretches of digits, and of everything else.
fn pieces(text: &str) -> Vec<&str> {
    let (mut pieces, mut start, bytes) = (Vec::new(), 0, text.as_bytes());
    for end in 1..=bytes.len() {
        if bytes.get(end).is_none_or(|next| next.is_ascii_digit() != bytes[start].is_ascii_digit()) {
            pieces.push(&text[start..end]);
            start = end;
        }
    }
    pieces
}

/// The places at which `next` counts on by one from `text`, if they differ in nothing else.
fn counted(text: &str, next: &str) -> Option<Vec<usize>> {
    let (before, after, mut places) = (pieces(text), pieces(next), Vec::new());
    for (place, (before, after)) in before.iter().zip(&after).enumerate() {
        if before != after {
            (before.parse::<u64>().ok()?.checked_add(1)? == after.parse::<u64>().ok()?).then_some(())?;
            places.push(place);
        }
    }
    (before.len() == after.len() && !places.is_empty()).then_some(places)
}

/// Joins formulas, with dots for the middle of a long run that counts up.
pub(super) fn join(parts: &[String], separator: &str) -> String {
    const SHORTEST_RUN: usize = 5;
    let (mut latex, mut at) = (String::new(), 0);
    while at < parts.len() {
        latex += &fill("##", &[if at == 0 { "" } else { separator }, &parts[at]]);
        let step = |from: usize| counted(&parts[from], parts.get(from + 1)?);
        let (first, mut last) = (step(at), at);
        while first.is_some() && step(last) == first {
            last += 1;
        }
        if last + 1 - at >= SHORTEST_RUN {
            latex += &fill("###\\dots ", &[separator, &parts[at + 1], separator]);
            at = last;
        } else {
            at += 1;
        }
    }
    latex
}

struct Member {
    text: String,
    /// The value of each label.
    values: Vec<u64>,
}

/// The members' common text, with a label wherever each has that label's value.
fn general(members: &[Member], labels: &[String]) -> Option<String> {
    let first = pieces(&members[0].text);
    // For each piece, a bit for each label that it may be. The top bit says that it never changes.
    const FIXED: u32 = 1 << 31;
    let mut fits = vec![u32::MAX; first.len()];
    for member in members {
        let own = pieces(&member.text);
        (own.len() == first.len()).then_some(())?;
        for (place, piece) in own.iter().enumerate() {
            let mut bits = if *piece == first[place] { FIXED } else { 0 };
            for (label, &value) in member.values.iter().take(labels.len().min(31)).enumerate() {
                bits |= u32::from(piece.parse::<u64>().ok() == Some(value)) << label;
            }
            fits[place] &= bits;
        }
    }
    let mut text = String::new();
    for (piece, bits) in first.iter().zip(fits) {
        if bits & FIXED != 0 {
            text += piece;
        } else {
            let is_joined =
                text.ends_with(|last: char| last.is_ascii_alphanumeric() || last == '_' || last == '.');
            text +=
                &fill(if is_joined { "[#]" } else { "#" }, &[labels.get(bits.trailing_zeros() as usize)?]);
        }
    }
    Some(text)
}

/// "for L = 1, …, 64", if the members are every combination of the labels' values.
fn range(members: &[Member], labels: &[String]) -> String {
    let (mut words, mut combinations) = (String::new(), 1.0);
    for (index, label) in labels.iter().enumerate() {
        let (mut low, mut high) = (f64::INFINITY, 0.0_f64);
        for value in members.iter().map(|member| member.values.get(index).map_or(0.0, |&value| value as f64))
        {
            (low, high) = (low.min(value), high.max(value));
        }
        combinations *= high - low + 1.0;
        let latex = fill("# = #, \\dots , #", &[label, &digits(low), &digits(high)]);
        words += &fill(if index == 0 { "#" } else { " and #" }, &[&inline(&latex)]);
    }
    let count = members.len() as f64;
    if combinations == count { words } else { fill("# of the combinations of #", &[&digits(count), &words]) }
}

impl<'m> Writer<'m> {
    /// Writes `count` items, and each family among them once.
    pub(super) fn each(
        &mut self,
        count: usize,
        named: &dyn Fn(usize) -> &'m Named,
        write: &dyn Fn(&mut Self, usize),
    ) {
        let mut at = 0;
        while at < count {
            let span = named(at).span;
            let pattern = Pattern::of(self.model, named(at));
            let mut members = Vec::new();
            while at < count && (members.is_empty() || (pattern.is_some() && named(at).span == span)) {
                let start = self.text.len();
                write(self, at);
                let values = pattern.as_ref().and_then(|pattern| pattern.indices(&named(at).id));
                members.push(Member { text: self.text.split_off(start), values: values.unwrap_or_default() });
                at += 1;
            }
            let mut labels: Vec<String> = Vec::new();
            for label in self.model.source.slice(span).split(['[', ']']).skip(1).step_by(2) {
                labels.push(
                    label.chars().map(|one| if one.is_ascii_alphabetic() { one } else { 'i' }).collect(),
                );
            }
            self.family(&mut members, &mut labels);
        }
    }

    fn family(&mut self, members: &mut [Member], labels: &mut Vec<String>) {
        // A label of an enclosing loop does not change here.
        for index in (0..labels.len()).rev() {
            if members
                .iter()
                .all(|one| index < one.values.len() && one.values.get(index) == members[0].values.get(index))
            {
                labels.remove(index);
                members.iter_mut().for_each(|member| _ = member.values.remove(index));
            }
        }
        let is_distinct = (1..labels.len()).all(|index| !labels[..index].contains(&labels[index]));
        let Some(text) = general(members, labels).filter(|_| members.len() > 1 && is_distinct) else {
            return members.iter().for_each(|member| self.text += &member.text);
        };
        // The range ends the first line of words, or else comes before the formula.
        let words = range(members, labels);
        let end = text.bytes().skip(1).position(|byte| byte == b'\n').map_or(text.len(), |end| end + 1);
        if text.starts_with("\n3") {
            self.more("#, for ##", &[&text[..end], &words, &text[end..]]);
        } else if text.starts_with("\nR") {
            self.more("# (for #)", &[&text, &words]);
        } else if text.starts_with("\nP") && text[2..].starts_with(MATHS) {
            self.line("PFor #: #", &[&words, &text[2..]]);
        } else {
            self.line("PFor #:#", &[&words, &text]);
        }
    }
}
