cimport cython

from cartesian.strings._regret cimport Regret
from cartesian.strings._search cimport Search
from cartesian.strings._suffixes cimport Suffixes
from cartesian.strings._text cimport Text

cdef int NONE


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
