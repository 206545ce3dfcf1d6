"""The scale for ordered categories, whose labels are their ranks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cartesian._values.intake import Value, Values, describe
from cartesian._values.scale import Scale, Staged
from dynsld._base.columns import Column
from dynsld._base.constants import NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import show


class CategoryScale(Scale):
    """No other scale takes its place: a value that is no category is refused."""

    def __init__(self, categories: list[Value]) -> None:
        Scale.__init__(self)
        self.categories, self.ranked = categories, True
        self.ranks: dict[Value, int] = {
            category: rank for rank, category in reversed(list(enumerate(categories)))
        }

    def rank(self, value: Value) -> int:
        try:
            return self.ranks.get(value, NONE)
        except TypeError:  # What cannot be hashed is no category.
            return NONE

    def stage(self, value: Value, position: int) -> bool:
        self.label, self.token = self.rank(value), 0
        if self.label == NONE:
            known = show(self.categories)
            raise ValueError(f"{describe(value, position)} is not among the categories {known}")
        return True

    def value(self, label: int, token: int) -> Value:
        return self.categories[label]

    def stage_many(self, values: Values) -> Staged | None:
        if (
            isinstance(values, Column)
            and values.categories
            and len(values.categories) < len(values)
        ):
            ranks = np.array([self.rank(value) for value in values.categories.objects()], np.int64)
            labels = ranks.take(np.asarray(values.values, np.intp), mode="clip")
            if values.nulls is not None:
                labels[values.nulls] = 0
            if labels.min() != NONE:
                return labels, np.zeros(len(values), np.int32)
        return Scale.stage_many(self, values)

    def array(self, labels: Int64Array, tokens: Int32Array) -> NDArray[Any] | None:
        return labels

    def column(self, array: NDArray[Any], gaps: NDArray[np.bool_] | None) -> Values:
        return Column(array, gaps, categories=Column(self.categories), ordered=True)

    def blank(self) -> Scale:
        return CategoryScale(self.categories)

    def ordered(self, label: int, token: int) -> Value:
        return Category(label, self.categories[label])


class Category:
    """Compares by its rank, and prints as its value."""

    def __init__(self, rank: int, value: Value) -> None:
        self.rank, self.value = rank, value

    def __lt__(self, other: Category) -> bool:
        return self.rank < other.rank

    def __str__(self) -> str:
        return str(self.value)
