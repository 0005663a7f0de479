//! The files that a model and its run name, whether or not a job reads them.

use std::path::Path;

use serde_json::Map;

use super::externals;
use super::settings::Run;
use crate::model::{Agents, Dynamics, Model, Network};
use crate::source::{Diagnostics, Disk, Node, Source, Value, beside};

/// What a file is to the model or the run that names it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Model,
    Run,
    Weather,
    Observations,
    Draws,
    Edges,
    Library,
    Sets,
}

pub(crate) struct NamedFile {
    pub path: String,
    pub purpose: Purpose,
}

fn member<'n>(node: &'n mut Node, key: &str) -> impl Iterator<Item = &'n mut Node> {
    let members = if let Value::Object(members) = &mut node.value { &mut members[..] } else { &mut [] };
    members.iter_mut().filter(move |member| member.key == key).map(|member| &mut member.value)
}

/// The items of a list, or the values of an object.
fn children(node: &mut Node) -> Vec<&mut Node> {
    match &mut node.value {
        Value::List(items) => items.iter_mut().collect(),
        Value::Object(members) => members.iter_mut().map(|member| &mut member.value).collect(),
        _ => Vec::new(),
    }
}

/// Visits every path in one layer of a run. A new key that names a file belongs here.
fn each_path(run: &mut Node, visit: &mut dyn FnMut(&mut String, Purpose)) {
    fn at(node: &mut Node, key: &str, purpose: Purpose, visit: &mut dyn FnMut(&mut String, Purpose)) {
        for node in member(node, key) {
            if let Value::Text(path) = &mut node.value {
                visit(path, purpose);
            }
        }
    }
    at(run, "draws", Purpose::Draws, visit);
    member(run, "environ").flat_map(children).for_each(|entry| at(entry, "file", Purpose::Weather, visit));
    for fit in member(run, "fit") {
        at(fit, "file", Purpose::Observations, visit);
        for experiment in member(fit, "experiments").flat_map(children) {
            at(experiment, "file", Purpose::Observations, visit);
            member(experiment, "run").for_each(|run| each_path(run, visit));
        }
    }
}

fn add_run(mut run: Node, source: &Source, found: &mut Vec<NamedFile>) {
    each_path(&mut run, &mut |path, purpose| found.push(NamedFile { path: beside(source, path), purpose }));
}

/// `seen` holds the nested models that are already listed.
fn add_model(model: &Model, seen: &mut Vec<std::path::PathBuf>, found: &mut Vec<NamedFile>) {
    let source = &model.source;
    found.push(NamedFile { path: source.name().to_owned(), purpose: Purpose::Model });
    model.run.iter().for_each(|run| add_run(run.clone(), source, found));
    if let Dynamics::Agents(Agents { network: Some(Network::File(file, _)), .. }) = &model.dynamics {
        found.push(NamedFile { path: beside(source, file), purpose: Purpose::Edges });
    }
    for external in &model.externals {
        found.push(NamedFile { path: beside(source, &external.file), purpose: Purpose::Library });
        let path = externals::path(model, external);
        // Reading a pipe would leave nothing for the job.
        let place = Path::new(&path).canonicalize().ok().filter(|place| place.is_file());
        let Some(place) = place.filter(|place| !seen.contains(place)) else { continue };
        seen.push(place);
        match Source::read(&path, &Disk, &model.limits)
            .and_then(|text| Model::from_source(&text, &model.limits))
        {
            Ok(nested) => add_model(&nested, seen, found),
            Err(_) => found.push(NamedFile { path, purpose: Purpose::Model }),
        }
    }
}

impl Run {
    /// Every file on disk that the model, its nested models or any layer names, even where a later layer wins.
    pub(crate) fn named_files(&self, model: &Model) -> Vec<NamedFile> {
        let mut found = Vec::new();
        add_model(model, &mut Vec::new(), &mut found);
        for (node, source) in self.texts(&model.limits) {
            found.extend(
                source
                    .label()
                    .is_none()
                    .then(|| NamedFile { path: source.name().to_owned(), purpose: Purpose::Run }),
            );
            node.into_iter().for_each(|run| add_run(run, source, &mut found));
        }
        found
    }

    /// The settings beside the model's own as one run, in which `respell` gives each path from the source that names it.
    pub(crate) fn respelt(
        &self,
        model: &Model,
        respell: impl Fn(&Source, &str) -> String,
    ) -> Result<Map<String, serde_json::Value>, Diagnostics> {
        let (mut layers, reports) = self.read(model)?;
        for (run, report) in layers.each_mut().zip(&reports.layers) {
            each_path(run, &mut |path, _| *path = respell(report.source(), path));
        }
        Ok(layers.merged(usize::from(model.run.is_some())))
    }
}
