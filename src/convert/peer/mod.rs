//! A model as keparser.js 1.6.1 needs it: the keys that it takes for granted, and none that it misreads.

mod durations;
mod expression;
mod helpers;
mod moves;

use super::Converter;
use super::names::{Meaning, as_loop};
use super::tree::json;
use crate::model::{Dynamics, Expr, Op};
use crate::source::{Code, Member, Node, Problem, Span, Value};

/// Ids go into the translator's C as they are. These break it wherever they are declared.
const TAKEN: &str = "auto break case char const continue default do double else enum extern float goto if int long \
    register return short signed sizeof static struct switch typedef union unsigned void volatile while \
    key num par number population file ret iret envir pr rep tf y0 success arbiters buff names param frac init sim \
    count size index poisson binomial define";
/// These are functions of C's library, which only a macro may hide.
const IN_LIBRARY: &str =
    "gamma y1 yn j0 j1 jn tan erf time free rand random remainder signal div read write exit";

fn is_among(words: &str, id: &str) -> bool {
    words.split(' ').any(|word| word == id)
}

pub(super) fn lacks(span: Span, what: &str, hint: &str) -> Problem {
    Problem::new(Code::NoConversion, span, ["keparser.js cannot express ", what].concat()).hint(hint)
}

fn is_unread(member: &Member) -> bool {
    matches!(member.value.value, Value::Null)
        || (member.key == "hazpar" && matches!(member.value.value, Value::Bool(false)))
}

