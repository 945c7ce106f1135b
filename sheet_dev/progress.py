"""Progress of long jobs. The stages report; whoever runs the job decides how to show it."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import TypeVar

Outcome = TypeVar("Outcome")
_Inner = TypeVar("_Inner")
_Outer = TypeVar("_Outer")

Listener = Callable[[str, float], None]
Steps = Generator[tuple[str, float], None, Outcome]
"""Long work that yields its stage and fraction between short steps, so that a window can do one at a time."""
QUIET_SECONDS = 1.0
"""Work that is over sooner shows no progress."""
_INTERVAL_SECONDS = 0.1
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(stage: str, fraction: float = 0.0) -> None:
    """Say what is being done, and how much of that stage is over (0 to 1)."""
    if listener := _listener.get():
        listener(stage, fraction)


def finish(steps: Steps[Outcome]) -> Outcome:
    """Do all the steps, report each, and return their outcome. Any exception, such as Ctrl+C, stops the work."""
    with closing(steps):
        while True:
            try:
                stage, fraction = next(steps)
            except StopIteration as end:
                return end.value
            report(stage, fraction)


def relay(work: Generator[_Inner, None, Outcome], tell: Callable[[_Inner], _Outer]) -> Generator[_Outer, None, Outcome]:
    """Do as `yield from work` does, but yield what `tell` makes of each of its steps."""
    with closing(work):
        while True:
            try:
                step = next(work)
            except StopIteration as end:
                return end.value
            yield tell(step)


@contextmanager
def shown(show: Listener) -> Iterator[None]:
    """Pass reports on to `show`, once the work has taken long enough for anyone to wonder."""
    due = time.monotonic() + QUIET_SECONDS

    def throttled(stage: str, fraction: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _INTERVAL_SECONDS
            show(stage, fraction)

    token = _listener.set(throttled)
    try:
        yield
    finally:
        _listener.reset(token)
