"""The scale for ordered categories, whose labels are their ranks."""

from __future__ import annotations

import numpy as np

from cartesian._values.intake import Value, describe
from cartesian._values.scale import Scale, Staged
from dynsld._base.constants import GAP, NONE
from dynsld._base.memory import Int32Array, Int64Array
from dynsld._base.messages import show
from dynsld._data import Column


class CategoryScale(Scale):
    """No other scale takes its place: a value that is no category is refused."""

    def __init__(self, categories: list[Value]) -> None:
        Scale.__init__(self)
        self.categories, self.ranked, self.common = categories, True, 0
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

    def stage_many(self, keys: Column) -> Staged | None:
        if keys.categories and len(keys.categories) < len(keys):
            ranks = np.array([self.rank(value) for value in keys.categories.objects()], np.int64)
            labels = ranks.take(np.asarray(keys.values, np.intp), mode="clip")
            if keys.nulls is not None:
                labels[keys.nulls] = 0
            if labels.min() != NONE:
                return Staged(self, labels, np.zeros(len(keys), np.int32))
        return Scale.stage_many(self, keys)

    def column(self, labels: Int64Array, tokens: Int32Array) -> Column:
        return Column(labels, tokens == GAP, categories=Column(self.categories), ordered=True)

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
