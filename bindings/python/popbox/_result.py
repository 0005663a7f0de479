"""The rows of a run, as arrays or as a long table."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._faults import heed
from ._values import Floats, Record

if TYPE_CHECKING:
    import pandas
    import xarray

    from ._model import Model


def _stamps(dates: Any, calendar: str) -> NDArray[Any]:
    # NumPy has no 30 February.
    return np.array(dates, dtype=str if calendar == "360_day" else "datetime64[s]")


def _lacks(name: str, columns: list[str]) -> KeyError:
    return KeyError(f"there is no column {name!r}; there are {', '.join(columns)}")


class Result(Mapping[str, Floats]):
    """An array for each id: its rows, or replicates × rows if there are several."""

    columns: list[str]
    """The ids."""
    times: Floats
    """Each row's time."""
    seed: int | None
    """What repeats a stochastic run."""

    # What gave the rows, if they can be drawn. It may be large, so it is not pickled.
    _job: Record | None = None

    def __init__(self, model: Model, rows: Record, job: Record | None) -> None:
        self._model, self._job, self._steps = model, job, rows["calendar"]
        self.columns, self.times = rows["columns"], rows["times"]
        self.seed = None if rows["seed"] is None else int(rows["seed"])
        self._values: Floats = rows["values"].reshape(-1, len(self.times), len(self.columns))

    def __getitem__(self, name: str) -> Floats:
        try:
            column = self.columns.index(name)
        except ValueError:
            raise _lacks(name, self.columns) from None
        return self._values[0, :, column] if len(self._values) == 1 else self._values[:, :, column]

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)

    @cached_property
    def _calendar(self) -> Record:
        if self._steps is None:
            return {"dates": None, "calendar": None}
        return dict(heed(self._model._ask("dates", {"calendar": self._steps, "times": self.times})))

    @property
    def dates(self) -> list[str] | None:
        """Each row's date, as `2021-03-01` or `2021-03-01T06:00`, if the run has a calendar."""
        return self._calendar["dates"] and list(self._calendar["dates"])

    def _stamps(self) -> Any:
        return _stamps(self.dates, self._calendar["calendar"])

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
        return vars(self) | {"_calendar": self._calendar, "_job": None}

    def __repr__(self) -> str:
        return f"<popbox.Result: {len(self._values)} × {len(self.times)} rows of {', '.join(self.columns[:8])}>"

    def _repr_svg_(self) -> str | None:
        if self._job is None:
            return None
        job = self._job if self.seed is None else self._job | {"run": self._job["run"] | {"seed": self.seed}}
        rows = {"times": self.times, "calendar": self._steps, "values": self._values}
        # It is None if a file of the run has changed or gone.
        picture: str | None = self._model._ask("plot", rows, job)["body"]
        return picture


class Table(Mapping[str, NDArray[Any]]):
    """An array for each column of the table that the command prints, with a `date` if the run has a calendar."""

    columns: list[str]
    """Their names. Of two with one name, indexing gives the model's own."""
    seed: int | None
    """What repeats a stochastic run."""

    def __init__(self, frame: Record) -> None:
        self.columns = [column["name"] for column in frame["columns"]]
        self.seed = None if frame["seed"] is None else int(frame["seed"])
        self._arrays = [np.asarray(column["cells"]) for column in frame["columns"]]
        # After the sites' columns, only the one that says when is text.
        for at in range(len(frame["sites"]), int(frame["keyCount"])):
            name, cells = self.columns[at], self._arrays[at]
            if cells.dtype.kind == "U" and name in ("date", "year"):
                self._arrays[at] = _stamps(cells, frame["calendar"]) if name == "date" else cells.astype(int)
        self._by_name = dict(zip(self.columns, self._arrays, strict=True))

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._by_name:
            raise _lacks(name, self.columns)
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def to_pandas(self) -> pandas.DataFrame:
        """The same columns."""
        import pandas

        return pandas.DataFrame(dict(enumerate(self._arrays))).set_axis(self.columns, axis="columns")

    def __repr__(self) -> str:
        return f"<popbox.Table: {len(self._arrays[0])} rows of {', '.join(self.columns[:8])}>"