impl Converter<'_> {
    pub(super) fn write_plain(&mut self, document: &Node) {
        let model = self.model;
        let header = document.get("model");
        let kind = match &model.dynamics {
            Dynamics::Cohorts(_) => "\"Population\"",
            Dynamics::Reactions(_) if !model.is_stochastic => "\"ODE\"",
            other => {
                let what = if matches!(other, Dynamics::Reactions(_)) {
                    "stochastic reactions"
                } else {
                    "an Individuals model"
                };
                let span = header.unwrap_or(document).span.opening();
                return self.report.add(lacks(span, what, "it has Population models and deterministic ODEs"));
            }
        };
        self.check_ids();
        self.check_calls();
        self.check_continuous_time(document);
        let members = document.members().unwrap_or_default();
        for member in members.iter().filter(|member| member.key != "run" && member.key != "model") {
            self.plain(&member.value, &member.key);
        }
        let mut added = Vec::from_iter(self.complete_header(header, kind));
        let helpers =
            self.helpers.iter().map(|(_, member)| member.as_str()).collect::<Vec<_>>().join(",\n    ");
        match document.get("functions") {
            _ if helpers.is_empty() => {}
            Some(own) if own.members().is_some_and(|own| !own.is_empty()) => {
                self.insert(own.span.start() + 1, &["\n    ", &helpers, ","].concat())
            }
            Some(empty) => self.replace(empty.span, &["{\n    ", &helpers, "\n  }"].concat()),
            None => added.push(["\n  \"functions\": {\n    ", &helpers, "\n  }"].concat()),
        }
        self.change_members(document, &is_unread, &added);
        if let Some(run) = document.get("run") {
            self.enter_run(run);
            self.plain(run, "run");
        }
    }

    fn check_calls(&mut self) {
        let model = self.model;
        for formula in
            model.formulas().into_iter().filter(|_| matches!(model.dynamics, Dynamics::Reactions(_)))
        {
            formula.expr.walk(&mut |part| {
                if let Expr::Call(function, _) = part {
                    self.report.add(helpers::call_in_ode(&model.functions[*function].named.id, formula.span));
                }
            });
        }
    }

    /// Refuses what keparser.js would drop without a word, or could not compile.
    fn check_continuous_time(&mut self, document: &Node) {
        let (model, hint) = (self.model, "keep this model for popbox, whose own C has all of it");
        let Some(system) = model.reactions() else { return };
        let kind = document
            .get("model")
            .and_then(|header| header.get("type"))
            .filter(|kind| kind.text() == Some("DDE"));
        let clock = model.formulas().into_iter().find(|formula| model.any_part([*formula], Expr::is_clock));
        let max_step = document.get("model").and_then(|header| header.get("parameters")?.get("max_step"));
        let found = [
            (model.first_delay().or(kind.map(|node| node.span)), "a delay"),
            (system.interventions.first().map(|one| one.named.span), "an intervention"),
            (clock.map(|formula| formula.span), "`NOW`"),
            (max_step.map(|node| node.span), "`max_step`"),
            (model.columns.get(model.populations.len()).map(|&column| model.named(column).span), "`record`"),
        ];
        for (span, what) in found {
            span.into_iter().for_each(|span| self.report.add(lacks(span, what, hint)));
        }
    }

    fn check_ids(&mut self) {
        let (model, mut problems) = (self.model, Vec::new());
        self.each_declared(&mut |named, meaning| {
            let id = named.id.as_str();
            let is_macro = || match meaning {
                Meaning::Parameter => {
                    model.parameters.iter().any(|one| one.named.id == id && !one.is_constant)
                }
                _ => matches!(meaning, Meaning::Process | Meaning::Function | Meaning::Environ),
            };
            let hint = match id.len() {
                1 => "its ids have at least two letters; rename this one",
                _ if is_among(TAKEN, id)
                    || Op::named(id).is_some()
                    || (is_among(IN_LIBRARY, id) && !is_macro()) =>
                {
                    "its C has another use for that word; rename this"
                }
                _ => return,
            };
            problems.push(lacks(named.span, &["the id `", id, "`"].concat(), hint));
        });
        problems.into_iter().for_each(|problem| self.report.add(problem));
    }

    /// Spells out our defaults. Returns the whole member, if there is none to complete.
    fn complete_header(&mut self, header: Option<&Node>, kind: &str) -> Option<String> {
        let mut settings = match self.model.dynamics {
            Dynamics::Cohorts(_) => vec![("algorithm", "\"Population\"")],
            _ => {
                vec![("algorithm", "\"rk8pd\""), ("hstart", "1e-3"), ("eps_abs", "1e-8"), ("eps_rel", "1e-8")]
            }
        };
        let (given, istep) = (header.and_then(|header| header.get("parameters")), self.harmless_istep());
        match (given.and_then(|given| given.get("istep")), &istep) {
            (Some(zero), Some(istep)) => self.replace(zero.span, istep),
            (_, istep) => settings.extend(istep.as_deref().map(|istep| ("istep", istep))),
        }
        let settings = self.complete(given, &settings);
        let header =
            self.complete(header, &[("type", kind), ("deterministic", "true"), ("parameters", &settings)]);
        (!header.is_empty()).then(|| ["\n  \"model\": ", &header].concat())
    }

    /// Adds the members that an object lacks; or returns them as one, if there is no object.
    fn complete(&mut self, object: Option<&Node>, wanted: &[(&str, &str)]) -> String {
        let missing = wanted.iter().filter(|(key, _)| object.is_none_or(|object| object.get(key).is_none()));
        let added: Vec<String> = missing.map(|(key, value)| ["\"", key, "\": ", value].concat()).collect();
        let Some(object) = object else { return ["{", &added.join(", "), "}"].concat() };
        self.change_members(object, &is_unread, &added);
        String::new()
    }

    /// `section` is the nearest key above the node.
    fn plain(&mut self, node: &Node, section: &str) {
        if as_loop(node).is_none() && self.is_expression(node) {
            return self.rewrite(node, false);
        }
        let Some(items) = node.list() else { return self.plain_object(node, section) };
        if let Some(last) = items.last() {
            self.drop_trailing_comma(last.span.end(), node);
        }
        if let Some(body) = self.enter_loop(node) {
            self.plain(body, section);
            self.labels.pop();
        } else if !self.place.is_closed
            && node.head() == Some("define")
            && section == "functions"
            && items.len() == 3
        {
            let letters = json(&self.letters(items[1].span));
            if letters != json(&items[1]) {
                self.replace(items[1].span, &letters);
            }
            self.plain(&items[2], "");
        } else {
            let has_lone_counter = self.has_lone_counter(items);
            for (index, item) in items.iter().enumerate() {
                self.plain_in_list(item, has_lone_counter && index == 1, section, "]");
            }
        }
    }

    fn plain_in_list(&mut self, node: &Node, needs_list: bool, section: &str, close: &str) {
        if needs_list {
            self.insert(node.span.start(), "[");
            self.insert(node.span.end(), close);
        }
        self.plain(node, section);
    }

    fn plain_object(&mut self, object: &Node, section: &str) {
        let Some(members) = object.members() else { return };
        let is_process = section == "processes";
        let is_fixed = is_process && object.get("arbiter").and_then(Node::text) == Some("ACC_FIXED");
        let rate = object.get("rate").filter(|rate| is_process && self.is_expression(rate));
        let is_rate_key = |member: &Member| is_process && matches!(member.key.as_str(), "rate" | "cv");
        let is_share_key =
            |member: &Member| section == "transfers" && matches!(member.key.as_str(), "share" | "carry");
        for member in members.iter().filter(|member| !is_rate_key(member) && !is_share_key(member)) {
            let (key, value) = (member.key.as_str(), &member.value);
            let outer = self.enter_member(key, value);
            let is_bare = key == "value" && self.is_expression(value);
            match key {
                _ if section == "functions" => self.plain(value, section),
                "value" if is_process && rate.is_none() => self.process_value(value, is_bare, is_fixed),
                _ => self.plain_in_list(value, is_bare && section == "transfers", key, ", []]"),
            }
            self.place = outer;
        }
        let mut added = Vec::new();
        if let Some(rate) = rate {
            let values = self.durations(rate, object.get("cv"), is_fixed);
            added.extend(self.report.keep(values).map(|values| ["\"value\": ", &json(&values)].concat()));
        } else if section == "transfers" && object.get("value").is_none() {
            let value = self.transfer_value(object);
            added.extend(self.report.keep(value));
        } else if is_process && object.get("value").is_none() {
            added.push("\"value\": []".to_owned());
        } else if section == "populations"
            && object.get("processes").is_none()
            && !self.model.stages().is_empty()
        {
            added.push("\"processes\": []".to_owned());
        }
        let is_replaced = |member: &Member| {
            is_rate_key(member) || is_share_key(member) || (rate.is_some() && member.key == "value")
        };
        self.change_members(object, &|member| is_unread(member) || is_replaced(member), &added);
    }

    /// Always a list, with no more than the arbiter takes.
    fn process_value(&mut self, value: &Node, is_bare: bool, is_fixed: bool) {
        let items = value.list().filter(|_| !is_bare).unwrap_or(std::slice::from_ref(value));
        if as_loop(value).is_some() || items.iter().any(|item| as_loop(item).is_some()) {
            return self.plain(value, "");
        }
        let used = items.iter().take_while(|item| self.is_expression(item)).count();
        items[..used].iter().for_each(|item| self.rewrite(item, is_fixed));
        match items[..used].last() {
            _ if is_bare => {
                self.insert(value.span.start(), "[");
                self.insert(value.span.end(), "]");
            }
            Some(last) if used < items.len() => {
                self.replace(Span::new(last.span.end(), value.span.end() - 1), "")
            }
            Some(last) => self.drop_trailing_comma(last.span.end(), value),
            None if !matches!(value.value, Value::Null) => self.replace(value.span, "[]"),
            None => {}
        }
    }

    fn rewrite(&mut self, node: &Node, is_fixed_mean: bool) {
        let plain = self.tree(node, false).and_then(|tree| match self.place.is_closed {
            true => Ok(expression::as_list(tree)),
            false => self.expression(&tree).and_then(|(plain, _)| self.rounded_at_random(plain, node)),
        });
        // A run's faults are for the run to report.
        let plain = if self.place.is_closed { plain.ok() } else { self.report.keep(plain) };
        let Some(plain) = plain else { return };
        let text = json(&if is_fixed_mean { self.fixed_mean(plain) } else { plain });
        if text != json(node) {
            self.replace(node.span, &text);
        }
    }
}
