"""Arrays as floats, and data frames and labelled arrays as files in memory."""

from __future__ import annotations

import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._faults import refusal

Floats = NDArray[np.float64]
Record = dict[str, Any]

TIME_UNITS = "seconds since 1970-01-01"
KEPT_ATTRIBUTES = ("units", "standard_name", "long_name", "axis", "positive", "cf_role")
KELVIN = ("k", "kelvin", "degk", "deg_k", "degrees_k")


def is_a(value: object, module: str, *names: str) -> bool:
    """Imports nothing: whoever holds such a value has imported its module."""
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in names))


def floats(value: Any, key: str) -> Floats:
    """Whatever is masked or missing is NaN."""
    if getattr(getattr(value, "dtype", None), "kind", "f") in "mMc":
        raise refusal("E201", f"`{key}` must hold real numbers, but holds {value.dtype}")
    try:
        if is_a(value, "pandas", "Series", "DataFrame", "Index"):
            value = value.to_numpy(dtype=np.float64, na_value=np.nan)
        if isinstance(value, np.ma.MaskedArray):
            value = np.where(np.ma.getmaskarray(value), np.nan, value.data)
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise refusal("E201", f"`{key}` must be numbers, but is of type {type(value).__name__}: {error}") from None


def dates_of(index: Any) -> Any:
    """A pandas index as dates without a zone, or None if it holds no dates."""
    if is_a(index, "pandas", "PeriodIndex"):
        return index.to_timestamp()
    if index.inferred_type in ("date", "datetime"):
        index = sys.modules["pandas"].DatetimeIndex(index)
    if not is_a(index, "pandas", "DatetimeIndex"):
        return index if is_a(index, "xarray", "CFTimeIndex") else None
    if index.tz is None or len(index) == 0:
        return index
    local = index.tz_localize(None)
    # Hours keep their first offset, so that summer time neither repeats one nor skips one.
    return local if local.is_normalized else index.tz_convert(None) + index[0].utcoffset()


def time_dimension(array: Any) -> str | None:
    dated = [name for name in array.dims if name in array.indexes and dates_of(array.indexes[name]) is not None]
    return max(dated, key=array.sizes.get, default=None)


def clock(name: str, dates: Any) -> Record:
    if is_a(dates, "xarray", "CFTimeIndex"):
        calendar, seconds = dates.calendar, sys.modules["cftime"].date2num(dates.values, TIME_UNITS)
    elif dates.hasnans:
        raise refusal("E402", f"a date of `{name}` is missing; drop those rows")
    else:
        calendar, seconds = "proleptic_gregorian", (dates.values - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return {"dimensions": [name], "values": seconds, "attributes": {"units": TIME_UNITS, "calendar": calendar}}


def variable(array: Any) -> Record:
    values = np.ravel(array.values)
    return {
        "dimensions": [str(name) for name in array.dims],
        "values": values if values.dtype.kind in "fiub" else [text(value) for value in values],
        "isSingle": values.dtype == np.float32,
        "attributes": {key: str(array.attrs[key]) for key in KEPT_ATTRIBUTES if key in array.attrs},
    }


def text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def dataset(array: Any, name: str, *, is_part: bool = False) -> Record:
    """A DataArray, or a Series with dates, as a file with the one variable `name`."""
    if is_a(array, "pandas", "Series"):
        own: Record = {"dimensions": ["time"], "values": floats(array, name)}
        return {"sizes": {"time": len(array)}, "variables": {"time": clock("time", dates_of(array.index)), name: own}}
    time = time_dimension(array)
    places = {str(key): variable(one) for key, one in array.coords.items() if time not in one.dims and key != name}
    own = variable(array)
    # Taking 273.15 from a DataArray may leave its units as they were.
    if own["attributes"].get("units", "").lower() in KELVIN and not (own["values"] > 150).any():
        del own["attributes"]["units"]
    own["attributes"] |= {"coordinates": " ".join(places), **({"popbox_part": "yes"} if is_part else {})}
    times = {time: clock(time, dates_of(array.indexes[time]))} if time else {}
    return {"sizes": dict(array.sizes), "variables": {**times, **places, name: own}}


def column(values: Any, name: str) -> Floats | list[str | None]:
    if not is_a(values, "pandas", "Series"):
        values = np.ravel(values)
        return floats(values, name) if values.dtype.kind in "fiub" else [text(value) for value in values]
    if values.dtype.kind in "fiub":
        return floats(values, name)
    dates = dates_of(sys.modules["pandas"].Index(values))
    texts = values if dates is None else dates.astype(str)
    return [None if is_absent else text(value) for value, is_absent in zip(texts, values.isna(), strict=True)]


def table(frame: Any) -> Record:
    """A DataFrame, a Series, or a mapping of columns. An index is a column if it has a name or dates."""
    if is_a(frame, "pandas", "Series"):
        frame = (frame.rename_axis("date") if is_dated_table(frame) else frame).to_frame(frame.name or "value")
    if is_a(frame, "pandas", "DataFrame"):
        if any(frame.index.names):
            frame = frame.reset_index([name for name in frame.index.names if name and name not in frame.columns])
        elif dates_of(frame.index) is not None and "date" not in frame.columns:
            frame = frame.rename_axis("date").reset_index()
        if frame.columns.has_duplicates:
            raise refusal("E302", f"the table has two columns called `{frame.columns[frame.columns.duplicated()][0]}`")
    columns = {str(name): column(values, str(name)) for name, values in frame.items()}
    if len({len(values) for values in columns.values()}) > 1:
        raise refusal("E207", "the table's columns must be of one length")
    return {"columns": columns}


def is_dated_table(value: Any) -> bool:
    """Whether it is a Series that only the table reader can place: its dates are text, or it has just one."""
    if not is_a(value, "pandas", "Series") or value.empty:
        return False
    first = value.index[0]
    if isinstance(first, str):
        return bool(re.match(r"\d+[-/.]\w+", first))
    return len(value) == 1 and dates_of(value.index) is not None
