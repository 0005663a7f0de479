//! Models in the list form, exactly as they were released, keep opening and running.

use std::path::Path;

use popbox::{Diagnostic, Model, Run};

use crate::support::*;

fn rows(path: &Path) -> Vec<f64> {
    let model = Model::open(path.to_str().unwrap()).unwrap();
    assert!(warnings(&model).iter().all(Diagnostic::is_note), "{path:?}: {:?}", warnings(&model));
    let results = simulation(&model, &Run::new()).run();
    assert!(results.fault().is_none() && results.rows().len() > 50, "{path:?}: {:?}", results.fault());
    results.rows().flatten().copied().collect()
}

#[test]
fn each_gives_the_numbers_of_the_example_that_says_it_in_formulas() {
    for path in json_files("tests/released") {
        let example = project_path("examples").join(path.file_name().unwrap());
        assert_close(&rows(&path), &rows(&example));
    }
}
