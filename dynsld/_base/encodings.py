"""The names of the ways in which ids share a word.

A call between compiled modules is never inlined, so this module is not compiled. Its header
repeats each function as an inline one, and a test holds the two together. A compiled module
cimports the names in its header and imports them under ``if not cython.compiled``; for NumPy
arrays it calls them through the module, as in ``encodings.node_of(ports)``.
"""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

_Ids = TypeVar("_Ids", int, NDArray[np.int32], NDArray[np.int64])

WIDTH = 32
INT64_MAX = 2**63 - 1


def port_of(node: _Ids, side: int) -> _Ids:
    """Return the port at one end, `side` 0 or 1, of a node or an edge."""
    return 2 * node + side


def node_of(port: _Ids) -> _Ids:
    """Return the node, or edge, that has a port; NONE for NONE."""
    return port >> 1


def side_of(port: _Ids) -> _Ids:
    """Return which end of its node a port is."""
    return port & 1


def opposite(port: _Ids) -> _Ids:
    """Return the port at the other end of the same node."""
    return port ^ 1


def joint_of(vertex: _Ids, direction: int) -> _Ids:
    """Return the joint at one of the three directions of a vertex of an RC tree."""
    return 4 * vertex + direction


def holder_of(joint: _Ids) -> _Ids:
    """Return the vertex that has a joint; NONE for NONE and for ANCHOR."""
    return joint >> 2


def direction_of(joint: _Ids) -> _Ids:
    """Return which direction of its vertex a joint is."""
    return joint & 3


def leaf_of(vertex: _Ids) -> _Ids:
    """Return the child that stands for a vertex. It is below NONE, and so unlike any node."""
    return -2 - vertex


def vertex_of(leaf: _Ids) -> _Ids:
    """Invert `leaf_of`."""
    return -2 - leaf


def pair_of(first: _Ids, second: _Ids) -> _Ids:
    """Return two 32-bit numbers in a word that sorts as the pair does. `second` is not negative."""
    return first << 32 | second


def first_of(pair: _Ids) -> _Ids:
    """Return the first number of a pair."""
    return pair >> 32


def second_of(pair: _Ids) -> _Ids:
    """Return the second number of a pair."""
    return pair & 0x7FFFFFFF


def place_of(page: _Ids, offset: int) -> _Ids:
    """Return the place of one of the `WIDTH` offsets of a rope's page."""
    return page * WIDTH + offset


def page_of(place: _Ids) -> _Ids:
    """Return the page that has a place; NONE for NONE."""
    return place >> 5


def offset_of(place: _Ids) -> _Ids:
    """Return which offset of its page a place is."""
    return place & (WIDTH - 1)


def magnitude_of(bits: int) -> int:
    """Return the bits of a float without its sign."""
    return bits & INT64_MAX


def key_of(bits: int) -> int:
    """Return the key of a float, from its bits as an int64. Both zeros have the key 0."""
    return (magnitude_of(bits) ^ bits >> 63) - (bits >> 63)


def blended(first: int, second: int) -> int:
    """Return one number for two of 31 bits, to be `scrambled`. The products fit in 63 bits."""
    return first * 0x5851F42D + second * 0x7FEB352D


def scrambled(word: int) -> int:
    """Return a hash of a `blended` word, whose low 31 bits depend on all of its bits."""
    return folded(((word ^ word >> 29) & 0x7FFFFFFF) * 0x7FEB352D)


def folded(word: int) -> int:
    """Return a word with its high half mixed into the low one."""
    return word ^ word >> 31
