//! Where named files come from.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Code, Limit, Limits, Problem, Source, Span, listing};

/// Supplies the files that a model or a run names: tables and nested models.
pub trait Files {
    /// The contents of `name`. Reading may stop after `most` bytes.
    fn read(&self, name: &str, most: usize) -> io::Result<Vec<u8>>;

    /// Where `name` is on disk, if it is. A NetCDF file there is read in parts, and may be of any size.
    fn locate(&self, _name: &str) -> Option<PathBuf> {
        None
    }
}

/// The file system.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

impl Files for Disk {
    fn read(&self, name: &str, most: usize) -> io::Result<Vec<u8>> {
        let (file, mut bytes) = (std::fs::File::open(name)?, Vec::new());
        // Growing by doubling would ask for up to twice the file's size.
        bytes.try_reserve_exact(file.metadata().map_or(0, |about| about.len()).min(most as u64) as usize)?;
        file.take(most as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn locate(&self, name: &str) -> Option<PathBuf> {
        Some(PathBuf::from(name)).filter(|path| path.is_file())
    }
}

/// Files held in memory. A path finds the entry of that name, or else the one named as its last part.
impl Files for BTreeMap<String, Vec<u8>> {
    fn read(&self, name: &str, _most: usize) -> io::Result<Vec<u8>> {
        let last = name.rsplit(['/', '\\']).next().unwrap_or(name);
        self.get(name).or_else(|| self.get(last)).cloned().ok_or_else(|| {
            let open = listing(self.keys().map(String::as_str));
            io::Error::new(io::ErrorKind::NotFound, format!("it is not among the open files ({open})"))
        })
    }
}

/// A whole file, if it is within the limit.
pub(crate) fn read_bytes(name: &str, files: &dyn Files, limits: &Limits) -> Result<Vec<u8>, Problem> {
    let most = limits.get(Limit::FileBytes).saturating_add(1);
    let bytes = files.read(name, most).map_err(|error| unreadable(name, &error.to_string()))?;
    limits.check(Limit::FileBytes, bytes.len(), Span::default())?;
    Ok(bytes)
}

pub(crate) fn unreadable(name: &str, cause: &str) -> Problem {
    Problem::new(Code::Unreadable, Span::default(), format!("cannot read `{name}`: {cause}"))
}

/// The path of `file`, taken relative to the source that names it.
pub(crate) fn beside(source: &Source, file: &str) -> String {
    Path::new(source.name()).parent().unwrap_or(Path::new("")).join(file).to_string_lossy().into_owned()
}
