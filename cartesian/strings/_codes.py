"""Converts between a user's text and an array of *codes*, with one int64 for each symbol.

The *kind* of a text is the type in which it comes back: `str`, `bytes`, or `tuple` for tokens. The
code of a character is its code point, and that of a byte or a token is its value. So codes sort as
the symbols do, and nothing past this module depends on the kind.
"""

from __future__ import annotations

import array
import codecs
import operator
from collections.abc import Iterable
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import numpy as np

from cartesian.strings._constants import FIRST_END
from dynsld._base.checks import at, show
from dynsld._base.memory import Int64Array
from dynsld._data import check_length, is_array, read_column, unwrapped
from dynsld._data.inputs import Array

# The codec is looked up now, since a fork while another thread imports it would hang the child.
_UTF_32 = codecs.lookup("utf-32-le")
_BYTES_LIKE = (bytes, bytearray, memoryview)
_TOKEN_LISTS = (list, tuple, range, array.array)
_PLAIN = frozenset({str, bytes, int, list, tuple, np.ndarray})
_TOKENS = "a list, tuple or array of tokens"

Tokens: TypeAlias = "list[int] | tuple[int, ...] | range | array.array[int] | Array"
Buffer: TypeAlias = bytearray | memoryview
Symbols: TypeAlias = "Tokens | Buffer"
"""The forms in which a text may be given, besides the one in which it comes back."""
AnyText = TypeVar("AnyText", str, bytes, tuple[int, ...])


def unboxed(value: Any) -> Any:
    """Return the Python object in an Arrow scalar that is not null, and anything else as it is."""
    if type(value) in _PLAIN:
        return value
    inner = unwrapped(value)
    return value if inner is np.ma.masked else inner


def find_kind(value: object) -> type[Any] | None:
    """Return the kind of a value, or None if it is no text."""
    if isinstance(value, str):
        return str
    if isinstance(value, _BYTES_LIKE):
        return bytes
    return tuple if isinstance(value, _TOKEN_LISTS) or is_array(value) else None


def kind_of(text: object, name: str) -> type[Any]:
    """Return the kind of the argument called `name`."""
    text = unboxed(text)
    if kind := find_kind(text):
        return kind
    raise TypeError(f"{name} must be str or bytes, or {_TOKENS}, not {_describe(text)}")


def encode(text: Any, kind: type[Any] | None, name: str) -> Int64Array:
    """Return a new array of the codes of the argument called `name`, which must be of a `kind`.

    If `kind` is None, a text of any kind will do.
    """
    text, kind = unboxed(text), kind or kind_of(text, name)
    if find_kind(text) is not kind:
        wanted = _TOKENS if kind is tuple else kind.__name__
        raise TypeError(f"{name} must be {wanted} like the indexed text, not {_describe(text)}")
    if kind is str:
        return np.frombuffer(_UTF_32.encode(text, "surrogatepass")[0], "<i4").astype(np.int64)
    if kind is bytes:
        return np.frombuffer(memoryview(text).tobytes(), np.uint8).astype(np.int64)
    if isinstance(text, _TOKEN_LISTS):
        check_length(text, name)
        return _codes_of_objects(text, name)
    return _codes_of_column(text, name)


def decode(codes: Int64Array, kind: type[Any]) -> Any:
    """Return the text of a `kind` that has these codes."""
    if kind is str:
        return _UTF_32.decode(codes.astype("<i4").tobytes(), "surrogatepass")[0]
    return codes.astype(np.uint8).tobytes() if kind is bytes else tuple(codes.tolist())


def _codes_of_objects(tokens: Iterable[Any], name: str) -> Int64Array:
    items = tuple(tokens)  # A token's `__index__` could change a list while we read it.
    codes = np.empty(len(items), np.int64)
    code = codes.data
    for i in range(len(items)):
        token = items[i]
        plain = type(token) is int and 0 <= token < FIRST_END
        code[i] = token if plain else _checked(token, name, i)
    return codes


def _codes_of_column(source: object, name: str) -> Int64Array:
    column = read_column(source, name, ranked=False)
    if column is None:
        raise TypeError(f"{name} must be {_TOKENS}, not {_describe(source)}")
    values = column.decoded().whole(name).values
    if isinstance(values, list):
        return _codes_of_objects(values, name)
    if values.dtype.kind == "f":
        return _codes_of_objects(values.tolist(), name)
    if values.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold integer tokens, not {values.dtype}")
    codes = values.astype(np.int64)
    wrong = codes.view(np.uint64) >= FIRST_END  # Unsigned, a negative token is too large too.
    if wrong.any():
        raise _not_a_token(values[wrong.argmax()], name, int(wrong.argmax()))
    return codes


def _checked(token: Any, name: str, position: int) -> int:
    token = unboxed(token)
    if hasattr(type(token), "__index__"):
        token = operator.index(token)
    elif not isinstance(token, Real):
        raise TypeError(f"{name}{at(position)} must be an integer token, not {_describe(token)}")
    if token < 0 or not token < FIRST_END or token != int(token):
        raise _not_a_token(token, name, position)
    return int(token)


def _not_a_token(token: object, name: str, position: int) -> ValueError:
    return ValueError(
        f"{name}{at(position)} is {show(token)}, but a token is a whole number from 0 to 2**31 - 1"
    )


def _describe(value: object) -> str:
    return f"{type(value).__name__}: {show(value)}"
