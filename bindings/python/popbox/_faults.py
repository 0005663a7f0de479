"""Errors and warnings."""

from __future__ import annotations

import logging
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning. It prints with its place, its source line and its hint."""

    code: str
    is_error: bool
    message: str
    hint: str | None
    file: str
    line: int
    column: int
    text: str
    is_note: bool = False

    def __str__(self) -> str:
        return self.text


class Error(Exception):
    """A fault in a model, in its settings or in a run. `diagnostics` has each one, and any warnings beside them."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class ModelWarning(UserWarning):
    """Something that is allowed but probably not meant, or a site or a run that has no result."""


def refusal(code: str, message: str) -> Error:
    return Error([Diagnostic(code, True, message, None, "run", 1, 1, f"error[{code}]: {message}")])


def warn(text: str) -> None:
    """Warns at the first line outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, ModelWarning, stacklevel=level)


def diagnostics(reply: dict[str, Any]) -> list[Diagnostic]:
    return [
        Diagnostic(
            **{key: notice[key] for key in ("code", "message", "hint", "file", "text")},
            is_error=notice["isError"],
            is_note=notice["isNote"],
            line=int(notice["line"]),
            column=int(notice["column"]),
        )
        for notice in reply["notices"]
    ]


def log(note: Diagnostic) -> None:
    logging.getLogger("popbox").info("%s", note.text)


def heed(reply: dict[str, Any], *, despite_faults: bool = False) -> Any:
    """A reply's body. It raises the faults, and passes the warnings on. Despite faults, any body is good."""
    if reply["notices"]:
        found = diagnostics(reply)
        if any(one.is_error for one in found) and not (despite_faults and reply["body"] is not None):
            raise Error(found)
        for one in found:
            if one.is_note:
                log(one)
            else:
                warn(one.text)
    return reply["body"]
