"""Turns the caller's keywords into a job, which holds only plain values."""

from __future__ import annotations

import datetime
import numbers
import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._faults import refusal, warn
from ._values import Record, dataset, dates_of, floats, is_a, is_dated_table, table, time_dimension


def decoded(array: Any) -> Any:
    """A DataArray with dates in place of any CF times that were left as numbers."""
    raw = [name for name in array.dims if " since " in str(array[name].attrs.get("units"))]
    return array.assign_coords(sys.modules["xarray"].decode_cf(array.coords.to_dataset()[raw]).coords) if raw else array


def check_shape(name: str, array: NDArray[Any]) -> None:
    """Only a DataArray can say which axis is time. Other arrays are read row by row, as a migration's matrix is."""
    sizes = [size for size in array.shape if size > 1]
    advice = "for a series at each of many sites, give `map` a DataArray with dates"
    if len(sizes) > 2:
        raise refusal("E207", f"`{name}` has the shape {array.shape}; {advice}")
    if len(set(sizes)) > 1:
        warn(f"`{name}` has the shape {array.shape}, and is read as one series, row after row; {advice}")


def is_labelled(value: Any) -> bool:
    """Whether it has dates or sites, and so is more than its numbers."""
    if is_a(value, "xarray", "DataArray"):
        return bool(value.ndim > 1 or time_dimension(decoded(value)))
    return is_a(value, "pandas", "Series") and dates_of(value.index) is not None


def array_of(entry: Record) -> Any:
    """The labelled array that an environ entry has for its `file`, if any."""
    source = entry.get("file")
    if is_a(source, "xarray", "DataArray"):
        return decoded(source)
    if not is_a(source, "xarray", "Dataset"):
        return source if is_labelled(source) and not is_dated_table(source) else None
    names = list(entry["file"].data_vars)
    name = entry.get("variable", names[0] if len(names) == 1 else None)
    if name not in names:
        raise refusal("E402", f"say which `variable` of the Dataset to use: {', '.join(map(str, names))}")
    return decoded(entry["file"][name])


def adapt(key: str, value: Any) -> Any:
    """One step towards what the extension takes."""
    if isinstance(value, Mapping) or (key in ("parameters", "y0") and is_a(value, "pandas", "Series")):
        return dict(value.items())
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, (datetime.date, np.datetime64)) or is_a(value, "cftime", "datetime"):
        return str(value).replace(" ", "T").removesuffix(".000000000").removesuffix(".000000").removesuffix("T00:00:00")
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, np.ndarray) and value.dtype.kind == "U":
        return value.tolist()
    array = floats(value, key)
    return array.copy() if array.ndim else float(array)


def job_of(run: Record, *, is_part: bool = False, **more: Any) -> Record:
    """Its run has the name of a file in memory in place of each table and labelled array."""
    files: Record = {}

    def held(name: str, file: Record) -> str:
        name = f"<{name}>" if f"<{name}>" not in files else f"<{name} {len(files) + 1}>"
        files[name] = file
        return name

    def with_tables(value: Any, name: str) -> Any:
        if isinstance(value, (list, tuple)) and value and isinstance(value[0], dict):
            return [with_tables(item, name) for item in value]
        if not isinstance(value, dict):
            return value
        value = {key: environs(own) if key == "environ" else with_tables(own, name) for key, own in value.items()}
        if hasattr(value.get("file"), "items"):
            value["file"] = held(name, table(value["file"]))
        return value

    def environ(name: str, entry: Any) -> Any:
        if type(entry) is np.ndarray:
            if entry.ndim > 1:
                check_shape(name, entry)
            return entry
        if is_labelled(entry) or is_dated_table(entry) or is_a(entry, "pandas", "DataFrame"):
            entry = {"file": entry}
        array = array_of(entry) if isinstance(entry, dict) else None
        if array is None:
            return with_tables(entry, name)
        return entry | {"file": held(name, dataset(array, name, is_part=is_part)), "variable": name}

    def environs(entries: Any) -> Any:
        if is_a(entries, "pandas", "DataFrame") or is_a(entries, "xarray", "Dataset") or isinstance(entries, Mapping):
            return {name: environ(name, entry) for name, entry in entries.items()}
        return entries

    run = dict(run)
    if "environ" in run:
        run["environ"] = environs(run["environ"])
    if "fit" in run:
        run["fit"] = with_tables(run["fit"], "fit")
    if hasattr(run.get("draws"), "items"):
        run["draws"] = held("draws", table(run["draws"]))
    return {"run": run, "files": files, **more}


def name_of_table(source: Any, name: str, job: Record) -> Any:
    """A path as it is, or else the name under which the table joins the job's files."""
    if isinstance(source, (str, os.PathLike)):
        return source
    if not hasattr(source, "items"):
        raise refusal("E201", f"`{name}` must be a path or a data frame, but is of type {type(source).__name__}")
    # No name that `job_of` gives has a colon.
    held = f"<{name}: data frame>"
    job["files"][held] = table(source)
    return held
