"""`tests/requests`, which every front end must answer alike."""

import json
import logging
import re
import warnings

import numpy as np
import pytest
from conftest import ROOT

import popbox

FOLDER = ROOT / "tests/requests"
CASES = sorted(FOLDER.glob("*.json"))
assert CASES


def answer(case):
    arguments = dict(case.get("arguments", {}))
    if case["verb"] == "table":
        return popbox.table(arguments["file"])
    return getattr(popbox.Model(case["model"]), case["verb"])(**arguments, **case.get("run", {}))


def columns_of(result):
    frame = result.to_pandas()
    return frame.reset_index() if isinstance(result, popbox.Result) else frame


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_request_gets_its_recorded_reply(path, monkeypatch, caplog):
    case = json.loads(path.read_text("utf-8"))
    wanted = case["reply"]
    monkeypatch.chdir(FOLDER / "files")
    with warnings.catch_warnings(record=True) as caught, caplog.at_level(logging.INFO, "popbox"):
        warnings.simplefilter("always", popbox.ModelWarning)
        try:
            result = answer(case)
            said = result if case["verb"] == "check" else []
        except popbox.Error as error:
            result, said = None, error.diagnostics
    texts = [*map(str, said), *caplog.messages, *(str(one.message) for one in caught)]
    assert sorted({re.search(r"\[([EW]\d+)\]", text)[1] for text in texts}) == wanted["codes"]

    match wanted:
        case {"isSound": is_sound}:
            assert isinstance(result, list) == is_sound
        case {"contains": parts}:
            assert [part for part in parts if part in result] == parts
        case {"columns": columns}:
            found = columns_of(result)
            assert list(found) == list(columns)
            for name, cells in columns.items():
                if isinstance(cells[0], str):
                    assert found[name].astype(str).tolist() == cells
                else:
                    np.testing.assert_allclose(found[name], np.array(cells, float), rtol=1e-12)
        case {"fitted": fitted}:
            for name, values in fitted.items():
                assert getattr(result, name) == pytest.approx(values, rel=1e-4)
        case {"means": means}:
            assert {name: result[name].mean() for name in result.estimates} == pytest.approx(means, rel=0.05)
        case _:
            assert result is None and list(wanted) == ["codes"]
