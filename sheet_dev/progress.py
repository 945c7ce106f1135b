"""Progress of long jobs. The stages report; whoever runs the job decides how to show it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
QUIET_SECONDS = 1.0
_INTERVAL_SECONDS = 0.1
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(stage: str, share: float = 0.0) -> None:
    """Say what is being done, and how much of that stage is over (0 to 1)."""
    if listener := _listener.get():
        listener(stage, share)


@contextmanager
def shown(show: Listener) -> Iterator[None]:
    """Pass reports on to `show`, once the work has taken long enough for anyone to wonder."""
    due = time.monotonic() + QUIET_SECONDS

    def throttled(stage: str, share: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _INTERVAL_SECONDS
            show(stage, share)

    token = _listener.set(throttled)
    try:
        yield
    finally:
        _listener.reset(token)
