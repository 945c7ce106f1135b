"""A pytest plug-in that chooses how much of the suite a run takes. With no `--sweep`, it takes all of it.

full     every test, with every seed
quick    only the first few values of a parameter named `seed`, and nothing marked `slow`
sample   for another Blender or other libraries: the quick Blender tests, and the first case of a third of the rest

A seed that once failed goes in a parameter of another name, such as `hard_seed`, so that the quick sweep keeps it.
"""

import math
import zlib
from collections import defaultdict

_FRACTION_OF_SEEDS = 0.05
_FEWEST_SEEDS = 3


def pytest_addoption(parser):
    parser.addoption("--sweep", choices=("full", "quick", "sample"), default="full", help="see tests/sweeps.py")


def pytest_collection_modifyitems(config, items):
    sweep = config.getoption("--sweep")
    if sweep == "full":
        return
    cases = defaultdict(list)
    for item in items:
        if not item.get_closest_marker("slow"):
            cases[item.path, item.originalname].append(item)
    choose = _first_seeds if sweep == "quick" else _sample
    kept = {item for own in cases.values() for item in choose(own)}
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


def _first_seeds(cases):
    """Of one test's cases, return those with its first few seeds; or all, if it takes no seed."""
    seeds = [getattr(case, "callspec", None) and case.callspec.params.get("seed") for case in cases]
    different = list(dict.fromkeys(seeds))
    kept = different[: max(_FEWEST_SEEDS, math.ceil(_FRACTION_OF_SEEDS * len(different)))]
    return [case for case, seed in zip(cases, seeds, strict=True) if seed in kept]


def _sample(cases):
    first = cases[0]
    if first.get_closest_marker("own_python"):
        return []
    if first.path.parent.name in ("blender", "installed") or first.get_closest_marker("every_version"):
        return _first_seeds(cases)
    # By its name, so that adding a test does not change which others are taken.
    return [first] if zlib.crc32(first.originalname.encode()) % 3 == 0 else []
