"""The one struct of an RC tree.

A vertex has three *directions*, one for each edge that it can have. A direction keeps its meaning
while the forest contracts: it faces whichever vertex is next that way, and it holds the RC cluster
that has formed that way so far. A *joint* is one direction of one vertex, as a single int.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar


class ClusterRow(ctypes.Structure):
    """A vertex, and under the same id the RC cluster that it becomes when it contracts.

    The neighbours that it has at that moment are the cluster's boundary vertices, or *bounds*, and
    each is an ancestor in the RC tree. With two bounds the cluster is binary (a compress), and with
    one it is unary (a rake). A child is binary exactly when its direction has a bound.
    """

    _fields_: ClassVar = [
        ("up", ctypes.c_int32),
        ("child", ctypes.c_int32 * 3),
        ("bound", ctypes.c_int32 * 3),
        ("size", ctypes.c_int32 * 3),
        ("height", ctypes.c_int16),
        ("blocked", ctypes.c_uint8),
        ("removed", ctypes.c_uint8),
        ("summary", ctypes.c_int32 * 5),  # A subclass of `RCTree` lays its own struct over these.
    ]
    up: int  # The joint that holds the cluster. It is NONE at a root, and FREE once dissolved.
    child: list[int]  # The cluster in each direction. It is NONE for an original edge or no edge.
    bound: list[int]  # The joint of the bound that faces back, or NONE, or ANCHOR above a root.
    size: list[int]  # The number of vertices in each child.
    height: int
    blocked: int  # A greedy round that the vertex sits out, since a neighbour has contracted in it.
    removed: int  # Whether searches must not end here. Only a subclass reads or writes it.
