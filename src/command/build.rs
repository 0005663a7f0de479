//! Compiles a model's C to the shared library that PopJSON's wrappers load.

use std::error::Error;
use std::fs;
use std::process::Command;

use crate::{CRuntime, Model};

/// Returns the library's bytes. `CC`, `CFLAGS` and `LDFLAGS` work as they do for make.
pub fn library(model: &Model, runtime: CRuntime) -> Result<Vec<u8>, Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let (source, library) = (folder.path().join("model.c"), folder.path().join("model.dylib"));
    fs::write(&source, model.to_c(runtime)?)?;
    let words = |name: &str| -> Vec<String> {
        std::env::var(name).unwrap_or_default().split_whitespace().map(str::to_owned).collect()
    };
    let chosen = words("CC");
    // MinGW has no `cc`.
    let compiler = chosen.first().map_or(if cfg!(windows) { "gcc" } else { "cc" }, String::as_str);
    let mut command = Command::new(compiler);
    command.args(chosen.iter().skip(1)).args(["-O2", "-shared", "-fPIC"]).args(words("CFLAGS"));
    command.arg(&source).arg("-o").arg(&library).args(words("LDFLAGS"));
    if runtime == CRuntime::Population {
        command.args(["-lpopulation", "-lgsl", "-lgslcblas"]);
    }
    let status = command.arg("-lm").status();
    match status.map_err(|error| {
        format!("cannot run the C compiler `{compiler}`: {error}; install one, or name it in CC")
    })? {
        status if status.success() => Ok(fs::read(library)?),
        status => Err(format!("the C compiler `{compiler}` failed ({status})").into()),
    }
}
