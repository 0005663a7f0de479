//! Checks before any work that each output can be written, and would replace nothing that is needed.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use super::output::Output;
use super::paths::{folder_of, is_same, resolve};
use crate::run::{NamedFile, Purpose};

/// The files that a job must leave alone.
pub struct Guard(pub Vec<NamedFile>);

impl Guard {
    /// A fit may replace its run files, since it keeps their settings.
    pub fn but_for_run_files(mut self) -> Self {
        self.0.retain(|file| file.purpose != Purpose::Run);
        self
    }

    /// A sample may renew the draws that its run names, if an earlier sample made them.
    pub fn but_for_sampled_draws(mut self) -> Self {
        const HEADER: &[u8] = b"chain,draw,";
        let is_sampled = |path: &str| {
            let mut start = [0; HEADER.len()];
            Path::new(path).is_file()
                && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
                && start == HEADER
        };
        self.0.retain(|file| file.purpose != Purpose::Draws || !is_sampled(&file.path));
        self
    }

    /// The one output of a job, which `-o` may name.
    pub fn output(&self, path: Option<&str>) -> io::Result<Output> {
        let output = Output::named(path);
        self.check(&output).map_err(|error| output.failure(error))?;
        Ok(output)
    }

    /// The rows, and any plot.
    pub fn rows_and_plot(
        &self,
        rows: Option<&str>,
        plot: Option<&str>,
    ) -> io::Result<(Output, Option<Output>)> {
        let rows = self.output(rows)?;
        let Some(plot) = plot.map(|path| self.output(Some(path))).transpose()? else {
            return Ok((rows, None));
        };
        let is_shared = |own: &String| rows.files().iter().any(|other| is_same(own.as_ref(), other.as_ref()));
        if matches!((&rows, &plot), (Output::Standard, Output::Standard))
            || plot.files().iter().any(is_shared)
        {
            let cause = "the rows and the plot could end in one file; give -o and --plot different names";
            return Err(plot.failure(io::Error::other(cause)));
        }
        Ok((rows, Some(plot)))
    }

    fn check(&self, output: &Output) -> io::Result<()> {
        if let Output::File(path) = output {
            check_writable(path)?;
        }
        for (index, path) in output.files().iter().enumerate().filter(|(_, path)| Path::new(path).exists()) {
            if let Some(input) = self.0.iter().find(|input| is_same(input.path.as_ref(), path.as_ref())) {
                let subject =
                    if index == 0 { "it".to_owned() } else { format!("a stop would write `{path}`, which") };
                let (noun, name) = (noun(input.purpose), &input.path);
                let cause = format!("{subject} is one of the inputs, {noun} `{name}`; choose another name");
                return Err(io::Error::other(cause));
            }
        }
        Ok(())
    }
}

fn noun(purpose: Purpose) -> &'static str {
    match purpose {
        Purpose::Model => "the model",
        Purpose::Run => "the run file",
        Purpose::Weather => "the environ data",
        Purpose::Observations => "the observations",
        Purpose::Draws => "the draws",
        Purpose::Edges => "the network's edges",
        Purpose::Library => "the nested model's library",
        Purpose::Sets => "the parameter sets",
    }
}

fn check_writable(path: &str) -> io::Result<()> {
    let refusal = |cause: &str| Err(io::Error::other(cause));
    let last = path.rsplit(std::path::is_separator).next().unwrap_or(path);
    if ["", ".", ".."].contains(&last) || Path::new(path).is_dir() {
        return refusal("that names a folder; add the name of a file");
    }
    let target = match resolve(path.as_ref()) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            return refusal("its folder does not exist; make it first");
        }
        outcome => outcome?,
    };
    if let Ok(old) = fs::metadata(&target) {
        if old.permissions().readonly() {
            return refusal("it is read-only; choose another name");
        }
        File::options().write(true).open(&target)?;
    }
    tempfile::tempfile_in(folder_of(&target)).map(drop).map_err(|error| {
        io::Error::other(format!("its folder takes no new file ({}); choose another", error.kind()))
    })
}
