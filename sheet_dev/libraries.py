"""Compiled libraries, which not every computer has a wheel for. All that does not need one works without it."""

from importlib import import_module
from typing import Any

from .errors import SheetDevError


def compiled(name: str, who_needs: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise SheetDevError(
            f"{who_needs} the library {name}, which is not installed for this computer. "
            f"Install it with pip, or use Sheet Dev on Windows x64, macOS or Linux x64."
        ) from None
