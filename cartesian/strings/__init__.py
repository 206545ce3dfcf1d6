"""Suffix arrays and suffix trees of texts that change."""

from cartesian.strings._corpus import SuffixCorpus
from cartesian.strings._index import SuffixIndex, SuffixNode

__all__ = ["SuffixCorpus", "SuffixIndex", "SuffixNode"]
