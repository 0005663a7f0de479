//! A file while it is being written. If its folder fails, it moves to the system's temporary one.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{Builder, NamedTempFile};

use super::paths::folder_of;

/// The file that is being written, which must not outlive the process.
fn current() -> MutexGuard<'static, Option<PathBuf>> {
    static DRAFT: Mutex<Option<PathBuf>> = Mutex::new(None);
    DRAFT.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn discard() {
    current().take().map(fs::remove_file);
}

fn create(folder: &Path, prefix: &str) -> io::Result<NamedTempFile> {
    super::progress::listen();
    let open = |path: &Path| File::create_new(current().insert(path.to_owned()));
    Builder::new().prefix(prefix).make_in(folder, open)
}

/// Only its owner can read it, since the temporary folder is shared.
fn spare() -> io::Result<NamedTempFile> {
    let file = Builder::new().prefix("popbox-").tempfile()?;
    *current() = Some(file.path().to_owned());
    Ok(file)
}

pub struct Draft {
    file: NamedTempFile,
    /// Why it is in the temporary folder, if it is.
    setback: Option<io::Error>,
}

impl Draft {
    pub fn beside(target: &Path) -> io::Result<Self> {
        create(folder_of(target), ".popbox").map(|file| Self { file, setback: None }).or_else(Self::aside)
    }

    /// In the temporary folder. If that fails too, the error is the `setback`.
    pub fn aside(setback: io::Error) -> io::Result<Self> {
        match spare() {
            Ok(file) => Ok(Self { file, setback: Some(setback) }),
            Err(_) => Err(setback),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.file.as_file().metadata().is_ok_and(|about| about.len() == 0)
    }

    fn move_aside(&mut self, setback: io::Error) -> io::Result<()> {
        let mut copy = || {
            let (mut copy, place) = (spare()?, self.file.stream_position()?);
            self.file.rewind()?;
            io::copy(&mut self.file, &mut copy)?;
            copy.seek(SeekFrom::Start(place)).map(|_| copy)
        };
        match copy() {
            Ok(file) => *self = Self { file, setback: Some(setback) },
            Err(_) => return Err(setback),
        }
        Ok(())
    }

    /// Gives it its name. If that fails, the error says where it is kept instead.
    pub fn finish(mut self, target: &Path) -> io::Result<()> {
        if self.setback.is_none() {
            if let Ok(old) = fs::metadata(target) {
                // Some file systems have no permissions, and that should not cost the result.
                let _ = self.file.as_file().set_permissions(old.permissions());
            }
            let Err(failure) = self.file.persist(target) else { return Ok(()) };
            self.file = failure.file;
            self.setback = self.move_aside(failure.error).err().or(self.setback);
        }
        Err(self.keep())
    }

    /// Leaves it where it is, and gives the error that says so.
    pub fn keep(mut self) -> io::Error {
        current().take();
        self.file.disable_cleanup(true);
        let cause = self.setback.map_or(String::new(), |cause| format!("{cause}; "));
        let place = self.file.path().display();
        io::Error::other(format!("{cause}the result is kept in `{place}`, so move it from there"))
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.file.as_file_mut().write(bytes) {
            Err(error) if self.setback.is_none() && error.kind() != io::ErrorKind::Interrupted => {
                self.move_aside(error).and_then(|()| self.write(bytes))
            }
            outcome => outcome,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Draft {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file.seek(place)
    }
}
