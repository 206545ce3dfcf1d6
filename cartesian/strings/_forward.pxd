cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._search cimport Search
from cartesian.strings._suffixes cimport Suffixes
from cartesian.strings._text cimport Text

cdef int NONE
cdef int64_t FIRST_END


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
