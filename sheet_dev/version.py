"""The one place that holds the version. The wheel and the extension's manifest are built from it."""

__version__ = "0.2.0"
