"""The content of a cloud as plain arrays, and as the fields of a pickle."""

from __future__ import annotations

import attrs
import numpy as np

from dynsld._base.floats import FloatArray
from dynsld._base.memory import Int32Array, pick
from dynsld._base.pickling import State
from dynsld._points.metrics import Metric, Pairs


@attrs.frozen(eq=False)
class Packed:
    """It has no dead site."""

    rows: FloatArray
    """The coordinates of each site, oldest first."""

    pairs: Pairs
    """Each site with each older one within the radius, sorted."""

    slots: Int32Array
    """The points of each site in turn, from its hub round its ring."""

    sites: Int32Array
    """The site of each of those."""

    def renumbered(self, numbers: Int32Array) -> Packed:
        """Return the same with ``numbers[slot]`` for each slot."""
        return attrs.evolve(self, slots=pick(numbers, self.slots))

    def fields(self) -> State:
        """Return the arrays as bytes."""
        return {
            "width": self.rows.shape[1],
            "rows": self.rows.astype("<f8").tobytes(),
            "pairs": self.pairs[0].astype("<i8").tobytes(),
            "distances": self.pairs[1].astype("<f8").tobytes(),
            "slots": self.slots.astype("<i4").tobytes(),
            "sites": self.sites.astype("<i4").tobytes(),
        }

    @staticmethod
    def read(state: State, metric: Metric, count: int) -> Packed:
        """Invert `fields` for so many points, or raise `ValueError`."""
        rows = np.frombuffer(state["rows"], "<f8").astype(np.float64)
        distances = np.frombuffer(state["distances"], "<f8").astype(np.float64)
        slots, sites = (np.frombuffer(state[k], "<i4").astype(np.int32) for k in ("slots", "sites"))
        codes = np.frombuffer(state["pairs"], "<i8").astype(np.int64)
        rows = rows.reshape(np.count_nonzero(np.diff(sites, prepend=-1)), state["width"])
        newer, older = codes >> 32, codes & 0xFFFFFFFF
        if not (
            np.array_equal(np.sort(slots), np.arange(count, dtype=np.int32))
            and len(sites) == count
            and np.isin(np.diff(sites, prepend=-1), (0, 1)).all()
            and (sites >= 0).all()
            and np.isfinite(rows).all()
            and len(codes) == len(distances)
            and (codes[1:] > codes[:-1]).all()
            and ((older < newer) & (newer < len(rows))).all()
            and ((0 <= distances) & (distances <= metric.radius)).all()
        ):
            raise ValueError("the points, their sites and their pairs do not agree")
        if count:
            metric.check(rows, True)
        return Packed(rows, (codes, distances), slots, sites)
