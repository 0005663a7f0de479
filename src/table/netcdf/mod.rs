//! NetCDF 3 and 4, by the CF conventions. A file on disk is read in parts, and never held whole.

mod axes;
mod picks;
mod survey;
mod variable;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use hdf5_reader::Hdf5File;
use netcdf_reader::{BytesStorage, DynStorage, FileStorage, NcFile, NcOpenOptions, NcType, NcVariable};

pub(crate) use picks::Pick;

use crate::source::{Code, Files, Limits, Problem, Span, closest, listing, read_bytes, unreadable};

/// A damaged header may claim any size.
const LARGEST_READ: usize = 1 << 30;

#[derive(Clone)]
pub(crate) struct Dataset {
    pub path: String,
    storage: DynStorage,
    file: Arc<NcFile>,
}

/// The library's errors and panics, as a fault of the file.
fn guarded<T>(path: &str, read: impl FnOnce() -> netcdf_reader::Result<T>) -> Result<T, Problem> {
    let cause = match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => format!(" ({error})"),
        Err(_) => String::new(),
    };
    let problem = unreadable(path, &format!("it is damaged, cut off, or not NetCDF{cause}"));
    Err(problem.hint("download it again; if other programs can read it, save it anew with one of them"))
}

fn text_of(variable: &NcVariable, attribute: &str) -> Option<String> {
    Some(variable.attribute(attribute)?.value.as_string()?.trim_matches(['\0', ' ']).to_owned())
}

fn is_text(variable: &NcVariable) -> bool {
    matches!(variable.dtype, NcType::Char | NcType::String)
}

impl Dataset {
    pub fn open(path: &str, files: &dyn Files, limits: &Limits) -> Result<Self, Problem> {
        let storage: DynStorage = match files.locate(path) {
            Some(place) => {
                Arc::new(FileStorage::open(place).map_err(|error| unreadable(path, &error.to_string()))?)
            }
            None => Arc::new(BytesStorage::new(read_bytes(path, files, limits)?)),
        };
        // Each chunk is read once for a block of sites, so a cache would only take memory.
        let options = NcOpenOptions {
            chunk_cache_bytes: 1 << 20,
            max_chunk_bytes: LARGEST_READ,
            max_read_bytes: LARGEST_READ,
            ..NcOpenOptions::default()
        };
        let file = guarded(path, || {
            let file = NcFile::from_storage_with_options(Arc::clone(&storage), options)?;
            file.variables()?;
            Ok(file)
        })?;
        Ok(Self { path: path.to_owned(), storage, file: Arc::new(file) })
    }

    fn variables(&self) -> &[NcVariable] {
        self.file.variables().unwrap_or_default()
    }

    fn named(&self, name: &str) -> Option<&NcVariable> {
        self.variables().iter().find(|variable| variable.name == name)
    }

    /// Those that hold measurements, and not coordinates or their bounds.
    fn measured(&self) -> impl Iterator<Item = &NcVariable> + Clone {
        self.variables().iter().filter(|variable| {
            let names_it = |other: &NcVariable| {
                let lists = ["coordinates", "bounds"].into_iter().filter_map(|key| text_of(other, key));
                lists.into_iter().any(|list| list.split(' ').any(|name| name == variable.name))
                    || other.dimensions.iter().any(|dimension| dimension.name == variable.name)
            };
            !is_text(variable) && !variable.dimensions.is_empty() && !self.variables().iter().any(names_it)
        })
    }

    /// Without a name, the only one that holds measurements.
    fn find(&self, name: Option<&str>) -> Result<&NcVariable, Problem> {
        let names = || self.measured().map(|variable| variable.name.as_str());
        let found = name.map_or_else(
            || self.measured().next().filter(|_| names().count() == 1),
            |name| self.file.variable(name).ok(),
        );
        found.filter(|variable| !is_text(variable)).ok_or_else(|| {
            let message = name.map_or("say which `variable` to use".to_owned(), |name| {
                format!("`{}` has no variable `{name}` with numbers", self.path)
            });
            let hint = match name.and_then(|name| closest(name, names())) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("its variables are {}", listing(names())),
            };
            let problem = Problem::new(Code::BadTable, Span::default(), message).hint(hint);
            names().take(12).fold(problem, |problem, name| {
                problem.remedy(&format!("Variable {name}"), &["variable"], name)
            })
        })
    }

    /// The parts in which a variable is stored, if it is chunked.
    fn chunk(&self, name: &str) -> Option<Vec<usize>> {
        let read = || {
            Ok(Hdf5File::from_storage(Arc::clone(&self.storage))
                .and_then(|file| file.dataset(name))
                .ok()
                .and_then(|dataset| dataset.chunks()))
        };
        Some(guarded(&self.path, read).ok()??.into_iter().map(|size| size.max(1) as usize).collect())
    }
}
