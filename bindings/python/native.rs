//! `popbox._native`: converts Python's values to and from those of `popbox::service`.

use std::ffi::OsString;
use std::sync::OnceLock;

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use popbox::service::{self, Datum};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRecursionError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

/// No model is nested so deeply, but a dictionary that holds itself is.
const DEEPEST: usize = 200;

#[pyclass(frozen)]
struct Service(service::Service);

/// Whatever is not plain goes to `adapt`, with its key, to be made so.
fn datum(value: &Bound<'_, PyAny>, key: &str, adapt: &Bound<'_, PyAny>, depth: usize) -> PyResult<Datum> {
    if depth > DEEPEST {
        return Err(PyRecursionError::new_err(format!("`{key}` is nested too deeply")));
    }
    Ok(if let Ok(truth) = value.cast::<PyBool>() {
        Datum::Truth(truth.is_true())
    } else if value.is_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>() {
        Datum::Number(value.extract()?)
    } else if let Ok(text) = value.cast::<PyString>() {
        Datum::Text(text.to_str()?.to_owned())
    } else if value.is_none() {
        Datum::Nothing
    } else if let Ok(members) = value.cast::<PyDict>() {
        let field = |(key, value): (Bound<'_, PyAny>, Bound<'_, PyAny>)| {
            let key = key.str()?.to_str()?.to_owned();
            datum(&value, &key, adapt, depth + 1).map(|value| (key, value))
        };
        Datum::Record(members.iter().map(field).collect::<PyResult<_>>()?)
    } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
        let items: Vec<Datum> =
            value.try_iter()?.map(|item| datum(&item?, key, adapt, depth + 1)).collect::<PyResult<_>>()?;
        let number = |item: &Datum| if let Datum::Number(number) = item { Some(*number) } else { None };
        let numbers: Option<Vec<f64>> = items.iter().map(number).collect();
        numbers.filter(|numbers| !numbers.is_empty()).map_or(Datum::List(items), Datum::Numbers)
    } else if let Some(numbers) = plain_array(value) {
        Datum::Numbers(numbers)
    } else if let Ok(bytes) = value.cast::<PyBytes>() {
        Datum::Bytes(bytes.as_bytes().to_vec())
    } else {
        datum(&adapt.call1((key, value))?, key, adapt, depth + 1)?
    })
}

/// A subclass may have a mask or a unit, and an array off the network may not be aligned, so those are not plain.
fn plain_array(value: &Bound<'_, PyAny>) -> Option<Vec<f64>> {
    let array =
        value.cast::<PyArrayDyn<f64>>().ok().filter(|_| value.is_exact_instance_of::<PyUntypedArray>())?;
    (array.ndim() > 0 && array.is_c_contiguous() && array.is_aligned()).then(|| array.to_vec().ok())?
}

fn object(py: Python<'_>, datum: Datum) -> PyResult<Bound<'_, PyAny>> {
    match datum {
        Datum::Nothing => Ok(py.None().into_bound(py)),
        Datum::Truth(truth) => truth.into_bound_py_any(py),
        Datum::Number(number) => number.into_bound_py_any(py),
        Datum::Text(text) => text.into_bound_py_any(py),
        Datum::Bytes(bytes) => PyBytes::new(py, &bytes).into_bound_py_any(py),
        Datum::Numbers(numbers) => PyArray1::from_vec(py, numbers).into_bound_py_any(py),
        Datum::List(items) => items
            .into_iter()
            .map(|item| object(py, item))
            .collect::<PyResult<Vec<_>>>()?
            .into_bound_py_any(py),
        Datum::Record(fields) => {
            let members = PyDict::new(py);
            fields.into_iter().try_for_each(|(key, value)| members.set_item(key, object(py, value)?))?;
            Ok(members.into_any())
        }
    }
}

#[pymethods]
impl Service {
    #[new]
    fn new() -> Self {
        Self(service::Service::default())
    }

    /// Works without the GIL. An exception from a signal's handler stops the job, and is raised.
    fn answer<'py>(
        &self,
        request: &Bound<'py, PyAny>,
        adapt: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let (py, request, signal) = (request.py(), datum(request, "", adapt, 0)?, OnceLock::new());
        let poll = || Python::attach(|py| py.check_signals()).map_err(|error| signal.set(error)).is_ok();
        let reply = py.detach(|| self.0.answer_values(&request, &poll));
        signal.into_inner().map_or_else(|| object(py, reply), Err)
    }
}

#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| popbox::command::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Service>()?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
