import json
import os
import pickle
import threading

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import EGGS, ROOT, command
from distributed import Client, LocalCluster, get_worker

import popbox
from popbox import _maps

MODEL = EGGS | {
    "environ": [{"id": "temp"}, {"id": "light"}, {"id": "height"}],
    "intermediates": [{"id": "chance", "value": "scaled(temp + light + height) / 30"}],
}
KEYS = {
    "indicators": {"left": ["final", "egg"], "half": ["first", "egg < 60"]},
    "per": "month",
    "deterministic": False,
    "replicates": 4,
    "seed": 3,
}


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """A folder with a grid and draws, and what the command makes of them."""
    folder, random = tmp_path_factory.mktemp("grid"), np.random.default_rng(1)
    axes = {
        "time": pd.date_range("2023-01-01", periods=59),
        "lat": np.float32(50.1 - np.arange(7)),
        "lon": np.arange(9.0),
    }
    temp = xr.DataArray(random.uniform(5, 25, (59, 7, 9)), axes)
    temp[:, :2, :3] = np.nan
    # The same cells, in another order and by other names.
    height = xr.DataArray(random.uniform(0, 5, (9, 7)), {"longitude": axes["lon"], "latitude": axes["lat"][::-1]})
    xr.Dataset({"temp": temp, "height": height}).to_netcdf(folder / "grid.nc")
    (folder / "draws.csv").write_text("risk\n0.01\n0.03\n")
    environ = {name: {"file": "grid.nc", "variable": name} for name in ("temp", "height")}
    run = KEYS | {"y0": {"egg": 80}, "draws": "draws.csv", "environ": environ | {"light": {"daylength": "lat"}}}
    (folder / "m.json").write_text(json.dumps(MODEL | {"run": run}))
    command("run", folder / "m.json", "-o", folder / "out.nc")
    return folder, xr.load_dataset(folder / "out.nc")


def mapped(folder, chunks=None, change=lambda temp: temp):
    grid = xr.load_dataset(folder / "grid.nc")
    temp = change(grid.temp.chunk(chunks) if chunks else grid.temp)
    environ = {"temp": temp, "height": grid.height, "light": {"daylength": "lat"}}
    return popbox.Model(MODEL).map(environ=environ, draws=folder / "draws.csv", **KEYS)


def refuse(*_, **__):
    raise AssertionError("it computed")


@pytest.mark.parametrize("chunks", [{"lat": 1, "lon": 1}, {"time": 7, "lon": 4}, {"lat": (2, 5)}, {"time": 1}])
def test_a_lazy_map_is_the_commands_whatever_the_chunks(case, chunks):
    folder, expected = case
    with dask.config.set(scheduler=refuse):
        lazy = mapped(folder, chunks)
    xr.testing.assert_equal(lazy.compute(), expected)
    assert expected["left.sd"].count() == 2 * 57 and expected["left.sd"].max() > 0


def test_an_eager_map_is_the_commands_at_once_in_blocks_or_from_files(case, monkeypatch):
    folder, expected = case
    with pytest.warns(popbox.ModelWarning, match="6 sites of 63"):
        xr.testing.assert_equal(mapped(folder), expected)
    with pytest.warns(popbox.ModelWarning, match="6 sites of 63"):
        xr.testing.assert_equal(popbox.Model(folder / "m.json").map(), expected)
    monkeypatch.setattr(_maps, "BLOCK", 250)
    xr.testing.assert_equal(mapped(folder), expected)
    xr.testing.assert_equal(mapped(folder, {"lat": 4}).compute(), expected)


def test_grids_that_differ_are_refused(case):
    for chunks in (None, {"lat": 2}):
        with pytest.raises(popbox.Error, match="not at the same sites"):
            mapped(case[0], chunks, lambda temp: temp.assign_coords(lon=temp.lon + 0.5))


def test_a_gap_empties_only_its_site_with_a_warning(case):
    def with_gap(temp):
        return temp.where((temp.time != temp.time[5]) | (temp.lon != 8) | (temp.lat != temp.lat[6]))

    for chunks in (None, {"lat": 1, "lon": 1}):
        with pytest.warns(popbox.ModelWarning) as caught:
            assert mapped(case[0], chunks, with_gap)["left.mean"].count() == 2 * 56
        assert any("lon 8: " in str(one.message) and "2023-01-06" in str(one.message) for one in caught)


