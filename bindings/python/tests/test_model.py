import datetime
import doctest
import io
import json
import multiprocessing
import os
import pickle
import re
import shutil
import signal
import sys
import threading
import time

import numpy as np
import pandas as pd
import pytest
from conftest import EGGS, ROOT, command

import popbox


def test_a_model_is_a_path_text_or_a_dict_and_pickles(model, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(EGGS))
    for one in (popbox.Model(tmp_path / "m.json"), popbox.Model(json.dumps(EGGS)), pickle.loads(pickle.dumps(model))):
        assert one.run(environ={"temp": [50, 25]})["egg"].tolist() == [80, 40, 30]
    assert model.parameters == {"fixed": 2, "risk": 0.01}
    assert "void sim(" in model.to_c() and "population.h" not in model.to_c(standalone=True)


@pytest.mark.parametrize(
    "values",
    [
        (50, 25),
        range(50, 0, -25),
        np.array([50, 25], np.int16),
        np.array([50, 25], ">f8"),
        np.array([25.0, 0, 50])[::-2],
        np.array([(1, 50), (1, 25)], "i1, f8")["f1"],
        np.frombuffer(b"?" + np.array([50.0, 25]).tobytes(), offset=1),
        np.asfortranarray([[50.0, 25]]),
        np.ma.array([50.0, 25]),
        pd.Series([50, 25], index=[7, 3], dtype="Int64"),
        [np.float32(50), np.int64(25)],
    ],
)
def test_an_array_is_anything_that_numpy_takes(model, values):
    assert model.run(environ={"temp": values})["egg"].tolist() == [80, 40, 30]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"environ": {"temp": np.ma.array([50.0, 25], mask=[0, 1])}}, "element 1"),
        ({"environ": {"temp": pd.Series([1, None], dtype="Int64")}}, "element 1"),
        ({"environ": {"temp": np.array(["2020-01-01"], "datetime64[D]")}}, "real numbers"),
        ({"environ": {"temp": object()}}, "must be numbers"),
        ({"environ": {"temp": [1, 2]}, "until": 5}, "temp"),
        ({"environ": {"temp": np.ones((9, 2, 2))}}, "DataArray"),
        ({"environ": {"temp": pd.Series([1, 2, 3, 4], [f"2020-01-0{day}" for day in (1, 2, 3, 5)])}}, "2020-01-04"),
        ({"environ": {"temp": pd.Series([1], pd.to_datetime(["2020-01-01"]))}, "step": "1d", "until": 5}, "covers"),
        ({"until": float("nan")}, "must be finite"),
        ({"untl": 5}, "did you mean `until`"),
        ({"parameters": {"rsk": 1}}, "did you mean `risk`"),
        ({"parameters": {"fixed": 1}}, "constant"),
        ({"y0": {"egg": -1}}, "negative|0 or more"),
        ({"seed": 2**60 + 1}, "too large"),
        ({"indicators": {"peak": ["max", "eg"]}}, "`eg` is not defined"),
    ],
)
def test_faults_name_their_cause_even_after_a_sound_call(model, keys, cause):
    model.run(environ={"temp": 1}, y0={"egg": 1})
    model.run(environ={"temp": 1}, parameters={"fixed": 2})
    with pytest.raises(popbox.Error, match=cause) as raised:
        model.run(**{"environ": {"temp": 1}} | keys)
    assert pickle.loads(pickle.dumps(raised.value)).diagnostics[-1].is_error


def test_a_remembered_run_gives_what_a_fresh_model_does(model):
    random = np.random.default_rng(1)
    for _ in range(200):
        keys = {
            "parameters": {"risk": random.uniform(0, 0.04)},
            "y0": {"egg": random.integers(100) if random.random() < 0.5 else "floor(1000 * risk)"},
            "environ": {
                "temp": random.uniform(0, 20, random.integers(1, 4)) if random.random() < 0.7 else random.random()
            },
            "deterministic": bool(random.integers(2)),
            "seed": random.integers(3),
        }
        np.testing.assert_array_equal(model.run(**keys)["egg"], popbox.Model(EGGS).run(**keys)["egg"])


