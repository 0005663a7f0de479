"""Stands in for PopJSON's wrapper, `population.py`, and needs no compiler.

Write ``from popbox import population`` in place of ``import population``.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._faults import heed, warn
from ._model import Model
from ._values import Floats, floats

__all__ = ["model"]


def _ids(names: list[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def _boiled(runs: Floats) -> dict[str, Floats]:
    runs = runs if len(runs) else np.full((1, *runs.shape[1:]), np.nan)
    lower, median, higher = np.percentile(runs, [2.5, 50, 97.5], axis=0)
    return {"lower": lower, "median": median, "higher": higher, "mean": runs.mean(axis=0), "std": runs.std(axis=0)}


class model:
    """A model, from its `.json` file or from the name that its `.dylib` would have. Its own `run` plays no part."""

    def __init__(self, filename: str | os.PathLike[str]) -> None:
        path = Path(filename)
        self._model = Model(path.with_suffix(".json") if path.suffix in (".dylib", ".so", ".dll") else path)
        names = heed(self._model._ask("names", {}))
        groups = [names[key] for key in ("popnames", "parnames", "intnames", "envnames")]
        self.popnames, self.parnames, self.intnames, self.envnames = (np.array(group, str) for group in groups)
        self.numpop, self.numpar, self.numint, self.numenv = map(len, groups)
        self.popids, self.parids, self.intids, self.envids = map(_ids, groups)
        self.stoch = int(names["stoch"])
        self.param: Floats = names["param"]
        self.parmin: Floats = names["parmin"]
        self.parmax: Floats = names["parmax"]
        self._latest = self.param.copy()

    def sim(
        self,
        ftime: int,
        envir: Mapping[str, ArrayLike] | None = None,
        pr: Any = (),
        prs: Any = (),
        y0: Mapping[str, float] | None = None,
        rep: int = 1,
        file0: str | os.PathLike[str] = "",
        file1: str | os.PathLike[str] = "",
        boil: bool = False,
    ) -> dict[str, Any]:
        """Gives `ftime` rows, `rep` times for the parameters `pr` or for each set in `prs`.

        `ret` is runs × rows × populations, `iret` is runs × rows × others, and `success` counts the runs. Those that
        fail are left out, with a warning. `boil` gives quantiles, mean and sd over the runs. A negative `rep` works out
        only the intermediates. The populations are loaded from the state file `file0`, and saved to `file1`.
        """
        sets = [floats(one, "pr").ravel() for one in (prs if len(prs) else [pr if len(pr) else self.param])]
        arrays = {name: floats(values, name).ravel() for name, values in ({} if envir is None else envir).items()}
        question = {"ftime": ftime, "envir": arrays, "sets": sets, "y0": y0, "rep": rep, "file0": file0, "file1": file1}
        body = heed(self._model._ask("sim", question), despite_faults=True)
        self._latest, is_good = sets[-1].copy(), body["successes"] > 0
        runs = body["values"].reshape(len(is_good), -1, self.numpop + self.numint)
        if not is_good.all():
            warn(f"{np.count_nonzero(~is_good)} of {len(is_good)} runs failed, and are left out")
            runs = runs[is_good]
        parts = {"ret": runs[:, :, : self.numpop], "iret": runs[:, :, self.numpop :]}
        return {"success": len(runs), **{key: _boiled(part) if boil else part for key, part in parts.items()}}

    def define_function(self, name: str, count: int) -> Callable[..., float]:
        """The model's function `name`, of `count` numbers. It sees the parameters of the latest `sim`."""

        def function(*arguments: float) -> float:
            question = {"name": name, "arguments": floats(arguments, name), "pr": self._latest}
            return float(heed(self._model._ask("function", question)))

        function(*[0.0] * count)
        return function

    def destroy(self) -> None:
        """Does nothing, since there is no library to unload."""
