//! The page's controls as layers of a run, each under its control's name, so that a fault can be shown by it.

use crate::Run;
use crate::model::{Model, Named};
use crate::run::RUN_KEYS;
use crate::source::{Member, Node, Report, Source};

/// Controls may outlive what they set, as when a parameter is renamed. Those are left out.
pub(in crate::service) fn controls(json: &str, model: &Model) -> Run {
    let source = Source::new("inputs", if json.is_empty() { "{}" } else { json });
    let Some(document) = Report::new(&source).parse_json(&model.limits) else {
        return Run::new().with_source(&source);
    };
    let has = |named: &[Named], id: &str| named.iter().any(|named| named.id == id);
    let text = |member: &Member| [source.slice(member.key_span), source.slice(member.value.span)].join(":");
    let mut run = Run::new();
    for member in document.members().unwrap_or_default() {
        let key = member.key.as_str();
        let name = RUN_KEYS.iter().find(|own| own.name() == key).map_or(key, |own| own.control);
        let is_known = |entry: &&Member| match key {
            "y0" => has(&model.populations, &entry.key),
            "environ" => has(&model.environs, &entry.key),
            _ => model
                .parameters
                .iter()
                .any(|parameter| parameter.named.id == entry.key && !parameter.is_constant),
        };
        match Node::members(&member.value).filter(|_| ["y0", "parameters", "environ"].contains(&key)) {
            Some(entries) => {
                for entry in entries.iter().filter(is_known) {
                    let json = format!("{{\"{key}\":{{{}}}}}", text(entry));
                    run = run.with_source(&Source::control(&format!("{name} {}", entry.key), &json));
                }
            }
            None if ["every", "eps_abs", "eps_rel", "max_step"].contains(&key)
                && model.reactions().is_none() => {}
            None if key == "deterministic" && !model.has_deterministic_form() => {}
            None => run = run.with_source(&Source::control(name, &format!("{{{}}}", text(member)))),
        }
    }
    run
}
