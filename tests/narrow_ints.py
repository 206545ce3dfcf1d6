"""NumPy as our modules meet it on 32-bit systems, and in part on Windows before NumPy 2.

Any tests can run under it: ``pytest -p narrow_ints``.
"""

import importlib
import sys

import freshness
import numpy as np
import pytest

# These give the default integer, or `intp`, unless a dtype is named or comes with an argument.
FROM_PYTHON_INTS = {"arange": 3, "array": 1, "asarray": 1, "full": 2, "where": 9}
INDICES = "argsort argwhere bincount flatnonzero lexsort searchsorted argpartition".split()


def _narrowed(result):
    fits = not result.size or -(2**31) <= result.min() <= result.max() < 2**31
    return result.astype(np.int32) if fits else result


def _is_python(value):
    if isinstance(value, list | tuple):
        return all(map(_is_python, value[:3]))
    return isinstance(value, int | range)


class NarrowNumPy:
    intp = int_ = np.int32

    def __getattr__(self, name):
        member = getattr(np, name)
        if name not in FROM_PYTHON_INTS and name not in [*INDICES, "cumsum"]:
            return member

        def call(*args, **kwargs):
            result = member(*args, **kwargs)
            if getattr(result, "dtype", None) != np.int64 or kwargs.get("dtype") is not None:
                return result
            if name in FROM_PYTHON_INTS:
                values = args[1:] if name in ("full", "where") else args
                named = len(args) > FROM_PYTHON_INTS[name]
                if named or not (name == "arange" or all(map(_is_python, values))):
                    return result
            elif name == "cumsum" and np.asarray(args[0]).dtype == np.int64:
                return result
            return _narrowed(result) if np.ndim(result) else result

        return call


@pytest.fixture(autouse=True)
def narrow_ints(monkeypatch):
    for package in (
        "dynsld._api.edge_clustering",
        "dynsld._api.edge_clustering",
        "cartesian.strings",
    ):
        importlib.import_module(package)
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in freshness.PACKAGES and vars(module).get("np") is np:
            monkeypatch.setattr(module, "np", NarrowNumPy())
