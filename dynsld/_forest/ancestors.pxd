cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._forest.index cimport ForestIndex

cdef int NONE, _FEW


@cython.final
cdef class SideSearch:
    cdef ForestIndex index
    cdef int32_t[::1] port
    cdef int count, limit
    cdef int64_t budget
    cdef public int64_t steps

    cdef bint run(self, int port, int limit, int64_t budget) except -1
    cdef void climb(self, int c) noexcept nogil
    cdef int cross(self, int c, int slot, int origin, int carry) noexcept nogil
    cdef void enter(self, int c, int origin, int carry) noexcept nogil
    cdef bint beats(self, int edge, int other) noexcept nogil
    cdef int sort(self) except -1
