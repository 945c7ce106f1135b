"""Sheet Dev joins two openings in sheet metal, and lays the part flat."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import SheetDevError
from .version import __version__ as __version__

if TYPE_CHECKING:
    from .jobs.job import Job, job
    from .pipeline.modelled import flatten
    from .pipeline.result import Result
    from .pipeline.run import develop, fitting
    from .readers.inputs import section
    from .sections.section import Section

__all__ = [
    "Job",
    "Result",
    "Section",
    "SheetDevError",
    "develop",
    "fitting",
    "flatten",
    "job",
    "register",
    "section",
    "unregister",
]

# Loaded on first use, so that enabling the add-on does not wait for numpy.
_HOMES = {
    "develop": ".pipeline.run",
    "fitting": ".pipeline.run",
    "flatten": ".pipeline.modelled",
    "job": ".jobs.job",
    "Job": ".jobs.job",
    "section": ".readers.inputs",
    "Result": ".pipeline.result",
    "Section": ".sections.section",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def register() -> None:
    """Add Sheet Dev to Blender, which calls this when the add-on is enabled."""
    from .blender import registration

    registration.register()


def unregister() -> None:
    """Take Sheet Dev out of Blender again."""
    from .blender import registration

    registration.unregister()
