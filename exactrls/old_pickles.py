"""The private names that pickles of the first release refer to, and where each is now."""

import sys
from pkgutil import resolve_name
from types import ModuleType

_MOVED = {
    "fields.algebraic": "fields.symbolic.algebraic",
    "fields.functions": "fields.symbolic.functions",
    "fields.gaussian": "fields.symbolic.gaussian",
    "fields.prime": "fields.finite.prime",
    "greville.run": "greville.row_by_row",
    "greville.summary": "greville.normal_sums",
    "inputs.cells": "reading.cells",
    "kernels.gaussian": "kernels.planes",
    "solvers.model": "streaming.model",
    "solvers.state": "streaming.estimate",
    "solvers.step": "streaming.step",
}
_RENAMED = {"Summary": "NormalSums", "State": "Estimate", "GaussianBlock": "PlanesBlock"}


class _Moved(ModuleType):
    """Stands under a module's old name, and imports the new one when a name is asked for."""

    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        module = _MOVED[self.__name__.removeprefix("exactrls.")]
        return resolve_name(f"exactrls.{module}:{_RENAMED.get(name, name)}")


def install() -> None:
    for old in _MOVED:
        sys.modules[f"exactrls.{old}"] = _Moved(f"exactrls.{old}")
