//! Every example works as it stands.

use popbox::{CRuntime, Model};

use crate::support::*;

fn examples() -> impl Iterator<Item = (String, Model)> {
    json_files("examples").into_iter().map(|path| {
        let name = path.to_str().unwrap().to_owned();
        let model = Model::open(&name).unwrap();
        (name, model)
    })
}

#[test]
fn each_runs_without_a_warning_and_changes_over_time() {
    for (name, model) in examples() {
        let simulation = simulation(&model, &at_one_site(&name, &std::fs::read_to_string(&name).unwrap()));
        let results = simulation.run();
        let found = [model.warnings(), simulation.warnings(), results.warnings()].concat();
        assert!(found.is_empty(), "{found:?}");
        assert!(results.fault().is_none(), "{:?}", results.fault());
        assert_ne!(results.rows().next(), results.rows().last(), "{name}");
    }
}

#[test]
fn each_is_plain_json_with_a_title_and_a_run() {
    for path in json_files("examples") {
        let document: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        assert!(
            ["title", "name"].iter().any(|key| document["model"][key].is_string())
                && document["run"].is_object(),
            "{path:?}"
        );
    }
}

#[test]
fn each_compiles_and_links_as_both_kinds_of_c_unless_it_has_individuals_or_agents() {
    for (name, model) in examples() {
        if ["\"Individuals\"", "\"population_size\""]
            .iter()
            .any(|word| std::fs::read_to_string(&name).unwrap().contains(word))
        {
            assert_eq!(codes(&model.to_c(CRuntime::Standalone).unwrap_err()), ["E208"]);
            continue;
        }
        let counts = compile_and_count(&model.to_c(CRuntime::Standalone).unwrap());
        assert_eq!(compile_and_count(&model.to_c(CRuntime::Population).unwrap()), counts, "{name}");
        // An ODE's intermediates are among the C's others, but are not columns.
        assert!((counts[0]..=counts[0] + counts[2]).contains(&model.columns().len()), "{name}");
    }
}
