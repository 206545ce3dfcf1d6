cimport cython
from libc.stdint cimport int64_t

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
