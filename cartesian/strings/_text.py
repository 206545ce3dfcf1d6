"""The codes of a text, each with the id of the suffix that starts there.

An id stays while positions shift. In a corpus, the documents stand in a row, each followed by its
end, and the ends rise from left to right. Nothing here checks its arguments.
"""

from __future__ import annotations

import array
import codecs
import operator
from collections.abc import Iterable
from numbers import Real
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from cartesian.strings._constants import FIRST_END, NEAR
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import at, show
from dynsld._data import check_length, is_array, read_column, unwrapped
from dynsld._rope.rope import Rope

# Between texts and arrays of *codes*, one for each symbol.
#
# The *kind* of a text is the type in which it comes back: `str`, `bytes`, or `tuple` for tokens.

# Looked up now: a fork while another thread imports the codec would hang the child.
_UTF_32 = codecs.lookup("utf-32-le")
_BYTES_LIKE = (bytes, bytearray, memoryview)
_TOKEN_LISTS = (list, tuple, range, array.array)
_PLAIN = frozenset({str, bytes, int, list, tuple, np.ndarray})
_KIND_WORDS: dict[type[Any], str] = {
    str: "str",
    bytes: "bytes",
    tuple: "a list, tuple or array of tokens",
}


class _ArrayLike(Protocol):
    def __array__(self) -> NDArray[Any]: ...


Tokens: TypeAlias = "list[int] | tuple[int, ...] | range | array.array[int] | _ArrayLike"
Buffer: TypeAlias = bytearray | memoryview
Symbols: TypeAlias = "Tokens | Buffer"
"""The other forms of a text, besides that in which it comes back."""
AnyText = TypeVar("AnyText", str, bytes, tuple[int, ...])


def unboxed(value: Any) -> Any:
    """Return the Python object in an Arrow scalar that is not null, and anything else as it is."""
    if type(value) in _PLAIN:
        return value
    inner = unwrapped(value)
    return value if inner is np.ma.masked else inner


def is_text(value: object) -> bool:
    """Has a value the type of a text of some kind?"""
    return isinstance(value, (str, *_BYTES_LIKE)) or _holds_tokens(value)


def kind_of(text: object, name: str) -> type[Any]:
    """Return the kind of the argument called `name`."""
    text = unboxed(text)
    if isinstance(text, str):
        return str
    if isinstance(text, _BYTES_LIKE):
        return bytes
    if _holds_tokens(text):
        return tuple
    raise TypeError(f"{name} must be str or bytes, or {_KIND_WORDS[tuple]}, not {_describe(text)}")


def encode(text: Any, kind: type[Any], name: str) -> Int64Array:
    """Return a new array of the codes of the argument called `name`, which must be of a `kind`."""
    text = unboxed(text)
    if kind is str and isinstance(text, str):
        return np.frombuffer(_UTF_32.encode(text, "surrogatepass")[0], "<i4").astype(np.int64)
    if kind is bytes and isinstance(text, _BYTES_LIKE):
        return np.frombuffer(memoryview(text).tobytes(), np.uint8).astype(np.int64)
    if kind is not tuple or not _holds_tokens(text):
        wanted = _KIND_WORDS[kind]
        raise TypeError(f"{name} must be {wanted} like the indexed text, not {_describe(text)}")
    if isinstance(text, _TOKEN_LISTS):
        check_length(text, name)
        return _codes_of_objects(text, name)
    return _codes_of_column(text, name)


def decode(codes: Int64Array, kind: type[Any]) -> Any:
    """Invert `encode`."""
    if kind is str:
        return _UTF_32.decode(codes.astype("<i4").tobytes(), "surrogatepass")[0]
    return codes.astype(np.uint8).tobytes() if kind is bytes else tuple(codes.tolist())


def _holds_tokens(text: object) -> bool:
    return isinstance(text, _TOKEN_LISTS) or is_array(text)


def _codes_of_objects(tokens: Iterable[Any], name: str) -> Int64Array:
    items = tuple(tokens)  # A token's own `__index__` cannot change this.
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
        raise TypeError(f"{name} must be {_KIND_WORDS[tuple]}, not {_describe(source)}")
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


