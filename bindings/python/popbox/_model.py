"""A checked model, and the jobs that it does."""

from __future__ import annotations

import base64
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._calibration import Fitted, Posterior
from ._faults import heed
from ._requests import adapt, request
from ._result import Result
from ._values import Record

if TYPE_CHECKING:
    import xarray


class Model:
    """A PopJSON or epidemic model, from a path, JSON text or a dict.

    `limits` raises limits on size and work, such as ``{"classes": 20_000_000}``. A model pickles, and threads may
    share one. The keywords of `run`, `map`, `fit` and `sample` are the keys of a run, which win over the model's own.
    Those jobs use every core, unless `threads` says how many.
    """

    columns: list[str]
    """The ids that a run records."""
    parameters: dict[str, float]
    """Each parameter's value in the model itself."""

    def __init__(
        self, source: str | os.PathLike[str] | Mapping[str, Any], *, limits: Mapping[str, int] | None = None
    ) -> None:
        is_text = isinstance(source, str) and ("\n" in source or source.lstrip("\ufeff \t").startswith("{"))
        if isinstance(source, Mapping) or is_text:
            heed(self._open({"model": source, "limits": limits}))
        else:
            # Files that it names are still found if the working folder changes.
            heed(self._open({"name": os.path.abspath(source), "limits": limits}))

    def _open(self, source: Record) -> Record:
        host, reply = _native.open(source, adapt)
        if host:
            self._host, self._source = host, source | {"model": reply["text"]}
            self._title, self.columns, self.parameters = reply["title"], reply["columns"], reply["parameters"]
        return reply

    def _ask(self, verb: str, question: Record) -> Record:
        return self._host.answer(verb, question, adapt)

    def __getstate__(self) -> Record:
        return self._source

    def __setstate__(self, source: Record) -> None:
        self._open(source)

    def run(self, *, summary: bool = False, threads: int | None = None, **run: Any) -> Result:
        """Simulates at one site. `summary` gives each id's mean, sd and quantiles in place of the replicates."""
        return Result(self, heed(self._ask("run", request(run, summary=summary, threads=threads))))

    def map(self, *, summary: bool = False, threads: int | None = None, **run: Any) -> xarray.Dataset:
        """Simulates at every site, and gives a variable for each of the `indicators`, or else for each column.

        With Dask arrays it is lazy, and each task uses one thread. A site without data is NaN, and so is one with a
        fault, which gets a warning.
        """
        from ._maps import map_sites

        return map_sites(self, run, summary=summary, threads=threads)

    def fit(self, *, threads: int | None = None, **run: Any) -> Fitted:
        """Finds the parameters that best match the observations under the key `fit`."""
        return Fitted(heed(self._ask("fit", request(run, threads=threads))))

    def sample(self, *, threads: int | None = None, **run: Any) -> Posterior:
        """Draws plausible parameters, given the observations under the key `fit`."""
        return Posterior(heed(self._ask("sample", request(run, threads=threads))))

    def to_c(self, *, standalone: bool = False) -> str:
        """The model as C: for the Population library, or needing only the maths library."""
        return str(heed(self._ask("c", {"standalone": standalone}))["text"])

    def describe(self, to: Literal["markdown", "latex"] = "markdown") -> str:
        """The model in words and equations, for a methods section."""
        return str(heed(self._ask(to, {}))["text"])

    def __repr__(self) -> str:
        return f"<popbox.Model {self._title!r}: {len(self.columns)} columns, {len(self.parameters)} parameters>"

    def _repr_markdown_(self) -> str:
        diagram = base64.b64encode(self._ask("diagram", {})["text"].encode()).decode()
        title, _, rest = self.describe().partition("\n")
        return f'{title}\n\n<img alt="Who becomes whom" src="data:image/svg+xml;base64,{diagram}">\n{rest}'
