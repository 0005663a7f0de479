"""The rows of a run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ._values import Floats, Record

if TYPE_CHECKING:
    import pandas
    import xarray

    from ._model import Model


class Result(Mapping[str, Floats]):
    """An array for each id: its rows, or replicates × rows if there are several."""

    columns: list[str]
    """The ids."""
    times: Floats
    """Each row's time."""
    seed: int | None
    """What repeats a stochastic run."""

    def __init__(self, model: Model, reply: Record) -> None:
        self._model, self._plan, self._is_summary = model, reply["plan"], reply["columns"] is not None
        self.columns, self.times = reply["columns"] or model.columns, reply["times"]
        self.seed = None if reply["seed"] is None else int(reply["seed"])
        self._values: Floats = reply["values"].reshape(-1, len(self.times), len(self.columns))

    def __getitem__(self, name: str) -> Floats:
        try:
            column = self.columns.index(name)
        except ValueError:
            raise KeyError(f"there is no column {name!r}; there are {', '.join(self.columns)}") from None
        return self._values[0, :, column] if len(self._values) == 1 else self._values[:, :, column]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    @cached_property
    def _calendar(self) -> Record:
        return self._model._ask("dates", {"plan": self._plan})

    @property
    def dates(self) -> list[str] | None:
        """Each row's date, as `2021-03-01` or `2021-03-01T06:00`, if the run has a calendar."""
        return self._calendar["dates"] and list(self._calendar["dates"])

    def _stamps(self) -> Any:
        # NumPy has no 30 February.
        return np.array(self.dates, dtype=str if self._calendar["calendar"] == "360_day" else "datetime64[s]")

    def to_pandas(self) -> pandas.DataFrame:
        """The command's table, indexed by any `replicate` and by `time`, with a `date` if the run has a calendar."""
        import pandas

        count = len(self._values)
        levels = {"replicate": range(1, count + 1), "time": self.times}
        index = pandas.MultiIndex.from_product(list(levels.values()), names=list(levels))
        frame = pandas.DataFrame(self._values.reshape(-1, len(self)), index, self.columns)
        if self.dates:
            frame.insert(0, "date", np.tile(self._stamps(), count), allow_duplicates=True)
        return frame if count > 1 else frame.droplevel("replicate")

    def to_xarray(self) -> xarray.Dataset:
        """A variable for each id, along any `replicate` and along `time`, which holds dates if the run has any."""
        import xarray

        count = len(self._values)
        axes: Record = {"replicate": range(1, count + 1)} if count > 1 else {}
        # Rows within one step share its date.
        axes["time"] = self._stamps() if len(set(self.dates or ())) == len(self.times) else self.times
        return xarray.Dataset({name: (list(axes), values) for name, values in self.items()}, axes)

    def __getstate__(self) -> Record:
        return vars(self) | {"_calendar": self._calendar, "_plan": None}

    def __repr__(self) -> str:
        return f"<popbox.Result: {len(self._values)} × {len(self.times)} rows of {', '.join(self.columns[:8])}>"

    def _repr_svg_(self) -> str | None:
        if self._plan is None or self._is_summary:
            return None
        return str(self._model._ask("plot", {"plan": self._plan, "values": self._values})["text"])
