"""`Model.map`: at once if the grids are small, and otherwise block by block, which Dask may do anywhere."""

from __future__ import annotations

import math
import sys
import uuid
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray

from . import _native
from ._faults import ModelWarning, diagnostics, heed, log, refusal, warn
from ._grids import on_one_grid, site_dimensions
from ._requests import array_of, job_of
from ._values import Floats, Record, is_a, time_dimension

if TYPE_CHECKING:
    from ._model import Model

# How many numbers a block takes in or gives out, at most.
BLOCK = 1 << 21
NO_DATA = "W915"


class Labels:
    """All of a DataArray but its values."""

    def __init__(self, array: xarray.DataArray) -> None:
        self.dimensions, self.attributes = array.dims, array.attrs
        self.coordinates = xarray.Dataset(coords=array.coords)

    def on(self, where: dict[str, slice], values: Any) -> xarray.DataArray:
        return xarray.DataArray(values, self.coordinates.isel(where).coords, self.dimensions, attrs=self.attributes)


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs besides a block's values. It reads no file."""

    model: Model
    run: Record
    files: Record
    grids: dict[str, Labels]
    sites: list[str]
    summary: bool
    threads: int | None
    # The axes of one site's results.
    shape: tuple[int, ...]
    # The warnings that the caller has had.
    known: set[str]

    def ask(self, where: dict[str, slice], blocks: Any, *, is_outline: bool = False) -> Record:
        entries = {
            name: self.run["environ"][name] | {"file": labels.on(where, block)}
            for (name, labels), block in zip(self.grids.items(), blocks, strict=True)
        }
        job = job_of(self.run | {"environ": self.run["environ"] | entries}, is_part=True, threads=self.threads)
        job["files"] = self.files | job["files"]
        return self.model._ask("grid", {"summary": self.summary, "isOutline": is_outline}, job)

    def block(self, where: dict[str, slice], blocks: Any) -> Floats:
        """Its axes are the sites', and then those of `shape`."""
        reply = self.ask(where, blocks)
        if reply["body"] is None:
            heed(reply)
        for found in diagnostics(reply):
            if found.code == NO_DATA or found.text in self.known:
                continue
            if found.is_note:
                log(found)
            else:
                _warn_from_task(found.text)
        values: Floats = reply["body"]["values"]
        return values.reshape(*(part.stop - part.start for part in where.values()), *self.shape)


def _warn_from_task(text: str) -> None:
    # A worker's own warnings would reach only its log.
    if "distributed" in sys.modules:
        try:
            sys.modules["distributed"].get_worker()
        except ValueError:
            pass
        else:
            sys.modules["distributed"].warn(text, ModelWarning)
            return
    warn(text)


def _task(job: Job, *arguments: Any) -> Floats:
    """After the job come the indices along each of the sites' axes, and then each grid's block."""
    count = len(job.grids)
    where = {name: slice(own[0], own[-1] + 1) for name, own in zip(job.sites, arguments[:-count], strict=True)}
    return job.block(where, arguments[-count:])


