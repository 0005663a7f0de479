from collections.abc import Callable
from typing import Any

VERSION: str

class Host:
    def answer(self, verb: str, request: dict[str, Any], adapt: Callable[[str, Any], Any]) -> dict[str, Any]: ...

def open(request: dict[str, Any], adapt: Callable[[str, Any], Any]) -> tuple[Host | None, dict[str, Any]]: ...
def command(arguments: list[str]) -> int: ...
