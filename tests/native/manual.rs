//! Every model and `popbox` command that the manual shows, and its links. `tests/browser` and `tests/packages` run the rest.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use popbox::{Model, Run, Source};

use crate::support::*;

fn pages() -> Vec<(PathBuf, String)> {
    let docs = fs::read_dir(project_path("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs
        .filter(|path| path.extension().is_some_and(|end| end == "md"))
        .chain([project_path("README.md")]);
    pages.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

#[test]
fn every_model_runs_without_a_warning() {
    let mut count = 0;
    for (path, page) in pages() {
        for text in page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix("json\n")) {
            // The one block that is no model is what a link holds.
            if text.contains("\"version\": 1") {
                continue;
            }
            // The models that they name are among the examples.
            let source = Source::new(project_path("examples/shown.json").to_str().unwrap(), text);
            let model = Model::from_source(&source, &Default::default())
                .unwrap_or_else(|faults| panic!("{path:?}: {faults}"));
            let results = simulation(&model, &Run::new().seed(1)).run();
            assert!(results.fault().is_none() && results.rows().len() > 1, "{path:?}: {:?}", results.fault());
            assert!(warnings(&model).is_empty(), "{path:?}: {:?}", warnings(&model));
            count += 1;
        }
    }
    assert!(count >= 5, "only {count} models were found");
}

/// Commands in blocks and in prose. One that names no file only mentions a command.
fn commands(page: &str) -> impl Iterator<Item = &str> {
    let spans = page.split('`').skip(1).step_by(2).flat_map(str::lines);
    let lines = spans.filter_map(|line| line.split(" #").next()?.trim().strip_prefix("popbox "));
    lines.filter(|line| line.contains(".json") || line.contains("MODEL"))
}

#[test]
fn every_command_succeeds() {
    let (folder, mut count) = (tempfile::tempdir().unwrap(), 0);
    fs::create_dir(folder.path().join("examples")).unwrap();
    for entry in fs::read_dir(project_path("examples")).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join("examples").join(entry.file_name())).unwrap();
    }
    fs::copy(project_path("examples/single-stage.json"), folder.path().join("model.json")).unwrap();
    fs::write(folder.path().join("SETS.csv"), "heat\n200\n300\n").unwrap();
    for (path, page) in pages() {
        for line in commands(&page) {
            let line = line.replace("MODEL", "examples/fitting.json").replace("POPULATION", "larva");
            let mut popbox = Command::new(env!("CARGO_BIN_EXE_popbox"));
            let output = popbox.args(line.split_whitespace()).current_dir(&folder).output().unwrap();
            assert!(output.status.success(), "{path:?}: {line}: {}", String::from_utf8_lossy(&output.stderr));
            count += 1;
        }
    }
    assert!(count >= 12, "only {count} commands were found");
}

#[test]
fn every_link_leads_somewhere_and_the_readme_has_every_page() {
    let readme = fs::read_to_string(project_path("README.md")).unwrap();
    for (path, page) in pages() {
        let name = path.file_name().unwrap().to_str().unwrap();
        assert!(
            name == "README.md" || readme.contains(&format!("](docs/{name})")),
            "the README lacks {name}"
        );
        for link in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split(')').next())
            .filter(|link| !link.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_anchor = || {
                let text = fs::read_to_string(&target).unwrap().to_lowercase().replace(' ', "-");
                text.contains(&format!("#-{anchor}\n"))
            };
            assert!(target.exists() && (anchor.is_empty() || has_anchor()), "{name} links to {link}");
        }
    }
}
