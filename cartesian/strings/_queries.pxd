cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._edits cimport DirectionRule
from cartesian.strings._suffixes cimport Suffixes, Text, gallop

cdef int MAX_ITEMS, NEAR, NONE, _WIDE
cdef int64_t FIRST_END


@cython.final
cdef class Search:
    cdef Suffixes suffixes
    cdef Text text
    cdef const int64_t[::1] pattern
    cdef readonly int size, low, high
    cdef int closest, matched, shift
    cdef bint is_sliding
    cdef int64_t differing
    cdef readonly int64_t steps

    cpdef int narrow(self) except -1
    @cython.locals(skips=bint)
    cdef bint find(self, int start, int stop, int known) except -1
    cdef int first_mismatch(self, int place, int start, int stop) noexcept
    cdef bint occurs_from(self, int start, int64_t limit) noexcept
    @cython.locals(length=int64_t[::1], start=int, stop=int, last=int)
    cpdef match_lengths(self)
    cdef bint extend(self, int start, int stop, int limit) except -1
    cpdef bint is_stuck(self, int start, int stop, int dropped) except -1


cdef class Forward:
    cdef Suffixes suffixes
    cdef Text text
    cdef DirectionRule rule

    cpdef dict next_counts(self, Search search)
    cpdef int longest_match(self, Search search, bint followed) except -1
    cpdef bint has_ending(self, Search search, bint followed, int length) except -1
    cdef bint has_next(self, int rank, int length) except -1
    cpdef int lce(self, int i, int j) except -1
    cpdef tuple locus(self, int low, int high, int depth)


cdef class Backward(Forward):
    cdef list extensions(self, int low, int high, int length)
    cpdef bint is_followed(self, int rank, int length) except -1
    cpdef bint match_before(self, int stop, int other, int length) except -1
    @cython.locals(best=int, rank=int)
    cdef int least(self, list ranks, int length) except -1
    cpdef bint keeps_count(self, int start, int length, int count, int sign, int change) except -1
    cdef (int, int, int) probe(self, int start, int length)
