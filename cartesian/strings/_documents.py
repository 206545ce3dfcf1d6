"""The names of a corpus, and where their documents lie in the core's one text.

Each document is followed by an *end*, a code that no symbol and no other document has. So no match
crosses it, and a copy of a document costs no more than a new one. A later document has a higher
end, so the text finds a document by its end as it finds any heavy key.

This module is compiled so that no signal handler runs between a change of the names and that of
the text.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from cartesian.strings._codes import kind_of, unboxed
from cartesian.strings._constants import FIRST_END
from cartesian.strings._core import Core, encode_content
from cartesian.strings._revision import Revision
from cartesian.strings._search import Search
from dynsld._base.memory import Int64Array
from dynsld._base.messages import show

# Sampling gives up once it has cost a fraction of listing the occurrences.
_DENSEST = 48  # It looks up at most one occurrence in so many.
_LISTED_SHARE = 12  # Listing more occurrences than this share of the text costs little more.
_READING = 32  # So many symbols are read for each occurrence that is looked up.


class Documents:
    """The caller must have entered `core`. An unknown name is a `KeyError`."""

    def __init__(self) -> None:
        self.core = Core()
        self.end_of: dict[Any, int] = {}
        self.name_of: dict[int, Any] = {}
        self.next_end = FIRST_END

    # Reading.

    def has(self, name: object) -> bool:
        """Is there a document of this name?"""
        return unboxed(name) in self.end_of

    def span(self, name: Hashable) -> tuple[int, int]:
        """Return the range of a document's symbols."""
        return self.span_before(self.end_of[unboxed(name)])

    def span_before(self, end: int) -> tuple[int, int]:
        stop = self.core.suffixes.text.find_end(0, end)
        return self.core.suffixes.text.document_start(stop), stop

    def text(self, name: Hashable) -> Any:
        """Return a document."""
        return self.text_before(self.end_of[unboxed(name)])

    def texts(self) -> list[Any]:
        """Return all documents, in order."""
        return [self.text_before(end) for end in self.name_of]

    def text_before(self, end: int) -> Any:
        start, stop = self.span_before(end)
        return self.core.read(start, stop)

    def occurrences(self, pattern: object) -> list[tuple[Any, int]]:
        """Return the name and the start of each occurrence, in order."""
        search = self.core.search(pattern)
        search.narrow()
        text, start = self.core.suffixes.text, self.core.starts(search).data
        found, name, first, stop = [], None, 0, -1
        for i in range(len(start)):
            if start[i] > stop:
                first, stop = text.document_start(start[i]), text.find_end(start[i], FIRST_END)
                name = self.name_ending_at(stop)
            found.append((name, start[i] - first))
        return found

    def holders(self, pattern: object) -> list[Any]:
        """Return the names of the documents that hold a pattern, in order."""
        search = self.core.search(pattern)
        search.narrow()
        found = self.sampled_holders(search)
        return self.listed_holders(search) if found is None else found

    def sampled_holders(self, search: Search) -> list[Any] | None:
        """Look up ever more occurrences, until the documents that they miss are quickly read."""
        suffixes, count = self.core.suffixes, search.high - search.low
        most = min(count, suffixes.size() // _LISTED_SHARE) // _DENSEST
        met, samples = set(), len(self.end_of)
        while 0 < samples <= most:
            for i in range(samples):
                start = suffixes.start_at(search.low + i * count // samples)
                met.add(suffixes.text.code_at(suffixes.text.find_end(start, FIRST_END)))
            search.steps += samples
            if self.read_others(search, met, search.steps + _READING * samples):
                return [name for end, name in self.name_of.items() if end in met]
            samples *= 4
        return None

    def read_others(self, search: Search, met: set[int], limit: int) -> bool:
        """Add to `met` the ends of the other holders. Return False if the steps reach a limit."""
        for end in self.name_of:
            if end not in met and search.occurs_from(self.span_before(end)[0], limit):
                met.add(end)
            if search.steps >= limit:
                return False
        return True

    def listed_holders(self, search: Search) -> list[Any]:
        """Go through all occurrences. A document has the same range in both directions."""
        text = self.core.suffixes.text
        start = np.sort(self.core.suffixes.starts(search.low, search.high)).data
        found, stop = [], -1
        for i in range(len(start)):
            if start[i] > stop:
                stop = text.find_end(start[i], FIRST_END)
                found.append(self.name_ending_at(stop))
        return found

    def name_ending_at(self, position: int) -> Any:
        return self.name_of[self.core.suffixes.text.code_at(position)]

    # Changes. Each is whole or absent.

    def store(self, texts: dict[Any, Any]) -> None:
        """Give each name its text. A known name keeps its place, and new ones go last."""
        kind, known, names, added = self.core.kind, {}, [], []
        for name, text in texts.items():
            argument = f"document {show(name)}"
            kind = kind or kind_of(text, argument)
            codes, end = encode_content(text, kind, argument), self.end_of.get(name)
            if end is None:
                names.append(name)
                added.append(codes)
            else:
                known[end] = codes
        revision = Revision(self.core.suffixes)
        for end in sorted(known):
            start, stop = self.span_before(end)
            revision.replace(start, stop, known[end])
        if added:
            size = self.core.size()
            revision.replace(size, size, _joined(added, self.next_end))
        revision.plan()
        self.enroll(names)
        self.core.adopt(revision.apply(), kind)

    def enroll(self, names: list[Any]) -> None:
        """Give the next ends to some new names: to all, or if a hash or memory fails, to none."""
        count = len(self.end_of)
        try:
            for i, name in enumerate(names):
                end = self.next_end + i
                self.name_of[end] = name
                if self.end_of.setdefault(name, end) != end:
                    raise RuntimeError(f"the name {show(name)} changed while it was being stored")
        except BaseException:
            for table in (self.end_of, self.name_of):
                while len(table) > count:
                    table.popitem()  # Unlike `del`, this hashes nothing.
            raise
        self.next_end += len(names)

    def remove(self, name: Hashable) -> None:
        """Drop a document."""
        end = self.end_of[unboxed(name)]
        start, stop = self.span_before(end)
        revision = Revision(self.core.suffixes)
        revision.replace(start, stop + 1, np.empty(0, np.int64))
        revision.plan()
        kept = self.name_of[end]  # Its finalizer must not run halfway.
        if stop + 1 == self.core.size():
            self.end_of.popitem()  # `del` would leave a hole that each search for the last skips.
        else:
            del self.end_of[kept]
        del self.name_of[end]
        self.core.adopt(revision.apply(), self.core.kind if self.end_of else None)

    def reset(self, texts: dict[Any, Any]) -> None:
        """Start afresh with some documents of any one kind."""
        other = Documents()
        other.store(texts)
        self.core.adopt(other.core.suffixes, other.core.kind)
        self.next_end = other.next_end
        # The old names go last, with `other`.
        self.end_of, other.end_of = other.end_of, self.end_of
        self.name_of, other.name_of = other.name_of, self.name_of
        other.end_of.clear()  # Iterators over them must notice.


def _joined(documents: list[Int64Array], first_end: int) -> Int64Array:
    """Return the documents in a row, each followed by its end."""
    ends = np.arange(first_end, first_end + len(documents), dtype=np.int64).reshape(-1, 1)
    return np.concatenate([piece for pair in zip(documents, ends, strict=True) for piece in pair])