def test_other_calendars_and_sites_without_coordinates(model):
    days = xr.date_range("2021-02-28", periods=4, calendar="360_day")
    temp = xr.DataArray(np.full((3, 4), 5.0), {"time": days}, ["cell", "time"])
    keys = {"deterministic": False, "y0": {"egg": 10**6}, "seed": 1}
    eager = model.map(environ={"temp": temp}, **keys)
    xr.testing.assert_equal(model.map(environ={"temp": temp.chunk(cell=1)}, **keys).compute(), eager)
    assert str(eager.time[2].item()).startswith("2021-02-30") and len(set(eager.egg[-1].values)) == 3


def test_kelvin_is_noticed_only_while_it_is_kelvin():
    model = popbox.Model(ROOT / "examples/season-map.json")
    kelvin = xr.load_dataset(ROOT / "examples/synthetic-climate.nc").t2m.isel(
        latitude=slice(11, 13), longitude=[14, 15]
    )
    assert model.map(environ={"temp": (kelvin - 273.15).assign_attrs(units="K")}).peak.max() > 1
    with pytest.warns(popbox.ModelWarning, match="kelvin"):
        model.map(environ={"temp": kelvin.chunk()}).compute()


def die_once(block, folder):
    """Ends the worker that gets here fourth."""
    for number in range(4):
        try:
            (folder / f"turn {number}").touch(exist_ok=False)
        except FileExistsError:
            continue
        if number == 3:
            (folder / "dead").write_text(get_worker().address)
            os._exit(1)
        break
    return block


def test_a_cluster_writes_the_commands_map_to_zarr_though_a_worker_dies(case, tmp_path):
    folder, expected = case
    # A worker would otherwise wait half a minute for the dead one.
    with dask.config.set({"distributed.comm.timeouts.connect": "10s"}):
        cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client, xr.open_dataset(folder / "grid.nc", chunks={"lat": 1, "lon": 5}) as grid:
        temp = grid.temp.copy(data=grid.temp.data.map_blocks(die_once, tmp_path, meta=grid.temp.data._meta))
        environ = {"temp": temp, "height": grid.height, "light": {"daylength": "lat"}}
        draws = tmp_path / "draws.csv"
        draws.write_text((folder / "draws.csv").read_text())
        lazy = popbox.Model(MODEL).map(environ=environ, draws=draws, **KEYS)
        draws.unlink()
        client.compute(lazy.to_zarr(tmp_path / "out.zarr", consolidated=False, compute=False)).result(timeout=180)
    assert (tmp_path / "dead").exists()
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "out.zarr", consolidated=False).load(), expected)


def test_a_task_asks_for_one_thread(case, monkeypatch):
    asked, ask, lock = [], popbox.Model._ask, threading.Lock()

    def noting(model, verb, question, job=None):
        if verb == "grid":
            with lock:
                asked.append(job["threads"])
        return ask(model, verb, question, job)

    monkeypatch.setattr(popbox.Model, "_ask", noting)
    mapped(case[0], {"lat": 4}).compute()
    assert asked == [1, 1, 1]


def test_what_workers_are_sent_does_not_hold_the_grid(model):
    axes = {"time": pd.date_range("2023-01-01", periods=365), "lat": np.arange(-80.0, 80), "lon": np.arange(360.0)}
    temp = xr.DataArray(dask.array.zeros((365, 160, 360), chunks=(-1, 10, -1)), axes)
    lazy = model.map(environ={"temp": temp}, indicators={"left": ["final", "egg"]})
    assert len(pickle.dumps(lazy.left.data.dask)) < temp.nbytes / 1000


def test_times_that_were_left_as_numbers_are_dates_too(case):
    folder, expected = case
    with xr.open_dataset(folder / "grid.nc", decode_times=False, chunks={"lat": 4}) as raw:
        xr.testing.assert_equal(mapped(folder, change=lambda _: raw.temp).compute(), expected)