def _cut(sizes: list[int], most: int) -> list[int]:
    """The shape of a block of at most so many sites, which keeps the last axes whole."""
    shape: list[int] = []
    for size in reversed(sizes):
        parts = math.ceil(size / max(1, most // math.prod(shape)))
        shape.insert(0, math.ceil(size / parts))
    return shape


def _eagerly(job: Job, arrays: dict[str, xarray.DataArray], sites: Record, most: int) -> Floats:
    values = np.empty((*sites.values(), *job.shape))
    steps = zip(sites.values(), _cut(list(sites.values()), most), strict=True)
    for parts in product(*([slice(at, min(at + step, size)) for at in range(0, size, step)] for size, step in steps)):
        where = dict(zip(sites, parts, strict=True))
        values[parts] = job.block(where, [array.isel(where).values for array in arrays.values()])
    return values


def _lazily(job: Job, arrays: dict[str, xarray.DataArray], sites: Record, most: int) -> Any:
    import dask.array
    from dask.delayed import delayed

    library: Any = dask.array
    lead = next(array for array in arrays.values() if array.chunks)
    largest = [max(lead.chunksizes[name]) for name in sites]
    shape = _cut(largest, most)
    chunks = {name: lead.chunksizes[name] for name in sites} if shape == largest else dict(zip(sites, shape))
    axes, own_axes = [f"site {name}" for name in sites], {f"own {axis}": size for axis, size in enumerate(job.shape)}
    arguments: list[Any] = [delayed(job, name=f"popbox-job-{uuid.uuid4().hex}", traverse=False), None]
    for axis, (name, size) in zip(axes, sites.items(), strict=True):
        arguments += [library.arange(size, chunks=(chunks[name],)), (axis,)]
    for name, array in arrays.items():
        whole = array.chunk({key: chunks.get(str(key), -1) for key in array.dims}).data
        arguments += [whole, (*axes, f"time of {name}")[: array.ndim]]
    meta = np.empty((0,) * (len(axes) + len(own_axes)))
    name = f"popbox-map-{uuid.uuid4().hex}"
    return library.blockwise(
        _task, (*axes, *own_axes), *arguments, new_axes=own_axes, concatenate=True, meta=meta, name=name
    )


def _without_empty_ends(array: xarray.DataArray) -> xarray.DataArray:
    """An entry covers the steps that any of its sites does. Only reading it all could tell that of a lazy one."""
    time = time_dimension(array)
    if time is None or array.chunks:
        return array
    steps = range(array.sizes[time])
    ends = (next((at for at in order if array.isel({time: at}).count()), None) for order in (steps, steps[::-1]))
    first, last = ends
    return array if last is None else array.isel({time: slice(first, last + 1)})


def _in_blocks(
    model: Model, run: Record, arrays: dict[str, xarray.DataArray], *, summary: bool, threads: int | None
) -> xarray.Dataset:
    if any("where" in run["environ"][name] for name in arrays):
        raise refusal("E206", "a large or lazy array takes no `where`; choose its cells with `sel`")
    arrays = on_one_grid({name: _without_empty_ends(array) for name, array in arrays.items()})
    lead, is_lazy = next(iter(arrays.values())), any(array.chunks for array in arrays.values())
    sites = {name: lead.sizes[name] for name in site_dimensions(lead)}
    grids = {name: Labels(array) for name, array in arrays.items()}
    environ = {name: entry | {"file": None} if name in arrays else entry for name, entry in run["environ"].items()}
    shared = job_of(run | {"environ": environ})
    trial = Job(
        model, shared["run"], shared["files"], grids, list(sites), summary, 1 if is_lazy else threads, (), set()
    )
    corner = dict.fromkeys(sites, slice(0, 1))
    reply = trial.ask(corner, [np.zeros(one.isel(corner).shape) for one in arrays.values()], is_outline=True)
    grid = heed(reply)
    shape = (int(grid["replicates"]), len(grid["clock"]["values"]) if grid["clock"] else 1, len(grid["columns"]))
    job = replace(
        trial,
        run=trial.run | ({} if grid["seed"] is None else {"seed": grid["seed"]}),
        files=trial.files | {name: Path(name).read_bytes() for name in grid["files"]},
        shape=shape,
        known={notice["text"] for notice in reply["notices"]},
    )
    each = max(math.prod(shape), sum(array.size for array in arrays.values()) // math.prod(sites.values()))
    values = (_lazily if is_lazy else _eagerly)(job, arrays, sites, max(1, BLOCK // each))
    places = {key: one.variable for key, one in lead.coords.items() if set(one.dims) <= set(sites)}
    return _dataset(grid, values, sites, places).squeeze([name for name, size in sites.items() if size == 1])


def _coordinate(one: Record, sizes: Record) -> xarray.Variable:
    values = np.asarray(one["values"], dtype=np.float32 if one["isSingle"] else None)
    shape = [sizes[name] for name in one["dimensions"]]
    return xarray.Variable(one["dimensions"], values.reshape(shape), one["attributes"])


def _dataset(grid: Record, values: Any, sites: Record, places: dict[Any, xarray.Variable]) -> xarray.Dataset:
    """As the command's NetCDF opens. `values` has the sites' axes, and then replicates, rows and columns."""
    clock, count = grid["clock"], int(grid["replicates"])
    own: Record = {}
    if clock:
        stamps = clock["values"].astype(np.int32) if clock["name"] == "year" else clock["values"]
        encoded = xarray.Dataset(coords={clock["name"]: (clock["name"], stamps, clock["attributes"])})
        own[clock["name"]] = xarray.decode_cf(encoded)[clock["name"]].variable
    if count > 1:
        own["replicate"] = np.arange(1, count + 1)
    last = len(sites)
    values = values.transpose(last + 2, last + 1, last, *range(last))
    values = values[:, slice(None) if clock else 0, slice(None) if count > 1 else 0]
    variables = {
        name: ([*own, *sites], values[column], {"long_name": meaning} if meaning else {})
        for column, (name, meaning) in enumerate(zip(grid["columns"], grid["meanings"], strict=True))
    }
    seed = {} if grid["seed"] is None else {"seed": int(grid["seed"])}
    return xarray.Dataset(variables, own | places, {"source": f"popbox {_native.VERSION}", **seed})


def map_sites(model: Model, run: Record, *, summary: bool, threads: int | None) -> xarray.Dataset:
    given = run["environ"].items() if hasattr(run.get("environ"), "items") else ()
    environ = {name: {"file": entry} if is_a(entry, "xarray", "DataArray") else entry for name, entry in given}
    found = {name: array_of(entry) for name, entry in environ.items() if isinstance(entry, dict)}
    arrays = {
        name: array
        for name, array in found.items()
        if isinstance(array, xarray.DataArray) and any(array.sizes[key] > 1 for key in site_dimensions(array))
    }
    run = run | {"environ": environ} if environ else run
    if any(array.chunks or array.size > 2 * BLOCK for array in arrays.values()):
        return _in_blocks(model, run, arrays, summary=summary, threads=threads)
    grid = heed(model._ask("grid", {"summary": summary}, job_of(run, threads=threads)), despite_faults=True)
    sites = {name: int(size) for name, size in grid["sizes"].items()}
    values = grid["values"].reshape(*sites.values(), int(grid["replicates"]), -1, len(grid["columns"]))
    return _dataset(grid, values, sites, {name: _coordinate(one, sites) for name, one in grid["coordinates"].items()})
