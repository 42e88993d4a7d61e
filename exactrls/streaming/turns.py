"""Letting threads share an object, by taking turns at its methods."""

from collections.abc import Callable
from functools import wraps
from threading import RLock
from typing import Any, Concatenate, ParamSpec, Self, TypeVar, cast

P = ParamSpec("P")
S = TypeVar("S", bound="Shared")
T = TypeVar("T")


class Shared:
    """It has a lock of its own, even if it is a copy or was unpickled without `__init__`."""

    _lock: RLock

    def __new__(cls, *arguments: Any, **options: Any) -> Self:
        shared = super().__new__(cls)
        shared._lock = RLock()
        return shared


def in_turn(method: Callable[Concatenate[S, P], T]) -> Callable[Concatenate[S, P], T]:
    """For a method that changes the object, or that looks at it more than once."""

    @wraps(method)
    def locked(self: S, /, *arguments: P.args, **options: P.kwargs) -> T:
        with self._lock:
            return method(self, *arguments, **options)

    return cast("Callable[Concatenate[S, P], T]", locked)