def test_a_remembered_run_still_warns_draws_seeds_and_follows_lags_and_files(model, tmp_path):
    model.run(environ={"temp": 1}, parameters={"risk": 0.01})
    with pytest.warns(popbox.ModelWarning, match="outside the range") as caught:
        model.run(environ={"temp": 1}, parameters={"risk": 0.5})
    assert caught[0].filename == __file__
    with pytest.warns(popbox.ModelWarning, match="row after row"):
        model.run(environ={"temp": np.ones((9, 2))})
    assert len({model.run(environ={"temp": 1}, deterministic=False).seed for _ in range(3)}) == 3
    lagged = popbox.Model(EGGS | {"intermediates": [{"id": "chance", "value": "temp(TIME + 100 * risk)"}]})
    assert [len(lagged.run(environ={"temp": np.zeros(9)}, parameters={"risk": r}).times) for r in (0.03, 0.01)] == [
        6,
        8,
    ]
    for age, temp in [(100, 20), (50, 25), (None, 15), (None, 10)]:
        (tmp_path / "w.csv").write_text(f"t\n{temp}\n")
        if age:
            os.utime(tmp_path / "w.csv", (age, age))
        assert model.run(environ={"temp": {"file": tmp_path / "w.csv"}})["chance"][1] == temp * 0.01


def test_dates_bring_their_calendar(model):
    hours = pd.Series(np.repeat([10.0, 50, 25], 24), pd.date_range("2024-02-28", periods=72, freq="h", tz="Asia/Tokyo"))
    frame = hours.tz_localize(None).rename("t").to_frame()
    for entry in (hours, hours.tz_localize(None).to_xarray(), frame, {"file": frame.reset_index(), "column": "t"}):
        result = model.run(environ={"temp": entry}, step="1d", start=datetime.date(2024, 2, 29))
        assert (result["egg"].tolist(), result.dates) == ([80, 40, 30], ["2024-02-29", "2024-03-01", "2024-03-02"])
    assert result.to_pandas().date[2] == result.to_xarray().time[2] == pd.Timestamp("2024-03-02")
    assert pickle.loads(pickle.dumps(result)).dates == result.dates
    days = pd.Series([50.0, 0], pd.to_datetime(["2024-01-01", "2024-01-03"]))
    with pytest.raises(popbox.Error, match="2024-01-02"):
        model.run(environ={"temp": days}, step="1d")
    with pytest.warns(popbox.ModelWarning, match="filled by interpolation"):
        assert model.run(environ={"temp": {"file": days, "gaps": "interpolate"}}, step="1d")["egg"][2] == 30


def test_replicates_are_the_commands():
    path = ROOT / "examples/sir-gillespie.json"
    result = popbox.Model(path).run(replicates=3, seed=7)
    printed = pd.read_csv(io.StringIO(command("run", path, "--replicates", 3, "--seed", 7)), index_col=[0, 1])
    assert result[result.columns[0]].shape == (3, len(result.times))
    np.testing.assert_array_equal(result.to_pandas().reset_index(), printed.reset_index())
    assert result.to_xarray().sizes == {"replicate": 3, "time": len(result.times)}


def test_a_free_cv_has_shapes_and_no_error():
    process = {"id": "p", "arbiter": "ACC_ERLANG", "rate": 0.13, "cv": "cv"}
    stage = popbox.Model(
        {
            "parameters": [{"id": "cv", "value": 0.3, "min": 0.2, "max": 1}],
            "populations": [{"id": "x", "processes": [process]}],
        }
    )
    jumps = 2 * 0.13 * np.arange(1, 13)
    counts = pd.DataFrame({"day": np.arange(1, 13), "left": np.round(1e4 * np.exp(-jumps) * (1 + jumps))})
    fitted = stage.fit(fit={"file": counts, "columns": {"left": "x"}}, y0={"x": 1e4}, seed=1)
    expected = {"best": 2, "lowest": 2, "highest": 2, "cv_low": 0.5**0.5, "cv_high": 0.5**0.5}
    assert fitted.shapes["cv"] == pytest.approx(expected) and np.isnan(fitted.standard_errors["cv"])
    assert "shapes that the data allow" in repr(fitted)


