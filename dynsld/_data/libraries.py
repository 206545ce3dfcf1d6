"""Finds the libraries that the program has imported, without importing any."""

from __future__ import annotations

import sys
from typing import Any


def imported(name: str) -> Any:
    """Return a module that has been imported, and else None.

    One that another thread is still importing lacks its classes, and has made no objects yet.
    """
    module = sys.modules.get(name)
    spec = getattr(module, "__spec__", None)
    return None if spec is None or getattr(spec, "_initializing", False) else module
