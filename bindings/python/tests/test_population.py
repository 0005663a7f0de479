import ctypes
import json
import logging
import sys

import numpy as np
import pytest
from conftest import EGGS, ROOT, command

import popbox
from popbox import population


def load(folder, document):
    (folder / "m.json").write_text(json.dumps(document))
    return population.model(folder / "m.dylib")


def test_it_has_the_wrappers_fields(tmp_path):
    model = load(tmp_path, EGGS)
    assert (model.numpop, model.numpar, model.numint, model.numenv, model.stoch) == (1, 1, 1, 1, 0)
    assert (model.parids, model.intnames.tolist()) == ({"risk": 0}, ["chance"])
    assert [*model.param, *model.parmin, *model.parmax] == [0.01, 0, 0.04]
    assert model.define_function("scaled", 1)(50) == 0.5
    with pytest.raises(popbox.Error, match="takes 1 argument"):
        model.define_function("scaled", 2)


def test_sets_are_stacked_and_failed_runs_are_left_out(tmp_path):
    model = load(tmp_path, EGGS | {"intermediates": [{"id": "chance", "value": "temp * sqrt(risk)"}]})
    keys = {"envir": {"temp": [1]}, "prs": np.array([[0.25], [-1], [0.01]]), "y0": {"egg": 10}, "rep": 2}
    with pytest.warns(popbox.ModelWarning) as caught:
        runs, boiled = model.sim(2, **keys), model.sim(2, **keys, boil=True)
    assert "chance" in str(caught[0].message) and "2 of 6" in str(caught[1].message)
    assert (runs["success"], runs["ret"][:, 1, 0].tolist(), runs["iret"].shape) == (4, [5, 5, 9, 9], (4, 2, 1))
    assert [boiled["ret"][key][1, 0] for key in ("lower", "median", "higher", "mean", "std")] == [5, 7, 9, 7, 2]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"pr": [1, 2]}, "takes 1"),
        ({"y0": {"eggs": 1}}, "no population `eggs`"),
        ({"envir": {"temp": [np.nan]}}, "number 1 of `temp`"),
        ({"rep": 0}, "other than 0"),
        ({"file0": __file__}, "not a state file"),
        ({"ftime": 10**12}, "limit"),
    ],
)
def test_a_wrong_call_is_an_error(tmp_path, keys, cause):
    with pytest.raises(popbox.Error, match=cause):
        load(tmp_path, EGGS).sim(**{"ftime": 2} | keys)


def test_a_note_is_logged_once(tmp_path, caplog):
    laying = {"model": {"deterministic": False}, "transformations": [{"id": "laid", "value": "temp", "to": "egg"}]}
    with caplog.at_level(logging.INFO, "popbox"):
        model = load(tmp_path, EGGS | laying)
        for _ in range(3):
            model.sim(3, {"temp": [2.3, 2.3]})
    assert sum("rounded up or down" in message for message in caplog.messages) == 1


def in_c(library, model, ftime, envir, y0, rep=1, file0="", file1=""):
    def array(values, kind=np.float64):
        return np.array([*values, 0], kind)

    ret, iret, success = array([0] * ftime * model.numpop), array([0] * ftime * model.numint), array([], np.intc)
    arrays = array(value for name in model.envnames for value in (len(envir[name]), *envir[name]))
    before = [array([ftime], np.intc), array([rep], np.intc), arrays, array(model.param)]
    before.append(array(y0.get(name, 0) for name in model.popnames))
    files = [ctypes.byref(ctypes.c_char_p(str(name).encode())) for name in (file0, file1)]
    library.sim(*(one.ctypes for one in before), *files, ret.ctypes, iret.ctypes, success.ctypes)
    assert success[0] == ftime
    return {"ret": ret[:-1].reshape(1, ftime, model.numpop), "iret": iret[:-1].reshape(1, ftime, model.numint)}


@pytest.mark.skipif(sys.platform == "win32", reason="`popbox build` needs a Unix C compiler")
@pytest.mark.parametrize(
    "name", ["life-table", "season-map", "temperature", "sir-gillespie", "predator-prey", "several-processes"]
)
def test_rows_curves_and_state_files_agree_with_the_generated_c(tmp_path, name):
    path = ROOT / f"examples/{name}.json"
    command("build", path, "-o", tmp_path / "m.dylib")
    model, library = population.model(path), ctypes.CDLL(str(tmp_path / "m.dylib"))
    keys = {"envir": {one: np.linspace(18, 26, 30) for one in model.envnames}, "y0": dict.fromkeys(model.popnames, 200)}
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    first = [model.sim(12, **keys, file1=ours), in_c(library, model, 12, **keys, file1=theirs)]
    resumed = [model.sim(20, **keys, file0=theirs), in_c(library, model, 20, **keys, file0=ours)]
    for before, after in zip(first, reversed(resumed), strict=True):
        np.testing.assert_allclose(after["ret"][0, 0], before["ret"][0, -1], rtol=1e-12)
    still = [model.sim(9, **keys, rep=-1), in_c(library, model, 9, **keys, rep=-1)]
    for own, other in [still] if model.stoch else [still, first, resumed]:
        for key in ("ret", "iret"):
            np.testing.assert_allclose(own[key], other[key], rtol=1e-5, atol=1e-7)
