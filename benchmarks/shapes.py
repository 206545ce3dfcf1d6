"""The series on which sequences are measured, by name. Each is a function of its length."""

from __future__ import annotations

import sysconfig
from collections.abc import Callable
from pathlib import Path

import numpy as np

RNG = np.random.default_rng(2025)


def sine(n: int) -> np.ndarray:
    """Ten periods."""
    return np.sin(np.linspace(0, 20 * np.pi, n))


def lcp_array(n: int) -> np.ndarray:
    """That of the first n bytes of Python's own library."""
    from pydivsufsort import divsufsort, kasai

    text = bytearray()
    for path in sorted(Path(sysconfig.get_path("stdlib")).rglob("*.py")):
        if len(text) < n and "site-packages" not in path.parts:
            text += path.read_bytes()
    data = bytes(text[:n])
    return kasai(data, divsufsort(data)).astype(np.int64)


SHAPES: dict[str, Callable[[int], np.ndarray]] = {
    "random": lambda n: RNG.random(n),
    "four values": lambda n: RNG.integers(4, size=n, dtype=np.int64),
    "sorted": lambda n: np.arange(n, dtype=np.int64),
    "constant": lambda n: np.zeros(n, np.int64),
    "zigzag": lambda n: np.r_[0:n:2, n - 1 - n % 2 : 0 : -2].astype(np.int64),
    "random walk": lambda n: RNG.normal(size=n).cumsum(),
    "sine": sine,
    "noisy sine": lambda n: sine(n) + RNG.normal(scale=0.01, size=n),
    "parabola": lambda n: -(np.linspace(-1, 1, n) ** 2),
    "fast sine": lambda n: np.sin(np.arange(n, dtype=np.float64) / 3),
    "LCP array": lcp_array,
}
