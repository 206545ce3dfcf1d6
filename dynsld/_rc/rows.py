"""The two structs of an RC tree.

A vertex has three *slots*. A slot keeps its direction through every round: it leads to whichever
vertex is next that way, and it holds the cluster that has formed that way so far.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar


class RecordRow(ctypes.Structure):
    """A vertex as it stands in one round of contraction."""

    _fields_: ClassVar = [
        ("near", ctypes.c_int32 * 3),
        ("via", ctypes.c_int32 * 3),
        ("next", ctypes.c_int32),
        ("vertex", ctypes.c_int32),
    ]
    near: list[int]  # The neighbour's record in the same round, NONE or ANCHOR.
    via: list[int]  # The cluster in the slot; NONE for an original edge or an empty slot.
    next: int  # The vertex's record in the next round; NONE if it contracts in this one.
    vertex: int


class ClusterRow(ctypes.Structure):
    """What a vertex becomes when it contracts. It has the id of that vertex.

    With two bounds it is binary (a compress), with one unary (a rake). A child is binary
    exactly when its slot has a bound, and every bound is an ancestor in the RC tree.
    """

    _fields_: ClassVar = [
        ("parent", ctypes.c_int32),
        ("child", ctypes.c_int32 * 3),
        ("bound", ctypes.c_int32 * 3),
        ("round", ctypes.c_int16),
        ("stale", ctypes.c_int16),
        ("summary", ctypes.c_int32 * 8),  # A subclass lays its own struct over this half.
    ]
    parent: int
    child: list[int]
    bound: list[int]
    round: int
    stale: int
