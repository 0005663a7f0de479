//! Where results and messages go.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Disk, Files};

/// The file system, remembering what was read so that no result is written over it.
pub struct Inputs;

fn inputs() -> MutexGuard<'static, Vec<PathBuf>> {
    static READ: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    READ.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Files for Inputs {
    fn read(&self, name: &str, most: usize) -> io::Result<Vec<u8>> {
        inputs().extend(fs::canonicalize(name));
        Disk.read(name, most)
    }

    fn locate(&self, name: &str) -> Option<PathBuf> {
        inputs().extend(fs::canonicalize(name));
        Disk.locate(name)
    }
}

/// Writes to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Where incomplete output goes, if no file has its name yet.
#[derive(Clone, Copy, PartialEq)]
pub enum Partial {
    InPlace,
    Apart,
}

/// The file that is being written, which must not outlive the process.
static DRAFT: Mutex<Option<PathBuf>> = Mutex::new(None);

pub fn discard_draft() {
    DRAFT.lock().unwrap_or_else(PoisonError::into_inner).take().map(fs::remove_file);
}

/// Runs `write` on standard output or a file. It returns whether its output is complete.
pub fn deliver(
    path: Option<&str>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<bool>,
) -> io::Result<bool> {
    deliver_with(path, Partial::InPlace, write)
}

pub fn deliver_with(
    path: Option<&str>,
    partial: Partial,
    write: impl FnOnce(&mut dyn Write) -> io::Result<bool>,
) -> io::Result<bool> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        write(&mut out).and_then(|is_complete| out.flush().map(|()| is_complete))
    };
    match path.filter(|&path| path != "-") {
        Some(path) => deliver_file(path, partial, |file| buffered(file)),
        None => buffered(&mut io::stdout().lock()),
    }
}

/// A file appears whole or not at all, and incomplete output never replaces an existing file: it goes
/// beside it, with `.partial` added to the name.
pub fn deliver_file(
    path: &str,
    partial: Partial,
    write: impl FnOnce(&mut File) -> io::Result<bool>,
) -> io::Result<bool> {
    let named = |error: io::Error| io::Error::new(error.kind(), format!("cannot write `{path}`: {error}"));
    let existing = fs::metadata(path).ok();
    // Renaming over a device or a pipe would destroy it.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return File::create(path).and_then(|mut file| write(&mut file)).map_err(named);
    }
    let mut target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    if inputs().contains(&target) {
        return Err(named(io::Error::other("it is one of the inputs; choose another name")));
    }
    let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    super::progress::listen();
    let create = |path: &Path| {
        File::create_new(DRAFT.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned()))
    };
    let mut draft = tempfile::Builder::new().prefix(".popbox").make_in(folder, create).map_err(named)?;
    let is_complete = write(draft.as_file_mut()).map_err(named)?;
    if let Some(metadata) = &existing {
        draft.as_file().set_permissions(metadata.permissions()).map_err(named)?;
    }
    if !is_complete && (existing.is_some() || partial == Partial::Apart) {
        target.as_mut_os_string().push(".partial");
        let fate = if existing.is_some() { "unchanged" } else { "not written" };
        say(format_args!("`{path}` is {fate}; what there is so far is in `{path}.partial`"));
    }
    draft.persist(target).map_err(|error| named(error.error))?;
    Ok(is_complete)
}
