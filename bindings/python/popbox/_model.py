"""A checked model, and the jobs that it does."""

from __future__ import annotations

import base64
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._calibration import Fitted, Posterior
from ._faults import Diagnostic, diagnostics, heed
from ._requests import adapt, job_of, name_of_table
from ._result import Result, Table
from ._values import Record

if TYPE_CHECKING:
    import xarray


class Model:
    """A PopJSON or epidemic model, from a path, JSON text or a dict.

    `limits` raises limits on size and work, such as ``{"classes": 20_000_000}``. A model pickles, and threads may
    share one. A method's other keywords are the keys of a run, which win over the model's own.
    Jobs use every core, unless `threads` says how many.
    """

    columns: list[str]
    """The ids that a run records."""
    parameters: dict[str, float]
    """Each parameter's value in the model itself."""

    def __init__(
        self, source: str | os.PathLike[str] | Mapping[str, Any], *, limits: Mapping[str, int] | None = None
    ) -> None:
        is_text = isinstance(source, str) and ("\n" in source or source.lstrip("\ufeff \t").startswith("{"))
        # Files that it names are still found if the working folder changes.
        origin = {"text": source} if isinstance(source, Mapping) or is_text else {"path": os.path.abspath(source)}
        heed(self._load(origin | {"limits": limits}))
        self._source = {"name": origin.get("path"), "model": heed(self._ask("text", {})), "limits": limits}

    def _load(self, job: Record) -> Record:
        self._service = _native.Service()
        reply = self._ask("check", {"isModelOnly": True}, job)
        if body := reply["body"]:
            self._title, self.columns = body["title"], body["columns"]
            self.parameters = {one["id"]: one["value"] for one in body["parameters"]}
        return reply

    def _ask(self, verb: str, question: Record, job: Record | None = None) -> Record:
        return self._service.answer({"job": job, "verb": {verb: question}}, adapt)

    def __getstate__(self) -> Record:
        return self._source

    def __setstate__(self, source: Record) -> None:
        self._source = source
        self._load({"name": source.get("name"), "text": source["model"], "limits": source["limits"]})

    def check(self, **run: Any) -> list[Diagnostic]:
        """Raises every fault in a run without running it, or else returns the warnings about it and the model.

        Without any keys, data that a later run may bring are not missed.
        """
        reply = self._ask("check", {}, job_of(run))
        if reply["body"] is None:
            heed(reply)
        return diagnostics(reply)

    # With `Table` in place of `Any`, typed callers would have to rule one out before they read a result's `times`.
    def run(self, *, summary: bool = False, threads: int | None = None, **run: Any) -> Result | Any:
        """Simulates. `summary` gives each id's mean, sd and quantiles in place of the replicates.

        With sites, or with `indicators` among the keys, it gives a `Table`. A site with a fault is NaN, with a warning.
        """
        job = job_of(run, threads=threads)
        reply = self._ask("run", {"summary": bool(summary), "isDense": True}, job)
        if reply["body"] and "frame" in reply["body"]:
            return Table(heed(reply, despite_faults=True)["frame"])
        return Result(self, heed(reply)["rows"], None if summary else job)

    def sweep(self, sets: Any, *, summary: bool = False, threads: int | None = None, **run: Any) -> Table:
        """Simulates once for each row of `sets`, a path or a data frame whose columns are parameters.

        A set with a fault is cut short, with a warning.
        """
        job = job_of(run, threads=threads)
        question = {"sets": name_of_table(sets, "sets", job), "summary": bool(summary)}
        return Table(heed(self._ask("sweep", question, job), despite_faults=True)["frame"])

    def snapshot(self, population: str, **run: Any) -> Table:
        """What a population holds at the end of the first replicate: its classes, or a sample of its individuals."""
        return Table(heed(self._ask("snapshot", {"population": population}, job_of(run))))

    def map(self, *, summary: bool = False, threads: int | None = None, **run: Any) -> xarray.Dataset:
        """Simulates at every site, and gives a variable for each of the `indicators`, or else for each column.

        With Dask arrays it is lazy, and each task uses one thread. A site without data is NaN, and so is one with a
        fault, which gets a warning.
        """
        from ._maps import map_sites

        return map_sites(self, run, summary=bool(summary), threads=threads)

    def fit(self, *, threads: int | None = None, **run: Any) -> Fitted:
        """Finds the parameters that best match the observations under the key `fit`."""
        return Fitted(heed(self._ask("fit", {}, job_of(run, threads=threads))))

    def sample(self, *, threads: int | None = None, **run: Any) -> Posterior:
        """Draws plausible parameters, given the observations under the key `fit`."""
        return Posterior(heed(self._ask("sample", {}, job_of(run, threads=threads))))

    def compile(self, *, standalone: bool = False) -> str:
        """The model as C: for the Population library, or needing only the maths library."""
        return str(heed(self._ask("compile", {"standalone": bool(standalone)}))["code"])

    to_c = compile

    def convert(self, to: Literal["formulas", "popjson"]) -> str:
        """The model's text, with every list expression as a formula, or with only what keparser.js 1.6.1 knows."""
        return str(heed(self._ask("convert", {"to": to})))

    def describe(self, to: Literal["markdown", "latex"] = "markdown") -> str:
        """The model in words and equations, for a methods section."""
        return str(heed(self._ask("describe", {"to": to})))

    def __repr__(self) -> str:
        return f"<popbox.Model {self._title!r}: {len(self.columns)} columns, {len(self.parameters)} parameters>"

    def _repr_markdown_(self) -> str:
        diagram = base64.b64encode(heed(self._ask("diagram", {})).encode()).decode()
        title, _, rest = self.describe().partition("\n")
        return f'{title}\n\n<img alt="Who becomes whom" src="data:image/svg+xml;base64,{diagram}">\n{rest}'


def table(file: Any, /, **keys: Any) -> str:
    """What is understood of a table, which is a path or a data frame. The keywords are an entry's, such as `dates`."""
    job = job_of({})
    question = {"file": name_of_table(file, "table", job), "keys": keys}
    return str(heed(_native.Service().answer({"job": job, "verb": {"table": question}}, adapt)))
