"""What fits and samples give."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ._values import Floats, Record

if TYPE_CHECKING:
    import pandas


def _columns(records: list[Record], **cells: Callable[[Record], float | None]) -> Record:
    """A `parameter` column and the others, where None is NaN."""
    numbers = {name: np.array([cell(one) for one in records], float) for name, cell in cells.items()}
    return {"parameter": [one["id"] for one in records], **numbers}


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
    sd: dict[str, float]
    """For each observed column whose sd was estimated."""
    dispersion: dict[str, float]
    """For each observed column whose dispersion was estimated."""
    on_bounds: list[str]
    """The parameters that ended on a bound of their range."""
    loss: float
    aic: float
    seed: int

    def __init__(self, report: Record) -> None:
        self._estimates = _columns(
            report["estimates"], estimate=lambda one: one["value"], standard_error=lambda one: one["standardError"]
        )
        self.parameters = _by_parameter(self._estimates, "estimate")
        self.standard_errors = _by_parameter(self._estimates, "standard_error")
        self._shapes = _columns(
            report["shapes"],
            best=lambda one: one["best"],
            lowest=lambda one: one["allowed"][0],
            highest=lambda one: one["allowed"][1],
            cv_low=lambda one: one["cv"][0],
            cv_high=lambda one: one["cv"][1],
        )
        self.shapes = _rows(self._shapes)
        self.sd = {one["id"]: one["value"] for one in report["sd"]}
        self.dispersion = {one["id"]: one["value"] for one in report["dispersion"]}
        self.on_bounds, self.loss, self.aic = report["onBounds"], report["loss"], report["aic"]
        self.seed = int(report["seed"])

    def to_pandas(self) -> pandas.DataFrame:
        """Each parameter's estimate and standard error."""
        import pandas

        return pandas.DataFrame(self._estimates).set_index("parameter")

    def __repr__(self) -> str:
        shapes = f"shapes that the data allow:\n{_lines(self._shapes)}\n" if self.shapes else ""
        # A fit from an old pickle has neither.
        spreads = "".join(
            f"{kind} of {header}: {value:.5g}\n"
            for kind in ("sd", "dispersion")
            for header, value in getattr(self, kind, {}).items()
        )
        return f"{_lines(self._estimates)}\n{shapes}{spreads}loss {self.loss:.6g}, with seed {self.seed}"


class Posterior(Mapping[str, Floats]):
    """An array of draws for each free parameter. A run or a map takes it as its `draws`."""

    estimates: dict[str, dict[str, float]]
    """For each parameter: `mean`, `sd`, `q025`, `q975`, `r_hat` and `effective_size`."""
    is_converged: bool
    seed: int

    def __init__(self, report: Record) -> None:
        self._draws: dict[str, Floats] = {column["name"]: column["cells"] for column in report["draws"]["columns"]}
        self._estimates = _columns(
            report["estimates"],
            mean=lambda one: one["mean"],
            sd=lambda one: one["sd"],
            q025=lambda one: one["interval"][0],
            q975=lambda one: one["interval"][1],
            r_hat=lambda one: one["rHat"],
            effective_size=lambda one: one["effectiveSize"],
        )
        self.estimates = _rows(self._estimates)
        self.is_converged, self.seed = report["isConverged"], int(report["seed"])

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
