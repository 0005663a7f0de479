"""What `tests/requests` cannot ask: data frames, Python's own types, and wrong arguments."""

import pickle

import numpy as np
import pandas as pd
import pytest

import popbox


def test_a_sweep_takes_a_data_frame_and_a_fault_ends_only_its_set(model):
    sets = pd.DataFrame({"risk": [0.013, 0.031]})
    swept = model.sweep(sets, until=3, environ={"temp": 7.3})
    np.testing.assert_allclose(swept["egg"], 80 * (1 - 7.3 * swept["risk"]) ** swept["time"], rtol=1e-12)
    assert swept["set"].tolist() == [1] * 4 + [2] * 4 and swept.seed is None
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(swept)).to_pandas(), swept.to_pandas())
    with pytest.warns(popbox.ModelWarning, match="error"):
        short = model.sweep(sets, until=3, environ={"temp": 7.3}, y0={"egg": "sqrt(risk - 0.02)"})
    assert short["egg"][short["set"] == 2][0] == pytest.approx(0.011**0.5)


def test_a_run_with_sites_or_indicators_gives_its_table(model):
    days = pd.to_datetime(["2023-12-31", "2024-01-01"] * 2)
    weather = pd.DataFrame({"place": ["hill", "hill", "vale", "vale"], "day": days, "t": [13.7, 21.3, 17.9, None]})
    environ = {"temp": {"file": weather, "site": "place"}}
    with pytest.warns(popbox.ModelWarning, match="at place vale"):
        rows = model.run(environ=environ).to_pandas().set_index(["place", "date"])
    assert rows.egg["hill", pd.Timestamp("2024-01-02")] == pytest.approx(80 * 0.863 * 0.787)
    assert rows.egg["vale"].isna().all()
    with pytest.warns(popbox.ModelWarning, match="only part of the year"):
        years = model.run(environ={"temp": weather[:2]}, indicators={"worst": ["max", "chance"]}, per="year")
    assert years["year"].tolist() == [2023, 2024] and years["worst"] == pytest.approx([0.137, 0.213])
    with pytest.raises(KeyError, match="there are year, worst"):
        years["egg"]


def test_a_table_may_be_a_data_frame_and_takes_an_entrys_keys():
    frame = pd.DataFrame({"date": ["03/04/2024", "04/04/2024"], "t": [13.7, 21.3]})
    assert "2024-04-03 to 2024-04-04" in popbox.table(frame, dates="day-first")
    assert "2024-03-04 to 2024-04-04" in popbox.table(frame, dates="month-first")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model: model.describe("fit"), "`describe` cannot take.*`fit`.*`markdown` or `latex`"),
        (lambda model: model.convert("c"), "`formulas` or `popjson`"),
        (lambda model: model.check(until=3), "temp"),
        (lambda model: model.snapshot("eggs", environ={"temp": 1}), "`eggs`"),
        (lambda model: model.sweep([0.01], environ={"temp": 1}), "a path or a data frame"),
        (lambda model: model.sweep({"rsk": [0.01]}, environ={"temp": 1}), "`rsk`"),
        (lambda _: popbox.table("absent.csv"), "absent.csv"),
        (lambda _: popbox.table({"t": [1]}, colum="t"), "`column`"),
    ],
)
def test_a_wrong_argument_is_named(model, call, cause):
    with pytest.raises(popbox.Error, match=cause):
        call(model)
