"""Times the Python package: what a call adds, and a map on a Dask cluster beside the command.

    python benches/bindings.py MODEL.json RUN.json...

`cargo bench --bench sites` writes such runs and their grids, and says what the model needs.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
import timeit
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import distributed
import numpy
import psutil
import xarray

import popbox

CALLS = 2000


def microseconds(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=CALLS, repeat=5)) / CALLS * 1e6


def calls(model: popbox.Model) -> None:
    """A run of no steps is all overhead: it takes every parameter and a year of each array."""
    environ = {"temp": numpy.linspace(10, 25, 365), "rain": numpy.ones(365)}
    keys: dict[str, Any] = {"parameters": model.parameters, "y0": {"egg": 1000}, "environ": environ}
    empty, year = microseconds(lambda: model.run(until=0, **keys)), microseconds(lambda: model.run(**keys))
    print(f"a call with {len(model.parameters)} parameters: {empty:.1f} µs, or {empty / year:.1%} of a year's run")


def on_cluster(model: popbox.Model, run_file: Path, store: Path) -> None:
    run = json.loads(run_file.read_text())
    for entry in run["environ"].values():
        grid = xarray.open_dataset(run_file.parent / entry["file"], chunks={"time": -1, "lat": 10, "lon": -1})
        entry["file"] = grid[entry.pop("variable")]
    model.map(**run).to_zarr(store, mode="w", consolidated=False)


def peak_megabytes(workers: list[psutil.Process], work: Callable[[], None]) -> float:
    job, peak = threading.Thread(target=work), 0
    job.start()
    while job.is_alive():
        peak = max(peak, *(worker.memory_info().rss for worker in workers))
        job.join(0.05)
    return peak / 1e6


def maps(path: str, run_file: Path, folder: Path) -> None:
    command = [sys.executable, "-m", "popbox", "run", path, "--run", str(run_file), "-o", str(folder / "map.nc")]
    own = min(timeit.repeat(lambda: subprocess.run(command, check=True, capture_output=True), number=1, repeat=2))
    library: Any = distributed
    began = time.perf_counter()
    cluster = library.LocalCluster(threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, library.Client(cluster) as client:
        start_up, times = time.perf_counter() - began, []
        workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]

        def twice() -> None:
            times.extend(
                timeit.repeat(lambda: on_cluster(popbox.Model(path), run_file, folder / "z"), number=1, repeat=2)
            )

        peak = peak_megabytes(workers, twice)
    xarray.testing.assert_equal(
        xarray.open_zarr(folder / "z", consolidated=False), xarray.load_dataset(folder / "map.nc")
    )
    ratios = " and then ".join(f"{one / own:.2f}" for one in times)
    print(
        f"{run_file}: command {own:.2f} s; Dask {ratios} times that, after {start_up:.1f} s to start; {peak:.0f} MB a worker"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    calls(popbox.Model(sys.argv[1]))
    for name in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as scratch:
            maps(sys.argv[1], Path(name), Path(scratch))
