"""Between texts and arrays of their character codes."""

from __future__ import annotations

import reprlib
from typing import AnyStr

import numpy as np

from dynsld._base.memory import Int32Array

_BYTES_LIKE = (bytes, bytearray, memoryview)


def kind_of(text: object) -> type[str] | type[bytes]:
    """Return the type that an index of `text` gives back."""
    if isinstance(text, str):
        return str
    if isinstance(text, _BYTES_LIKE):
        return bytes
    raise TypeError(f"text must be str or bytes, not {_describe(text)}")


def encode(text: object, kind: type, name: str) -> Int32Array:
    """Return the codes of the argument called `name`, which must be of the index's `kind`."""
    if kind is str and isinstance(text, str):
        return np.frombuffer(str.encode(text, "utf-32-le", "surrogatepass"), "<i4").astype(np.int32)
    if kind is bytes and isinstance(text, _BYTES_LIKE):
        return np.frombuffer(memoryview(text).tobytes(), np.uint8).astype(np.int32)
    raise TypeError(f"{name} must be {kind.__name__} like the text, not {_describe(text)}")


def decode(codes: Int32Array, kind: type[AnyStr]) -> AnyStr:
    """Invert `encode`."""
    if issubclass(kind, str):
        return codes.astype("<i4", copy=False).tobytes().decode("utf-32-le", "surrogatepass")
    return codes.astype(np.uint8).tobytes()


def _describe(value: object) -> str:
    return f"{type(value).__name__}: {reprlib.repr(value)}"
