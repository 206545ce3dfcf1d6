"""Suffix arrays and suffix trees of a text that changes."""

from cartesian.strings._index import SuffixIndex
from cartesian.strings._node import SuffixNode

__all__ = ["SuffixIndex", "SuffixNode"]
