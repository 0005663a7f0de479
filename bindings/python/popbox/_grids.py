"""Puts DataArrays on one grid, matched by their coordinates as the command matches files."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray

from ._faults import refusal
from ._values import text, time_dimension

ALIASES = {"latitude": "lat", "longitude": "lon", "long": "lon", "lng": "lon"}


def site_dimensions(array: xarray.DataArray) -> list[str]:
    time = time_dimension(array)
    return [str(name) for name in array.dims if name != time]


def _meaning(array: xarray.DataArray, name: str) -> str:
    name = str(array[name].attrs.get("standard_name", name)).lower()
    return ALIASES.get(name, name)


def _identities(array: xarray.DataArray, name: str) -> list[Any]:
    values = np.ravel(array[name].values)
    if values.dtype.kind not in "fiu":
        return [text(value).strip().lower() for value in values]
    values = values.astype(np.float64)
    # Single precision leaves about four decimals of a degree.
    return list(np.round((values % 360 if _meaning(array, name) == "lon" else values) * 1e4))


def _match(array: xarray.DataArray, lead: xarray.DataArray) -> xarray.DataArray | None:
    own, wanted = ([name for name in site_dimensions(one) if one.sizes[name] > 1] for one in (array, lead))
    by_meaning = {_meaning(array, name): name for name in own}
    pairs = {name: own[0] if len(own) == 1 else by_meaning.get(_meaning(lead, name), "") for name in wanted}
    if sorted(pairs.values()) != sorted(own):
        return None
    array = array.squeeze([name for name in site_dimensions(array) if name not in own], drop=True)
    for name, theirs in pairs.items():
        places = {identity: place for place, identity in enumerate(_identities(array, theirs))}
        order = [places.pop(identity, -1) for identity in _identities(lead, name)]
        if -1 in order or len(order) != array.sizes[theirs]:
            return None
        array = array if order == sorted(order) else array.isel({theirs: order})
    # Counts say nothing of where cells are, so their other coordinates must agree too.
    if any(name not in lead.indexes for name in wanted):
        shared = [str(key) for key, one in lead.coords.items() if key in array.coords and set(one.dims) & set(wanted)]
        if any(_identities(array, key) != _identities(lead, key) for key in shared):
            return None
    time = time_dimension(array)
    array = array.drop_vars([key for key in array.coords if key != time])
    return array.rename({theirs: name for name, theirs in pairs.items() if theirs != name})


def on_one_grid(arrays: dict[str, xarray.DataArray]) -> dict[str, xarray.DataArray]:
    """Each with the first one's sites, in its order and with its coordinates, and then with any time of its own."""
    first, lead = next(iter(arrays.items()))
    sites = site_dimensions(lead)
    places = {key: one.variable.compute() for key, one in lead.coords.items() if set(one.dims) <= set(sites)}
    # A site's random numbers follow its coordinates, which must not start anew in each block.
    places |= {name: lead[name].variable for name in sites if name not in places}
    placed = {}
    for name, array in arrays.items():
        matched = array if name == first else _match(array, lead)
        if matched is None:
            shapes = " and ".join(str({key: one.sizes[key] for key in site_dimensions(one)}) for one in (lead, array))
            message = f"`{first}` and `{name}` are not at the same sites, among {shapes}"
            raise refusal("E402", f"{message}; put them on one grid first, as with interp_like")
        matched = matched.expand_dims([key for key in sites if key not in matched.dims])
        placed[name] = matched.assign_coords(places).transpose(*sites, ...)
    return placed
