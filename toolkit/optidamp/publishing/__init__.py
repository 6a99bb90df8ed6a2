"""Running notebooks, recording their numbers, and reports."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Offer `reproduce` and `report`, but import Jupyter only for those who ask."""
    homes = {"reproduce": "reproduction", "report": "reports"}
    if name not in homes:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{homes[name]}"), name)
