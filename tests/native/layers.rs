//! Imports run one way: down the table in `docs/architecture.md`.

use std::fs;
use std::path::Path;

use crate::support::*;

fn text_under(path: &Path) -> String {
    match fs::read_dir(path) {
        Ok(entries) => entries.map(|entry| text_under(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|ending| ending == "rs") => fs::read_to_string(path).unwrap(),
        Err(_) => String::new(),
    }
}

#[test]
fn no_module_imports_one_above_it() {
    let manual = fs::read_to_string(project_path("docs/architecture.md")).unwrap();
    let cells = manual.lines().filter_map(|line| line.strip_prefix("| `src/")?.split(" | ").next());
    let names = cells
        .flat_map(|cell| cell.split("`src/"))
        .map(|name| name.split('`').next().unwrap().trim_end_matches('/'));
    let order: Vec<&str> = names.collect();
    for entry in fs::read_dir(project_path("src")).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let Some(place) = order.iter().position(|listed| *listed == name) else {
            assert_eq!(name, "lib.rs", "the table lacks it");
            continue;
        };
        let text = text_under(&entry.path());
        for above in order[..place].iter().map(|name| name.trim_end_matches(".rs")) {
            let imports = |rest: &str| {
                rest.split([';', '(', '<'])
                    .next()
                    .unwrap()
                    .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
                    .any(|word| word == above)
            };
            assert!(!text.split("crate::").skip(1).any(imports), "{name} imports {above}");
        }
    }
}