def test_a_fit_finds_the_truth_and_its_draws_give_bands(model):
    counts = pd.DataFrame({"left": np.round(1e4 * 0.8 ** np.arange(1, 7))}, pd.RangeIndex(1, 7, name="day"))
    keys = {"y0": {"egg": 1e4}, "environ": {"temp": 10}, "seed": 1}
    fit = {"file": counts, "columns": {"left": "egg"}, "loss": "poisson"}
    fitted, draws = model.fit(fit=fit, **keys), model.sample(fit=fit, **keys)
    assert fitted.parameters == pytest.approx({"risk": 0.02}, rel=1e-3)
    assert draws.is_converged and draws["risk"].std() == pytest.approx(fitted.standard_errors["risk"], rel=0.2)
    for given in (draws, draws.to_pandas(), {"risk": draws["risk"]}):
        np.testing.assert_array_equal(model.run(until=1, draws=given, **keys)["chance"][:, 1], 10 * draws["risk"])


def test_a_notebook_gets_equations_a_diagram_and_a_plot(model):
    assert re.search(r"data:image/svg.*\$", model._repr_markdown_(), re.DOTALL)
    assert "Median and 95% of 9 runs" in model.run(environ={"temp": 5}, deterministic=False, replicates=9)._repr_svg_()


def test_a_result_keeps_its_dates_but_has_no_plot_once_its_file_has_changed(model, tmp_path):
    (tmp_path / "w.csv").write_text("date,t\n2024-05-01,13.7\n2024-05-02,21.3\n")
    result = model.run(environ={"temp": {"file": tmp_path / "w.csv"}})
    assert "<svg" in result._repr_svg_() and pickle.loads(pickle.dumps(result))._repr_svg_() is None
    for rows in ("2024-06-01,13.7\n2024-06-02,21.3\n", "2024-05-01,13.7\n2024-05-02,21.3\n2024-05-03,9.1\n"):
        (tmp_path / "w.csv").write_text(f"date,t\n{rows}")
        assert result._repr_svg_() is None
    assert result.dates == ["2024-05-01", "2024-05-02", "2024-05-03"]


@pytest.mark.parametrize("replicates", [1, 1000])
def test_ctrl_c_stops_an_endless_run_that_leaves_the_gil_free(replicates):
    reactions = [{"id": "flip", "from": {"a": 1}, "to": {"a": 1}, "value": 1e9}]
    endless = popbox.Model(
        {"model": {"type": "ODE", "deterministic": False}, "populations": [{"id": "a"}], "reactions": reactions},
        limits={"events": 2 * 10**9},
    )

    def interrupt_the_run():
        while sys._current_frames()[threading.main_thread().ident].f_code is not popbox.Model._ask.__code__:
            time.sleep(0.01)
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt_the_run, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        endless.run(until=1000, y0={"a": 1}, replicates=replicates)


def replicates_of(model):
    return model.run(environ={"temp": 5}, deterministic=False, replicates=9, seed=1)["egg"]


def test_a_new_process_can_run_a_model_that_has_run(model):
    own = replicates_of(model)
    with multiprocessing.Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(replicates_of, [model]).get(120), own)


def test_the_manual_and_the_docstring_run(tmp_path, monkeypatch):
    assert doctest.testmod(popbox) == (0, 2)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL)
    exec("\n".join(blocks), {})  # noqa: S102
    assert (tmp_path / "moths.zarr/peak").is_dir()
