"""What fits and samples give."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from ._values import Floats, Record

if TYPE_CHECKING:
    import pandas


def _by_parameter(estimates: Record, key: str) -> dict[str, float]:
    return dict(zip(estimates["parameter"], estimates[key].tolist(), strict=True))


def _rows(estimates: Record) -> dict[str, dict[str, float]]:
    each = {key: _by_parameter(estimates, key) for key in list(estimates)[1:]}
    return {name: {key: each[key][name] for key in each} for name in estimates["parameter"]}


def _lines(estimates: Record) -> str:
    keys = list(estimates)[1:]
    rows = [[name, *(f"{estimates[key][row]:.5g}" for key in keys)] for row, name in enumerate(estimates["parameter"])]
    rows.insert(0, ["", *keys])
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


class Fitted:
    """The best parameters that a fit found."""

    parameters: dict[str, float]
    """The free ones, as a run takes them."""
    standard_errors: dict[str, float]
    """NaN where the data do not determine one, and for those that have `shapes`."""
    shapes: dict[str, dict[str, float]]
    """For each free cv or sd that sets a whole shape: the `best` shape, the `lowest` and `highest` that the data
    allow, and the `cv_low` and `cv_high` that those amount to."""
    on_bounds: list[str]
    """The parameters that ended on a bound of their range."""
    loss: float
    aic: float
    seed: int

    def __init__(self, reply: Record) -> None:
        self._estimates = reply["estimates"]
        self.parameters = _by_parameter(self._estimates, "estimate")
        self.standard_errors = _by_parameter(self._estimates, "standard_error")
        self._shapes = reply["shapes"]
        self.shapes = _rows(self._shapes)
        self.on_bounds, self.loss, self.aic = reply["on_bounds"], reply["loss"], reply["aic"]
        self.seed = int(reply["seed"])

    def to_pandas(self) -> pandas.DataFrame:
        """Each parameter's estimate and standard error."""
        import pandas

        return pandas.DataFrame(self._estimates).set_index("parameter")

    def __repr__(self) -> str:
        shapes = f"shapes that the data allow:\n{_lines(self._shapes)}\n" if self.shapes else ""
        return f"{_lines(self._estimates)}\n{shapes}loss {self.loss:.6g}, with seed {self.seed}"


class Posterior(Mapping[str, Floats]):
    """An array of draws for each free parameter. A run or a map takes it as its `draws`."""

    estimates: dict[str, dict[str, float]]
    """For each parameter: `mean`, `sd`, `q025`, `q975`, `r_hat` and `effective_size`."""
    is_converged: bool
    seed: int

    def __init__(self, reply: Record) -> None:
        self._draws: dict[str, Floats] = reply["draws"]
        self._estimates = reply["estimates"]
        self.estimates = _rows(self._estimates)
        self.is_converged, self.seed = reply["is_converged"], int(reply["seed"])

    def __getitem__(self, name: str) -> Floats:
        return self._draws[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._draws)

    def __len__(self) -> int:
        return len(self._draws)

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each draw, as `popbox sample` writes them."""
        import pandas

        return pandas.DataFrame(self._draws)

    def __repr__(self) -> str:
        state = "converged" if self.is_converged else "unconverged"
        return f"{_lines(self._estimates)}\n{len(self['draw'])} draws from {state} chains, with seed {self.seed}"
