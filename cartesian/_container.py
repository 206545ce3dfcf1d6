"""What a tree has in common with every container: creation, copies, pickles and comparison."""

from __future__ import annotations

import operator
import reprlib
from collections.abc import Callable, Iterable
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray
from typing_extensions import Self

from cartesian._batch import Batch
from cartesian._store import KeyFunction, Store
from cartesian._values.intake import Values, as_list, gather
from dynsld._base import pickling
from dynsld._base.checks import strategy_code
from dynsld._base.constants import STRATEGIES
from dynsld._base.messages import show
from dynsld._path.path import Path

T = TypeVar("T")
_SHOWN = 8


class TreeContainer(Generic[T]):
    """An instance whose ``__init__`` never ran is empty, and running it again starts afresh."""

    __slots__ = ("__weakref__", "_store")
    __hash__: ClassVar[None] = None  # type: ignore[assignment]
    _FLIP: ClassVar[int] = -1
    _store: Store

    def __new__(cls, *args: object, **kwargs: object) -> Self:
        self = super().__new__(cls)
        self._store = Store(cls._FLIP)
        return self

    def __init__(
        self,
        values: Iterable[T] = (),
        *,
        key: Callable[[T], Any] | None = None,
        strategy: Literal["walk", "search", "auto"] = "auto",
    ) -> None:
        if key is not None and not callable(key):
            raise TypeError(f"key must be callable or None, not {show(key)}")
        code = strategy_code(strategy)
        self._load(self._gather(values, key), key, code)

    def copy(self) -> Self:
        """Return a tree with the same items, key and strategy. O(n)."""
        return self._spawn(self._snapshot())

    def to_numpy(self) -> NDArray[Any]:
        """Return the items in a new array. O(n).

        Its dtype is that of machine numbers or times if one holds them all exactly, else object.

        >>> CartesianTree([3, 1.5]).to_numpy()
        array([3. , 1.5])
        """
        with self._store:
            return self._store.array(self._store.all_nodes())

    def validate(self) -> None:
        """Check every invariant, and raise `AssertionError` if one is broken. O(n log n)."""
        with self._store:
            self._store.audit()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a tree cannot be seen as an array without a copy")
        return np.asarray(self.to_numpy(), dtype)

    def __eq__(self, other: object) -> bool:
        return self._compare(other, operator.eq)

    def __lt__(self, other: list[T] | tuple[T, ...] | TreeContainer[T]) -> bool:
        return self._compare(other, operator.lt)

    def __le__(self, other: list[T] | tuple[T, ...] | TreeContainer[T]) -> bool:
        return self._compare(other, operator.le)

    def __gt__(self, other: list[T] | tuple[T, ...] | TreeContainer[T]) -> bool:
        return self._compare(other, operator.gt)

    def __ge__(self, other: list[T] | tuple[T, ...] | TreeContainer[T]) -> bool:
        return self._compare(other, operator.ge)

    @reprlib.recursive_repr()
    def __repr__(self) -> str:
        store = self._store
        with store as count:
            shown = store.items(store.path.order(0, min(count, _SHOWN)))
        parts = [reprlib.repr(item) for item in shown]
        if count > _SHOWN:
            parts.append(f"... {count - _SHOWN} more")
        key = "" if store.key is None else f", key={getattr(store.key, '__name__', store.key)}"
        return f"{type(self).__name__}([{', '.join(parts)}]{key})"

    def __reduce__(self) -> tuple[Any, ...]:
        items = self._snapshot()
        # A list outlives NumPy's own pickle format, but is slow for times.
        if not isinstance(items, list) and items.dtype.kind not in "mM":
            items = as_list(items)
        strategy = STRATEGIES[self._path.tree.strategy]
        fields = {"items": items, "key": self._store.key, "strategy": strategy}
        return pickling.reduce(self, TreeContainer, fields)

    def __setstate__(self, state: dict[str, Any]) -> None:
        with pickling.restoring(self, TreeContainer, state):
            items, key, strategy = state["items"], state["key"], state["strategy"]
            TreeContainer.__init__(self, items, key=key, strategy=strategy)

    @property
    def _path(self) -> Path:
        return self._store.path

    def _gather(self, values: Iterable[T], key: KeyFunction) -> Values:
        if isinstance(values, TreeContainer):
            values = values._snapshot()
        return gather(values, key is not None)

    def _load(self, items: Values, key: KeyFunction, strategy: int) -> None:
        fresh = Store(self._FLIP, key, strategy)
        if len(items):
            Batch(fresh, items, 0).load()
        with self._store:
            self._store.adopt(fresh)

    def _snapshot(self) -> Values:
        with self._store:
            return self._store.values(self._store.all_nodes())

    def _spawn(self, items: Values) -> Self:
        """Return a tree like this one that holds some checked items."""
        tree = TreeContainer.__new__(type(self))
        tree._load(items, self._store.key, self._path.tree.strategy)
        if type(self).__module__ != "cartesian":
            pickling.set_attributes(tree, TreeContainer, pickling.attributes(self, TreeContainer))
        return tree

    def _compare(self, other: object, relation: Callable[[Any, Any], bool]) -> bool:
        if isinstance(other, TreeContainer):
            other = as_list(other._snapshot())
        if not isinstance(other, list | tuple):
            return NotImplemented  # type: ignore[no-any-return]
        return relation(as_list(self._snapshot()), list(other))
