"""A column of any library, in terms of NumPy and plain Python."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from dynsld._base.checks import at
from dynsld._data.times import NUMPY_TIMES, TimeForm

Mask = NDArray[np.bool_]


def _none_if_all_false(mask: Mask | None) -> Mask | None:
    return mask if mask is not None and mask.any() else None


# Nothing changes a column, but a frozen class is several times slower to make.
@attrs.define(eq=False, on_setattr=attrs.setters.NO_OP)
class Column:
    """The entries of a column, with its nulls and categories.

    The arrays may be the user's own memory, so copy them before writing or keeping them.
    """

    values: NDArray[Any] | list[Any]
    """A flat array of bools, numbers or times (in UTC if they have a zone), or a new list."""

    nulls: Mask | None = attrs.field(default=None, converter=_none_if_all_false)
    """True where an entry is null or masked, and its value means nothing. None if none is."""

    form: TimeForm = NUMPY_TIMES
    """How the column's library hands out its times."""

    categories: Column | None = None
    """The categories of a categorical column. `values` then holds positions among them."""

    ordered: bool = False
    """Do the categories stand in the order in which they compare?"""

    null_word: str = "null"
    """What an error message calls a null of this column."""

    disputed: bool = False
    """Are the chunks marked as ordered, though no single order of categories fits them all?"""

    def __len__(self) -> int:
        return len(self.values)

    def missing(self) -> Mask | None:
        """Return a mask of the nulls, NaN and NaT, or None. A list is not searched for NaN."""
        if isinstance(self.values, list) or self.values.dtype.kind not in "fmM":
            return self.nulls
        unequal = np.isnan(self.values)
        return _none_if_all_false(unequal if self.nulls is None else unequal | self.nulls)

    def filled(self) -> NDArray[Any]:
        """Return the array of some floats or times, with NaN or NaT for each null."""
        values = np.asarray(self.values)
        if self.nulls is None:
            return values
        null = np.array(np.nan if values.dtype.kind == "f" else "NaT", values.dtype)
        return np.where(self.nulls, null, values)

    def whole(self, name: str) -> Column:
        """Return the column itself, or refuse its first null."""
        if self.nulls is not None:
            raise ValueError(f"{name}{at(int(self.nulls.argmax()))} is {self.null_word}")
        return self

    def take(self, positions: NDArray[np.integer[Any]]) -> Column:
        """Return the entries at some positions."""
        picks = positions.astype(np.intp, copy=False)
        values = self.values
        if isinstance(values, list):
            values = np.fromiter(values, object, len(values))[picks].tolist()
        else:
            values = values[picks]
        nulls = None if self.nulls is None else self.nulls[picks]
        return attrs.evolve(self, values=values, nulls=nulls)

    def decoded(self) -> Column:
        """Return the column with its categories in place of their positions."""
        if self.categories is None:
            return self
        if not len(self.categories):
            return Column([None] * len(self), self.nulls)
        codes = np.asarray(self.values)
        entries = self.categories.take(codes if self.nulls is None else codes * ~self.nulls)
        return attrs.evolve(entries, nulls=self.nulls)

    def objects(self, null: object = None) -> list[Any]:
        """Return Python objects as the column's library would, with `null` for each null."""
        column = self.decoded()
        values = column.values
        if isinstance(values, list):
            items = values if column is not self else values.copy()
        elif values.dtype.kind in "mM":
            items = column.form.box_many(column.filled())
        else:
            items = values.tolist()
        for position in () if self.nulls is None else np.flatnonzero(self.nulls).tolist():
            items[position] = null
        return items


def coded(codes: Column, categories: Column, ordered: bool) -> Column:
    """Return a categorical column, in which a null category counts as a null."""
    nulls = codes.nulls
    missing = categories.missing()
    if missing is not None:
        of_category = missing.take(np.asarray(codes.values, np.intp), mode="clip")
        nulls = of_category if nulls is None else of_category | nulls
    return Column(codes.values, nulls, categories=categories, ordered=ordered)
