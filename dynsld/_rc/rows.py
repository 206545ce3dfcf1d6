"""The one struct of an RC tree.

A vertex has three *slots*. A slot keeps its direction while the forest contracts: it leads to
whichever vertex is next that way, and it holds the cluster that has formed that way so far. A
*joint* is one slot of one vertex, as a single int.
"""

from __future__ import annotations

import ctypes
from typing import ClassVar


class ClusterRow(ctypes.Structure):
    """A vertex, and under the same id the cluster that it becomes when it contracts.

    With two bounds the cluster is binary (a compress), with one unary (a rake). A child is binary
    exactly when its slot has a bound, and every bound is an ancestor in the RC tree.
    """

    _fields_: ClassVar = [
        ("up", ctypes.c_int32),
        ("child", ctypes.c_int32 * 3),
        ("bound", ctypes.c_int32 * 3),
        ("size", ctypes.c_int32 * 3),
        ("height", ctypes.c_int16),
        ("pause", ctypes.c_uint8),
        ("gone", ctypes.c_uint8),
        ("summary", ctypes.c_int32 * 5),  # A kind of tree lays its own struct over these.
    ]
    up: int  # The joint that holds the cluster; NONE at a root.
    child: list[int]  # The cluster in each slot; NONE for an original edge or an empty slot.
    bound: list[int]  # The joint that each slot faces, NONE or ANCHOR.
    size: list[int]  # The vertices in each child.
    height: int
    pause: int  # A round that the vertex sits out, since a neighbour has contracted in it.
    gone: int  # Whether searches must not end here. Only a kind of tree reads or writes it.
