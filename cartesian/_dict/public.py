# cython: binding=True
"""The public dicts: all of `dict`, and the order of a `SortedDict`.

`cartesian._tree.extremes` has their range queries, and `Pairs` does the work.
"""

from __future__ import annotations

import reprlib
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from itertools import islice
from typing import Any, ClassVar, Generic, Literal, Protocol, SupportsIndex, TypeAlias, overload

from numpy.typing import NDArray
from typing_extensions import Self, TypeVar

from cartesian._dict import pairs
from cartesian._dict.intake import columns_of
from cartesian._dict.pairs import MISSING, Pairs, pairs_of
from cartesian._dict.views import Items, Keys, Values
from cartesian._indices import bound, whole
from cartesian._tree.extremes import DictExtremes
from cartesian._tree.queries import LARGEST, REQUIRED, SMALLEST
from cartesian._values import stored
from cartesian._values.arrays import to_loadable_array
from cartesian._values.intake import NO_VALUES
from dynsld._base.checks import item_repr, show
from dynsld._base.constants import NONE
from dynsld._base.pickling import Picklable, State, may_lead_back, reading_fields
from dynsld._data.inputs import Array

K = TypeVar("K", default=Any)
V = TypeVar("V", default=Any)
D = TypeVar("D")
_SHOWN = 8

End: TypeAlias = K | str | None
"""Of a range: a key, text for a time, or None to leave it open."""


