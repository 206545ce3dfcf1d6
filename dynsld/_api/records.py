"""The values that the public classes return and raise.

Annotations here are evaluated at once: as text, they would be looked up in the module `dynsld`.
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Generic, Literal, overload

import attrs
from typing_extensions import TypeVar

V = TypeVar("V", bound=Hashable, default=int)  # The constructors that take arrays give ints.
_SHOWN = 20


class CycleError(ValueError):
    """An edge would join two vertices of a forest that are connected already."""

    __module__ = "dynsld"


class OptionTypeError(TypeError, ValueError):
    """An option has the wrong type. As in scikit-learn, it is caught as either kind of error."""


@attrs.frozen
class Edge(Generic[V]):
    """An undirected edge, with its ends in the order in which they were linked.

    >>> u, v, weight = Edge("a", "b", 1.5)
    >>> weight
    1.5
    """

    __module__ = "dynsld"

    u: V
    v: V
    weight: float

    def __iter__(self) -> Iterator[Any]:
        return iter((self.u, self.v, self.weight))


@attrs.frozen(getstate_setstate=False)
class Change(Generic[V]):
    """An edge and its parents. None stands for no parent: a root, or an absent edge.

    `kind` says whether the edge came, went or stayed. It takes no part in comparisons.
    """

    __module__ = "dynsld"

    edge: Edge[V]
    old_parent: Edge[V] | None
    new_parent: Edge[V] | None
    kind: Literal["added", "removed", "changed"] = attrs.field(
        default="changed", kw_only=True, eq=False
    )

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        Change.__init__(self, **state)  # Pickles of formats 1 and 2 have no kind.


@attrs.frozen
class ClusterEvent(Generic[V]):
    """What one update did to some clusters, such as merging or splitting them.

    `before` and `after` are their ids, in order. `moved` holds the vertices that got an id or
    another one, oldest first, and then those that were removed. The `kind` is ``"regroup"`` if
    several clusters became several others, which takes a split and a merge at once.
    """

    __module__ = "dynsld"

    kind: Literal["birth", "death", "resize", "merge", "split", "regroup"]
    before: tuple[int, ...]
    after: tuple[int, ...]
    moved: tuple[V, ...]


class Vertices(Sequence[V]):
    """A read-only snapshot of the vertices. It equals any list, tuple or range of equal items."""

    __slots__ = ("_items",)

    def __init__(self, items: Sequence[V]) -> None:
        self._items = items

    def __len__(self) -> int:
        return len(self._items)

    @overload
    def __getitem__(self, index: int) -> V: ...

    @overload
    def __getitem__(self, index: slice) -> list[V]: ...

    def __getitem__(self, index: int | slice) -> V | list[V]:
        return list(self._items[index]) if isinstance(index, slice) else self._items[index]

    def __iter__(self) -> Iterator[V]:
        return iter(self._items)

    def __contains__(self, vertex: object) -> bool:
        return vertex in self._items

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, (Vertices, list, tuple, range)):
            return NotImplemented
        return len(self) == len(other) and list(self) == list(other)

    def __reduce__(self) -> tuple[Any, ...]:
        return Vertices, (self._items,)

    def __repr__(self) -> str:
        if len(self) <= _SHOWN:
            return repr(self[:])
        return f"{repr(self[:_SHOWN])[:-1]}, ... {len(self) - _SHOWN} more]"
