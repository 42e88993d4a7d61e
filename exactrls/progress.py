"""Progress of long work. The library only reports it; the command line draws the bar."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, int, int], None]
"""Called with what is being done, the steps finished and the steps in all."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_begin_phase: ContextVar[Callable[[], None] | None] = ContextVar("begin_phase", default=None)


@contextmanager
def reporting_to(listener: Listener | None) -> Iterator[None]:
    """Send the progress of everything inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def track(items: Iterable[T], label: str, total: int) -> Iterator[T]:
    """Yield the items, and report each to the listener, if there is one."""
    listener = _listener.get()
    if listener is None:
        yield from items
        return
    try:
        for done, item in enumerate(items):
            listener(label, done, total)
            yield item
    finally:
        listener(label, total, total)


@contextmanager
def in_phases(label: str, expected: int) -> Iterator[None]:
    """Report each `next_phase` inside the block. The total grows if need be."""
    listener, begun = _listener.get(), 0

    def begin() -> None:
        nonlocal begun
        begun += 1
        if listener is not None:
            listener(label, begun - 1, max(expected, begun))

    token = _begin_phase.set(begin)
    try:
        yield
    finally:
        _begin_phase.reset(token)
        if listener is not None and begun:
            listener(label, begun, begun)


def next_phase() -> None:
    """Say that a long piece of work begins."""
    if (begin := _begin_phase.get()) is not None:
        begin()
