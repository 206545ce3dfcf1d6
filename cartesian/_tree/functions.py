"""NumPy's functions on a tree.

`numpy.min` and its kin call the method of their name with NumPy's keywords, which a tree's
methods do not take.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

_METHODS = {getattr(np, name): name for name in ("min", "argmin", "max", "argmax")}
_METHODS |= {np.amin: "min", np.amax: "max"}
_WHOLE_TREE = {"axis": (None, 0, -1), "out": (None,), "keepdims": (False,)}


def call(
    tree: Any, function: Any, types: Iterable[type], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> Any:
    """Let the tree answer for its extremes, and NumPy for all else."""
    if function in _METHODS and args and args[0] is tree:
        options = dict(zip(("axis", "out", "other"), args[1:], strict=False), **kwargs)
        if all(_is_neutral(*option) for option in options.items()):
            return getattr(tree, _METHODS[function])()
        return function(tree.to_numpy(), *args[1:], **kwargs)
    known = type(tree).__array_function__, np.ndarray.__array_function__
    if any(kind.__array_function__ not in known for kind in types):  # type: ignore[attr-defined]
        return NotImplemented  # Another library's array may know better.
    return np.zeros(0).__array_function__(function, (np.ndarray,), args, kwargs)


def _is_neutral(name: str, value: object) -> bool:
    return any(value is neutral for neutral in _WHOLE_TREE.get(name, ()))
