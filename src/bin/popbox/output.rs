//! Where results and messages go.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use popbox::{Disk, Files};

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
}

/// Writes to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// Runs `write` on standard output or a file. It returns whether its output is complete.
///
/// A file appears whole or not at all, and incomplete output never replaces an existing file: it goes
/// beside it, with `.partial` added to the name.
pub fn deliver(
    path: Option<&str>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<bool>,
) -> io::Result<bool> {
    let buffered = |out: &mut dyn Write| {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        write(&mut out).and_then(|is_complete| out.flush().map(|()| is_complete))
    };
    let Some(path) = path.filter(|&path| path != "-") else { return buffered(&mut io::stdout().lock()) };
    let named = |error: io::Error| io::Error::new(error.kind(), format!("cannot write `{path}`: {error}"));
    let existing = fs::metadata(path).ok();
    // Renaming over a device or a pipe would destroy it.
    if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return File::create(path).and_then(|mut file| buffered(&mut file)).map_err(named);
    }
    let mut target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    if inputs().contains(&target) {
        return Err(named(io::Error::other("it is one of the inputs; choose another name")));
    }
    let folder = target.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |path: &Path| File::create_new(path);
    let mut draft = tempfile::Builder::new().prefix(".popbox").make_in(folder, create).map_err(named)?;
    let is_complete = buffered(draft.as_file_mut()).map_err(named)?;
    if let Some(metadata) = existing {
        draft.as_file().set_permissions(metadata.permissions()).map_err(named)?;
        if !is_complete {
            target.as_mut_os_string().push(".partial");
            say(format_args!("`{path}` is unchanged; what there is so far is in `{path}.partial`"));
        }
    }
    draft.persist(target).map_err(|error| named(error.error))?;
    Ok(is_complete)
}
