//! Where results and messages go.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use super::draft::Draft;
use super::paths::{folder_of, resolve};

const STANDARD_OUTPUT: &str = "/dev/stdout";

/// Writes to standard error. Unlike `eprintln!`, it does not panic when that is closed.
pub fn say(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

/// The reader has all that it wanted, as with `| head`.
pub fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

pub trait Seekable: Write + Seek {}
impl<T: Write + Seek> Seekable for T {}

/// Where one result goes.
pub enum Output {
    Standard,
    /// A device or a pipe, which renaming would destroy.
    Stream(String),
    /// It appears whole or not at all. Incomplete output goes beside it, with `.partial` added to the name.
    File(String),
}

fn partial(path: &str) -> String {
    format!("{path}.partial")
}

impl Output {
    pub fn named(path: Option<&str>) -> Self {
        match path {
            None | Some("-" | STANDARD_OUTPUT) => Self::Standard,
            Some(path) if fs::metadata(path).is_ok_and(|about| !about.is_file() && !about.is_dir()) => {
                Self::Stream(path.to_owned())
            }
            Some(path) => Self::File(path.to_owned()),
        }
    }

    pub fn path(&self) -> Option<&str> {
        match self {
            Self::Standard => None,
            Self::Stream(path) | Self::File(path) => Some(path),
        }
    }

    /// The files that it may write, with its own first.
    pub fn files(&self) -> Vec<String> {
        match self {
            Self::Standard if Path::new(STANDARD_OUTPUT).is_file() => vec![STANDARD_OUTPUT.to_owned()],
            Self::Standard | Self::Stream(_) => Vec::new(),
            Self::File(path) => vec![path.clone(), partial(path)],
        }
    }

    /// The folders that the result may be read from, if they are known. A link and its target each have one.
    pub fn folders(&self) -> Vec<PathBuf> {
        let above = |file: PathBuf| folder_of(&file).to_owned();
        let mut folders: Vec<PathBuf> = match self {
            // Linux tells which file standard output is sent to.
            Self::Standard if cfg!(target_os = "linux") => {
                self.files().iter().flat_map(fs::canonicalize).map(above).collect()
            }
            Self::Standard | Self::Stream(_) => Vec::new(),
            Self::File(path) => {
                let [named, real] =
                    [folder_of(path.as_ref()).canonicalize(), resolve(path.as_ref()).map(above)];
                named.into_iter().chain(real).collect()
            }
        };
        folders.dedup();
        folders
    }

    pub fn failure(&self, error: io::Error) -> io::Error {
        let name = self.path().map_or("to standard output".to_owned(), |path| format!("`{path}`"));
        io::Error::new(error.kind(), format!("cannot write {name}: {error}"))
    }

    /// Runs `write`, which returns whether its output is complete.
    pub fn deliver(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<bool>) -> io::Result<bool> {
        let Self::Standard = self else { return self.deliver_seekable(|out| write(out)) };
        buffered(io::stdout().lock(), |out| write(out)).map_err(|error| self.failure(error))
    }

    pub fn deliver_seekable(
        &self,
        write: impl FnOnce(&mut dyn Seekable) -> io::Result<bool>,
    ) -> io::Result<bool> {
        let outcome = match self {
            Self::Standard => Err(io::ErrorKind::NotSeekable.into()),
            Self::Stream(path) => File::create(path).and_then(|file| buffered(file, |out| write(out))),
            Self::File(path) => replace(path, |draft| buffered(draft, |out| write(out))),
        };
        outcome.map_err(|error| self.failure(error))
    }

    /// Delivers a result that is already made, and returns `is_complete`.
    pub fn save(&self, bytes: &[u8], is_complete: bool) -> io::Result<bool> {
        match self.deliver(|out| out.write_all(bytes).map(|()| is_complete)) {
            // A file's draft has looked after itself.
            Err(error) if !matches!(self, Self::File(_)) && !is_closed_pipe(&error) => {
                let plain = io::Error::other(error.to_string());
                let mut draft = Draft::aside(error)?;
                Err(if draft.write_all(bytes).is_ok() { draft.keep() } else { plain })
            }
            outcome => outcome,
        }
    }
}

fn buffered<W: Write>(out: W, write: impl FnOnce(&mut BufWriter<W>) -> io::Result<bool>) -> io::Result<bool> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    write(&mut out).and_then(|is_complete| out.flush().map(|()| is_complete))
}

fn replace(path: &str, write: impl FnOnce(&mut Draft) -> io::Result<bool>) -> io::Result<bool> {
    let target = resolve(path.as_ref()).unwrap_or_else(|_| path.into());
    let mut draft = Draft::beside(&target)?;
    let outcome = write(&mut draft);
    if let Ok(true) = outcome {
        return draft.finish(&target).map(|()| true);
    }
    let fate = if target.exists() { "unchanged" } else { "not written" };
    if draft.is_empty() {
        say(format_args!("`{path}` is {fate}"));
    } else {
        let partial = partial(path);
        draft
            .finish(partial.as_ref())
            .map_err(|error| io::Error::other(format!("{error}; it is incomplete")))?;
        say(format_args!("`{path}` is {fate}; what there is so far is in `{partial}`"));
    }
    outcome
}
