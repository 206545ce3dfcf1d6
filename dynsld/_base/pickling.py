"""The envelope of every pickle: a format number, a class's own fields, a subclass's attributes."""

from __future__ import annotations

import copyreg
from collections.abc import Iterator
from contextlib import contextmanager
from types import MemberDescriptorType
from typing import Any

from dynsld._base.messages import show

_FORMAT = 1


def reduce(container: object, base: type, fields: dict[str, Any]) -> tuple[Any, ...]:
    """Return what ``__reduce__`` does. `base` is the class whose slots the fields stand for."""
    state = {"format": _FORMAT, **fields, "attributes": attributes(container, base)}
    return copyreg.__newobj__, (type(container),), state  # type: ignore[attr-defined]


@contextmanager
def restoring(container: object, base: type, state: dict[str, Any]) -> Iterator[None]:
    """Check the envelope and set the attributes; then word the errors of reading the fields."""
    name = type(container).__name__
    found = state.get("format") if type(state) is dict else None
    if type(found) is not int or found != _FORMAT:
        raise ValueError(f"cannot read a {name} pickle of format {show(found)}, only {_FORMAT}")
    try:
        set_attributes(container, base, state["attributes"])
        yield
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"this {name} pickle is inconsistent: {error!r}") from error


def attributes(container: object, base: type) -> dict[str, Any]:
    """Return what subclasses of `base` keep in a ``__dict__`` or in ``__slots__``."""
    found = dict(getattr(container, "__dict__", {}))
    found.pop("__orig_class__", None)  # `typing` puts it there.
    for kind in type(container).__mro__:
        for name, member in vars(kind).items():
            is_slot = isinstance(member, MemberDescriptorType) and kind is not base
            if is_slot and hasattr(container, name):
                found[name] = getattr(container, name)
    return found


def set_attributes(container: object, base: type, values: dict[str, Any]) -> None:
    """Put `attributes` back."""
    for name, value in values.items():
        if name not in vars(base)["__slots__"]:
            object.__setattr__(container, name, value)
