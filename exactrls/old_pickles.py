"""The private names that pickles of the first release refer to, and where each is now."""

import sys
from pkgutil import resolve_name
from types import ModuleType

_MOVED = {
    "fields.algebraic": "fields.symbolic.algebraic",
    "fields.functions": "fields.symbolic.functions",
    "fields.gaussian": "fields.symbolic.gaussian",
    "fields.prime": "fields.finite.prime",
    "inputs.cells": "reading.cells",
    "solvers.model": "streaming.model",
}


class _Moved(ModuleType):
    """Stands under a module's old name, and imports the new one when a name is asked for."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return resolve_name(f"exactrls.{_MOVED[self.__name__.partition('.')[2]]}:{name}")


def install() -> None:
    for old in _MOVED:
        sys.modules[f"exactrls.{old}"] = _Moved(f"exactrls.{old}")