class Text:
    """A rope whose items are the suffixes and whose keys are the codes. Each call is O(log n)."""

    def __init__(self, suffixes: Int32Array, codes: Int64Array, capacity: int) -> None:
        self.rope = Rope(suffixes, codes, capacity, 0)

    def size(self) -> int:
        """Return the number of codes."""
        return self.rope.count

    def suffix_at(self, start: int) -> int:
        """Return the suffix that starts at a position; NONE, the empty one, at the very end."""
        return self.rope.item_at(start) if start < self.rope.count else NONE

    def start_of(self, suffix: int) -> int:
        """Invert `suffix_at`."""
        return self.rope.position(self.rope.place(suffix))

    def beside(self, suffix: int, side: int) -> int:
        """Return the suffix that is one longer (`side` 0) or one shorter (1), or NONE."""
        place = self.rope.beside(self.rope.place(suffix), side)
        return NONE if place == NONE else self.rope.item_in(place)

    def suffixes(self) -> Int32Array:
        """Return all suffixes, longest first. O(n)."""
        return self.rope.listing(0, self.rope.count)[0]

    def code_at(self, start: int) -> int:
        """Return the code at a position."""
        return self.rope.key_at(start)

    def codes(self, start: int, stop: int) -> Int64Array:
        """Return the codes of a range. O(log n) plus their number."""
        return self.rope.listing(start, stop)[1]

    def copy(self, start: int, stop: int, target: memoryview, offset: int) -> None:
        """Write the codes of a range to `target`. For a short range this is faster than `codes`."""
        place = self.place_at(start)
        for i in range(stop - start):
            target[offset + i] = self.rope.key_in(place)
            place = self.rope.beside(place, 1)

    # Reading code by code. A place holds until the next edit, and is NONE past the last code.

    def place(self, suffix: int, depth: int) -> int:
        """Return the place that lies `depth` codes into a suffix, which is at least so long."""
        if depth > NEAR:
            return self.place_at(self.start_of(suffix) + depth)
        self.rope.prefetch_leaf(suffix)
        place = self.rope.place(suffix)
        for _ in range(depth):
            place = self.after(place)
        return place

    def place_at(self, start: int) -> int:
        """Return the place of a position."""
        return self.rope.place(self.rope.item_at(start)) if start < self.rope.count else NONE

    def prefetch(self, suffix: int) -> None:
        """Ask early for the memory that `place` reads first."""
        self.rope.prefetch(suffix)

    def after(self, place: int) -> int:
        """Return the next place."""
        return self.rope.beside(place, 1)

    def code_in(self, place: int) -> int:
        """Return the code in a place; past the last, NONE, which is below every code."""
        return NONE if place == NONE else self.rope.key_in(place)

    def suffix_in(self, place: int) -> int:
        """Return the suffix that starts in a place."""
        return self.rope.item_in(place)

    # Documents.

    def find_end(self, start: int, end: int) -> int:
        """Return the next position from `start` on with `end` or a later one, or else the size."""
        return self.rope.reaching(start, 1, end) if start < self.rope.count else start

    def document_start(self, position: int) -> int:
        """Return the start of the document to which a symbol or an end belongs."""
        return self.rope.reaching(position - 1, 0, FIRST_END) + 1 if position else 0

    def mirror(self, start: int, stop: int) -> int:
        """Return where a range starts in the `mirrored` text. It may hold its whole document."""
        return self.document_start(start) + max(self.find_end(start, FIRST_END) - stop, 0)

    def mirror_each(self, starts: Int32Array, length: int) -> int:
        """Overwrite each of some rising starts with the `mirror` of its piece."""
        start, origin, end = starts.data, 0, NONE
        for i in range(len(start)):
            if start[i] > end:
                origin, end = self.document_start(start[i]), self.find_end(start[i], FIRST_END)
            start[i] = origin + end - start[i] - length
        return 0

    # Edits.

    def reserve(self, extra: int, capacity: int) -> int:
        """Make room for `extra` insertions of ids below `capacity`."""
        self.rope = with_room(self.rope, extra, capacity)
        return 0

    def insert(self, start: int, suffix: int, code: int) -> None:
        """Put in a code and the suffix that starts with it. There must be room."""
        self.rope.insert(start, suffix, code)

    def remove(self, suffix: int) -> None:
        """Delete the first code of a suffix."""
        self.rope.remove(self.rope.place(suffix))


def with_room(rope: Rope, extra: int, capacity: int) -> Rope:
    """Return a rope, or a roomier copy, that can take `extra` more items below `capacity`."""
    if rope.has_room(extra):
        rope.allow_items(capacity)
        return rope
    items, keys = rope.listing(0, rope.count)
    return Rope(items, keys, capacity, extra)


def mirrored(codes: Int64Array) -> Int64Array:
    """Return some codes with each document reversed. The ends stay where they are."""
    if len(codes) < 2:
        return codes
    result = np.empty(len(codes), np.int64)
    code, image, origin = codes.data, result.data, 0
    for end in range(len(code) + 1):
        if end == len(code) or code[end] >= FIRST_END:
            for i in range(origin, end):
                image[i] = code[origin + end - 1 - i]
            if end < len(code):
                image[end] = code[end]
            origin = end + 1
    return result
