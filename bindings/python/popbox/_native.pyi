from collections.abc import Callable
from typing import Any

VERSION: str

class Service:
    def answer(self, request: dict[str, Any], adapt: Callable[[str, Any], Any]) -> dict[str, Any]: ...

def command(arguments: list[str]) -> int: ...
