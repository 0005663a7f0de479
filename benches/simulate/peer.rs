//! A compiled model, driven through the functions that PopJSON's wrappers call.

use std::collections::HashMap;
use std::ffi::{CStr, c_char, c_int};
use std::ptr::null_mut;

use libloading::Library;
use serde::Deserialize;

use crate::Outcome;

type Init = unsafe extern "C" fn(*mut c_int, *mut c_int, *mut c_int, *mut c_int, *mut c_int);
type Parnames = unsafe extern "C" fn(*mut *mut c_char, *mut f64, *mut f64, *mut f64);
type Destroy = unsafe extern "C" fn();
type Sim = unsafe extern "C" fn(
    rows: *mut c_int,
    rep: *mut c_int,
    envir: *mut f64,
    pr: *mut f64,
    y0: *mut f64,
    file_from: *const *const c_char,
    file_to: *const *const c_char,
    ret: *mut f64,
    iret: *mut f64,
    success: *mut c_int,
);

/// The part of a run file that a compiled model can take.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Settings {
    y0: HashMap<String, f64>,
    parameters: HashMap<String, f64>,
    environ: HashMap<String, Vec<f64>>,
}

/// Values by rows.
struct Table {
    ids: Vec<String>,
    values: Vec<f64>,
}

pub struct Peer {
    pub is_stochastic: bool,
    rows: c_int,
    environ: Vec<f64>,
    parameters: Vec<f64>,
    y0: Vec<f64>,
    populations: Table,
    others: Table,
    sim: Sim,
    destroy: Destroy,
    /// Keeps the two functions loaded.
    _library: Library,
}

impl Peer {
    pub fn open(path: &str, run: &str, rows: usize) -> Outcome<Self> {
        let settings: Settings = serde_json::from_str(run)
            .map_err(|error| format!("a compiled model takes only numbers and flat arrays: {error}"))?;
        // SAFETY: the user names a compiled PopJSON model, whose functions have these types.
        let (library, init, parnames, sim, destroy) = unsafe {
            let library = Library::new(std::fs::canonicalize(path)?)?;
            let (init, parnames) = (*library.get::<Init>("init")?, *library.get::<Parnames>("parnames")?);
            let (sim, destroy) = (*library.get::<Sim>("sim")?, *library.get::<Destroy>("destroy")?);
            (library, init, parnames, sim, destroy)
        };

        let mut counts = [0; 5];
        let [populations, free, others, environs, stochastic] = &mut counts;
        // SAFETY: it writes one integer to each.
        unsafe { init(populations, free, others, environs, stochastic) };
        let [populations, free, others, environs, stochastic] = counts.map(|count| count as usize);

        let mut names = vec![null_mut(); populations + free + others + environs];
        let [mut parameters, mut min, mut max] = [(); 3].map(|()| vec![0.0; free]);
        // SAFETY: the arrays have the sizes that `init` gave, and each name is then a C string.
        let names: Vec<String> = unsafe {
            parnames(names.as_mut_ptr(), parameters.as_mut_ptr(), min.as_mut_ptr(), max.as_mut_ptr());
            names.iter().map(|&name| CStr::from_ptr(name).to_string_lossy().into_owned()).collect()
        };
        let (populations, rest) = names.split_at(populations);
        let (free, rest) = rest.split_at(free);
        let (others, environs) = rest.split_at(others);

        for (id, value) in free.iter().zip(&mut parameters) {
            *value = settings.parameters.get(id).copied().unwrap_or(*value);
        }
        let mut environ = Vec::new();
        for id in environs {
            let values = settings.environ.get(id).ok_or_else(|| format!("run.json has no array {id}"))?;
            environ.push(values.len() as f64);
            environ.extend(values);
        }
        let table = |ids: &[String]| Table { ids: ids.to_vec(), values: vec![0.0; rows * ids.len()] };
        Ok(Self {
            is_stochastic: stochastic != 0,
            rows: rows.try_into()?,
            environ,
            parameters,
            y0: populations.iter().map(|id| settings.y0.get(id).copied().unwrap_or(0.0)).collect(),
            populations: table(populations),
            others: table(others),
            sim,
            destroy,
            _library: library,
        })
    }

    /// Runs one replicate.
    pub fn simulate(&mut self) -> Outcome<()> {
        let (mut rows, mut rep, mut good, no_file) = (self.rows, 1, 0, c" ".as_ptr());
        // SAFETY: `open` sized every array from the model's own counts.
        unsafe {
            (self.sim)(
                &mut rows,
                &mut rep,
                self.environ.as_mut_ptr(),
                self.parameters.as_mut_ptr(),
                self.y0.as_mut_ptr(),
                &no_file,
                &no_file,
                self.populations.values.as_mut_ptr(),
                self.others.values.as_mut_ptr(),
                &mut good,
            );
        }
        if good == self.rows { Ok(()) } else { Err(format!("the peer gave {good} of {rows} rows").into()) }
    }

    /// Each id, and its values in the last replicate.
    pub fn columns(&self) -> impl Iterator<Item = (&str, Vec<f64>)> {
        [&self.populations, &self.others].into_iter().flat_map(|Table { ids, values }| {
            let column = |index| values.iter().skip(index).step_by(ids.len()).copied().collect();
            ids.iter().enumerate().map(move |(index, id)| (id.as_str(), column(index)))
        })
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // SAFETY: `init` was called, and the library is still loaded.
        unsafe { (self.destroy)() };
    }
}