class _Frame(Protocol):
    """A series or a table, of any library."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class BaseDict(Picklable, DictExtremes[K, V], MutableMapping[K, V], Generic[K, V]):
    """A call on one key or one range takes O(log n), amortized.

    An instance whose ``__init__`` never ran is empty, and running it again starts afresh.
    """

    __slots__ = ("__weakref__", "_axis", "_pairs")
    _FLIP: ClassVar[int] = SMALLEST
    _pairs: Pairs
    _axis: Pairs

    def __new__(cls, /, *args: object, **kwargs: object) -> Self:
        self = super().__new__(cls)
        self._axis = self._pairs = pairs.new_pairs(cls._FLIP, False)
        return self

    def __init__(
        self,
        /,
        items: Mapping[K, V] | Iterable[tuple[K, V]] | _Frame = (),
        *,
        skipna: bool = False,
        **more: V,
    ) -> None:
        self._pairs.adopt(pairs.new_pairs(self._FLIP, bool(skipna), *_columns(items, more)))

    @classmethod
    def from_arrays(
        cls,
        keys: Iterable[K] | Array,
        values: Iterable[V] | Array,
        *,
        repeats: Literal["last", "best"] = "last",
        skipna: bool = False,
    ) -> Self:
        """Build from two columns, in any order. O(n log n).

        Of a repeated key the last value stays. With ``repeats="best"`` the least one stays, or in
        a `MaxCartesianDict` the greatest.

        >>> CartesianDict.from_arrays([30, 10, 30], [1.5, 2.5, 3.5])
        CartesianDict({10: 2.5, 30: 3.5})
        >>> CartesianDict.from_arrays([30, 10, 30], [1.5, 2.5, 3.5], repeats="best")
        CartesianDict({10: 2.5, 30: 1.5})
        """
        if not isinstance(repeats, str) or repeats not in ("last", "best"):
            raise ValueError(f"repeats must be 'last' or 'best', not {show(repeats)}")
        mapping = cls()
        mapping._pairs.adopt(pairs.new_pairs(cls._FLIP, bool(skipna), keys, values, repeats))
        return mapping

    @classmethod
    def fromkeys(cls, keys: Iterable[K], value: V, /) -> Self:
        """Build with one value for all the keys. O(n log n)."""
        listed = list(keys)
        return cls.from_arrays(listed, [value] * len(listed))

    # Reading.

    def __len__(self) -> int:
        with self._pairs.store as count:
            return count

    def __contains__(self, key: object) -> bool:
        return pairs_of(self).get(key, False) is not MISSING

    def __getitem__(self, key: K) -> V:
        value: V = pairs_of(self).get(_not_a_slice(key), False)
        if value is not MISSING:
            return value
        if hasattr(type(self), "__missing__"):
            return self.__missing__(key)  # type: ignore[attr-defined, no-any-return]
        raise KeyError(key)

    @overload
    def get(self, key: K, /) -> V | None: ...
    @overload
    def get(self, key: K, /, default: V) -> V: ...
    @overload
    def get(self, key: K, /, default: D) -> V | D: ...
    def get(self, key: K, /, default: Any = None) -> Any:
        """Return the value of a key, or `default`. O(log n)."""
        value = pairs_of(self).get(key, False)
        return default if value is MISSING else value

    def __iter__(self) -> Iterator[K]:
        return self.irange()

    def __reversed__(self) -> Iterator[K]:
        return self.irange(reverse=True)

    def keys(self) -> Keys[K]:
        """Return a live view of the keys, in order. It can be indexed, in O(log n)."""
        return Keys(self)

    def values(self) -> Values[V]:
        """Like `keys`, for the values."""
        return Values(self)

    def items(self) -> Items[K, V]:
        """Like `keys`, for the pairs."""
        return Items(self)

    def irange(
        self, start: End[K] = None, stop: End[K] = None, *, reverse: bool = False
    ) -> Iterator[K]:
        """Yield the keys with ``start <= key < stop``, in order. O(log n) each.

        >>> list(CartesianDict(a=3, b=1, c=2).irange("ab"))
        ['b', 'c']
        """
        return pairs_of(self).walk(start, stop, bool(reverse))

    def islice(
        self,
        start: SupportsIndex | None = None,
        stop: SupportsIndex | None = None,
        reverse: bool = False,
    ) -> Iterator[K]:
        """Yield the keys whose ranks lie in the slice ``start:stop``. O(log n) each.

        >>> list(CartesianDict(a=3, b=1, c=2).islice(-2, reverse=True))
        ['c', 'b']
        """
        return pairs_of(self).walk_ranks(bound(start, 0), bound(stop, 1), 0, bool(reverse))

    def to_arrays(
        self, start: End[K] = None, stop: End[K] = None
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the keys with ``start <= key < stop`` and their values, as two new arrays.

        `from_arrays` takes them. This is O(log n) plus the number of keys in the range.

        >>> CartesianDict({1: 0.5, 5: 1.5, 9: 2.5}).to_arrays(2)
        (array([5, 9]), array([1.5, 2.5]))
        """
        keys, values = self._pairs.snapshot(start, stop)
        return to_loadable_array(keys), to_loadable_array(values)

    def peekitem(self, index: SupportsIndex = -1) -> tuple[K, V]:
        """Return the pair at a rank among the keys, by default the last. O(log n)."""
        return pairs_of(self).pair_at(whole(index), False)

    def index(self, key: K) -> int:
        """Return the rank of a key, or raise `ValueError`. O(log n)."""
        rank: int = self._pairs.rank(key)
        if rank == NONE:
            raise ValueError(f"{show(key)} is not a key")
        return rank

    def bisect_left(self, key: K) -> int:
        """Return the number of keys below `key`, which need not be in the dict. O(log n)."""
        return self._pairs.bisect(key, False)

    def bisect_right(self, key: K) -> int:
        """Like `bisect_left`, where an equal key counts too. O(log n)."""
        return self._pairs.bisect(key, True)

    # Editing.

    def __setitem__(self, key: K, value: V) -> None:
        pairs_of(self).put(_not_a_slice(key), value, True)

    def __delitem__(self, key: K | slice) -> None:
        if type(key) is not slice:
            if pairs_of(self).get(key, True) is MISSING:
                raise KeyError(key)
        elif key.step is None:
            self._pairs.delete(key.start, key.stop)
        else:
            raise ValueError("a range of keys cannot have a step")

    def setdefault(self, key: K, default: Any = None, /) -> V:
        """Return the value of a key. If it is missing, set it to `default` first. O(log n)."""
        value: V = pairs_of(self).put(key, default, False)
        return value

    @overload
    def pop(self, key: K, /) -> V: ...
    @overload
    def pop(self, key: K, /, default: V) -> V: ...
    @overload
    def pop(self, key: K, /, default: D) -> V | D: ...
    def pop(self, key: K, /, default: Any = REQUIRED) -> Any:
        """Remove a key and return its value; for a missing key, `default` if given. O(log n)."""
        value = pairs_of(self).get(key, True)
        if value is MISSING and default is REQUIRED:
            raise KeyError(key)
        return default if value is MISSING else value

    def popitem(self, index: SupportsIndex = -1) -> tuple[K, V]:
        """Remove and return the pair at a rank, by default the last. O(log n)."""
        return pairs_of(self).pair_at(whole(index), True)

    def update(self, items: Any = (), /, **more: V) -> None:
        """Set many keys, as `dict.update` does, or raise and set none. O(log n) each."""
        if type(items) is dict and len(items) == 1 and not more:
            ((key, value),) = items.items()
            pairs_of(self).put(key, value, True)
        else:
            pairs.update(self._pairs, *_columns(items, more))

    def clear(self) -> None:
        """Remove all pairs and give their memory back."""
        with self._pairs.store:
            self._pairs.refill(NO_VALUES, NO_VALUES)

    # Copies and operators.

    def copy(self) -> Self:
        """Return a mapping with the same pairs. O(n)."""
        return self._duplicate()

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one is broken. O(n log n)."""
        pairs.audit(self._pairs)

    def __or__(self, other: Mapping[K, V]) -> Self:
        if not isinstance(other, Mapping):
            return NotImplemented
        union = self.copy()
        union.update(other)
        return union

    def __ror__(self, other: Mapping[K, V]) -> Self:
        if not isinstance(other, Mapping):
            return NotImplemented
        union = self.copy()
        union.clear()
        union.update(other)
        union.update(self)
        return union

    def __ior__(self, other: Mapping[K, V] | Iterable[tuple[K, V]]) -> Self:
        self.update(other)
        return self

    def __eq__(self, other: object) -> bool:
        if other is self:  # A value that holds its own mapping asks this from inside a call.
            return True
        if not isinstance(other, Mapping):
            return NotImplemented
        if len(self) != len(other):
            return False
        return pairs.equals(self._pairs, other._pairs if isinstance(other, BaseDict) else other)

    @reprlib.recursive_repr()
    def __repr__(self) -> str:
        parts = [f"{item_repr(k)}: {item_repr(v)}" for k, v in islice(self.items(), _SHOWN)]
        if len(self) > _SHOWN:
            parts.append(f"... {len(self) - _SHOWN} more")
        return f"{type(self).__name__}({{{', '.join(parts)}}})"

    def _pickled_fields(self) -> State:
        keys, values = self._pairs.snapshot()
        parts = [keys.values, values.values]
        objects = [entry for part in parts if isinstance(part, list) for entry in part]
        return {
            "keys": stored.to_fields(keys),
            "values": stored.to_fields(values),
            "skipna": self._pairs.store.skipna,
            "cyclic": may_lead_back(self, objects),
        }

    def _restore_fields(self, state: State) -> None:
        keys, values = stored.from_fields(state["keys"]), stored.from_fields(state["values"])
        skipna, held = bool(state["skipna"]), pairs_of(self)

        def fill() -> None:
            with reading_fields(self, state["format"]):
                held.take_over(pairs.new_pairs(self._FLIP, skipna, keys, values))

        if state["cyclic"]:
            held.adopt(pairs.new_pairs(self._FLIP, skipna))
            held.store.guard.postponed = fill  # It runs at the start of the next call.
        else:
            held.adopt(pairs.new_pairs(self._FLIP, skipna, keys, values))


# `inspect.signature` of a class looks at `__new__` first, and follows this.
BaseDict.__new__.__wrapped__ = BaseDict.__init__  # type: ignore[attr-defined]


def _columns(items: Any, more: dict[str, Any]) -> tuple[Any, Any, str]:
    if isinstance(items, BaseDict) and not more:
        return *pairs_of(items).snapshot(), "last"
    return columns_of(items, more)


def _not_a_slice(key: Any) -> Any:
    if type(key) is slice:
        raise TypeError("a range of keys can only be deleted; irange() lists its keys")
    return key


class CartesianDict(BaseDict[K, V]):
    """A mapping in the order of its keys, which finds the least or greatest value between any two.

    >>> prices = CartesianDict({930: 10.5, 1100: 9.0, 1545: 11.0})
    >>> prices[1015] = 9.5
    >>> prices.min(900, 1100), prices.argmax(1000)
    (9.5, 1545)

    It takes what `dict` takes, a pandas Series, or a frame of keys and values. With `skipna`,
    missing values are kept as gaps, which queries pass over.

    A range is ``start <= key < stop``. None leaves an end open, and an end need not be a key. Of
    equal values, the one with the least key wins. A call on one key or one range takes O(log n)
    amortized.
    """

    __module__ = "cartesian"
    __slots__ = ()


class MaxCartesianDict(BaseDict[K, V]):
    """A `CartesianDict` that puts the greatest value first.

    It has the same queries and gives the same answers. Only the order of `iter_sorted` differs, and
    the value that ``repeats="best"`` keeps.

    >>> bids = MaxCartesianDict({10.5: 300, 10.25: 800, 10.0: 500})
    >>> next(bids.iter_sorted()), bids.last_above(400)
    ((10.25, 800), 10.25)
    """

    __module__ = "cartesian"
    __slots__ = ()
    _FLIP = LARGEST
