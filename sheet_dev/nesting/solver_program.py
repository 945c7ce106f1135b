"""The program that the nesting solver's process runs. It imports nothing of Sheet Dev, so that it starts quickly.

It reads one `Request` as a line of JSON. It prints `READY` once it has loaded the solver, spyrrow. Then it prints the
placements as a line of JSON.
"""

import json
import os
import sys
import threading
from importlib import import_module
from types import ModuleType
from typing import NamedTuple, TypedDict

READY = "ready"

Config = dict[str, int | None]
"""The arguments of spyrrow's `StripPackingConfig`."""


class Demand(TypedDict):
    """One outline to be packed, and how many copies of it."""

    points: list[list[float]]
    count: int
    turns: list[float] | None
    """The angles that it may lie at, in degrees, or None for any angle."""


class Request(TypedDict):
    """All that the solver is told. Lengths are in mm."""

    width: float
    demands: list[Demand]
    config: Config


class Placement(NamedTuple):
    """Where the solver has put one copy of an outline. It is turned about its origin first, and then shifted."""

    demand: int
    """The outline's index in the request's `demands`."""
    degrees: float
    along: float
    across: float


def pack_strip(spyrrow: ModuleType, request: Request) -> list[Placement]:
    """Pack the request's outlines into the shortest strip of its width, and return a placement for every copy.

    The solver is written in Rust, and may fail with a panic, which is a `BaseException`.
    """
    items = [
        spyrrow.Item(str(index), list(map(tuple, demand["points"])), demand["count"], demand["turns"])
        for index, demand in enumerate(request["demands"])
    ]
    strip = spyrrow.StripPackingInstance("", request["width"], items)
    solution = strip.solve(spyrrow.StripPackingConfig(**request["config"]))
    return [Placement(int(placed.id), placed.rotation, *placed.translation) for placed in solution.placed_items]


def _exit_with_parent() -> None:
    """End this process when its input closes.

    The parent keeps that input open while it waits. If it closes, the parent was killed, and nobody wants the answer.
    """
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    """Answer one request, and end the process."""
    request = json.loads(sys.stdin.readline())
    spyrrow = import_module("spyrrow")
    print(READY, flush=True)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    print(json.dumps(pack_strip(spyrrow, request)), flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
