"""The program that the nesting solver's process runs. It imports nothing of Sheet Dev, so that it starts quickly.

It reads one request as a line of JSON. It prints `READY` once it has the solver, and then the answer as JSON.
"""

import json
import os
import sys
import threading
from importlib import import_module
from typing import Any

READY = "ready"

Placement = tuple[int, float, float, float]
"""The number of an outline, its turn in degrees, and then its shift along and across the strip."""


def pack_strip(spyrrow: Any, request: dict[str, Any]) -> list[Placement]:
    """Pack the request's `outlines` into the shortest strip of its `width`, with spyrrow's own `config`.

    Each outline is its points, how many are wanted, and the turns that it may take, or None for any.
    """
    items = [
        spyrrow.Item(str(number), list(map(tuple, points)), count, turns)
        for number, (points, count, turns) in enumerate(request["outlines"])
    ]
    strip = spyrrow.StripPackingInstance("", request["width"], items)
    solution = strip.solve(spyrrow.StripPackingConfig(**request["config"]))
    return [(int(placed.id), placed.rotation, *placed.translation) for placed in solution.placed_items]


def _exit_with_parent() -> None:
    """The parent keeps our input open, so its end means that the parent was killed and nobody waits for the answer."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    request = json.loads(sys.stdin.readline())
    spyrrow = import_module("spyrrow")
    print(READY, flush=True)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    print(json.dumps(pack_strip(spyrrow, request)), flush=True)
    os._exit(0)


if __name__ == "__main__":
    main()
