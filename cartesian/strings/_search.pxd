cimport cython
from libc.stdint cimport int32_t

from cartesian.strings._rope cimport Rope
from cartesian.strings._suffixes cimport Suffixes

cdef int NONE


@cython.final
cdef class Search:
    cdef Suffixes suffixes
    cdef Rope text, order
    cdef const int32_t[::1] pattern
    cdef int low, high

    cpdef tuple ranks(self)
    cdef bint narrow(self, int depth, int start, int stop) noexcept
    cdef int bisect(self, int low, int high, int sign, int depth, int start, int stop) noexcept
    cdef int compare(self, int rank, int depth, int start, int stop) noexcept
    cpdef tuple longest_piece(self)
