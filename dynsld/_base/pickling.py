"""Pickles and copies of containers.

The state in a pickle is a dict, here called the *envelope*. It holds a format number, the fields
that make up the container's content, and the attributes that a subclass has added.
"""

from __future__ import annotations

import copyreg
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from types import BuiltinFunctionType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any, ClassVar

from typing_extensions import Self

from dynsld._base.checks import show

State = dict[str, Any]

_PICKLED_BY_NAME = (type, ModuleType, FunctionType, BuiltinFunctionType)


class Picklable:
    """Gives pickles and copies to a container, which must list this class among its direct bases.

    As with a list, a subclass does not handle the content. Its own ``__getstate__`` and
    ``__setstate__`` see only its attributes, and the content is in place before the latter runs.
    """

    __slots__ = ()
    _NEWEST_FORMAT: ClassVar[int] = 1

    def _pickled_fields(self) -> State:
        """Return the content. A field ``"format"`` is needed only if format 1 cannot hold it."""
        raise NotImplementedError

    def _restore_fields(self, state: State) -> None:
        """Check the content and fill the container with it, or raise and change nothing."""
        raise NotImplementedError

    def _duplicate(self) -> Self:
        """Return a shallow copy, made as a pickle would be."""
        recipe: Any = self.__reduce_ex__(4)
        twin: Self = recipe[0](*recipe[1])
        state = recipe[2] if len(recipe) > 2 else None
        if isinstance(state, _HookedState):
            state = open_then(twin, state.envelope, state.own)
        if state is not None:
            twin.__setstate__(state)
        return twin

    def __getstate__(self) -> Any:
        return attributes(self, _base_of(self))

    def __reduce__(self) -> tuple[Any, ...]:
        state: Any = {"format": 1, **self._pickled_fields(), "attributes": {}}
        if _has_hooks(self):
            state = _HookedState(self, state, self.__getstate__())
        else:
            state["attributes"] = attributes(self, _base_of(self))
        return copyreg.__newobj__, (type(self),), state  # type: ignore[attr-defined]

    def __setstate__(self, state: Any) -> None:
        if isinstance(state, _HookedState):  # It came from `__reduce__`, not through a pickle.
            state = open_then(self, state.envelope, state.own)
        if not _has_hooks(self) or (type(state) is dict and {"format", "attributes"} <= {*state}):
            _open(self, state)
            return
        for values in state if isinstance(state, tuple) else (state,):  # A dict, then slots.
            set_attributes(self, _base_of(self), values or {})

    def __copy__(self) -> Self:
        return self._duplicate()


class _HookedState:
    """The state of a subclass that has its own ``__getstate__`` or ``__setstate__``.

    Unpickling this object fills the container, and gives the subclass's own state in its place.
    """

    def __init__(self, container: Picklable, envelope: State, own: object) -> None:
        self.container, self.envelope, self.own = container, envelope, own

    def __reduce__(self) -> tuple[Any, ...]:
        return open_then, (self.container, self.envelope, self.own)


def open_then(container: Picklable, envelope: State, own: object) -> object:
    """Fill a container and return its subclass's state. Pickles name this function."""
    _open(container, envelope)
    return own


def _open(container: Picklable, state: State) -> None:
    """Check an envelope and fill the container. If that fails, its attributes are put back."""
    base, newest = _base_of(container), container._NEWEST_FORMAT
    found = state.get("format") if type(state) is dict else None
    if type(found) is not int or not 1 <= found <= newest:
        known = " or ".join(map(str, range(1, newest + 1)))
        name = type(container).__name__
        raise ValueError(f"cannot read a {name} pickle of format {show(found)}, only {known}")
    before = attributes(container, base)
    try:
        with reading_fields(container, found):
            set_attributes(container, base, state["attributes"])  # A `key` may need them.
            container._restore_fields(state)
    except BaseException:
        for name in attributes(container, base).keys() - before.keys():
            object.__delattr__(container, name)
        set_attributes(container, base, before)
        raise


@contextmanager
def reading_fields(container: object, number: int) -> Iterator[None]:
    """Turn any error in reading the fields of a pickle into a ValueError that names its format."""
    try:
        yield
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        problem = f"this {type(container).__name__} pickle is inconsistent"
        raise ValueError(f"{problem} with format {number}: {error!r}") from error


def may_lead_back(container: object, content: list[Any]) -> bool:
    """Might some content refer to its container?

    A pickle may then fill the container before it has filled those objects, so they must not be
    compared or hashed until the container is first used. A long search gives up and says yes.
    """
    level = list(filter(gc.is_tracked, content))
    budget = 1000 + 20 * len(level)
    seen: set[int] = set()
    while level:
        fresh = {
            id(part): part
            for part in level
            if id(part) not in seen and not issubclass(type(part), _PICKLED_BY_NAME)
        }
        seen.update(fresh)
        if id(container) in seen or len(seen) > budget:
            return True
        level = list(filter(gc.is_tracked, gc.get_referents(*fresh.values())))
    return False


def attributes(container: object, base: type) -> State:
    """Return what subclasses of `base` keep in a ``__dict__`` or in ``__slots__``."""
    found = dict(getattr(container, "__dict__", {}))
    found.pop("__orig_class__", None)  # `typing` puts it there.
    for kind in type(container).__mro__:
        for name, member in vars(kind).items():
            is_slot = isinstance(member, MemberDescriptorType) and kind is not base
            if is_slot and hasattr(container, name):
                found[name] = getattr(container, name)
    return found


def set_attributes(container: object, base: type, values: State) -> None:
    """Set the attributes that `attributes` has returned."""
    for name, value in values.items():
        if name not in vars(base)["__slots__"]:
            object.__setattr__(container, name, value)


def _base_of(container: Picklable) -> type:
    return next(kind for kind in type(container).__mro__ if Picklable in kind.__bases__)


def _has_hooks(container: Picklable) -> bool:
    """Does a subclass handle its own state? One that overrides ``__reduce__`` does not count."""
    kind = type(container)
    return kind.__reduce__ is Picklable.__reduce__ and (
        kind.__getstate__ is not Picklable.__getstate__
        or kind.__setstate__ is not Picklable.__setstate__
    )
