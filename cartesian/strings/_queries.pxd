cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._revision cimport Regret
from cartesian.strings._suffixes cimport Suffixes
from cartesian.strings._text cimport Text

cdef int MAX_ITEMS, NEAR, NONE
cdef int64_t FIRST_END


@cython.final
cdef class Search:
    cdef Suffixes suffixes
    cdef Text text
    cdef const int64_t[::1] pattern
    cdef readonly int size, low, high
    cdef int closest, matched
    cdef int64_t differing
    cdef readonly int64_t steps

    cpdef int narrow(self) except -1
    cdef int find(self, int start, int stop, int known) except -2
    cdef int agreement(self, int suffix, int start, int stop, int known) noexcept
    @cython.locals(i=int)
    cdef int read_on(self, int place, int start, int stop) noexcept
    cdef bint occurs_from(self, int start, int64_t limit) noexcept
    cdef int keep_run(self, int rank, int length) except -1
    cpdef tuple longest_pieces(self)


@cython.final
cdef class Forward:
    cdef Suffixes suffixes
    cdef Text text

    cpdef dict next_counts(self, Search search)
    cpdef int longest_match(self, Search search, bint followed) except -1
    cpdef bint has_ending(self, Search search, bint followed, int length) except -1
    cdef bint goes_on(self, int rank, int length) except -1
    cpdef int lce(self, int i, int j) except -1

    cpdef tuple branch_over(self, int low, int high, int depth)
    cpdef list children(self, int low, int high, int depth)
    cpdef tuple parent(self, int low, int high, int depth)


@cython.final
cdef class Backward:
    cdef Suffixes suffixes
    cdef Text text
    cdef Regret regret

    cpdef dict next_counts(self, Search search)
    cdef list longer_ranges(self, int low, int high, int length)
    cpdef int longest_match(self, Search search, bint followed) except -1
    cpdef bint is_followed(self, int rank, int length) except -1
    cpdef int lce(self, int i, int j) except -1
    cdef int shared_before(self, int stop, int other, int limit) except -1
    cpdef bint are_alike(self, int stop, int other, int length) except -1
    @cython.locals(best=int, rank=int)
    cpdef int least(self, list ranks, int length) except -1
    @cython.locals(suffixes=Suffixes, ranks=list)
    cpdef tuple longest_repeat(self)

    cpdef tuple branch_over(self, int low, int high, int depth)
    cpdef list children(self, int low, int high, int depth)
    cpdef tuple parent(self, int low, int high, int depth)
    cpdef bint keeps_count(self, int start, int length, int count, int sign, int change) except -1
    cdef (int, int, int) probe(self, int start, int length)
