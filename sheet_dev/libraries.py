"""Compiled libraries, which not every computer has a wheel for. All that does not need one works without it."""

from importlib import import_module
from types import ModuleType

from .errors import SheetDevError


def compiled(name: str, who_needs: str) -> ModuleType:
    """Import a compiled library, or refuse the work that needs it.

    `who_needs` begins the refusal's sentence, as "Nests need" does.
    """
    try:
        return import_module(name)
    except ImportError:
        raise SheetDevError(
            f"{who_needs} the library {name}, which is not installed for this computer. "
            f"Install it with pip, or use Sheet Dev on Windows x64, macOS or Linux x64."
        ) from None
