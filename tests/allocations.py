"""Makes one of NumPy's allocations fail."""

from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest


@contextmanager
def failing_allocation(number, error, names):
    """Raise at that call of the named functions. `left` stays positive if it never came."""
    countdown = SimpleNamespace(left=number)

    def failing(allocate):
        def call(*args, **kwargs):
            countdown.left -= 1
            if countdown.left == 0:
                raise error
            return allocate(*args, **kwargs)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in names:
            patch.setattr(np, name, failing(getattr(np, name)))
        yield countdown
